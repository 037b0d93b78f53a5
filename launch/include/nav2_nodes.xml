<?xml version="1.0"?>
<!-- Nav2 for one robot, in namespace. It follows nav2_settings.xml. -->
<launch>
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
