//go:build ros

// Odometry_node runs the odometry on ROS 2. docs/nodes.md has its topics and parameters.
package main

import (
	"omnidrive/internal/ros/rcl"
	"omnidrive/nodes/odometry"
)

func main() { rcl.Main("odometry", odometry.Start) }
