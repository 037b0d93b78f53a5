//go:build ros

package rcl

import (
	"fmt"
	"os"
	"time"

	"omnidrive/internal/ros"
)

// A call into the middleware cannot be interrupted, and Fast DDS can deadlock when another process
// leaves just as this one joins. These timeouts report such a hang on stderr, bypassing the log.

const (
	// startTimeout is far longer than a start takes.
	startTimeout = 10 * time.Second
	// stopTimeout is a little more than a slow but orderly stop takes. It must stay under the 5 s that
	// ros2 launch allows after SIGINT.
	stopTimeout = ros.ShutdownLimit + flushTimeout + closeTimeout + 2*stopStep
	stopStep    = 100 * time.Millisecond
)

// watchStart warns unless the timer that it returns is stopped within startTimeout.
func watchStart(name string) *time.Timer {
	return time.AfterFunc(startTimeout, func() {
		fmt.Fprintf(os.Stderr, "%s_node: still not started after %v; the middleware may be stuck, so restart this node\n",
			name, startTimeout)
	})
}

// exitAfterStopTimeout ends the process if it lasts that long. It counts in steps, so that time spent
// suspended does not cost a node its last messages.
func exitAfterStopTimeout(name string) {
	for range stopTimeout / stopStep {
		time.Sleep(stopStep)
	}
	time.AfterFunc(stopStep, func() { os.Exit(1) }) // a full pipe on stderr may be what it is stuck on
	fmt.Fprintf(os.Stderr, "%s_node: stuck for %v after the signal to stop, perhaps in the middleware; "+
		"ending now, so any last messages may not have gone out\n", name, stopTimeout)
	os.Exit(1)
}
