//go:build ros

package rcl

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// These tests make real ROS 2 traffic. scripts/test-ros runs them on loopback.

const patience = 20 * time.Second

var reliable = ros.Topic{Name: "data"}

// quiet returns arguments that put a node in a random namespace, and keep its log out of files.
func quiet(more ...string) []string {
	return append([]string{
		"--ros-args", "--disable-external-lib-logs", "-r", fmt.Sprintf("__ns:=/test_%x", rand.Uint64()),
	}, more...)
}

// started returns a transport with a node on it, for the test to turn.
func started(t *testing.T, args []string, start func(*ros.Node)) *transport {
	t.Helper()
	tr, err := open("test", args)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := tr.close(); err != nil {
			t.Error(err)
		}
	})
	tr.node, err = ros.Start(tr, &paramfile.Sources{}, func(n *ros.Node) error {
		start(n)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

func turnUntil(t *testing.T, tr *transport, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); tr.spinOnce(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func TestSteadyPathAllocatesNothing(t *testing.T) {
	var out *ros.Publisher[msgs.JointState]
	var got float64
	tr := started(t, quiet(), func(n *ros.Node) {
		out = ros.NewPublisher[msgs.JointState](n, reliable)
		ros.Subscribe(n, reliable, func(m *msgs.JointState) { got = m.Position[0] })
	})
	turnUntil(t, tr, "a match", out.HasSubscribers)
	out.Msg = msgs.JointState{Name: []string{"wheel"}, Position: []float64{0}}
	allocs := testing.AllocsPerRun(100, func() {
		out.Msg.Position[0]++
		if out.HasSubscribers() {
			out.Publish()
		}
		turnUntil(t, tr, "the message", func() bool { return got == out.Msg.Position[0] })
		tr.node.Tick()
	})
	if allocs != 0 {
		t.Errorf("%v allocations for each message", allocs)
	}
}

// A node that answers each message with two more on the same topic never empties its queue.
func TestFloodLeavesTurnsShort(t *testing.T) {
	var out *ros.Publisher[msgs.Twist]
	received, drained := 0, 0
	tr := started(t, quiet(), func(n *ros.Node) {
		out = ros.NewPublisher[msgs.Twist](n, reliable)
		ros.Subscribe(n, reliable, func(*msgs.Twist) {
			if received++; received < 1000 {
				out.Publish()
				out.Publish()
			}
		}).OnDrained(func() { drained++ })
	})
	turnUntil(t, tr, "a match", out.HasSubscribers)
	out.Publish()
	turnUntil(t, tr, "the flood", func() bool { return received > 100 })
	if received > drained*ros.DefaultDepth {
		t.Errorf("%d messages in %d runs; a run must end after %d", received, drained, ros.DefaultDepth)
	}
}

func TestSlowMessagesLeaveTurnsShortAndStillMakeOneRun(t *testing.T) {
	var out *ros.Publisher[msgs.Twist]
	received, receivedInTurn := 0, 0
	var runs []int
	tr := started(t, quiet(), func(n *ros.Node) {
		out = ros.NewPublisher[msgs.Twist](n, reliable)
		ros.Subscribe(n, reliable, func(*msgs.Twist) {
			received++
			receivedInTurn++
			time.Sleep(2 * spinBudget)
		}).OnDrained(func() { runs = append(runs, received) })
	})
	turnUntil(t, tr, "a match", out.HasSubscribers)
	for range 3 {
		out.Publish() // within a process, it is in the queue when this returns
	}
	turnUntil(t, tr, "the end of the run", func() bool {
		if receivedInTurn > 1 {
			t.Fatalf("%d slow messages in one turn", receivedInTurn)
		}
		receivedInTurn = 0
		return len(runs) > 0
	})
	if runs[0] != 3 {
		t.Errorf("the run ended after %d messages, want 3: the node would act on a backlog", runs[0])
	}
}

func TestSubscriptionClosesInItsOwnCallback(t *testing.T) {
	var out *ros.Publisher[msgs.Twist]
	var sub *ros.Subscription
	received := 0
	tr := started(t, quiet(), func(n *ros.Node) {
		out = ros.NewPublisher[msgs.Twist](n, reliable)
		sub = ros.Subscribe(n, reliable, func(*msgs.Twist) {
			received++
			sub.Close()
		})
	})
	turnUntil(t, tr, "a match", out.HasSubscribers)
	out.Publish()
	out.Publish()
	turnUntil(t, tr, "the subscription's end", func() bool { return !out.HasSubscribers() })
	if tr.spinOnce(0); received != 1 {
		t.Errorf("received %d messages, want 1", received)
	}
}

func TestNamesAreRemapped(t *testing.T) {
	tr := started(t, quiet("-r", "__node:=other", "-r", "~/alias:=data"), func(n *ros.Node) {
		ros.NewPublisher[msgs.TwistStamped](n, reliable)
	})
	if !strings.HasPrefix(tr.Name(), "/test_") || !strings.HasSuffix(tr.Name(), "/other") {
		t.Errorf("the node's name is %s", tr.Name())
	}
	turnUntil(t, tr, "the publisher under its alias", func() bool {
		return slices.Equal(tr.Publishers("~/alias"), []ros.Endpoint{{Node: tr.Name(), Type: "geometry_msgs/msg/TwistStamped"}})
	})
}

func TestMissingPackageIsNamed(t *testing.T) {
	tr := started(t, quiet(), func(*ros.Node) {})
	_, err := tr.Advertise("data", "absent_msgs/msg/Thing", ros.QoS{Depth: 1})
	if err == nil || !strings.Contains(err.Error(), "install the ROS 2 package absent_msgs") {
		t.Errorf("error %v", err)
	}
}

func TestPanicStillSendsTheLastMessage(t *testing.T) {
	args := quiet("--log-level", "fatal")
	var last string
	listener := started(t, append(args, "-r", "__node:=listener"), func(n *ros.Node) {
		ros.Subscribe(n, reliable, func(m *msgs.String) { last = m.Data })
	})
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	err := run(ctx, "test", args, func(n *ros.Node) error {
		out := ros.NewPublisher[msgs.String](n, reliable)
		say := func(text string) {
			out.Msg.Data = text
			out.Publish()
		}
		n.OnShutdown(ros.Shutdown{End: func() { say("stop") }})
		n.EveryWall(time.Millisecond, func() {
			say("go")
			if listener.spinOnce(0); last == "go" {
				panic("a bug")
			}
		})
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "internal error: a bug") {
		t.Errorf("error %v", err)
	}
	turnUntil(t, listener, "the last message", func() bool { return last == "stop" })
}

func TestRunLeavesNothingBehind(t *testing.T) {
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	count := func(runs int) (goroutines, files int) {
		for range runs {
			if err := run(stopped, "test", quiet(), func(*ros.Node) error { return nil }); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(50 * time.Millisecond) // a goroutine outlives the signal of its end
		open, err := os.ReadDir("/proc/self/fd")
		if err != nil {
			t.Fatal(err)
		}
		return runtime.NumGoroutine(), len(open)
	}
	goroutines, files := count(1)
	if g, f := count(100); g > goroutines || f > files {
		t.Errorf("goroutines went from %d to %d, and open files from %d to %d", goroutines, g, files, f)
	}
}
