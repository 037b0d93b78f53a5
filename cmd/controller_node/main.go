//go:build ros

// Controller_node runs the controller on ROS 2. docs/nodes.md has its topics and parameters.
package main

import (
	"omnidrive/internal/ros/rcl"
	"omnidrive/nodes/controller"
)

func main() { rcl.Main("controller", controller.Start) }
