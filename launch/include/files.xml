<?xml version="1.0"?>
<!--
  Turns the arguments robot and params_file into two paths, robot_file and overrides_file.

  The launch files pass these in ros_args. With <param from>, launch would skip a misspelt
  path, and the robot would drive on default limits.
-->
<launch>
  <!-- A bare word is the name of a built-in example. -->
  <let name="robot_file" value="$(var robot)"/>
  <let name="robot_file" value="$(find-pkg-share omnidrive)/params/$(var robot).yaml"
       if="$(eval &quot;'''$(var robot)'''.isidentifier()&quot;)"/>

  <!-- Reading the robot file a second time changes nothing. -->
  <let name="overrides_file" value="$(var params_file)"/>
  <let name="overrides_file" value="$(var robot_file)" if="$(eval &quot;not '''$(var params_file)'''&quot;)"/>
</launch>
