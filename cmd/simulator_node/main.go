//go:build ros

// Simulator_node runs the simulator on ROS 2. docs/nodes.md has its topics and parameters.
package main

import (
	"omnidrive/internal/ros/rcl"
	"omnidrive/nodes/simulator"
)

func main() { rcl.Main("simulator", simulator.Start) }
