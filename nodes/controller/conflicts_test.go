package controller_test

import (
	"testing"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/pkg/model"
)

func TestTwoSendersOfCommandsAreNamed(t *testing.T) {
	for name, c := range map[string]struct {
		every    int // of the planner's commands, the other sends one
		warnings int
	}{"at the same rate": {1, 1}, "at 1 Hz": {20, 1}, "one of which is silent": {0, 0}} {
		t.Run(name, func(t *testing.T) {
			r := driving(t, "mecanum")
			joystick, err := r.bus.Start("joystick", r.options, nil)
			r.must(err)
			idle := ros.NewPublisher[msgs.Twist](joystick, ros.Topic{Name: "cmd_vel"})
			for k := range 100 {
				r.send(model.Twist{X: 0.3 + 0.001*float64(k)})
				if r.run(0.02); c.every > 0 && k%c.every == 0 {
					idle.Publish()
				}
				r.run(0.03)
			}
			r.logged(c.warnings, "cmd_vel", "/joystick, /user")
		})
	}
}

func TestOneSenderWithJitterIsNoConflict(t *testing.T) {
	r := driving(t, "mecanum")
	for range 20 {
		r.drive(ahead, 0.1)
		r.drive(still, 0.1)
	}
	r.logged(0, "publishers")
}

func TestTwoControllersAreNamed(t *testing.T) {
	r := driving(t, "mecanum")
	leftOver, err := r.bus.Start("left_over", r.options, nil)
	r.must(err)
	ros.NewPublisher[msgs.JointState](leftOver, ros.Topic{Name: "joint_commands"})
	r.drive(ahead, 3)
	r.logged(0, "more than one")

	other, err := r.bus.Start("other", r.options, controller.Start)
	r.must(err)
	r.drive(ahead, 3)
	r.says(msgs.DiagnosticStatusWarn, "more than one", "/controller", "/other")
	r.bus.Kill(other)
	if r.drive(ahead, 3); r.health.Level != msgs.DiagnosticStatusOK {
		t.Errorf("the diagnostics say %q", r.health.Message)
	}
}
