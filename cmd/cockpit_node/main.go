//go:build ros

// Cockpit_node serves a browser page that watches, stops and may drive a robot. docs/nodes.md has its
// topics and parameters.
package main

import (
	"omnidrive/internal/ros/rcl"
	"omnidrive/nodes/cockpit"
)

func main() { rcl.Main("cockpit", cockpit.Start) }
