<?xml version="1.0"?>
<!-- The simulator, the controller and odometry: a robot that drives by cmd_vel. -->
<launch>
  <arg name="robot" default="mecanum" description="A robot file, or the name of a built-in example"/>
  <arg name="mode" default="" description="torque, velocity, feedforward or duty; by default as the files say, or else torque"/>
  <arg name="params_file" default="" description="More parameters; they win over the robot file's"/>
  <arg name="namespace" default="" description="The namespace of the nodes, their topics and tf"/>
  <arg name="use_sim_time" default="true" description="Run on the simulator's clock"/>
  <arg name="map" default="" description="A map's YAML file, or the built-in rooms or warehouse, for walls and a laser scan"/>
  <arg name="world" default="" description="A world file, or the built-in warehouse: its robots, each in its namespace, in place of robot"/>
  <arg name="play_commands" default="false" description="Drive a world's robots by the cmd_vel tables that it names"/>

  <let name="has_world" value="$(eval &quot;bool('''$(var world)''')&quot;)"/>
  <include file="$(find-pkg-share omnidrive)/launch/include/world.xml" if="$(var has_world)">
    <arg name="navigate" value=""/>
  </include>

  <group unless="$(var has_world)">
    <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
    <include file="$(find-pkg-share omnidrive)/launch/include/drive_nodes.xml"/>

    <!-- One of the two. An empty argument must not undo a map that the files name. -->
    <let name="has_map" value="$(eval &quot;bool('''$(var map)''')&quot;)"/>
    <node pkg="omnidrive" exec="simulator_node" name="simulator" namespace="$(var namespace)" output="screen"
          ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" unless="$(var has_map)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <remap from="/tf_static" to="tf_static"/>
    </node>
    <node pkg="omnidrive" exec="simulator_node" name="simulator" namespace="$(var namespace)" output="screen"
          ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" if="$(var has_map)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="map" value="$(var map)"/>
      <remap from="/tf_static" to="tf_static"/>
    </node>
  </group>
</launch>
