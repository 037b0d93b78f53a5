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
	wrapping     []model.Joint // every wheel's, or nil if none wraps
	calibrated   bool
	last, travel []float64 // rad
	filter       twistfilter.Filter
}

// NewReckoner returns a Reckoner at the origin, with the wheels at the given
// angles (rad).
func NewReckoner(r *model.Robot, angles []float64) *Reckoner {
	mustFit(r, angles)
	k := &Reckoner{robot: r, last: slices.Clone(angles), travel: make([]float64, len(angles))}
	k.calibrated = r.Spec().Calibration != nil
	if wheels := r.Wheels(); slices.ContainsFunc(wheels, func(w model.Wheel) bool { return w.Joint.AngleWrap.IsSet() }) {
		for _, w := range wheels {
			k.wrapping = append(k.wrapping, w.Joint)
		}
	}
	return k
}

// Step moves the pose along one arc to the given wheel angles (rad), which were
// read dt seconds after the last. Only a calibration that depends on speed
// makes use of dt.
func (k *Reckoner) Step(angles []float64, dt float64) {
	mustFit(k.robot, angles)
	for i, angle := range angles {
		k.travel[i], k.last[i] = angle-k.last[i], angle
	}
	for i := range k.wrapping {
		k.travel[i] = k.wrapping[i].Travel(0, k.travel[i])
	}
	step := k.robot.BodyTwist(k.travel)
	if k.calibrated {
		step = k.robot.ActualStep(step, k.filter.Add(step, dt))
	}
	k.Pose = k.Pose.Advance(step)
}

func mustFit(r *model.Robot, perWheel []float64) {
	if len(perWheel) != r.NumWheels() {
		panic("odometry: need one value for each wheel")
	}
}
