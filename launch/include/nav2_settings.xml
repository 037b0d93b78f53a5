<?xml version="1.0"?>
<!-- Writes derived_file, from robot_file, overrides_file and map. -->
<launch>
  <let name="map" value="$(find-pkg-share omnidrive)/params/maps/$(var map).yaml"
       if="$(eval &quot;'''$(var map)''' in ('rooms', 'warehouse')&quot;)"/>
  <let name="omnidrive" value="$(find-pkg-prefix omnidrive)/bin/omnidrive"/>
  <let name="trees" value="$(find-pkg-share omnidrive)/params/trees"/>

  <!-- The footprint, frames, limits, any turning radius and start pose, derived from the robot and the map,
       under the names that the release in ROS_DISTRO has for them. -->
  <let name="derived_file" value="$(log_dir)/nav2_$(eval &quot;'$(var namespace)'.replace('/', '_')&quot;).yaml"/>
  <let name="output" value="$(command &quot;'$(var omnidrive)' nav2 '$(var robot_file)' --params-file '$(var overrides_file)' --map '$(var map)' --namespace '$(var namespace)' --sim=$(var sim) --trees '$(var trees)' --out '$(var derived_file)' --force&quot; warn)"/>
</launch>
