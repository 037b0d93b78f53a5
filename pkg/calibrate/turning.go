package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/calibrate/internal/gyrofit"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// Turning calibrates the scale of a robot's turning on runs with a gyro, and needs no true poses. That scale stands for
// the track, or for a car's wheelbase. The gyro's own scale is taken to be the robot's [model.Robot.GyroScale].
// All the rest of the robot stays as it is, with the rest of its calibration and its noise.
//
// A [Trial]'s Truth is the path that the wheels' distances give with the gyro's heading.
func Turning(robot *model.Robot, runs []Run) (*Result, error) {
	c := &turning{calibration: calibration{given: robot, runs: runs, logs: len(runs)}}
	return c.run(c.readGyros, c.fitScale, c.testScale, c.finishScale)
}

// A turning is one call of Turning. Its paths are by the robot as it was given.
type turning struct {
	calibration
	windows [][]gyrofit.Window // of each part
	gyroFit *gyrofit.Fit       // to all of them
	// present is the yaw of those paths for each radian that the turning scale acts on.
	present float64
}

// farTurning is the factor beyond which no skidding explains a scale of turning.
const farTurning = 4

func (c *turning) readGyros() error {
	whole := make([][]runPart, len(c.runs))
	for i, run := range c.runs {
		samples, err := saneSamples(c.given, run)
		if err != nil {
			return fmt.Errorf("%s: %w", run.Name, err)
		}
		for k := range samples {
			samples[k].Truth, samples[k].HasTruth, samples[k].NoHeading = model.Pose{}, true, false // until testScale
		}
		if whole[i] = slices.DeleteFunc(unbrokenParts(samples), func(p runPart) bool { return p.gyro.IsEmpty() }); len(whole[i]) == 0 {
			return fmt.Errorf("%s: it has no gyro readings while the robot drives; record the gyro too", run.Name)
		}
	}
	c.divideRuns(whole)
	return nil
}

func (c *turning) fitScale() error {
	const (
		precise   = 0.05 // the largest standard error of a scale that is kept, as a share of it
		usualVeer = 0.03 // of the rims' travel
	)
	for _, p := range c.parts {
		c.paths = append(c.paths, p.steps.Reckon(c.atOrigin, c.noOffsets()))
	}
	// Unequal radii or a steering offset turn the robot too. They are allowed for, though not kept.
	spin := c.ideal.Spin()
	veer := usualVeer / c.ideal.RimSpeed(spin)
	c.windows = c.gyroWindows(func(w *gyrofit.Window, path []model.Pose) {
		w.Turn = w.Instrument
		for i := 1; i < len(path); i++ {
			step := model.Twist(path[i].From(path[i-1]))
			step = step.Sub(spin.Scale(step.Yaw))
			w.Veer[0], w.Veer[1] = w.Veer[0]+veer*step.X, w.Veer[1]+veer*step.Y
		}
	})
	c.gyroFit = gyrofit.New(slices.Concat(c.windows...))
	if fault := gyroFault(c.gyroFit, c.words().odometry, farTurning); fault != "" {
		return fmt.Errorf("%s. If the gyro is right, check %s", fault, c.words().signs)
	}
	if !(c.gyroFit.Deviation < precise*c.gyroFit.Gain) {
		return fmt.Errorf("the logs do not determine the scale of turning; stand still for 5 s, and then %s", c.motionWords()[floorfit.Turning].drive)
	}
	c.findPresent()
	return nil
}

// findPresent regresses the present yaw on the ideal one, since slip terms make their ratio depend on the motion.
func (c *turning) findPresent() {
	const stride = 25 // steps
	var product, square float64
	for n, p := range c.parts {
		ideal := p.steps.Reckon(c.ideal, c.noOffsets())
		for from := 0; from+1 < len(ideal); from += stride {
			to := min(from+stride, len(ideal)-1)
			turn := ideal[to].Yaw - ideal[from].Yaw
			product, square = product+turn*(c.paths[n][to].Yaw-c.paths[n][from].Yaw), square+turn*turn
		}
	}
	c.present = product / square
}

