package simulator_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/sim"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/pkg/model"
)

// The simulator and odometry work the motion out by different roads, and must agree.
func TestOdometryMatchesGroundTruthRoundASquare(t *testing.T) {
	const countAtRim = 2 * math.Pi * 0.076 / 4096
	for name, flags := range map[string]string{
		"torque":   "",
		"velocity": "mode:=velocity",
		"calibrated": "robot.calibration.correction:=[0.02,0,0,0.01,-0.1,0,0,0.03,0.05] " +
			"robot.base_offset.x:=0.1 robot.base_offset.yaw_deg:=30",
	} {
		s, err := sim.Start(sim.Config{Robot: paramtest.Example(t, "mecanum", strings.Fields(flags)...)})
		if err != nil {
			t.Fatal(err)
		}
		var worst, farthest float64
		for _, side := range []model.Twist{{X: 0.5}, {Y: 0.5}, {X: -0.5}, {Y: -0.5}, {}} {
			for range 200 {
				s.Command(side)
				if err := s.Step(); err != nil {
					t.Fatal(err)
				}
				poseError := s.Sample.Odometry.From(s.Sample.Truth)
				worst = max(worst, math.Hypot(poseError.X, poseError.Y))
				farthest = max(farthest, min(s.Sample.Truth.X, s.Sample.Truth.Y))
			}
		}
		// The corners are rounded by the limits on acceleration.
		if worst > 3*countAtRim || math.Abs(farthest-1) > 0.1 {
			t.Errorf("%s: odometry is up to %.2g m out, on a square of %.2f m", name, worst, farthest)
		}
	}
}

// A repeated sample must not make the controller take a second step.
func TestLostAnswersDoNotChangeALockstepRun(t *testing.T) {
	settings := paramtest.Example(t, "mecanum", "use_sim_time:=true", "lockstep:=true", "encoder_noise:=0.001")
	run := func(lost ...int) model.Pose {
		r := join(t, &local.Bus{}, "", settings)
		options := local.Options{Params: settings, Remap: map[string]string{"joint_commands": "lossy"}}
		if _, err := r.bus.Start("controller", options, controller.Start); err != nil {
			t.Fatal(err)
		}
		answers := 0
		ros.Subscribe(r.probe, ros.Topic{Name: "lossy"}, func(m *msgs.JointState) {
			if answers++; !slices.Contains(lost, answers) {
				r.send(m)
			}
		})
		cmdVel := ros.NewPublisher[msgs.Twist](r.probe, ros.Topic{Name: "cmd_vel"})
		cmdVel.Msg.Linear.X = 0.5
		r.pause(true)
		r.run(1) // for the controller to find the publisher
		cmdVel.Publish()
		r.pause(false)
		r.bus.RunUntil(time.Minute, func() bool { return r.time() >= 0.4 })
		return r.pose()
	}
	if want, got := run(), run(1, 2, 4, 20); got != want || want.X < 0.01 {
		t.Errorf("it ends at %+v, and without losses at %+v", got, want)
	}
}
