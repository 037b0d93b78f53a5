<?xml version="1.0"?>
<!-- One robot of a world, in namespace. Its robot_file has all that params_file says of it. -->
<launch>
  <let name="overrides_file" value="$(var robot_file)"/>
  <include file="$(find-pkg-share omnidrive)/launch/include/drive_nodes.xml" unless="$(var navigates)"/>

  <group if="$(var navigates)">
    <include file="$(find-pkg-share omnidrive)/launch/include/nav2_settings.xml"/>
    <group>
      <set_parameters_from_file filename="$(var derived_file)"/>
      <include file="$(find-pkg-share omnidrive)/launch/include/drive_nodes.xml"/>
    </group>
    <include file="$(find-pkg-share omnidrive)/launch/include/nav2_nodes.xml"/>
  </group>
</launch>