// rescaled returns the given calibration, changed to turn as the gyro did in a fit.
func (c *turning) rescaled(fit *gyrofit.Fit) *model.Calibration {
	var fitted model.Calibration
	if old := c.given.Spec().Calibration; old != nil {
		fitted = *old
	}
	gain := c.present * (fit.Gain*c.given.GyroScale() - 1)
	for i, entry := range floorfit.TurningEntry(c.ideal) {
		if change := roundEntry(gain * entry); change != 0 {
			fitted.Correction[i] = roundEntry(fitted.Correction[i] + change)
		}
	}
	return &fitted
}

// testScale runs odometry over each part, before and with the scale that the other folds give.
func (c *turning) testScale() error {
	r, folds := c.result, c.numFolds()
	atBase := func(fitted *model.Calibration) (*model.Robot, error) {
		return c.variant(func(s *model.Spec) {
			if s.Calibration, s.BaseOffset = fitted, (model.Pose{}); fitted != nil {
				fitted.Marker = model.Marker{}
			}
		})
	}
	before, err := atBase(c.given.Spec().Calibration)
	if err != nil {
		return err
	}
	r.Trials = make([]Trial, len(c.parts))
	for k := range folds {
		var others []gyrofit.Window
		for i, windows := range c.windows {
			if i%folds != k || folds == 1 {
				others = append(others, windows...)
			}
		}
		after, fit := before, gyrofit.New(others)
		if fit.Deviation < fit.Gain/farTurning {
			if after, err = atBase(c.rescaled(fit)); err != nil {
				return errors.New("the gyro's scale of turning does not suit the rest of the calibration; remove robot.calibration and calibrate again")
			}
		}
		for i := k; i < len(c.parts); i += folds {
			steps, t := c.followGyro(i), &r.Trials[i]
			t.Name = c.parts[i].name
			t.Before = replayStretch(before, steps, c.noOffsets(), nil, func(truth model.Pose, e *odometry.Estimate) {
				t.Truth, t.PathBefore = append(t.Truth, truth), append(t.PathBefore, e.Pose)
			})
			t.After = replayStretch(after, steps, c.noOffsets(), nil, func(_ model.Pose, e *odometry.Estimate) { t.PathAfter = append(t.PathAfter, e.Pose) })
		}
	}
	r.average()
	return nil
}

// followGyro sets a part's true poses to the path with the gyro's heading, and returns its steps.
func (c *turning) followGyro(part int) floorfit.Stretch {
	p, path, fit, spin := &c.parts[part], c.paths[part], c.gyroFit, c.ideal.Spin()
	now, bias := p.start+fit.Lag, fit.Biases[c.windows[part][0].Epoch]
	for i := 1; i < len(path); i++ {
		step, dt := path[i].From(path[i-1]), p.steps[i].Duration
		turn := fit.Gain * step.Yaw
		if angle, covered := p.gyro.Between(now, now+dt); covered {
			turn = angle - bias*dt
		}
		step.Yaw = math.Remainder(step.Yaw, 2*math.Pi)
		p.steps[i].Truth = p.steps[i-1].Truth.Advance(step.Arc().Add(spin.Scale(turn*c.given.GyroScale() - step.Yaw)))
		now += dt
	}
	return p.steps
}

func (c *turning) finishScale() (err error) {
	r, spec, fit := c.result, c.given.Spec(), c.gyroFit
	spec.Calibration = c.rescaled(fit)
	if r.Robot, err = model.New(spec); err != nil {
		return err
	}
	atOrigin, err := c.variant(func(s *model.Spec) { s.Calibration, s.BaseOffset = spec.Calibration, model.Pose{} })
	if err != nil {
		return err
	}
	c.whole = &floorfit.Fit{Scales: floorfit.Scales(atOrigin, max(0.01, spec.Calibration.TopSpeed/2))}
	scale := c.whole.Scales[floorfit.Turning]
	r.Findings = slices.Concat([]string{
		fmt.Sprintf("For 1 rad by %s, the robot turns %.4f ± %.4f rad, if the gyro's scale is right.", c.words().odometry, scale, scale*fit.Deviation/fit.Gain),
	}, c.describeSizes(), c.describeTrack())
	c.warnOfScales(floorfit.Turning)
	r.Advice = append(r.Advice, "A gyro does not determine distances, so those stay as they were, with all else but the scale of turning. "+
		"The errors above are from a path with those distances and the gyro's heading. To fit the rest, calibrate with a laser's scans or true poses.")
	return nil
}
