package simulator_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
)

func TestLatencyIsExact(t *testing.T) {
	for _, latency := range []float64{0, 0.0037, 0.01, 0.025, 0.3} {
		r := newRig(t, fmt.Sprint("latency:=", latency))
		r.hold(efforts(0.1))
		r.run(1)
		r.near("vx", r.twist().X, 0.1*accelPerTorque*(1-latency), 1e-12)
		r.near("x", r.pose().X, 0.1*accelPerTorque*(1-latency)*(1-latency)/2, 1e-12)
	}
}

func TestLatencyCountsFromTheStampNotTheArrival(t *testing.T) {
	r := newRig(t, "latency:=0.035")
	r.run(0.12)
	command := efforts(1)
	command.Header.Stamp = ros.Time(10 * period).Stamp()
	r.send(command)
	r.run(0.03)
	r.near("vx", r.twist().X, accelPerTorque*0.015, 1e-12)
}

func TestEffortIsTheMeanSinceTheLastSample(t *testing.T) {
	r := newRig(t, "latency:=0.0025")
	r.hold(efforts(1))
	r.run(0.02)
	for i, want := range []float64{0, 0.75, 1} {
		r.near("the effort", (*r.joints)[i].Effort[2], want, 1e-12)
	}

	r = newRig(t) // under the servo, the efforts must account for the momentum
	r.hold(velocities(0.5, 0, 0))
	r.run(1)
	speed := 0.0
	for _, sample := range *r.joints {
		speed += accelPerTorque * sample.Effort[0] * period.Seconds()
	}
	r.near("the speed from the efforts", speed, r.twist().X, 1e-12)
	r.near("vx", r.twist().X, 0.5, 1e-3)
}

func TestATorqueThatIsNotRenewedIsDropped(t *testing.T) {
	r := newRig(t, "command_timeout:=0.205")
	r.hold(efforts(1))
	r.run(0.1)
	r.answer = nil // the controller dies
	r.run(1)
	r.near("vx", r.twist().X, accelPerTorque*0.305, 1e-12)
	r.near("the effort", last(r.joints).Effort[0], 0, 0)
	r.logged("command_timeout")
}

func TestAVelocityThatIsNotRenewedBecomesZero(t *testing.T) {
	r := newRig(t)
	r.run(0)
	r.send(velocities(0.5, 0, 0))
	r.run(2)
	r.near("x", r.pose().X, 0.5*0.2, 1e-6)
	r.near("vx", r.twist().X, 0, 1e-6)
}

func TestStampsFromElsewhereCountFromArrival(t *testing.T) {
	for _, stamp := range []msgs.Time{{}, {Sec: 1_700_000_000}, {Sec: 1}, {Sec: -5}} {
		r := newRig(t, "latency:=0.05")
		r.run(20)
		command := efforts(1)
		command.Header.Stamp = stamp
		r.send(command)
		r.run(0.1)
		r.near("vx", r.twist().X, accelPerTorque*0.05, 1e-12)
		r.run(1)
		r.near("vx in the end", r.twist().X, accelPerTorque*0.2, 1e-12)
	}
}

func TestWheelsMayComeApartAndInAnyOrder(t *testing.T) {
	r := newRig(t)
	r.run(0)
	r.send(&msgs.JointState{Name: []string{"rear_right", "arm", "front_left"}, Effort: []float64{-1, 7, -1}})
	r.send(&msgs.JointState{Name: []string{"rear_left", "front_right"}, Effort: []float64{1, 1}, Velocity: []float64{math.NaN(), 0}})
	r.run(0.1)
	r.near("vy", r.twist().Y, accelPerTorque*0.1, 1e-12)
}

func TestUnusableCommandsMoveNothing(t *testing.T) {
	for said, command := range map[string]*msgs.JointState{
		"finite":       {Name: wheelNames, Effort: []float64{1, math.NaN(), 1, 1}},
		"neither":      {Name: wheelNames, Position: []float64{1, 1, 1, 1}},
		"dropped":      {Name: wheelNames, Effort: []float64{1, 1, 1}},
		"none of the":  {Name: []string{"arm"}, Effort: []float64{1}},
		"has run away": efforts(1e300),
	} {
		r := newRig(t)
		r.hold(command)
		r.run(0.5)
		r.near("x", r.pose().X, 0, 0)
		r.near("the effort", last(r.joints).Effort[0], 0, 0)
		r.logged(said)
		if lines := strings.Count(r.log.String(), "\n"); lines > 1 {
			t.Errorf("the log has %d lines:\n%s", lines, r.log)
		}
	}
}

func TestTheLastOfAFloodWins(t *testing.T) {
	r := newRig(t, "latency:=0.05")
	r.run(1)
	for i := range 1000 {
		command := efforts(float64(i%2) / 2)
		command.Header.Stamp = (ros.Time(96*period) + ros.Time(i)).Stamp()
		r.send(command)
		r.run(0)
	}
	r.run(0.1)
	r.near("the effort", last(r.joints).Effort[0], 0.5, 1e-12)
}

func TestDriversUnitsAtTheEdge(t *testing.T) {
	r := newRig(t, "robot.wheel.reversed:=true", "robot.wheel.gear_ratio:=10", "robot.wheel.effort_scale:=0.25",
		"robot.wheels.front_right.angle_wrap:=6")
	r.hold(efforts(-0.4)) // 0.1 N m forward
	r.run(1)
	sample := last(r.joints)
	r.near("x", r.pose().X, 0.4, 1e-12)
	r.near("the angle", sample.Position[0], -80, 1e-9)
	r.near("the wrapped angle", sample.Position[1], -2, 1e-9)
	r.near("the rate", sample.Velocity[0], -160, 1e-9)
	r.near("the effort", sample.Effort[0], -0.4, 1e-12)
}

func TestARobotWithoutABodyTakesOnlyVelocities(t *testing.T) {
	r := join(t, &local.Bus{}, "", paramtest.File(t, withoutBody))
	r.hold(velocities(0, 0.5, 0))
	r.run(1)
	r.near("y", r.pose().Y, 0.5, 1e-12)
	r.hold(efforts(1))
	r.run(0.1)
	r.logged("robot.body.mass")
}

var withoutBody = strings.Replace(ideal, "body:", "#", 1)
