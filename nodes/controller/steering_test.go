package controller_test

import (
	"math"
	"slices"
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// newSteeredDriver is a driver for the example car.
func newSteeredDriver(t *testing.T, flags ...string) driver {
	r := newRig(t, "ackermann", "", flags...)
	r.send = r.plain(ros.QoS{})
	r.start("controller")
	return driver{r, ros.NewPublisher[msgs.JointState](r.user, ros.Topic{Name: "joint_states", QoS: ros.QoS{BestEffort: true}})}
}

var carJoints = []string{"rear_left", "rear_right", "front_left_steer", "front_right_steer"}

func TestSteeringGoesOutInTheDriversConventionAndOrder(t *testing.T) {
	d := newSteeredDriver(t, "mode:=velocity", "steering_joints:=[front_right_steer, front_left_steer]",
		"robot.wheels.front_left.steering_reversed:=true", "robot.wheels.front_right.steering_offset_deg:=2.0")
	var named, array []float64
	ros.Subscribe(d.user, ros.Topic{Name: "steering_commands"}, func(m *msgs.JointState) { named = slices.Clone(m.Position) })
	ros.Subscribe(d.user, ros.Topic{Name: "controller/position_commands"}, func(m *msgs.Float64MultiArray) { array = slices.Clone(m.Data) })
	d.drive(model.Twist{X: 0.3, Yaw: 0.3}, 0.3, func() { d.report(d.user.Now(), carJoints...) })
	left, right := -math.Atan(0.36/(1-0.14)), math.Atan(0.36/(1+0.14))-2*math.Pi/180
	if len(named) != 2 || math.Hypot(named[0]-left, named[1]-right) > 1e-9 || !slices.Equal(array, []float64{named[1], named[0]}) {
		t.Errorf("steering_commands has %v and the array %v, want %.4f and %.4f", named, array, left, right)
	}
}

func TestAStuckSteeringJointIsNamed(t *testing.T) {
	d := newSteeredDriver(t)
	d.drive(model.Twist{X: 0.3, Yaw: 0.4}, 2.5, func() { d.report(d.user.Now(), carJoints...) })
	d.says(msgs.DiagnosticStatusError, "steering joint front_left_steer is stuck")
	d.sendsZeros()
}

func TestAMissingSteeringJointIsNamed(t *testing.T) {
	d := newSteeredDriver(t)
	d.drive(model.Twist{X: 0.3}, 2.5, func() { d.report(d.user.Now(), carJoints[:3]...) })
	d.says(msgs.DiagnosticStatusError, `no position for the steering joint "front_right_steer"`)
	d.sendsZeros()
}

func TestACarSaysWhatItCannotDrive(t *testing.T) {
	r := driving(t, "ackermann")
	r.drive(model.Twist{X: 0.3, Yaw: 0.6}, 2) // its tightest
	r.logged(0, "cmd_vel asks")
	r.drive(model.Twist{X: -0.3, Yaw: 1.4}, 3)
	r.movesAt(model.Twist{X: -0.3, Yaw: 0.6})
	r.says(msgs.DiagnosticStatusWarn, "tighter turn", "0.5 m")
	r.drive(model.Twist{Yaw: 1}, 2)
	r.movesAt(model.Twist{})
	r.says(msgs.DiagnosticStatusWarn, "turn on the spot")
}
