package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/calibrate/internal/gyrofit"
	"omnidrive/pkg/model"
)

const (
	// gyroWindow (s) is the least time over which turns are compared.
	gyroWindow = 4.0
	// biasEpoch (s) is about how long a gyro's bias is taken to stay the same.
	biasEpoch = 300.0
	// farGyroScale is the factor beyond which a gyro's scale is a wrong setting.
	farGyroScale = 1.5
)

func integrateGyro(samples []Sample) *gyrofit.Integral {
	const farthest = 60 // s from its sample; a wild stamp would shut out all later readings
	g := &gyrofit.Integral{}
	for _, s := range samples {
		for _, reading := range s.Gyro {
			if reading.T-s.T < farthest {
				g.Add(reading.T, reading.Rate)
			}
		}
	}
	return g
}

// gyroWindows cuts each part at true poses. The windows' Turn is the ground
// truth's, and their Instrument odometry's. It calls adapt, unless nil, with each window and its path.
func (c *calibration) gyroWindows(adapt func(w *gyrofit.Window, path []model.Pose)) [][]gyrofit.Window {
	const leastTravel = 0.01 // m at the rims
	windows := make([][]gyrofit.Window, len(c.parts))
	epoch, began := -1, 0.0
	for n, p := range c.parts {
		if n == 0 || p.gyro != c.parts[n-1].gyro || p.start-began > biasEpoch {
			epoch, began = epoch+1, p.start
		}
		path, rolled := c.paths[n], rolledAlong(c.given, p.steps)
		open := gyrofit.Window{Gyro: p.gyro, Epoch: epoch, From: p.start, To: p.start}
		first, last := 0, 0 // the steps of the window's first true pose, and of its latest
		for i, step := range p.steps {
			if open.To += step.Duration; !step.HasTruth {
				continue
			}
			said := path[i].Yaw - path[last].Yaw
			open.Turn += said + model.WrapAngle(step.Truth.Yaw-p.steps[last].Truth.Yaw-said)
			if last = i; open.To-open.From < gyroWindow && i+1 < len(p.steps) {
				continue
			}
			open.Instrument, open.Moves = path[i].Yaw-path[first].Yaw, rolled[i]-rolled[first] > leastTravel
			if adapt != nil {
				adapt(&open, path[first:i+1])
			}
			windows[n] = append(windows[n], open)
			first, open = i, gyrofit.Window{Gyro: p.gyro, Epoch: epoch, From: open.To, To: open.To}
		}
	}
	return windows
}

// fitGyro sets the gyro's scale and noise, as far as the logs determine them.
func (c *calibration) fitGyro(fitted *model.Calibration, noise *model.Noise) error {
	const precise = 0.01 // the largest standard error of a scale that is kept
	r := c.result
	if !slices.ContainsFunc(c.parts, func(p runPart) bool { return !p.gyro.IsEmpty() }) {
		return nil
	}
	windows := c.gyroWindows(nil)
	fit, noHeading := gyrofit.New(slices.Concat(windows...)), c.lacksHeading()
	if fault := gyroFault(fit, "the ground truth", farGyroScale); fault != "" {
		r.Warnings = append(r.Warnings, fault+". Its scale and noise stay as they were")
		return nil
	}
	if !(fit.Deviation < precise*fit.Gain) || noHeading && c.unscaled(floorfit.Turning) {
		r.Advice = append(r.Advice, fmt.Sprintf("The logs do not determine the gyro's scale and noise, so they stay as they were. Next, stand still for 5 s, and then %s.",
			c.motionWords()[floorfit.Turning].drive))
		return nil
	}
	fitted.GyroScale = paramfile.Round(1/fit.Gain, 5)
	finding := fmt.Sprintf("For 1 rad by the gyro, the robot turns %.4f ± %.4f rad.", fitted.GyroScale, fit.Deviation/(fit.Gain*fit.Gain))
	_, heading := c.problem.TruthNoise()
	if walk, ok := fit.RandomWalk(heading); ok && !noHeading {
		figure, err := c.sizeGyroNoise(max(leastNoise, walk), fitted, *noise, func(part int) float64 { return fit.Biases[windows[part][0].Epoch] })
		if err != nil {
			return err
		}
		noise.Gyro = paramfile.Round(figure, 3)
		finding += fmt.Sprintf(" The gyro's noise is %.2g rad after 1 s.", noise.Gyro)
	} else {
		r.Advice = append(r.Advice, "The logs do not determine the gyro's noise, so it stays as it was: that takes half a minute of motion with true headings.")
	}
	r.Findings = append(r.Findings, finding)
	return nil
}

// sizeGyroNoise raises the gyro's random walk, if that is needed for the ellipse to hold the left-out rows when the gyro
// gives the heading. The wheels' figures of heading then drop out, with all the error of position that they stood for.
func (c *calibration) sizeGyroNoise(walk float64, whole *model.Calibration, wheels model.Noise, bias func(part int) float64) (float64, error) {
	const share, most = 0.95, 10
	if !c.result.LeftOut {
		return walk, nil
	}
	rows, errs := make([][]ellipseRow, len(c.parts)), make([]error, len(c.parts))
	floorfit.InParallel(len(c.parts), func(i int) {
		p := &c.parts[i]
		gyro := func(from, to float64) (float64, bool) {
			angle, covered := p.gyro.Between(p.start+from, p.start+to)
			return angle/(to-from) - bias(i), covered
		}
		rows[i], _, _, errs[i] = c.replayLeftOut(i, gyro, 1, func(f noiseFigures, fitted *model.Calibration, noise *model.Noise) {
			fitted.GyroScale, fitted.Marker.PositionNoise, fitted.Marker.HeadingNoise = whole.GyroScale, whole.Marker.PositionNoise, whole.Marker.HeadingNoise
			*noise = wheels
			noise.Gyro = f[0]
		})
	})
	return sizeToCover(slices.Concat(rows...), share, 1, most, func(k float64) noiseFigures { return noiseFigures{k * walk} })[0], errors.Join(errs...)
}

// gyroFault says what is wrong with a gyro whose gain against some other measure is clearly negative, or out
// by more than the factor far. Otherwise it returns "".
func gyroFault(fit *gyrofit.Fit, other string, far float64) string {
	const degrees = 180 / math.Pi
	size, margin := math.Abs(fit.Gain), 3*fit.Deviation
	switch {
	case size-margin > degrees/far && size < degrees*far:
		return fmt.Sprintf("the gyro reads %.3g times as much as %s, so it is in degrees a second; give it in rad/s", fit.Gain, other)
	case size-margin > far || size+margin < 1/far:
		return fmt.Sprintf("the gyro reads %.3g times as much as %s, which is far out of scale; check its units and its range, "+
			"and that robot.imu says how it is mounted", fit.Gain, other)
	case fit.Gain+margin < 0:
		return fmt.Sprintf("the gyro is reversed: it turns the other way to %s; if it is mounted upside down, set robot.imu.roll_deg to say so", other)
	}
	return ""
}
