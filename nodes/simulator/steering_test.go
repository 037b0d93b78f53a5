package simulator_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/pkg/model"
)

// newCar returns a rig for the bicycle example, whose servo turns at 5 rad/s, here without lag.
func newCar(t *testing.T, flags ...string) *rig {
	t.Helper()
	return join(t, &local.Bus{}, "", paramtest.Example(t, "bicycle", append(flags, "use_sim_time:=true", "robot.wheel.steering_lag:=0.0")...))
}

// steerer returns a function that sends an angle for the bicycle's joint, in answer to the latest sample.
func (r *rig) steerer() func(angle float64) {
	p := ros.NewPublisher[msgs.JointState](r.probe, ros.Topic{Name: "steering_commands"})
	return func(angle float64) {
		p.Msg = msgs.JointState{Header: last(r.joints).Header, Name: []string{"front_steer"}, Position: []float64{angle}}
		p.Publish()
	}
}

func TestSteeringIsInTheDriversConventionAndHasTheLatency(t *testing.T) {
	r := newCar(t, "latency:=0.014", "contact:=slip", "robot.wheel.steering_reversed:=true", "robot.wheel.steering_offset_deg:=9.0")
	offset, steer := math.Pi/20, r.steerer()
	r.run(0.1)
	steer(offset - 0.3) // which is 0.3 rad to the left
	r.run(0.05)
	m := last(r.joints)
	if !slices.Equal(m.Name, []string{"rear", "front_steer"}) || len(m.Effort) != 2 {
		t.Fatalf("joint_states is %+v", m)
	}
	r.near("the position", m.Position[1], offset-5*(0.05-0.014), 1e-9)
	r.near("the velocity", m.Velocity[1], -5, 1e-9)

	r.hold(&msgs.JointState{Name: []string{"rear"}, Velocity: []float64{5}})
	r.run(2) // far longer than command_timeout
	r.near("the curvature", r.twist().Yaw/r.twist().X, math.Tan(0.3)/0.32, 1e-4)

	if err := r.bus.Call("/simulator/reset", &msgs.TriggerRequest{}, &msgs.TriggerResponse{}); err != nil {
		t.Fatal(err)
	}
	r.run(0.02)
	r.near("the position after a reset", last(r.joints).Position[1], offset-0.3, 1e-9)
}

func TestUnusableSteeringMovesNothing(t *testing.T) {
	joint := []string{"front_steer"}
	for _, tc := range []struct {
		topic   string
		command msgs.JointState
		want    string
	}{
		{"steering_commands", msgs.JointState{Name: []string{"rear"}, Position: []float64{1}}, "which are front_steer"},
		{"steering_commands", msgs.JointState{Name: joint, Velocity: []float64{1}}, "needs a finite position"},
		{"steering_commands", msgs.JointState{Name: joint, Position: []float64{math.NaN()}}, "needs a finite position"},
		{"steering_commands", msgs.JointState{Name: joint, Position: []float64{1, 1}}, "as long as the names"},
		{"joint_commands", msgs.JointState{Name: joint, Position: []float64{1}, Effort: []float64{1}}, "send its position on steering_commands"},
	} {
		r := newCar(t)
		r.bus.Inject("/"+tc.topic, tc.command.AppendCDR(nil))
		r.run(0.1)
		r.logged(tc.want)
		r.near("the angle", last(r.joints).Position[1], 0, 0)
	}
}

func TestLockstepWaitsForTheSteering(t *testing.T) {
	r := newCar(t, "lockstep:=true", "real_time_factor:=0")
	steer := r.steerer()
	r.hold(&msgs.JointState{Name: []string{"rear"}, Effort: []float64{0}})
	for range 5 {
		r.run(0.2)
		steer(0.5)
	}
	r.run(0)
	r.near("the time", r.time(), 0.05, 1e-12)
	r.near("the angle", last(r.joints).Position[1], 5*0.05, 1e-12)

	r.run(1.01)
	r.logged("no answer on steering_commands")
	if r.time() < 1 {
		t.Errorf("without steering commands, it came only to %g s", r.time())
	}
}

func TestLockstepNeedsNoSteeringPublisher(t *testing.T) {
	r := newCar(t, "lockstep:=true")
	r.hold(&msgs.JointState{Name: []string{"rear"}, Effort: []float64{0}})
	r.run(0.5)
	r.near("the time", r.time(), 0.5, 0.011)
}

func TestLostSteeringDoesNotChangeALockstepRun(t *testing.T) {
	settings := paramtest.Example(t, "swerve", "use_sim_time:=true", "lockstep:=true")
	run := func(lost ...int) model.Pose {
		r := join(t, &local.Bus{}, "", settings)
		options := local.Options{Params: settings, Remap: map[string]string{"steering_commands": "lossy"}}
		if _, err := r.bus.Start("controller", options, controller.Start); err != nil {
			t.Fatal(err)
		}
		answers, relay := 0, ros.NewPublisher[msgs.JointState](r.probe, ros.Topic{Name: "steering_commands"})
		ros.Subscribe(r.probe, ros.Topic{Name: "lossy"}, func(m *msgs.JointState) {
			if answers++; !slices.Contains(lost, answers) {
				relay.Msg = *m
				relay.Publish()
			}
		})
		cmdVel := ros.NewPublisher[msgs.Twist](r.probe, ros.Topic{Name: "cmd_vel"})
		cmdVel.Msg.Linear.Y = 0.5
		r.pause(true)
		r.run(1) // for the controller to find the publisher
		cmdVel.Publish()
		r.pause(false)
		r.bus.RunUntil(time.Minute, func() bool { return r.time() >= 0.45 })
		if strings.Contains(r.log.String(), "lockstep") {
			t.Error(r.log)
		}
		return r.pose()
	}
	if want, got := run(), run(1, 2, 4, 20); got != want || want.Y < 0.005 {
		t.Errorf("it ends at %+v, and without losses at %+v", got, want)
	}
}
