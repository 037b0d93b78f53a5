// Command omnidrive checks, simulates, drives and calibrates a robot without
// ROS. Run it with --help for its commands.
package main

import (
	"context"
	"os"
)

// version is set by the build.
var version = "dev"

func main() { os.Exit(execute(context.Background(), os.Args[1:], os.Stdout, os.Stderr)) }
