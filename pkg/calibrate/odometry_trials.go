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
	for _, t := range r.Trials {
		r.Before += t.Before / float64(len(r.Trials))
		r.After += t.After / float64(len(r.Trials))
	}
	return errors.Join(errs...)
}

func (c *calibration) try(part int) error {
	steps, fold := c.parts[part].steps, c.folds[part%len(c.folds)]
	fitted := fold.Calibration
	before, err := c.variant(func(*model.Spec) {})
	if err != nil {
		return err
	}
	t := &c.result.Trials[part]
	t.Name = c.parts[part].name
	t.Before = replayStretch(before, steps, make([]float64, len(fold.Offsets)), func(truth model.Pose, e *odometry.Estimate) {
		t.Truth, t.PathBefore = append(t.Truth, truth), append(t.PathBefore, e.Pose)
	})

	// The covariance is linear in the squares of the noise figures: find it with
	// none of them, and then with each alone.
	rows := make([]ellipseRow, len(t.Truth))
	for k := -1; k < len(noiseFigures{}); k++ {
		var figures noiseFigures
		if k >= 0 {
			figures[k] = 1
		}
		var noise model.Noise
		figures.put(&noise, &fitted.Marker)
		after, err := c.variant(func(s *model.Spec) { s.Calibration, s.Noise, s.BaseOffset = &fitted, &noise, model.Pose{} })
		if err != nil {
			return err
		}
		next := 0
		t.After = replayStretch(after, steps, fold.Offsets, func(truth model.Pose, e *odometry.Estimate) {
			row, v := &rows[next], e.PoseCovariance
			next++
			if spread := (mgl64.Vec4{v.At(0, 0), v.At(0, 1), v.At(1, 1), v.At(2, 2)}); k >= 0 {
				row.each[k] = spread.Sub(row.least)
			} else {
				row.least = spread
				row.residual = model.Pose{X: truth.X - e.Pose.X, Y: truth.Y - e.Pose.Y, Yaw: model.WrapAngle(truth.Yaw - e.Pose.Yaw)}
				t.PathAfter = append(t.PathAfter, e.Pose)
			}
		})
	}
	c.residuals[part] = rows[1:] // the first is right by definition
	return nil
}

// replayStretch runs odometry from a stretch's first true pose, with offsets added to the steering,
// and returns its worst distance from the others. It shows keep an even sample of them.
func replayStretch(robot *model.Robot, steps floorfit.Stretch, offsets []float64, keep func(truth model.Pose, e *odometry.Estimate)) (worst float64) {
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
