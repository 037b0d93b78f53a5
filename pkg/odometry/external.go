package odometry

import (
	"math"

	"omnidrive/pkg/model"
)

// A Base turns the odometry of a [model.External] base into readings of its virtual wheels, for an
// [Input]. So a base that restarts, repeats itself or stamps badly is dealt with as a motor driver is.
type Base struct {
	robot    *model.Robot
	offset   model.Pose
	last     model.Pose
	started  bool
	readings []Reading
	rates    []float64
}

// NewBase returns a Base that has had no pose. The poses are to be those of the robot file's origin.
func NewBase(r *model.Robot) *Base {
	return &Base{robot: r, offset: r.Spec().BaseOffset, readings: make([]Reading, r.NumWheels()), rates: make([]float64, r.NumWheels())}
}

// Read takes the base's pose, whose yaw may wrap, and its twist. Either may be not finite, if it is unknown. The
// next call reuses the readings.
func (b *Base) Read(pose model.Pose, twist model.Twist) []Reading {
	const farthest = 1e9 // m and rad, so that nothing overflows
	known := math.Abs(pose.X)+math.Abs(pose.Y)+math.Abs(pose.Yaw) < farthest
	var step model.Pose
	if known {
		if b.started {
			step = pose.From(b.last)
			step.Yaw = model.WrapAngle(step.Yaw)
		}
		b.last, b.started = pose, true
	}
	b.robot.WheelRates(b.rates, step.Arc().At(b.offset))
	for i, travel := range b.rates {
		b.readings[i] = Reading{Wheel: i, Angle: b.readings[i].Angle + travel, HasAngle: known, HasRate: twist.IsFinite()}
	}
	b.robot.WheelRates(b.rates, twist.At(b.offset))
	for i, rate := range b.rates {
		b.readings[i].Rate = rate
	}
	return b.readings
}
