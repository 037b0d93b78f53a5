package calibrate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/calibrate"
	"omnidrive/pkg/model"
)

const gyroDelay = 0.06 // s

// withGyro gives runs with a true pose on every row a gyro that reads gain times the rate, gyroDelay late, with
// another bias in each run. Its angle takes a random walk of the given size after 1 s, rad.
func withGyro(runs []calibrate.Run, gain, walk float64) []calibrate.Run {
	random := rand.New(rand.NewPCG(8, 9))
	for n, run := range runs {
		for k := 1; k < len(run.Samples); k++ {
			s := &run.Samples[k]
			rate := model.WrapAngle(s.Truth.Yaw-run.Samples[k-1].Truth.Yaw)/logPeriod + walk/math.Sqrt(logPeriod)*random.NormFloat64()
			s.Gyro = []calibrate.GyroReading{{T: s.T - logPeriod/2 + gyroDelay, Rate: gain*rate + 0.02*float64(n%3-1)}}
		}
	}
	return runs
}

func TestFitsTheGyro(t *testing.T) {
	filed, truth := exampleWith("differential", kinematic), exampleWith("differential", misbuilt)
	var runs []calibrate.Run
	for seed := range uint64(3) {
		runs = append(runs, simulate(filed, truth, wander(seed, 100)))
	}
	random := rand.New(rand.NewPCG(1, 1))
	late := calibrated(t, filed, edit(withGyro(runs, 1/1.04, 0.005), func(_ int, s *calibrate.Sample) { s.Truth.Yaw += 0.003 * random.NormFloat64() })...).Robot
	prompt := calibrated(t, filed, edit(runs, func(_ int, s *calibrate.Sample) {
		for i := range s.Gyro {
			s.Gyro[i].T -= gyroDelay
		}
	})...).Robot
	reference.Near(t, "the gyro's scale", []float64{late.GyroScale(), prompt.GyroScale()}, []float64{1.04, 1.04}, 0.003)
	reference.Near(t, "the gyro's noise", []float64{prompt.Noise().Gyro}, []float64{0.005}, 0.0018)
	if got := late.Noise().Gyro; got < 0.01 {
		t.Errorf("a late gyro bends the path, yet its noise is only %g", got)
	}
}

func TestFitsTheGyroToOtherGroundTruth(t *testing.T) {
	filed, truth := exampleWith("mecanum", kinematic), exampleWith("mecanum", misbuilt)
	ahead, spin := model.Twist{X: 0.75}, model.Twist{Yaw: 2.4}
	for name, runs := range map[string][]calibrate.Run{
		"a tape measure": {taped(withGyro([]calibrate.Run{simulate(filed, truth, legs(ahead, spin, ahead, spin.Scale(-1)))}, 1.05, 0.001)[0])},
		"no heading":     withoutHeading(withGyro(wanderings(filed, truth, 3), 1.05, 0.001), model.Pose{}),
		"scans":          {chained(withGyro([]calibrate.Run{simulate(filed, truth, wander(1, 60))}, 1.05, 0.001)[0], model.Pose{}, 1, 0.04, 0.5)},
	} {
		reference.Near(t, "the gyro's scale by "+name, []float64{calibrated(t, filed, runs...).Robot.GyroScale()}, []float64{1 / 1.05}, 0.005)
	}
}

func TestLeavesAGyroAlone(t *testing.T) {
	filed := exampleWith("differential", func(s *model.Spec) {
		kinematic(s)
		s.Calibration = &model.Calibration{GyroScale: 1.02, ScanDelay: 0.04}
	})
	turns, straight := wander(1, 30), legs(model.Twist{X: 0.5})
	for _, tc := range []struct {
		gain   float64
		course course
		words  string
	}{
		{-1, turns, "the gyro is reversed"},
		{180 / math.Pi, turns, "in degrees a second"},
		{0.125, turns, "reads 0.125 times as much"},
		{0, turns, "far out of scale"},
		{1, straight, "do not determine the gyro's scale"},
		{math.NaN(), turns, "For 1 m"},
	} {
		result := calibrated(t, filed, withGyro([]calibrate.Run{simulate(filed, filed, tc.course)}, tc.gain, 0.001)...)
		wantWords(t, allWords(result), tc.words)
		if r := result.Robot; r.GyroScale() != 1.02 || r.ScanDelay() != 0.04 || r.Noise().Gyro != filed.Noise().Gyro {
			t.Errorf("with a gain of %g: the scale is %g, the delay %g and the noise %g", tc.gain, r.GyroScale(), r.ScanDelay(), r.Noise().Gyro)
		}
	}
}

