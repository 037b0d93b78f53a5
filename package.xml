<?xml version="1.0"?>
<package format="3">
  <name>omnidrive</name>
  <version>0.1.0</version>
  <description>
    Odometry, a torque controller and a simulator for robots on Mecanum, omni or ordinary wheels.
  </description>
  <maintainer email="omnidrive@example.org">The omnidrive project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <!-- If this Go is too old, scripts/run-go fetches a newer one with it. -->
  <buildtool_depend>golang-go</buildtool_depend>

  <depend>rcl</depend>
  <depend>rcutils</depend>
  <depend>rmw</depend>
  <depend>rmw_implementation</depend>
  <depend>rosidl_runtime_c</depend>
  <depend>rosidl_typesupport_introspection_c</depend>

  <!-- The nodes load these packages' type support when they start. -->
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>rosidl_typesupport_c</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>

  <!-- The launch files. -->
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <!-- nav2.launch.xml. rosdep installs these only if the variable is set: see docs/ros.md. -->
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_amcl</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_behaviors</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_bt_navigator</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_controller</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_costmap_2d</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_lifecycle_manager</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_map_server</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_mppi_controller</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_navfn_planner</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_planner</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_smac_planner</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">nav2_velocity_smoother</exec_depend>
  <exec_depend condition="$OMNIDRIVE_NAV2 == 1">robot_state_publisher</exec_depend>
  <exec_depend condition="$OMNIDRIVE_RVIZ == 1">rviz2</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
