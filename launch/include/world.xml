<?xml version="1.0"?>
<!--
  The simulator with a world, and each robot's nodes. XML has no loops, so `omnidrive world` writes the file
  that includes world_robot.xml once for each robot. A bad world stops the launch there, before any node starts.
-->
<launch>
  <let name="world_folder" value="$(log_dir)/world_$(eval &quot;'$(var namespace)'.replace('/', '_')&quot;)"/>
  <let name="output" value="$(command &quot;'$(find-pkg-prefix omnidrive)/bin/omnidrive' world '$(var world)' --params-file '$(var params_file)' --map '$(var map)' --namespace '$(var namespace)' --navigate '$(var navigate)' --play='$(var play_commands)' --launch '$(var world_folder)' --force&quot; warn)"/>

  <let name="world_file" value="$(var world_folder)/simulator.yaml"/>
  <let name="user_file" value="$(var params_file)"/>
  <let name="user_file" value="$(var world_file)" if="$(eval &quot;not '''$(var params_file)'''&quot;)"/>
  <node pkg="omnidrive" exec="simulator_node" name="simulator" namespace="$(var namespace)" output="screen"
        ros_args="--params-file $(var user_file) --params-file $(var world_file)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>
  <include file="$(var world_folder)/robots.launch.xml"/>
</launch>
