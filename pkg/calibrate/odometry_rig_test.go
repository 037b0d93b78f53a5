package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
	"omnidrive/pkg/plant"
)

// kinematic takes away a robot's body, so that the simulator follows wheel rates at once.
func kinematic(s *model.Spec) { s.Body, s.Casters = nil, nil }

// misbuilt is a robot whose wheels and size are a few per cent off its file.
func misbuilt(s *model.Spec) {
	kinematic(s)
	for i := range s.Wheels {
		w := &s.Wheels[i]
		w.Radius *= []float64{1.03, 1.01, 1.04, 1.02}[i%4]
		w.X, w.Y = 0.96*w.X, 0.96*w.Y
	}
}

// A course is the twist that the wheels are asked for at each time.
type course struct {
	seconds float64
	at      func(t float64) model.Twist
}

// wander is a smooth random course.
func wander(seed uint64, seconds float64) course {
	random := rand.New(rand.NewPCG(seed, 7))
	wave := func(size float64) func(float64) float64 {
		rate, phase := 0.2+0.4*random.Float64(), 2*math.Pi*random.Float64()
		return func(t float64) float64 { return size * math.Sin(rate*t+phase) * min(1, t) }
	}
	x, y, yaw := wave(0.4), wave(0.3), wave(0.7)
	return course{seconds, func(t float64) model.Twist { return model.Twist{X: x(t), Y: y(t), Yaw: yaw(t)} }}
}

// legs is a course of steady twists, each for 4 s with a rest of 1 s after it.
func legs(twists ...model.Twist) course {
	return course{5 * float64(len(twists)), func(t float64) model.Twist {
		if math.Mod(t, 5) >= 4 {
			return model.Twist{}
		}
		return twists[int(t/5)]
	}}
}

const logPeriod = 0.04

// simulate drives the true robot as its file says, and logs its exact pose on every row.
func simulate(filed, truth *model.Robot, c course) calibrate.Run {
	p := must(plant.New(truth, plant.Config{MaxStep: logPeriod}))
	s, rates := p.NewState(), make([]float64, truth.NumWheels())
	s.Pose = model.Pose{X: 3, Y: -1, Yaw: 2}
	run := calibrate.Run{Name: "run"}
	for k := range int(math.Round(c.seconds/logPeriod)) + 1 {
		t := float64(k) * logPeriod
		pose := model.Pose{X: s.Pose.X, Y: s.Pose.Y, Yaw: model.WrapAngle(s.Pose.Yaw)}
		run.Samples = append(run.Samples, calibrate.Sample{T: t, Angles: slices.Clone(s.Angles), Truth: pose, HasTruth: true})
		// Wheels that agree on the true robot, so that its motion is beyond doubt.
		truth.WheelRates(rates, filed.Allowed(c.at(min(t+logPeriod/2, c.seconds-1e-9))))
		if err := p.Step(s, plant.Input{Rates: rates}, logPeriod); err != nil {
			panic(err)
		}
	}
	return run
}

func wanderings(filed, truth *model.Robot, count int) []calibrate.Run {
	runs := make([]calibrate.Run, count)
	for i := range runs {
		runs[i] = simulate(filed, truth, wander(uint64(i), 24))
		runs[i].Name = fmt.Sprint("run ", i)
	}
	return runs
}

// edit changes every sample of the runs, given its row.
func edit(runs []calibrate.Run, change func(row int, s *calibrate.Sample)) []calibrate.Run {
	for _, run := range runs {
		for k := range run.Samples {
			change(k, &run.Samples[k])
		}
	}
	return runs
}

// driftOf returns the worst error of the base frame's odometry, as a node would
// run it, on a course that no fit has seen.
func driftOf(robot, truth *model.Robot) (worst float64) {
	run := simulate(truth, truth, wander(99, 24))
	k := odometry.NewReckoner(robot, run.Samples[0].Angles)
	k.Pose = run.Samples[0].Truth
	for _, s := range run.Samples[1:] {
		k.Step(s.Angles, logPeriod)
		worst = max(worst, math.Hypot(k.Pose.X-s.Truth.X, k.Pose.Y-s.Truth.Y))
	}
	return worst
}

func calibrated(t *testing.T, robot *model.Robot, runs ...calibrate.Run) *calibrate.Result {
	t.Helper()
	result, err := calibrate.Odometry(robot, runs, calibrate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// wantDrift checks that calibration took the drift from well above the bound to below it.
func wantDrift(t *testing.T, filed *model.Robot, result *calibrate.Result, truth *model.Robot, bound float64) {
	t.Helper()
	before, after := driftOf(filed, truth), driftOf(result.Robot, truth)
	t.Logf("%s: drift %.4f m before, %.4f m after", filed.Name(), before, after)
	if !(before > 3*bound && after < bound) {
		t.Errorf("%s: the drift went from %.4f to %.4f m, want under %g\n%s", filed.Name(), before, after, bound, strings.Join(result.Findings, "\n"))
	}
}

func wantWords(t *testing.T, lines []string, words string) {
	t.Helper()
	if text := strings.Join(lines, "\n"); !strings.Contains(text, words) {
		t.Errorf("want %q in:\n%s", words, text)
	}
}
