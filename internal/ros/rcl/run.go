//go:build ros

package rcl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
)

// gcPercent keeps a node's garbage to a megabyte, where Go's default lets four pile up. Messages
// make none, so collections stay rare.
const gcPercent = 25

// Main is the whole of a node's executable: it runs the node that start sets up, under the given
// default name, until a signal ends it. The exit status is then 0; it is 1 after a failure and 2
// after a wrong call.
func Main(name string, start func(*ros.Node) error) {
	// The handlers stay until the process ends, so that a second signal cannot cut the braking short.
	ctx, _ := signal.NotifyContext(context.Background(), stopSignals()...)
	context.AfterFunc(ctx, func() { exitAfterStopTimeout(name) })
	signal.Ignore(syscall.SIGPIPE) // whoever read the log may be gone

	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}

	err := run(ctx, name, os.Args[1:], start)
	switch {
	case err == nil:
	case errors.Is(err, errHelp):
		fmt.Printf(usage, name)
	case errors.As(err, new(usageError)):
		fmt.Fprintf(os.Stderr, "%s_node: %v; see --help\n", name, err)
		os.Exit(2)
	case errors.As(err, new(loggedError)):
		os.Exit(1)
	default:
		fmt.Fprintf(os.Stderr, "%s_node: %v\n", name, err)
		os.Exit(1)
	}
}

func stopSignals() []os.Signal {
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// A loggedError is one that the node's log has shown already.
type loggedError struct{ error }

// run runs a node until ctx is done and the node has shut down.
func run(ctx context.Context, name string, args []string, start func(*ros.Node) error) error {
	a, err := parseArguments(args)
	if err != nil {
		return err
	}
	starting := watchStart(name)
	defer starting.Stop()
	t, err := open(name, a.forRCL)
	if err != nil {
		return err
	}
	err = t.catchPanic(func() error { return t.start(&a.parameters, start) })
	starting.Stop()
	if err == nil {
		err = t.spin(ctx)
	} else if len(a.parameters.Sections()) == 0 {
		err = fmt.Errorf("%w\nno parameters were given; add --ros-args --params-file ROBOT.yaml", err)
	}
	if err != nil {
		t.Log(ros.Error, err.Error())
		err = loggedError{err}
	}
	if closeErr := t.close(); closeErr != nil {
		fmt.Fprintf(os.Stderr, "%s_node: while leaving ROS 2: %v\n", name, closeErr)
	}
	return err
}

// start sets up the transport's node.
func (t *transport) start(sources *paramfile.Sources, start func(*ros.Node) error) (err error) {
	t.node, err = ros.Start(t, sources, func(n *ros.Node) error {
		if err := start(n); err != nil {
			return err
		}
		n.ServeParameters()
		return nil
	})
	return err
}

// spin serves the node until it has finished. Whatever goes wrong, it sends its last messages.
func (t *transport) spin(ctx context.Context) error {
	woken := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		t.wake()
		close(woken)
	})
	defer func() {
		if !stop() {
			<-woken // the transport must outlive that call
		}
	}()

	n := t.node
	err := t.catchPanic(func() error {
		for !n.Finished() {
			idle := n.Idle()
			for _, guest := range t.guests {
				idle = min(idle, guest.node.Idle())
			}
			t.spinOnce(idle)
			if ctx.Err() != nil {
				n.BeginShutdown()
			}
			n.Tick()
			for _, guest := range t.guests {
				guest.node.Tick()
			}
		}
		return nil
	})
	err = errors.Join(err, t.catchPanic(func() error {
		n.Finish()
		return nil
	}))
	t.flushFinal()
	return err
}

// catchPanic calls f, and turns a panic into an error.
func (t *transport) catchPanic(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			t.Log(debugLevel, string(debug.Stack()))
			err = fmt.Errorf("stopped by an internal error: %v; please report it, with the output of --log-level debug", cause)
		}
	}()
	return f()
}
