package controller_test

import (
	"math"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func (r *rig) topSpeed(most *float64) func() {
	return func() { *most = max(*most, math.Hypot(r.trueTwist.X, r.trueTwist.Y)) }
}

func TestALatencyThatNobodyStatedIsNamed(t *testing.T) {
	for _, robot := range []string{"mecanum", "differential", "omni3"} {
		for _, latency := range []string{"0.05", "0.1", "0.16"} {
			t.Run(robot+"/"+latency, func(t *testing.T) {
				r, fastest := driving(t, robot, "simulator:latency:="+latency), 0.0
				r.drive(model.Twist{X: 0.3}, 3, r.topSpeed(&fastest))
				if r.drive(still, 4, r.topSpeed(&fastest)); fastest > 0.7 {
					t.Errorf("the top speed is %.2f m/s", fastest)
				}
				r.movesAt(still)
				r.logged(1, "the latency measures")
			})
		}
	}
}

func TestAnAngleThatWouldAliasIsNamed(t *testing.T) {
	r, fastest := driving(t, "mecanum", "robot.wheel.gear_ratio:=30.0", "robot.wheel.angle_wrap:=6.283185307"), 0.0
	r.drive(fast, 3, r.topSpeed(&fastest))
	r.says(msgs.DiagnosticStatusWarn, "capped", "angle_wrap")
	if r.drive(still, 1); fastest > 0.8 {
		t.Errorf("the top speed is %.2f m/s", fastest)
	}
	r.movesAt(still)
}

func TestTheSupervisorsStateIsReportedAsItChanges(t *testing.T) {
	r := driving(t, "mecanum")
	r.run(1.1)
	if r.drive(model.Twist{X: 0.3}, 0.1); r.diagnostic("supervisor") != "active" {
		t.Errorf("0.1 s after a command, the diagnostics say %q", r.diagnostic("supervisor"))
	}
}

func TestAYawRateOfZeroIsABaseThatNeverTurns(t *testing.T) {
	r := driving(t, "mecanum", "max_yaw_rate:=0.0")
	r.drive(model.Twist{X: 0.5, Yaw: 1}, 1.5)
	r.movesAt(model.Twist{X: 0.5})
}

func TestSamplesThatCannotBeUsedSayWhy(t *testing.T) {
	d := newDriver(t, "position_feedback:=false")
	d.drive(fast, 0.5, func() { d.report(d.user.Now(), wheelNames...) })
	d.sendsZeros()
	d.says(msgs.DiagnosticStatusError, "no usable velocity", "position_feedback is false")

	d = newDriver(t)
	d.drive(fast, 0.5, func() { d.report(7, wheelNames...) })
	d.sendsZeros()
	d.says(msgs.DiagnosticStatusError, "repeat one stamp", "stamp_on_arrival")

	d = newDriver(t, "stamp_on_arrival:=true")
	if d.drive(fast, 0.3, func() { d.report(7, wheelNames...) }); d.commands.Effort[0] <= 0 {
		t.Errorf("with stamp_on_arrival the efforts are %v", d.commands.Effort)
	}
}

func TestACommandTimesOutAlthoughTheClockStands(t *testing.T) {
	d := newDriver(t, "use_sim_time:=true", "mode:=velocity", "stall_timeout:=0.0")
	d.send(fast)
	stamp, fastest := ros.Time(0), 0.0
	d.run(1.5, func() {
		d.report(stamp, wheelNames...)
		if stamp = stamp.Add(10 * time.Millisecond); d.answers > 0 {
			fastest = max(fastest, d.commands.Velocity[0])
		}
	})
	if d.logged(1, "cmd_vel_timeout"); fastest == 0 || d.commands.Velocity[0] != 0 {
		t.Errorf("the rate was up to %g, and is %g", fastest, d.commands.Velocity[0])
	}
}

func TestTheOutputIsRepeatedBetweenTheSamplesOfASlowDriver(t *testing.T) {
	r := driving(t, "mecanum", "mode:=velocity", "simulator:rate:=4.0", "joint_states_timeout:=0.6")
	r.drive(ahead, 1)
	last, longest, answers := r.bus.Elapsed(), time.Duration(0), r.answers
	r.drive(ahead, 2, func() {
		if longest = max(longest, r.bus.Elapsed()-last); r.answers > answers {
			last, answers = r.bus.Elapsed(), r.answers
		}
	})
	if longest > 140*time.Millisecond {
		t.Errorf("it was silent for %v", longest)
	}
}
