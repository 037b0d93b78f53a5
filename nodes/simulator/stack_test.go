package simulator_test

import (
	"math"
	"strings"
	"testing"

	"omnidrive/internal/stack"
	"omnidrive/params"
	"omnidrive/pkg/model"
)

// The simulator and odometry work the motion out by different roads, and must agree.
func TestOdometryMatchesTheTruthRoundASquare(t *testing.T) {
	const countAtRim = 2 * math.Pi * 0.076 / 4096
	example, _ := params.Example("mecanum")
	for name, flags := range map[string]string{
		"torque":   "",
		"velocity": "mode:=velocity",
		"calibrated": "robot.calibration.correction:=[0.02,0,0,0.01,-0.1,0,0,0.03,0.05] " +
			"robot.base_offset.x:=0.1 robot.base_offset.yaw_deg:=30",
	} {
		s, err := stack.Start(stack.Config{Robot: sources(t, string(example), strings.Fields(flags)...)})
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
				miss := s.Sample.Odometry.From(s.Sample.Truth)
				worst = max(worst, math.Hypot(miss.X, miss.Y))
				farthest = max(farthest, min(s.Sample.Truth.X, s.Sample.Truth.Y))
			}
		}
		// The corners are rounded by the limits on acceleration.
		if worst > 3*countAtRim || math.Abs(farthest-1) > 0.1 {
			t.Errorf("%s: odometry is up to %.2g m out, on a square of %.2f m", name, worst, farthest)
		}
	}
}