func withoutTruth(runs []calibrate.Run) []calibrate.Run {
	return edit(runs, func(_ int, s *calibrate.Sample) { s.Truth, s.HasTruth = model.Pose{}, false })
}

func TestTurningFromSlowWheels(t *testing.T) {
	old := model.Calibration{GyroScale: 1.1, ScanDelay: 0.04, Marker: model.Marker{Pose: model.Pose{X: 0.1}}}
	old.Correction[0], old.Correction[8] = 0.03, -0.2
	ideal := exampleWith("differential", kinematic)
	filed := exampleWith("differential", func(s *model.Spec) { kinematic(s); s.Calibration = &old })

	// The wheels' rates are held for a quarter of a second, and come 0.3 s late. The robot also veers.
	c := withoutSideways(wander(1, 60))
	run := withGyro([]calibrate.Run{logOf(c, ratesOf(ideal))}, 1/1.1, 0.002)[0]
	late := logOf(course{60, func(t float64) model.Twist { return c.at(max(0, math.Floor(4*t)/4-0.3)) }}, func(v model.Twist) []float64 {
		return ratesOf(ideal)(model.Twist{X: v.X, Yaw: (v.Yaw + 0.05*v.X) / 0.57})
	})
	result := must(calibrate.Turning(filed, withoutTruth(edit([]calibrate.Run{run}, func(row int, s *calibrate.Sample) { s.Angles = late.Samples[row].Angles }))))

	got := *result.Robot.Spec().Calibration
	reference.Near(t, "the turning scale", []float64{1 + got.Correction[8]}, []float64{0.57}, 0.005)
	if got.Correction[8] = old.Correction[8]; got != old || result.Robot.Spec().Noise != nil {
		t.Errorf("the rest became %+v", got)
	}
	if !(result.After < result.Before/3) {
		t.Errorf("the error went from %g to %g m", result.Before, result.After)
	}
	wantWords(t, result.Advice, "does not determine distances")
	wantWords(t, result.Warnings, "skid_steer")
}

func TestTurningOfACar(t *testing.T) {
	truth := exampleWith("bicycle", asGiven)
	filed := exampleWith("bicycle", func(s *model.Spec) { s.Wheels[0].X *= 1.2 })
	result := must(calibrate.Turning(filed, withoutTruth(withGyro(steerRuns(truth, 3, 1), 1, 0.001))))
	// The wheels of steerRuns are 2 % larger than the file says.
	got := result.Robot.Actual(model.Twist{X: 1, Yaw: 1}).Vec()
	reference.Near(t, "a curve by the wheels", got[:], []float64{1, 0, 1.2 * 1.02}, 0.02)
	wantWords(t, result.Findings, "wheelbase")
}

func TestTurningRefuses(t *testing.T) {
	robot, turns := exampleWith("differential", kinematic), wander(1, 30)
	for _, tc := range []struct {
		gain   float64
		course course
		words  string
	}{
		{-1, turns, "reversed"},
		{0.6 * 180 / math.Pi, turns, "degrees a second"},
		{0.125, turns, "far out of scale"},
		{1, legs(model.Twist{X: 0.5}), "do not determine the scale of turning"},
		{1, legs(model.Twist{}), "do not determine the scale of turning"},
		{math.NaN(), turns, "no gyro readings"},
	} {
		_, err := calibrate.Turning(robot, withoutTruth(withGyro([]calibrate.Run{simulate(robot, robot, tc.course)}, tc.gain, 0.001)))
		wantWords(t, []string{fmt.Sprint(err)}, tc.words)
	}
}
