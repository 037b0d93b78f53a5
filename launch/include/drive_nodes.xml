<?xml version="1.0"?>
<!-- Odometry and the controller of a simulated robot, in namespace, from robot_file and overrides_file. -->
<launch>
  <let name="has_mode" value="$(eval &quot;bool('$(var mode)')&quot;)"/>

  <node pkg="omnidrive" exec="odometry_node" name="odometry" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>

  <!-- One of each two. An empty argument must not undo a mode that the files name. -->
  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" unless="$(var has_mode)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)" if="$(var has_mode)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="mode" value="$(var mode)"/>
  </node>
</launch>
