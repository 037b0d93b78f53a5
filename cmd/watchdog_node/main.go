//go:build ros

// Watchdog_node sends zeros to the motors when the controller's commands cease. docs/nodes.md has its
// topics and parameters.
package main

import (
	"os/signal"
	"syscall"

	"omnidrive/internal/ros/rcl"
	"omnidrive/nodes/watchdog"
)

func main() {
	signal.Ignore(syscall.SIGTSTP, syscall.SIGTTOU) // Ctrl-Z freezes a whole launch, the controller with it
	rcl.Main("watchdog", watchdog.Start)
}
