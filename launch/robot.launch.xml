<?xml version="1.0"?>
<!-- Odometry, the controller and its watchdog, for a real robot whose driver publishes joint_states. -->
<launch>
  <arg name="robot" description="A robot file, or the name of a built-in example"/>
  <arg name="use_controller" default="true" description="False starts odometry alone, beside a drive controller or a base that you keep"/>
  <!-- No default: a guess could send N m to a driver that expects rad/s. -->
  <arg name="mode" description="What the motor driver takes." if="$(var use_controller)">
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
  <arg name="cmd_vel" default="cmd_vel" description="The topic of the twist to drive"/>
  <arg name="odom" default="odom" description="The topic that odometry publishes, and on which the controller follows a trajectory"/>
  <arg name="joint_states" default="joint_states" description="The topic of the wheels' encoders"/>
  <arg name="imu" default="imu" description="The topic of the gyro, with use_imu"/>
  <arg name="scan" default="scan" description="The topic of the laser, with use_scan"/>
  <arg name="wheel_odom" default="wheel_odom" description="The topic of a base's own odometry, with layout: external"/>
  <arg name="tf" default="tf" description="The topic of the transforms; /tf is outside the namespace"/>
  <arg name="tf_static" default="tf_static" description="The same for the static ones"/>

  <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
  <let name="array_topic" if="$(var use_controller)"
       value="$(eval &quot;{'torque': '~/effort_commands', 'duty': '~/duty_commands'}.get('$(var mode)', '~/velocity_commands')&quot;)"/>

  <node pkg="omnidrive" exec="odometry_node" name="odometry" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="odom" to="$(var odom)"/>
    <remap from="joint_states" to="$(var joint_states)"/>
    <remap from="imu" to="$(var imu)"/>
    <remap from="scan" to="$(var scan)"/>
    <remap from="wheel_odom" to="$(var wheel_odom)"/>
    <remap from="/tf" to="$(var tf)"/>
    <remap from="/tf_static" to="$(var tf_static)"/>
  </node>

  <node pkg="omnidrive" exec="controller_node" name="controller" namespace="$(var namespace)" output="screen" if="$(var use_controller)"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="mode" value="$(var mode)"/>
    <remap from="cmd_vel" to="$(var cmd_vel)"/>
    <remap from="odom" to="$(var odom)"/>
    <remap from="joint_states" to="$(var joint_states)"/>
    <remap from="$(var array_topic)" to="$(eval &quot;'$(var commands_topic)' or '$(var array_topic)'&quot;)"/>
    <!-- The first rule for a name wins, so in torque mode this one does nothing. -->
    <remap from="~/effort_commands" to="$(eval &quot;'$(var efforts_topic)' or '~/effort_commands'&quot;)"/>
    <remap from="~/position_commands" to="$(eval &quot;'$(var steering_topic)' or '~/position_commands'&quot;)"/>
  </node>

  <node pkg="omnidrive" exec="watchdog_node" name="watchdog" namespace="$(var namespace)" output="screen" if="$(var use_controller)"
        ros_args="--params-file $(var robot_file) --params-file $(var overrides_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="commands_topic" value="$(var commands_topic)" type="str"/>
    <param name="efforts_topic" value="$(var efforts_topic)" type="str"/>
  </node>
</launch>
