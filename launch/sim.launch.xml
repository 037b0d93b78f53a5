<?xml version="1.0"?>
<!-- The simulator, the controller and odometry: a robot that drives by cmd_vel. -->
<launch>
  <arg name="robot" default="mecanum" description="A robot file, or the name of a built-in example"/>
  <arg name="mode" default="" description="torque, velocity, feedforward or duty; by default as the files say, or else torque"/>
  <arg name="params_file" default="" description="More parameters; they win over the robot file's"/>
  <arg name="namespace" default="" description="The namespace of the nodes, their topics and tf"/>
  <arg name="use_sim_time" default="true" description="Run on the simulator's clock"/>
  <arg name="map" default="" description="A map's YAML file, or the built-in rooms, for walls and a laser scan"/>

  <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
  <let name="has_mode" value="$(eval &quot;bool('$(var mode)')&quot;)"/>
  <let name="has_map" value="$(eval &quot;bool('''$(var map)''')&quot;)"/>

  <node pkg="omnidrive" exec="odometry_node" name="odometry" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>

  <!-- One of each two. An empty argument must not undo a mode or a map that the files name. -->
  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" unless="$(var has_mode)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" if="$(var has_mode)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="mode" value="$(var mode)"/>
  </node>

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
</launch>
