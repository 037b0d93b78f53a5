package calibrate

import (
	"errors"
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// trialRows is about how many rows of a trial are kept, to draw it and to fit the noise.
const trialRows = 150

// test runs the odometry node's own estimator over each part, before and after.
func (c *calibration) test() error {
	r := c.result
	r.Trials, c.residuals = make([]Trial, len(c.parts)), make([][]ellipseRow, len(c.parts))
	errs := make([]error, len(c.parts))
	floorfit.InParallel(len(c.parts), func(i int) { errs[i] = c.try(i) })
	r.average()
	return errors.Join(errs...)
}

func (r *Result) average() {
	for _, t := range r.Trials {
		r.Before += t.Before / float64(len(r.Trials))
		r.After += t.After / float64(len(r.Trials))
	}
}

func (c *calibration) try(part int) error {
	steps := c.parts[part].steps
	before, err := c.variant(func(*model.Spec) {})
	if err != nil {
		return err
	}
	t := &c.result.Trials[part]
	t.Name = c.parts[part].name
	t.Before = replayStretch(before, steps, c.noOffsets(), nil, func(truth model.Pose, e *odometry.Estimate) {
		t.Truth, t.PathBefore = append(t.Truth, truth), append(t.PathBefore, e.Pose)
	})
	c.residuals[part], t.PathAfter, t.After, err = c.replayLeftOut(part, nil, len(noiseFigures{}), func(f noiseFigures, fitted *model.Calibration, noise *model.Noise) {
		f.put(noise, &fitted.Marker)
	})
	return err
}

func (c *calibration) noOffsets() []float64 { return make([]float64, c.given.NumSteering()) }

// replayLeftOut runs odometry over a part, by the fit that has not seen it, and returns its errors, its path and its worst
// distance. The covariance is linear in the squares of the noise figures, so it is found with none of them, and then with each
// of the first few alone. The function put says what they stand for.
func (c *calibration) replayLeftOut(part int, gyro gyroSource, few int, put func(noiseFigures, *model.Calibration, *model.Noise)) (
	rows []ellipseRow, path []model.Pose, worst float64, err error,
) {
	steps, fold := c.parts[part].steps, c.folds[part%len(c.folds)]
	noHeading := steps.LacksHeading()
	for k := -1; k < few; k++ {
		var figures noiseFigures
		if k >= 0 {
			figures[k] = 1
		}
		fitted, noise := fold.Calibration, model.Noise{}
		put(figures, &fitted, &noise)
		after, err := c.variant(func(s *model.Spec) { s.Calibration, s.Noise, s.BaseOffset = &fitted, &noise, model.Pose{} })
		if err != nil {
			return nil, nil, 0, err
		}
		next := 0
		worst = replayStretch(after, steps, fold.Offsets, gyro, func(truth model.Pose, e *odometry.Estimate) {
			v := e.PoseCovariance
			if spread := (mgl64.Vec4{v.At(0, 0), v.At(0, 1), v.At(1, 1), v.At(2, 2)}); k >= 0 {
				rows[next].each[k] = spread.Sub(rows[next].least)
				next++
			} else {
				residual := model.Pose{X: truth.X - e.Pose.X, Y: truth.Y - e.Pose.Y, Yaw: model.WrapAngle(truth.Yaw - e.Pose.Yaw)}
				rows, path = append(rows, ellipseRow{residual: residual, noHeading: noHeading, least: spread}), append(path, e.Pose)
			}
		})
	}
	return rows[1:], path, worst, nil // the first is right by definition
}

// A gyroSource returns the mean yaw rate between two times since a stretch began, and whether it is known.
type gyroSource func(from, to float64) (rate float64, ok bool)

// replayStretch runs odometry from a stretch's first true pose, with offsets added to the steering and a gyro
// unless that is nil, and returns its worst distance from the others. It shows keep an even sample of them.
func replayStretch(robot *model.Robot, steps floorfit.Stretch, offsets []float64, gyro gyroSource, keep func(truth model.Pose, e *odometry.Estimate)) (worst float64) {
	truths := 0
	for _, s := range steps {
		if s.HasTruth {
			truths++
		}
	}
	o := odometry.New(robot)
	o.SetMarkerPose(steps[0].Truth)
	n := robot.NumWheels()
	angles, now, seen := make([]float64, n+len(offsets)), 0.0, 0
	for _, s := range steps {
		floats.Add(angles[:n], s.Travel)
		floats.AddTo(angles[n:], s.Steered, offsets)
		if gyro != nil && s.Duration > 0 {
			if rate, ok := gyro(now, now+s.Duration); ok {
				o.Gyro(time.Duration((now+s.Duration/2)*float64(time.Second)), rate)
			}
		}
		now += s.Duration
		o.Step(time.Duration(now*float64(time.Second)), angles, nil)
		if !s.HasTruth {
			continue
		}
		e := o.MarkerEstimate()
		worst = max(worst, math.Hypot(e.Pose.X-s.Truth.X, e.Pose.Y-s.Truth.Y))
		if seen%(1+truths/trialRows) == 0 || seen == truths-1 {
			keep(s.Truth, &e)
		}
		seen++
	}
	return worst
}
