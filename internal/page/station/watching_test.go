package station_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

var names = []string{"front_left", "front_right", "rear_left", "rear_right"}

// shown lists what a frame has a value for.
func shown(f *page.Frame) (parts []string) {
	for name, present := range map[string]bool{
		"twist": f.Twist != nil, "reference": f.Reference != nil, "rate": f.Wheels[0].Rate != nil, "command": f.Wheels[0].Command != nil,
		"scan": len(f.Scans) > 0, "state": f.Supervisor != "", "estimates": f.Values["controller"] != nil,
	} {
		if present {
			parts = append(parts, name)
		}
	}
	slices.Sort(parts)
	return parts
}

func TestEachTopicGoesStaleByItself(t *testing.T) {
	for _, c := range []struct {
		killed, warning string
		left            []string
	}{
		{"odometry", "No odometry", []string{"command", "estimates", "rate", "reference", "scan", "state"}},
		{"controller", "Stop cannot work", []string{"rate", "scan", "twist"}},
		{"simulator", "The laser is silent", []string{"command", "estimates", "state"}},
	} {
		r := running(t, "mecanum", "map:=rooms")
		if f := r.frame(); len(shown(f)) != 7 || len(f.Warnings) > 0 {
			t.Fatalf("at first it shows %v, and warns of %+v", shown(f), f.Warnings)
		}
		r.bus.Kill(r.nodes[c.killed])
		if r.bus.Run(510 * time.Millisecond); !slices.Equal(shown(r.frame()), c.left) || !r.warns(c.warning) {
			t.Errorf("without %s it shows %v, and warns of %+v", c.killed, shown(r.frame()), r.frame().Warnings)
		}
		if r.bus.Run(2100 * time.Millisecond); r.frame().Values[c.killed] != nil || !r.warns("nothing new from "+c.killed) {
			t.Errorf("later, without %s: %+v", c.killed, r.frame())
		}
	}
}

func TestWheelsAreShownAtTheWheel(t *testing.T) {
	// At 0.5 m/s, each wheel of the Mecanum example has this rate (rad/s), and this friction (N m).
	const rate = 0.5 / 0.076
	const torque = 0.002*36*9.81/4 + 0.01*rate
	for mode, c := range map[string]struct {
		unit    string
		command float64
	}{"torque": {"N m", torque}, "velocity": {"rad/s", rate}, "feedforward": {"rad/s", rate}, "duty": {"%", 100 * (torque/8 + rate/31.4)}} {
		r := running(t, "mecanum", "mode:="+mode, "robot.wheel.roller_friction:=0", "robot.wheel.counts_per_turn:=1e9",
			"robot.wheel.gear_ratio:=20", "robot.wheel.effort_scale:=4", "robot.wheels.front_left.reversed:=true")
		r.hold(r.page, ahead, 4)
		f := r.frame()
		if w := f.Wheels[0]; f.CommandUnit != c.unit || math.Abs(*w.Command/c.command-1) > 0.02 || math.Abs(*w.Rate/rate-1) > 0.02 || math.Abs(*w.Torque/torque-1) > 0.02 {
			t.Errorf("%s: %g %s, %g rad/s and %g N m", mode, *w.Command, f.CommandUnit, *w.Rate, *w.Torque)
		}
	}
}

func TestADriverThatGivesOnlyAnglesAndThenFreezes(t *testing.T) {
	r := newRig(t, "mecanum", "robot.wheel.angle_wrap:=6.283185307179586")
	p := ros.NewPublisher[msgs.JointState](r.own, ros.Topic{Name: "joint_states"})
	send := func(wheels []string, stamped bool) {
		for range 60 {
			r.bus.Run(10 * time.Millisecond)
			for _, name := range wheels {
				if p.Msg.Name, p.Msg.Position = []string{name}, []float64{math.Mod(30*r.bus.Elapsed().Seconds(), 2*math.Pi)}; stamped {
					p.Msg.Header.Stamp = r.own.Now().Stamp()
				}
				p.Publish()
			}
			r.bus.Run(0)
		}
	}
	if send(names, true); math.Abs(*r.frame().Wheels[3].Rate-30) > 1e-6 || r.frame().Wheels[3].Torque != nil || r.warns("joint_states") {
		t.Errorf("at 30 rad/s: %+v", r.frame())
	}
	if send(names[:3], true); r.frame().Wheels[3].Rate != nil || r.frame().Wheels[2].Rate == nil || !r.warns("joint_states") {
		t.Errorf("without the last wheel: %+v", r.frame())
	}
	if send(names[:3], false); r.frame().Wheels[2].Rate != nil {
		t.Errorf("under one stamp: %+v", r.frame())
	}
}

func TestAnExternalBaseIsShownWithoutWheels(t *testing.T) {
	r := newRig(t, "")
	odom := ros.NewPublisher[msgs.Odometry](r.own, ros.Topic{Name: "odom"})
	odom.Msg.Pose.Pose.Orientation.W, odom.Msg.Twist.Twist.Linear.X = 1, 0.4
	odom.Publish()
	if r.bus.Run(0); r.frame().Twist.X != 0.4 || len(r.frame().Wheels) > 0 || r.warns("joint_states") || !r.warns("Stop cannot work") {
		t.Errorf("%+v", r.frame())
	}
}

func TestBadMessagesAreNotShown(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e300} {
		r := newRig(t, "mecanum")
		odom := ros.NewPublisher[msgs.Odometry](r.own, ros.Topic{Name: "odom"})
		odom.Msg.Pose.Pose.Position.X = bad
		odom.Publish()
		for _, topic := range []string{"joint_states", "joint_commands"} {
			joints := ros.NewPublisher[msgs.JointState](r.own, ros.Topic{Name: topic})
			joints.Msg = msgs.JointState{Name: names, Velocity: slices.Repeat([]float64{bad}, 4)}
			joints.Publish()
		}
		scan := ros.NewPublisher[msgs.LaserScan](r.own, ros.Topic{Name: "scan"})
		scan.Msg = msgs.LaserScan{Header: msgs.Header{FrameID: "base_link"}, AngleIncrement: 1e-4, RangeMax: float32(math.Inf(1)), Ranges: slices.Repeat([]float32{float32(bad)}, 10_000)}
		scan.Publish()
		reports := ros.NewPublisher[msgs.DiagnosticArray](r.own, ros.Topic{Name: "/diagnostics"})
		reports.Msg.Status = []msgs.DiagnosticStatus{{Name: "/r2/controller", Level: 2, Message: "of another robot"}, {}}
		reports.Publish()
		r.bus.Run(100 * time.Millisecond)
		f := r.frame()
		if !slices.Equal(shown(f), []string{"scan"}) || slices.Max(f.Scans[0].Ranges) != 0 || len(f.Scans[0].Ranges) > 720 || !r.warns("dropped a message on odom") || r.warns("another robot") {
			t.Errorf("with %g it shows %v, and warns of %+v", bad, shown(f), f.Warnings)
		}

		scan.Msg.Header.FrameID = "unmounted"
		scan.Publish()
		if r.bus.Run(0); len(r.frame().Scans) > 0 || !r.warns("give robot.lidar") {
			t.Errorf("a laser without a mounting gives %+v", r.frame().Warnings)
		}
	}
}
