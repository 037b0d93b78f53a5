<?xml version="1.0"?>
<!-- Nav2 on the simulator or, with sim:=false, on a real robot. See docs/nav2.md. -->
<launch>
  <arg name="sim" default="true" description="Run the simulator; false drives a real robot"/>
  <arg name="robot" default="mecanum" if="$(var sim)"
       description="A robot file, or the name of a built-in example; required with sim:=false"/>
  <arg name="world" default="" description="A world file, or the built-in warehouse: its robots and its map, in place of robot"/>
  <arg name="navigate" default="*" description="The robots of a world that get a Nav2, such as r1,r2; the others play their cmd_vel tables"/>
  <let name="has_world" value="$(eval &quot;bool('''$(var world)''')&quot;)"/>
  <arg name="map" default="$(eval &quot;'' if $(var has_world) else 'rooms'&quot;)" if="$(var sim)"
       description="A map's YAML file, or the built-in rooms or warehouse; by default the world's, or else rooms; required with sim:=false"/>
  <arg name="robot" unless="$(var sim)" description="The real robot's file"/>
  <arg name="map" unless="$(var sim)" description="The YAML file of the map that the real robot is in"/>
  <arg name="mode" unless="$(var sim)" description="What the real robot's motor driver takes: torque, velocity, feedforward or duty"/>
  <arg name="params_file" default="" description="More parameters, for Nav2's nodes and omnidrive's alike"/>
  <arg name="namespace" default="" description="The namespace of the nodes, their topics and tf"/>
  <arg name="use_sim_time" default="$(var sim)" description="Run on /clock"/>
  <arg name="rviz" default="false" description="Open RViz"/>
  <arg name="urdf" default="$(and $(var rviz) $(var sim))"
       description="Publish the robot file's URDF and its frames, for a robot that has no other"/>

  <group if="$(and $(var has_world) $(var sim))">
    <arg name="mode" default="" description="torque, velocity, feedforward or duty; by default as the files say, or else torque"/>
    <let name="play_commands" value="true"/>
    <include file="$(find-pkg-share omnidrive)/launch/include/world.xml"/>
  </group>

  <group unless="$(and $(var has_world) $(var sim))">
    <include file="$(find-pkg-share omnidrive)/launch/include/files.xml"/>
    <include file="$(find-pkg-share omnidrive)/launch/include/nav2_settings.xml"/>
    <group if="$(var sim)">
      <set_parameters_from_file filename="$(var derived_file)"/>
      <include file="$(find-pkg-share omnidrive)/launch/sim.launch.xml"/>
    </group>
    <!-- This takes commands_topic and steering_topic too. -->
    <include file="$(find-pkg-share omnidrive)/launch/robot.launch.xml" unless="$(var sim)">
      <arg name="robot" value="$(var robot)"/>
      <arg name="mode" value="$(var mode)"/>
    </include>
    <include file="$(find-pkg-share omnidrive)/launch/include/nav2_nodes.xml"/>
  </group>
</launch>
