package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

const (
	// shortestStep (s): faster samples are merged, which changes no result.
	shortestStep = 0.019
	// rewind (s) is how far the time must go back to be another clock.
	rewind = 0.25
	// longestPart (m at the rims) is how far a run may go before it is divided.
	longestPart = 40.0
	// farthestSample (m, rad or s) keeps the fit's sums from overflowing.
	farthestSample = 1e12
)

// A runPart is what is left out at a time: a run, or a part of one.
type runPart struct {
	name  string
	steps floorfit.Stretch
}

func partsOf(robot *model.Robot, runs []Run) ([]runPart, error) {
	if len(runs) == 0 {
		return nil, errors.New("there are no logs to calibrate on")
	}
	least := 1
	if len(runs) < enoughRuns {
		least = 2 * enoughRuns / len(runs)
	}
	var parts []runPart
	for _, run := range runs {
		stretches, err := stretchesOf(robot, run)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", run.Name, err)
		}
		var pieces []floorfit.Stretch
		for _, s := range stretches {
			pieces = append(pieces, divideStretch(robot, s, least)...)
		}
		for i, s := range pieces {
			name := run.Name
			if len(pieces) > 1 {
				name = fmt.Sprintf("%s, part %d", name, i+1)
			}
			parts = append(parts, runPart{name, s})
		}
	}
	return parts, nil
}

// stretchesOf returns what lies between a run's first and last true poses,
// broken where its clock starts again.
func stretchesOf(robot *model.Robot, run Run) (stretches []floorfit.Stretch, err error) {
	samples := make([]Sample, 0, len(run.Samples))
	sane := func(values ...float64) bool {
		return !slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) < farthestSample) })
	}
	for _, s := range run.Samples {
		if len(s.Angles) != robot.NumWheels() {
			return nil, fmt.Errorf("the sample at %g s has %d angles for %d wheels", s.T, len(s.Angles), robot.NumWheels())
		}
		if len(s.Steering) != robot.NumSteering() {
			return nil, fmt.Errorf("the sample at %g s has %d steering angles for %d steering joints", s.T, len(s.Steering), robot.NumSteering())
		}
		if s.HasTruth = s.HasTruth && sane(s.Truth.X, s.Truth.Y, s.Truth.Yaw); sane(s.T) && sane(s.Angles...) && sane(s.Steering...) {
			samples = append(samples, s)
		}
	}
	for from, i := 0, 1; i <= len(samples); i++ {
		if i == len(samples) || samples[i].T < samples[i-1].T-rewind {
			if s := stretchOf(samples[from:i]); len(s) > 1 {
				stretches = append(stretches, s)
			}
			from = i
		}
	}
	if stretches == nil {
		return nil, errors.New("it has fewer than two true poses; give x, y and yaw on at least the rows where the robot starts and ends")
	}
	return stretches, nil
}

func stretchOf(samples []Sample) floorfit.Stretch {
	first := slices.IndexFunc(samples, func(s Sample) bool { return s.HasTruth })
	if first < 0 {
		return nil
	}
	from := samples[first]
	stretch := floorfit.Stretch{{Travel: make([]float64, len(from.Angles)), Steered: from.Steering, Truth: from.Truth, HasTruth: true}}
	end := 1
	for i := first + 1; i < len(samples); i++ {
		s := samples[i]
		lastTruth := s.HasTruth && (i+1 == len(samples) || !samples[i+1].HasTruth)
		if s.T-from.T < shortestStep && !lastTruth {
			continue
		}
		stretch = append(stretch, floorfit.Step{
			Duration: max(0, s.T-from.T), Travel: floats.SubTo(make([]float64, len(s.Angles)), s.Angles, from.Angles),
			Steering: meanSteering(&from, &s), Steered: s.Steering, Truth: s.Truth, HasTruth: s.HasTruth,
		})
		if from = s; s.HasTruth {
			end = len(stretch)
		}
	}
	return stretch[:end]
}

// meanSteering returns the steering angles that odometry takes for the step between two samples.
func meanSteering(from, to *Sample) []float64 {
	mean := slices.Clone(to.Steering)
	for k := range mean {
		mean[k], _ = joint.MeanSteering(from.Steering[k], to.Steering[k], max(to.T-from.T, shortestStep))
	}
	return mean
}

// divideStretch cuts a stretch at true poses into about equal lengths: as many
// as least, or more if it is long, as far as its true poses allow.
func divideStretch(robot *model.Robot, s floorfit.Stretch, least int) []floorfit.Stretch {
	rolled := rolledAlong(robot, s)
	whole := rolled[len(s)-1]
	length := max(floorfit.ShortestStretch(robot), whole/max(float64(least), math.Ceil(whole/longestPart)))
	var pieces []floorfit.Stretch
	from := 0
	for i := range s {
		if i == len(s)-1 || s[i].HasTruth && rolled[i]-rolled[from] >= length && whole-rolled[i] > length/2 {
			piece := slices.Clone(s[from : i+1])
			piece[0].Duration, piece[0].Travel = 0, s[0].Travel
			pieces, from = append(pieces, piece), i
		}
	}
	return pieces
}

// rolledAlong returns about how far the rims have rolled at each step, m.
func rolledAlong(robot *model.Robot, s floorfit.Stretch) []float64 {
	rolled := make([]float64, len(s))
	for i := 1; i < len(s); i++ {
		rolled[i] = rolled[i-1] + floats.Norm(s[i].Travel, 2)*robot.Wheel(0).Radius/math.Sqrt(float64(robot.NumWheels()))
	}
	return rolled
}
