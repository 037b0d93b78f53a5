package odometry_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func TestRepeatedStamp(t *testing.T) {
	g := start(t)
	g.drive(forward, 5*period)
	g.roll(ratesFor(forward), period)
	due := g.stamp
	g.stamp = due.Add(-period)
	g.send()
	g.wantPose(model.Pose{X: 0.12}, 1e-12)
	g.stamp = due
	g.drive(forward, period)
	g.wantPose(model.Pose{X: 0.14}, 1e-12)
	g.wantTwists(1, forward)
	for i := 1; i < len(g.tf); i++ {
		if g.tf[i].Header.Stamp == g.tf[i-1].Header.Stamp {
			t.Errorf("tf repeats the stamp %v", g.tf[i].Header.Stamp)
		}
	}
	g.wantLog()
	for range 20 {
		g.send()
	}
	g.wantLog("do not advance")
}

func TestBurstAcrossASecond(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
	const count = 50
	first := ros.Time(4490 * time.Millisecond)
	g.stamp = first
	for range count {
		g.joints.Msg = msgs.JointState{Header: msgs.Header{Stamp: g.stamp.Stamp()}, Name: wheelNames, Position: g.angles}
		g.joints.Publish()
		g.roll(ratesFor(forward), period)
	}
	g.bus.Run(0)
	if len(g.odom) != count {
		t.Fatalf("%d samples gave %d messages", count, len(g.odom))
	}
	g.wantTwists(1, forward)
	for i, m := range g.odom {
		if want := first.Add(time.Duration(i) * period).Stamp(); m.Header.Stamp != want {
			t.Errorf("message %d has the stamp %v, want %v", i, m.Header.Stamp, want)
		}
	}
}

func TestClockGoesBackToZero(t *testing.T) {
	for _, anglesToo := range []bool{false, true} {
		for _, before := range []time.Duration{400 * time.Millisecond, 99 * time.Second} {
			g := start(t)
			g.drive(forward, before)
			if g.stamp = 0; anglesToo { // a restarted simulator
				clear(g.angles)
			}
			g.send()
			g.wantPose(model.Pose{X: before.Seconds()}, 1e-9)
			g.drive(forward, period)
			g.wantPose(model.Pose{X: before.Seconds() + 0.02}, 1e-9)
			g.wantTwists(1, forward)
			if last := g.tf[len(g.tf)-1].Header.Stamp; last != g.stamp.Stamp() || len(g.tf) != len(g.odom) {
				t.Errorf("%d transforms for %d samples, the last at %v", len(g.tf), len(g.odom), last)
			}
		}
	}
}

func TestZeroStampsCountFromArrival(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile)})
	for range 51 {
		g.roll(ratesFor(forward), period)
		g.bus.Run(period)
		g.stamp = 0
		g.send()
	}
	g.wantPose(model.Pose{X: 1}, 1e-9)
	g.wantTwists(2, forward)
	if stamp := g.last().Header.Stamp; stamp != g.node.Now().Stamp() {
		t.Errorf("the stamp is %v at %v", stamp, g.node.Now())
	}
	g.wantLog()
}

func TestLateAndPausedSimulation(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile, "use_sim_time:=true")})
	g.bus.Run(5 * time.Second)
	if err := g.node.Params.Apply(param.Change{Name: "slip_warning", Value: 0.1}); err != nil {
		t.Error(err)
	}
	clock := ros.NewPublisher[msgs.Clock](g.peer, ros.Topic{Name: "/clock"})
	g.stamp = 0
	g.send()
	simulate := func() {
		for range 100 {
			clock.Msg.Clock = g.stamp.Stamp()
			clock.Publish()
			g.drive(forward, period)
		}
	}
	simulate()
	count := len(g.odom)
	g.bus.Run(10 * time.Second)
	if len(g.odom) != count {
		t.Errorf("%d messages came in the pause", len(g.odom)-count)
	}
	simulate()
	g.wantPose(model.Pose{X: 4}, 1e-9)
	g.wantTwists(1, forward)
	for _, line := range g.log {
		if !isAboutTheClock(line) {
			t.Errorf("the log has %q", line)
		}
	}
}

// isAboutTheClock tells the transport's note of a missing /clock from the node's own warnings.
func isAboutTheClock(line string) bool { return strings.Contains(line, "/clock") }

func TestBadStampsAreNamedAndCanBeIgnored(t *testing.T) {
	for cause, falsify := range map[string]func(ros.Time) ros.Time{
		"as when milliseconds are put in the seconds":     func(t ros.Time) ros.Time { return 1000 * (t - ros.Time(100*day)) },
		"as when milliseconds are put in the nanoseconds": func(t ros.Time) ros.Time { return t / 1e6 },
		"90 days behind": func(t ros.Time) ros.Time { return t.Add(-90 * day) },
	} {
		for _, onArrival := range []bool{false, true} {
			g := startIn(t, local.Options{Params: paramtest.File(t, robotFile, fmt.Sprint("stamp_on_arrival:=", onArrival))})
			g.bus.WallOffset = 100 * day
			for range 151 {
				g.roll(ratesFor(forward), period)
				g.bus.Run(period)
				g.stamp = falsify(g.node.Now())
				g.send()
			}
			if g.wantPose(model.Pose{X: 3}, 1e-9); !onArrival {
				g.wantStatus(msgs.DiagnosticStatusWarn, cause)
				g.wantStatus(msgs.DiagnosticStatusWarn, "stamp_on_arrival")
				continue
			}
			g.wantLog()
			if g.wantTwists(1, forward); g.last().Header.Stamp != g.node.Now().Stamp() {
				t.Errorf("the stamp is %v at %v", g.last().Header.Stamp, g.node.Now())
			}
		}
	}
}

const day = 24 * time.Hour

func TestPublishRate(t *testing.T) {
	for rate, want := range map[float64]int{0: 201, 10: 41, 20: 81, 50: 201, 1000: 201} {
		g := start(t, fmt.Sprint("publish_rate:=", rate))
		g.drive(forward, 4*time.Second)
		if g.wantPose(model.Pose{X: ros.TimeOf(g.last().Header.Stamp).Seconds() - 1}, 1e-9); len(g.odom) != want || len(g.tf) != want {
			t.Errorf("at %g Hz, 4 s of samples at 50 Hz gave %d messages and %d transforms", rate, len(g.odom), len(g.tf))
		}
	}
}
