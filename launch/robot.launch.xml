<?xml version="1.0"?>
<!-- Odometry, the controller and its watchdog, for a real robot whose driver publishes joint_states. -->
<launch>
  <arg name="robot" description="A robot file, or the name of a built-in example"/>
  <!-- No default: a guess could send N m to a driver that expects rad/s. -->
  <arg name="mode" description="What the motor driver takes.">
    <choice value="torque"/>
    <choice value="velocity"/>
    <choice value="feedforward"/>
    <choice value="duty"/>
  </arg>
  <arg name="commands_topic" default=""
       description="Where the commands go as a Float64MultiArray, such as a forward_command_controller's commands"/>
  <arg name="efforts_topic" default="" description="In feedforward mode, where the efforts go; commands_topic then takes the velocities"/>
  <arg name="steering_topic" default="" description="Where the steering angles go as a Float64MultiArray, for a robot that steers"/>
  <arg name="params_file" default="" description="More parameters; they win over the robot file's"/>
  <arg name="namespace" default="" description="The namespace of the nodes, their topics and tf"/>
  <arg name="use_sim_time" default="false" description="Run on /clock, as with another simulator"/>

  <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
  <let name="array_topic" value="$(eval &quot;{'torque': '~/effort_commands', 'duty': '~/duty_commands'}.get('$(var mode)', '~/velocity_commands')&quot;)"/>

  <node pkg="omnidrive" exec="odometry_node" name="odometry" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>

  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="mode" value="$(var mode)"/>
    <remap from="$(var array_topic)" to="$(eval &quot;'$(var commands_topic)' or '$(var array_topic)'&quot;)"/>
    <!-- The first rule for a name wins, so in torque mode this one does nothing. -->
    <remap from="~/effort_commands" to="$(eval &quot;'$(var efforts_topic)' or '~/effort_commands'&quot;)"/>
    <remap from="~/position_commands" to="$(eval &quot;'$(var steering_topic)' or '~/position_commands'&quot;)"/>
  </node>

  <node pkg="omnidrive" exec="watchdog_node" name="watchdog" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="commands_topic" value="$(var commands_topic)" type="str"/>
    <param name="efforts_topic" value="$(var efforts_topic)" type="str"/>
  </node>
</launch>
