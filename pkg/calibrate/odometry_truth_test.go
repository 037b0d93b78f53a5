package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

func allWords(r *calibrate.Result) []string { return slices.Concat(r.Findings, r.Advice, r.Warnings) }

func wantNoWords(t *testing.T, lines []string, words ...string) {
	t.Helper()
	for _, word := range words {
		if text := strings.Join(lines, "\n"); strings.Contains(text, word) {
			t.Errorf("want no %q in:\n%s", word, text)
		}
	}
}

func TestGroundTruthThatFreezes(t *testing.T) {
	filed, truth := exampleWith("omni3", kinematic), exampleWith("omni3", misbuilt)
	for name, tc := range map[string]struct {
		held   func(row int) int // the row whose pose is given
		jitter float64           // m
	}{
		"for 8 s":      {held: func(row int) int { return frozenAt(row, 100, 300) }},
		"at both ends": {held: func(row int) int { return frozenAt(frozenAt(row, 0, 150), 500, 601) }},
		"at 1 Hz":      {held: func(row int) int { return row - row%25 }},
		"with jitter":  {held: func(row int) int { return frozenAt(row, 100, 300) }, jitter: 1e-4},
	} {
		t.Run(name, func(t *testing.T) {
			runs, random := wanderings(filed, truth, 3), rand.New(rand.NewPCG(1, 2))
			for _, run := range runs {
				exact := slices.Clone(run.Samples)
				edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) {
					s.Truth = exact[tc.held(row)].Truth
					s.Truth.X += tc.jitter * random.NormFloat64()
				})
			}
			result := calibrated(t, filed, runs...)
			wantDrift(t, filed, result, truth, 0.003)
			wantWords(t, result.Findings, "not fitted")
			if result.After > 0.015 || len(result.Warnings) > 0 {
				t.Errorf("the error is %.4f m, with the warnings %q", result.After, result.Warnings)
			}
		})
	}
}

func frozenAt(row, from, to int) int {
	if from <= row && row < to {
		return from
	}
	return row
}

func TestAClosedLoopIsNoRepeat(t *testing.T) {
	robot := exampleWith("differential", kinematic)
	run := taped(simulate(robot, robot, legs(model.Twist{X: 0.5}, model.Twist{X: 0.5, Yaw: math.Pi / 2}, model.Twist{X: 0.5})))
	run.Samples[250].Truth = run.Samples[125].Truth
	wantNoWords(t, calibrated(t, robot, run).Findings, "repeated")
}

// chained makes a run's ground truth that of a laser, from matches between every third row. Each
// is out by 1 mm and 1 mrad, and a share of them by about wrong, in m and rad.
func chained(run calibrate.Run, laser model.Pose, seed uint64, share, wrong float64) calibrate.Run {
	random := rand.New(rand.NewPCG(seed, 5))
	last, chain := run.Samples[0].Truth.Compose(laser), model.Pose{}
	return edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) {
		if s.HasTruth = row%3 == 0; !s.HasTruth {
			return
		}
		now, size := s.Truth.Compose(laser), 0.001
		if random.Float64() < share {
			size = wrong
		}
		chain = chain.Compose(now.From(last)).Compose(model.Pose{X: size * random.NormFloat64(), Y: size * random.NormFloat64(), Yaw: size * random.NormFloat64()})
		s.Truth, last = chain, now
	})[0]
}

func TestGroundTruthChainedFromScans(t *testing.T) {
	laser := model.Pose{X: 0.12, Y: -0.03, Yaw: math.Pi / 2}
	for _, name := range []string{"differential", "mecanum"} {
		filed, truth := exampleWith(name, kinematic), exampleWith(name, misbuilt)
		for seed := range sweepSize(1, 8) {
			for _, wrong := range []float64{0.1, 1} {
				t.Run(fmt.Sprint(name, wrong), func(t *testing.T) {
					result := calibrated(t, filed, chained(simulate(filed, truth, wander(1, 90)), laser, seed, 0.04, wrong))
					// The chain's own random walk comes to 0.03 rad over the run.
					if drift := driftOf(result.Robot, truth); drift > 0.04 {
						t.Errorf("the drift is %.4f m", drift)
					}
					wantWords(t, result.Findings, "Jumps")
					got := result.Robot.Marker().Pose
					reference.Near(t, "the laser", []float64{got.X, got.Y, got.Yaw}, []float64{laser.X, laser.Y, laser.Yaw}, 0.015)
				})
			}
		}
	}
}

