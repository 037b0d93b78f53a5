package odometry

import (
	"slices"

	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

// A Reckoner takes wheel angles to a pose. It trusts its input: for samples
// from a real driver, use an [Odometer].
type Reckoner struct {
	Pose model.Pose // of the base frame; set it freely

	robot        *model.Robot
	rows         *model.Rows
	wrapping     []model.Joint // every wheel's, or nil if none wraps
	calibrated   bool
	last, travel []float64 // rad
	filter       twistfilter.Filter
}

// NewReckoner returns a Reckoner at the origin, with the wheels at the given
// angles (rad).
func NewReckoner(r *model.Robot, angles []float64) *Reckoner {
	mustFit(angles, r.NumWheels())
	k := &Reckoner{robot: r, rows: r.NewRows(), last: slices.Clone(angles), travel: make([]float64, len(angles))}
	k.calibrated = r.Spec().Calibration != nil
	if wheels := r.Wheels(); slices.ContainsFunc(wheels, func(w model.Wheel) bool { return w.Joint.AngleWrap.IsSet() }) {
		for _, w := range wheels {
			k.wrapping = append(k.wrapping, w.Joint)
		}
	}
	return k
}

// Steer sets the steering joints' angles (rad) for the steps that follow. The mean angles over a step are
// the most accurate.
func (k *Reckoner) Steer(angles []float64) { k.rows.Steer(angles) }

// Step moves the pose along one arc to the given wheel angles (rad), which were
// read dt seconds after the last. Only a calibration that depends on speed
// makes use of dt.
func (k *Reckoner) Step(angles []float64, dt float64) {
	mustFit(angles, len(k.last))
	for i, angle := range angles {
		k.travel[i], k.last[i] = angle-k.last[i], angle
	}
	for i := range k.wrapping {
		k.travel[i] = k.wrapping[i].Travel(0, k.travel[i])
	}
	step := k.rows.BodyTwist(k.travel)
	if k.calibrated {
		step = k.robot.ActualStep(step, k.filter.Add(step, dt))
	}
	k.Pose = k.Pose.Advance(step)
}

func mustFit(values []float64, joints int) {
	if len(values) != joints {
		panic("odometry: need one value for each joint")
	}
}
