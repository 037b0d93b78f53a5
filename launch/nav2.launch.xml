<?xml version="1.0"?>
<!-- Nav2 on the simulator or, with sim:=false, on a real robot. See docs/nav2.md. -->
<launch>
  <arg name="sim" default="true" description="Run the simulator; false drives a real robot"/>
  <arg name="robot" default="mecanum" if="$(var sim)"
       description="A robot file, or the name of a built-in example; required with sim:=false"/>
  <arg name="map" default="rooms" if="$(var sim)"
       description="A map's YAML file, or the built-in rooms; required with sim:=false"/>
  <arg name="robot" unless="$(var sim)" description="The real robot's file"/>
  <arg name="map" unless="$(var sim)" description="The YAML file of the map that the real robot is in"/>
  <arg name="mode" unless="$(var sim)" description="What the real robot's motor driver takes: torque, velocity, feedforward or duty"/>
  <arg name="params_file" default="" description="More parameters, for Nav2's nodes and omnidrive's alike"/>
  <arg name="namespace" default="" description="The namespace of the nodes, their topics and tf"/>
  <arg name="use_sim_time" default="$(var sim)" description="Run on /clock"/>
  <arg name="rviz" default="false" description="Open RViz"/>
  <arg name="urdf" default="$(and $(var rviz) $(var sim))"
       description="Publish the robot file's URDF and its frames, for a robot that has no other"/>

  <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
  <let name="map" value="$(find-pkg-share omnidrive)/params/maps/rooms.yaml"
       if="$(eval &quot;'''$(var map)''' == 'rooms'&quot;)"/>
  <let name="omnidrive" value="$(find-pkg-prefix omnidrive)/bin/omnidrive"/>
  <let name="trees" value="$(find-pkg-share omnidrive)/params/trees"/>

  <!-- The footprint, frames, limits, any turning radius and start pose, derived from the robot and the map,
       under the names that the release in ROS_DISTRO has for them. -->
  <let name="derived_file" value="$(log_dir)/nav2_$(eval &quot;'$(var namespace)'.replace('/', '_')&quot;).yaml"/>
  <let name="output" value="$(command &quot;'$(var omnidrive)' nav2 '$(var robot_file)' --params-file '$(var overrides_file)' --map '$(var map)' --namespace '$(var namespace)' --sim=$(var sim) --trees '$(var trees)' --out '$(var derived_file)' --force&quot; warn)"/>

  <group if="$(var sim)">
    <set_parameters_from_file filename="$(var derived_file)"/>
    <include file="$(find-pkg-share omnidrive)/launch/sim.launch.xml"/>
  </group>
  <!-- This takes commands_topic and steering_topic too. -->
  <include file="$(find-pkg-share omnidrive)/launch/robot.launch.xml" unless="$(var sim)">
    <arg name="robot" value="$(var robot)"/>
    <arg name="mode" value="$(var mode)"/>
  </include>

  <group>
    <set_parameters_from_file filename="$(find-pkg-share omnidrive)/params/nav2.yaml"/>
    <set_parameters_from_file filename="$(var derived_file)"/>
    <set_parameters_from_file filename="$(var params_file)" if="$(eval &quot;bool('''$(var params_file)''')&quot;)"/>
    <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
    <set_remap from="/tf" to="tf"/>
    <set_remap from="/tf_static" to="tf_static"/>

    <!-- No names here: a server's name would be given to the costmap inside it too. -->
    <node pkg="nav2_map_server" exec="map_server" namespace="$(var namespace)" output="screen"/>
    <node pkg="nav2_amcl" exec="amcl" namespace="$(var namespace)" output="screen"/>
    <node pkg="nav2_planner" exec="planner_server" namespace="$(var namespace)" output="screen"/>
    <node pkg="nav2_controller" exec="controller_server" namespace="$(var namespace)" output="screen">
      <remap from="cmd_vel" to="cmd_vel_nav"/>
    </node>
    <node pkg="nav2_behaviors" exec="behavior_server" namespace="$(var namespace)" output="screen">
      <remap from="cmd_vel" to="cmd_vel_nav"/>
    </node>
    <node pkg="nav2_velocity_smoother" exec="velocity_smoother" namespace="$(var namespace)" output="screen">
      <remap from="cmd_vel" to="cmd_vel_nav"/>
      <remap from="cmd_vel_smoothed" to="cmd_vel"/>
    </node>
    <node pkg="nav2_bt_navigator" exec="bt_navigator" namespace="$(var namespace)" output="screen"/>

    <!-- Two managers, since navigation waits for a pose that localisation must first accept. -->
    <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager" name="lifecycle_manager_localization"
          namespace="$(var namespace)" output="screen"/>
    <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager" name="lifecycle_manager_navigation"
          namespace="$(var namespace)" output="screen"/>

    <node pkg="robot_state_publisher" exec="robot_state_publisher" namespace="$(var namespace)" if="$(var urdf)">
      <param name="robot_description" type="str"
             value="$(command &quot;'$(var omnidrive)' urdf '$(var robot_file)'&quot; warn)"/>
    </node>
    <node pkg="rviz2" exec="rviz2" namespace="$(var namespace)" if="$(var rviz)"
          args="-d $(find-pkg-share omnidrive)/params/nav2.rviz"/>
  </group>
</launch>
