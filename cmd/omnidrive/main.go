// Command omnidrive checks, simulates, drives and calibrates a robot without
// ROS. Run it with --help for its commands.
package main

import (
	"context"
	"os"

	"omnidrive/internal/text"
)

// version is set by the build.
var version = "dev"

func main() {
	text.CleanUpOnSignal()
	os.Exit(execute(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
}