func TestUnevenStampsAreNoJumps(t *testing.T) {
	robot := exampleWith("differential", kinematic)
	fast := course{40, func(t float64) model.Twist { return withoutSideways(wander(1, 40)).at(t).Scale(2) }}
	run := simulate(robot, robot, fast)
	exact := slices.Clone(run.Samples)
	edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) {
		// Every second, a pose comes 0.2 s late, and the next ones catch up.
		s.HasTruth, s.Truth = row%3 == 0, exact[max(0, row-max(0, 5-row%24/2))].Truth
	})
	wantNoWords(t, calibrated(t, robot, run).Findings, "Jumps")
}

func TestALateGroundTruthHasNoJumps(t *testing.T) {
	robot := exampleWith("differential", kinematic)
	left, right := model.Twist{X: 0.2, Yaw: 1.2}, model.Twist{X: 0.2, Yaw: -1.2}
	run := simulate(robot, robot, legs(left, right, left, model.Twist{X: 0.3}, right, left))
	exact := slices.Clone(run.Samples)
	edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) { s.HasTruth, s.Truth = row%10 == 0, exact[max(0, row-7)].Truth })
	wantNoWords(t, calibrated(t, robot, run).Findings, "Jumps")
}

// Between a localiser's corrections its pose is odometry, so the corrections are all that there is to fit.
func TestCorrectionsAreNoJumps(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", misbuilt)
	runs := wanderings(filed, truth, 3)
	for _, run := range runs {
		exact, travel := slices.Clone(run.Samples), make([]float64, 4)
		for k := range run.Samples {
			if s := &run.Samples[k]; k%40 != 0 {
				for i := range travel {
					travel[i] = s.Angles[i] - exact[k-1].Angles[i]
				}
				s.Truth = run.Samples[k-1].Truth.Advance(filed.BodyTwist(travel))
			}
		}
	}
	wantNoWords(t, calibrated(t, filed, runs...).Findings, "Jumps")
}

func withoutHeading(runs []calibrate.Run, marker model.Pose) []calibrate.Run {
	random := rand.New(rand.NewPCG(3, 4))
	return edit(runs, func(_ int, s *calibrate.Sample) {
		at := s.Truth.Compose(marker)
		s.Truth, s.NoHeading = model.Pose{X: at.X + 0.002*random.NormFloat64(), Y: at.Y + 0.002*random.NormFloat64(), Yaw: math.NaN()}, true
	})
}

func TestGroundTruthWithoutHeading(t *testing.T) {
	marker := model.Pose{X: 0.15, Y: -0.05}
	for _, name := range []string{"differential", "mecanum"} {
		filed, truth := exampleWith(name, kinematic), exampleWith(name, misbuilt)
		result := calibrated(t, filed, withoutHeading(wanderings(filed, truth, 3), marker)...)
		wantDrift(t, filed, result, truth, 0.01)
		got := result.Robot.Marker().Pose
		reference.Near(t, name+"'s marker", []float64{got.X, got.Y, got.Yaw}, []float64{marker.X, marker.Y, 0}, 0.005)
		if result.After > 0.02 || len(result.Advice)+len(result.Warnings) > 0 {
			t.Errorf("%s: left out, %g m; %q %q", name, result.After, result.Advice, result.Warnings)
		}
	}

	car := exampleWith("bicycle", asGiven)
	wantOffsets(t, calibrated(t, car, withoutHeading(steerRuns(car, 3, 3), model.Pose{})...), 0.1, 3)
}

func TestFaultsShowWithoutHeading(t *testing.T) {
	robot := exampleWith("differential", kinematic)
	for words, miswire := range map[string]func(a []float64){
		"swapped left for right": func(a []float64) { a[0], a[1] = a[1], a[0] },
		"is reversed":            func(a []float64) { a[0] *= -1 },
		"gear_ratio":             func(a []float64) { a[0], a[1] = 30*a[0], 30*a[1] },
	} {
		runs := edit(withoutHeading(wanderings(robot, robot, 2), model.Pose{}), func(_ int, s *calibrate.Sample) { miswire(s.Angles) })
		_, err := calibrate.Odometry(robot, runs, calibrate.Options{})
		wantWords(t, []string{fmt.Sprint(err)}, words)
	}
}
