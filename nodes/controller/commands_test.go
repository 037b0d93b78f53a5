package controller_test

import (
	"math"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

var (
	ahead = model.Twist{X: 0.2}
	fast  = model.Twist{X: 1}
	still = model.Twist{}
)

// listening starts all three nodes, with nobody on cmd_vel.
func listening(t *testing.T, flags ...string) *rig {
	r := newRig(t, "mecanum", "", flags...)
	r.start("odometry", "controller", "simulator")
	return r
}

func TestEitherTypeDrivesInTurn(t *testing.T) {
	r := listening(t)
	r.send = r.stamped(r.user.Now)
	r.drive(ahead, 1)
	r.movesAt(ahead)

	plain := r.plain(ros.QoS{BestEffort: true})
	r.drive(ahead, 1.5, func() { plain(fast) })
	r.movesAt(ahead)
	r.says(msgs.DiagnosticStatusWarn, "published as both", "TwistStamped")

	r.kill("sender")
	r.send = plain
	r.drive(ahead.Scale(-1), 1.2)
	r.movesAt(ahead.Scale(-1))
	if r.health.Level != msgs.DiagnosticStatusOK || r.diagnostic("cmd_vel_type") != "geometry_msgs/msg/Twist" {
		t.Errorf("the diagnostics are %+v", r.health)
	}
}

func TestTheWrongFixedTypeIsNamed(t *testing.T) {
	r := listening(t, "cmd_vel_type:=twist")
	r.send = r.stamped(r.user.Now)
	r.drive(ahead, 1)
	r.movesAt(still)
	r.says(msgs.DiagnosticStatusWarn, "published as geometry_msgs/msg/TwistStamped", "cmd_vel_type is twist")

	r = driving(t, "mecanum", "cmd_vel_type:=twist_stamped")
	r.drive(ahead, 1)
	r.movesAt(still)
	r.says(msgs.DiagnosticStatusWarn, "published as geometry_msgs/msg/Twist,", "cmd_vel_type is twist_stamped")
	r.must(r.nodes["controller"].Params.Apply(param.Change{Name: "cmd_vel_type", Value: "auto"}))
	r.drive(ahead, 1)
	r.movesAt(ahead)
}

func TestCommandsTimeOut(t *testing.T) {
	for name, sender := range map[string]func(*rig) func(model.Twist){
		"plain":        func(r *rig) func(model.Twist) { return r.plain(ros.QoS{}) },
		"stamped":      func(r *rig) func(model.Twist) { return r.stamped(r.user.Now) },
		"stamped zero": func(r *rig) func(model.Twist) { return r.stamped(func() ros.Time { return 0 }) },
		"the wall clock": func(r *rig) func(model.Twist) {
			return r.stamped(func() ros.Time { return ros.Time(r.bus.WallOffset) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := listening(t, "use_sim_time:=true")
			r.run(2)
			r.send = sender(r)
			r.drive(fast, 2) // the last is sent 50 ms before the end
			r.run(0.44)
			r.movesAt(fast)
			r.run(0.26)
			if math.Abs(r.trueTwist.X-0.5) > 0.03 {
				t.Errorf("0.75 s after the last command the speed is %g, want 0.5", r.trueTwist.X)
			}
			r.run(0.5)
			stoppedAt := r.pose
			r.run(3)
			if r.pose.From(stoppedAt).X > 1e-4 {
				t.Errorf("it moved from %v to %v", stoppedAt, r.pose)
			}
			r.sendsZeros()
			r.says(msgs.DiagnosticStatusWarn, "cmd_vel_timeout (0.5 s)")
			if len(r.log) > 3 {
				t.Errorf("the log is %q", r.log)
			}
			r.drive(ahead, 1)
			r.movesAt(ahead)
		})
	}
}

func TestAnOldCommandIsRefusedWithBothTimes(t *testing.T) {
	r := listening(t)
	r.send = r.stamped(func() ros.Time { return r.user.Now().Add(-100 * time.Second) })
	r.drive(ahead, 1)
	r.movesAt(still)
	r.says(msgs.DiagnosticStatusWarn, "refused", "1799999900.", "1800000000.", "use_sim_time")
}

func TestACommandThatIsNotFiniteStopsTheRobot(t *testing.T) {
	for _, bad := range []model.Twist{{X: math.NaN()}, {X: 1, Y: math.Inf(1)}, {X: 1, Yaw: math.Inf(-1)}} {
		r := driving(t, "mecanum")
		r.drive(fast, 1.5)
		r.drive(bad, 0.55, func() {
			for _, effort := range r.commands.Effort {
				if !(math.Abs(effort) <= 8) {
					t.Fatalf("the efforts are %v", r.commands.Effort)
				}
			}
		})
		r.movesAt(still)
		r.says(msgs.DiagnosticStatusWarn, "NaN or infinity")
	}
}

func TestTwoWheelsWarnThatTheyCannotMoveSideways(t *testing.T) {
	r := driving(t, "differential")
	r.drive(model.Twist{X: 0.3, Yaw: 0.5}, 1)
	r.logged(0, "sideways")
	r.drive(model.Twist{X: 0.3, Y: 0.5}, 1)
	r.movesAt(model.Twist{X: 0.3})
	r.says(msgs.DiagnosticStatusWarn, "cannot move sideways")
}

func TestTheRobotTurnsAboutItsBaseFrame(t *testing.T) {
	r := driving(t, "mecanum", "robot.base_offset.x:=0.1")
	r.drive(model.Twist{Yaw: 1}, 3, func() {
		if math.Hypot(r.pose.X, r.pose.Y) > 0.001 {
			t.Fatalf("base_link has moved to %v", r.pose)
		}
	})
	r.movesAt(model.Twist{Yaw: 1})
}

func TestANamespaceChangesTopicsAndNotFrames(t *testing.T) {
	for prefix, want := range map[string]string{`""`: "base_link", "robot1": "robot1/base_link", "/robot1": "robot1/base_link", "robot1/": "robot1/base_link"} {
		r := newRig(t, "omni3", "/robot1", "tf_frame_prefix:="+prefix)
		r.send = r.plain(ros.QoS{})
		r.start("controller", "simulator")
		var frame string
		ros.Subscribe(r.user, ros.Topic{Name: "/robot1/controller/reference"}, func(m *msgs.TwistStamped) { frame = m.Header.FrameID })
		r.drive(ahead, 0.5)
		if r.movesAt(ahead); frame != want {
			t.Errorf("with the prefix %s the frame is %q, want %q", prefix, frame, want)
		}
	}
}

func TestLimitsChangeWhileDriving(t *testing.T) {
	r := driving(t, "mecanum")
	r.drive(fast, 1.5)
	params := r.nodes["controller"].Params
	r.must(params.Apply(param.Change{Name: "max_speed", Value: 0.4}, param.Change{Name: "bandwidth", Value: 5.0}))
	r.drive(fast, 1.5)
	if r.movesAt(model.Twist{X: 0.4}); r.diagnostic("bandwidth") != "5" {
		t.Errorf("the bandwidth is %s, want 5", r.diagnostic("bandwidth"))
	}
	for _, bad := range []param.Change{{Name: "max_speed", Value: -1.0}, {Name: "mode", Value: "velocity"}, {Name: "latency", Value: math.NaN()}} {
		if params.Apply(bad) == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}

func TestTheStopServiceBrakesAndLatches(t *testing.T) {
	r := driving(t, "mecanum")
	r.drive(fast, 1.5)
	if !r.stop(true).Success {
		t.Error("the stop was refused")
	}
	r.drive(fast, 0.25)
	if math.Abs(r.trueTwist.X-0.5) > 0.03 {
		t.Errorf("0.25 s into the stop the speed is %g, want 0.5", r.trueTwist.X)
	}
	r.drive(fast, 1)
	r.movesAt(still)
	r.says(msgs.DiagnosticStatusWarn, "stopped by ~/stop")

	r.stop(false) // 50 ms after the last command
	r.run(0.4)
	r.movesAt(still)
	r.drive(ahead, 1)
	if r.movesAt(ahead); r.health.Message != "ok" {
		t.Errorf("the diagnostics say %q", r.health.Message)
	}
}
