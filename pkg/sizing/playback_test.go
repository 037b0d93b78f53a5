package sizing_test

import (
	"math"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

func play(t *testing.T, r *model.Robot, m model.Variant, start model.State, s sizing.Schedule, until float64) model.Pose {
	t.Helper()
	sim, err := r.NewSimulation(m, start)
	if err != nil {
		t.Fatal(err)
	}
	playback, err := s.Play(sim)
	if err != nil {
		t.Fatal(err)
	}
	end, err := playback.Advance(until)
	if err != nil {
		t.Fatal(err)
	}
	return end.Pose
}

func TestHendzelsRoundTrips(t *testing.T) {
	var file struct {
		Cases [2]struct {
			RoundTrip map[string]struct {
				FinalPose []float64 `json:"final_pose"`
			} `json:"round_trip"`
		}
	}
	reference.Load(t, "hendzel.json", &file)
	for i, j := range reference.HendzelLines(t) {
		r := j.Robot.Model(t, j.Law)
		for _, m := range [][2]model.Variant{{model.Exact, model.Exact}, {model.Lagrange, model.Lagrange}, {model.Lagrange, model.Exact}} {
			plan := follow(t, r, m[0], sampled(12, j.Pose))
			end := play(t, r, m[1], plan.Samples[0].State, plan.Schedule(), 12)
			name := string(m[0]) + "_torques_" + string(m[1]) + "_plant"
			reference.Near(t, j.Name+" "+name, []float64{end.X, end.Y, end.Yaw}, file.Cases[i].RoundTrip[name].FinalPose, reference.AlongTrajectories)
		}
	}
}

func TestAShortPulseIsNotMissed(t *testing.T) {
	// 1 N m at each wheel gives 4 m/s². Held, the pulse is a box of 1 ms; joined, a triangle of 2 ms.
	pulse := []float64{0, 0, 0, 1, 0, 0, 0}
	s := sizing.Schedule{Times: []float64{100, 101, 104.999, 105, 105.001, 106, 107}, Torques: [][]float64{pulse, pulse, pulse, pulse}}
	for hold, want := range map[bool]float64{true: 0.004 * (5 - 0.0005), false: 0.004 * 5} {
		s.Hold = hold
		if end := play(t, mecanum(t, model.Wheel{}), model.Exact, model.State{}, s, 10); math.Abs(end.X-want) > 1e-10 {
			t.Errorf("with Hold %t it ends at x = %g, want %g", hold, end.X, want)
		}
	}
}
