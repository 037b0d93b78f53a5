package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/calibrate/internal/gyrofit"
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
	start float64           // of the first step, on the log's clock, s
	gyro  *gyrofit.Integral // on that clock; the parts of one run share it
}

// readRuns sets the parts, with the faults of their ground truth taken out.
func (c *calibration) readRuns() error {
	whole := make([][]runPart, len(c.runs))
	for i, run := range c.runs {
		samples, err := saneSamples(c.given, run)
		if err == nil {
			repeats := dropRepeats(c.given, samples)
			c.faults.repeats += repeats
			if whole[i] = unbrokenParts(samples); whole[i] == nil {
				err = errTooFewPoses(repeats)
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", run.Name, err)
		}
	}
	c.faults.wild, c.faults.jumps = floorfit.MendJumps(c.ideal, stretchesOf(slices.Concat(whole...)))
	c.divideRuns(whole)
	return nil
}

func errTooFewPoses(repeats int) error {
	if repeats > 0 {
		return errors.New("the true poses do not follow the robot: they never change while it moves; check that the ground truth is this robot's, and was tracking it")
	}
	return errors.New("it has fewer than two true poses; give x, y and yaw on at least the rows where the robot starts and ends")
}

func stretchesOf(parts []runPart) []floorfit.Stretch {
	stretches := make([]floorfit.Stretch, len(parts))
	for i, p := range parts {
		stretches[i] = p.steps
	}
	return stretches
}

// divideRuns sets the parts from the unbroken ones of each run.
func (c *calibration) divideRuns(whole [][]runPart) {
	least := 1
	if c.logs < enoughRuns {
		least = max(1, 2*enoughRuns/len(c.runs))
	}
	for i, run := range c.runs {
		var pieces []runPart
		for _, p := range whole[i] {
			pieces = append(pieces, p.divide(c.given, least)...)
		}
		for k := range pieces {
			if pieces[k].name = run.Name; len(pieces) > 1 {
				pieces[k].name = fmt.Sprintf("%s, part %d", run.Name, k+1)
			}
		}
		c.parts = append(c.parts, pieces...)
	}
	c.result.LeftOut = len(c.parts) > 1
}

// saneSamples returns a copy of a run's samples, without the numbers that are not finite.
func saneSamples(robot *model.Robot, run Run) ([]Sample, error) {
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
		if s.NoHeading {
			s.Truth.Yaw = 0
		}
		if s.HasTruth = s.HasTruth && sane(s.Truth.X, s.Truth.Y, s.Truth.Yaw); sane(s.T) && sane(s.Angles...) && sane(s.Steering...) {
			samples = append(samples, s)
		}
	}
	return samples, nil
}

func hasTruth(s Sample) bool { return s.HasTruth }

// unbrokenParts returns what lies between a run's first and last true poses, broken where its clock starts again.
func unbrokenParts(samples []Sample) (parts []runPart) {
	for from, i := 0, 1; i <= len(samples); i++ {
		if i < len(samples) && samples[i].T >= samples[i-1].T-rewind {
			continue
		}
		if first := slices.IndexFunc(samples[from:i], hasTruth); first >= 0 {
			if s := stretchOf(samples[from+first : i]); len(s) > 1 {
				parts = append(parts, runPart{steps: s, start: samples[from+first].T, gyro: integrateGyro(samples[from:i])})
			}
		}
		from = i
	}
	return parts
}

// stretchOf takes samples that start with a true pose.
func stretchOf(samples []Sample) floorfit.Stretch {
	from := samples[0]
	stretch := floorfit.Stretch{{Travel: make([]float64, len(from.Angles)), Steered: from.Steering, Truth: from.Truth, HasTruth: true, NoHeading: from.NoHeading}}
	end := 1
	for i := 1; i < len(samples); i++ {
		s := samples[i]
		lastTruth := s.HasTruth && (i+1 == len(samples) || !samples[i+1].HasTruth)
		if s.T-from.T < shortestStep && !lastTruth {
			continue
		}
		stretch = append(stretch, floorfit.Step{
			Duration: max(0, s.T-from.T), Travel: floats.SubTo(make([]float64, len(s.Angles)), s.Angles, from.Angles),
			Steering: meanSteering(&from, &s), Steered: s.Steering, Truth: s.Truth, HasTruth: s.HasTruth, NoHeading: s.NoHeading,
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

// divide cuts a part at true poses into about equal lengths: as many
// as least, or more if it is long, as far as its true poses allow.
func (p runPart) divide(robot *model.Robot, least int) (pieces []runPart) {
	s := p.steps
	rolled := rolledAlong(robot, s)
	whole := rolled[len(s)-1]
	length := max(floorfit.ShortestStretch(robot), whole/max(float64(least), math.Ceil(whole/longestPart)))
	from, start, now := 0, p.start, p.start
	for i := range s {
		if now += s[i].Duration; i == len(s)-1 || s[i].HasTruth && rolled[i]-rolled[from] >= length && whole-rolled[i] > length/2 {
			steps := slices.Clone(s[from : i+1])
			steps[0].Duration, steps[0].Travel = 0, s[0].Travel
			pieces = append(pieces, runPart{steps: steps, start: start, gyro: p.gyro})
			from, start = i, now
		}
	}
	return pieces
}

// rolledAlong returns about how far the rims have rolled at each step, m.
func rolledAlong(robot *model.Robot, s floorfit.Stretch) []float64 {
	rolled := make([]float64, len(s))
	for i := 1; i < len(s); i++ {
		rolled[i] = rolled[i-1] + rimTravel(robot, floats.Norm(s[i].Travel, 2))
	}
	return rolled
}

// rimTravel returns about how far the rims roll (m) when the wheels' angles change by a vector of the given length (rad).
func rimTravel(robot *model.Robot, angle float64) float64 {
	return angle * robot.Wheel(0).Radius / math.Sqrt(float64(robot.NumWheels()))
}
