package simulator_test

import (
	"fmt"
	"math"
	"testing"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
)

func inMode(mode string, m *msgs.JointState) *msgs.JointState {
	m.Header.FrameID = mode
	return m
}

// With these motors, the ideal robot's top speed is 1 m/s, and its time constant 1/(8 × 0.5) s.
var motors = []string{"robot.wheel.stall_torque:=0.5", "robot.wheel.no_load_rate:=20"}

func TestADutyIsClampedAndScaledByTheBatteryAlone(t *testing.T) {
	for _, c := range []struct {
		duty, speed float64
		flag        string
	}{
		{0.5, 0.5, "battery:=1"},
		{0.5, 0.4, "battery:=0.8"},
		{7, 1.2, "battery:=1.2"},
		{0.5, 0.5, "robot.wheel.effort_scale:=3"},
		{0.5, 0.5, "robot.wheel.gear_ratio:=20"},
		{0.5, -0.5, "robot.wheel.reversed:=true"},
	} {
		r := newRig(t, append(motors, c.flag)...)
		r.hold(inMode(nodekit.Duty, efforts(c.duty)))
		r.run(0.5)
		r.near(fmt.Sprint(c, ": vx"), r.twist().X, c.speed*-math.Expm1(-2), 1e-3)
	}
}

func TestADutyThatIsNotRenewedShortsTheMotors(t *testing.T) {
	r := newRig(t, append(motors, "command_timeout:=0.25")...)
	r.run(0)
	r.send(inMode(nodekit.Duty, efforts(1)))
	r.run(0.5)
	r.near("vx", r.twist().X, -math.Expm1(-1)/math.E, 1e-3)
	r.logged("command_timeout")
}

func TestFedForwardEffortsAreAddedToTheServos(t *testing.T) {
	// The motion is linear in the command, so the two parts must add up.
	speed := func(mode string, vx, torque float64) float64 {
		r, m := newRig(t), inMode(mode, velocities(vx, 0, 0))
		m.Effort = efforts(torque).Effort
		r.hold(m)
		r.run(0.02)
		return r.twist().X
	}
	servo, forward := speed("", 0.1, 0), speed(nodekit.FeedForward, 0, 0.1)
	if both := speed(nodekit.FeedForward, 0.1, 0.1); math.Abs(both-servo-forward) > 1e-12 || !(forward > 0 && forward < 0.1*accelPerTorque*0.02) {
		t.Errorf("the speed is %g from the velocities, %g from the efforts, and %g from both", servo, forward, both)
	}
}

func TestACommandThatLacksWhatItsModeNeedsIsDropped(t *testing.T) {
	for _, c := range []struct {
		command *msgs.JointState
		says    string
	}{
		{inMode(nodekit.FeedForward, efforts(1)), "feedforward"},
		{inMode(nodekit.FeedForward, velocities(1, 0, 0)), "feedforward"},
		{inMode(nodekit.Duty, velocities(1, 0, 0)), "duty"},
		{inMode(nodekit.Duty, efforts(1)), "no_load_rate"},
	} {
		r := newRig(t)
		r.hold(c.command)
		r.run(0.1)
		r.near("x", r.pose().X, 0, 0)
		r.logged(c.says)
	}
}
