package drivelog

import (
	"math"
	"slices"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// A Sample is all the wheels at one instant. Its angles, rates and torques are
// at the wheel, in the robot's order.
type Sample struct {
	T float64 // s, on the log's clock less its Epoch; it may repeat or go back

	// Angles (rad) are finite and unwrapped, and have no leap where a driver
	// restarted. For a wheel that gives only its rate, they are its integral.
	Angles []float64
	// Steering is each steering joint's angle at T (rad, positive to the left, with its offset). It may wrap.
	Steering []float64
	// Joints is the sample as the joint input made it, for [odometry.Odometer.Update]. Load drops it.
	Joints *odometry.Sample
	// Torques (N m) are nil unless asked for, and NaN where unknown.
	Torques []float64
	// Gyro holds the readings since the sample before, if asked for.
	Gyro []GyroReading
	// Scans holds those stamped since the sample before, in the order of their stamps, if asked for.
	Scans []Scan

	// Truth is the true pose at T, if HasTruth. Its yaw may be wrapped. Ground truth
	// that is measured seldom marks one sample each time, and is not interpolated.
	Truth    model.Pose
	HasTruth bool
	// NoHeading says that Truth is only a position. Its yaw is 0.
	NoHeading bool
}

// A GyroReading is the yaw rate about the base frame's z, rad/s, at the time T.
type GyroReading struct{ T, Rate float64 }

// Stamp converts a T to the stamp that package odometry takes.
func Stamp(t float64) time.Duration { return time.Duration(math.Round(t * 1e9)) }

// addGyro appends a reading. Over a long silence of the wheels it keeps only the latest.
func (s *Sample) addGyro(t, rate float64) {
	const most = 1 << 12
	if len(s.Gyro) == most {
		s.Gyro = slices.Delete(s.Gyro, 0, most/2)
	}
	s.Gyro = append(s.Gyro, GyroReading{t, rate})
}

// CopyTo sets dst to the sample, in dst's own memory. The two share only the scans' ranges.
func (s *Sample) CopyTo(dst *Sample) {
	into := func(dst, src []float64) []float64 {
		if src == nil {
			return nil
		}
		return append(dst[:0], src...)
	}
	dst.T, dst.Truth, dst.HasTruth, dst.NoHeading = s.T, s.Truth, s.HasTruth, s.NoHeading
	dst.Angles, dst.Steering, dst.Torques = into(dst.Angles, s.Angles), into(dst.Steering, s.Steering), into(dst.Torques, s.Torques)
	dst.Gyro, dst.Scans = append(dst.Gyro[:0], s.Gyro...), append(dst.Scans[:0], s.Scans...)
	if dst.Joints == nil {
		dst.Joints = new(odometry.Sample)
	}
	to, from := dst.Joints, s.Joints
	travel, rates, steering := into(to.Travel, from.Travel), into(to.Rates, from.Rates), into(to.Steering, from.Steering)
	*to = *from
	to.Travel, to.Rates, to.Steering, to.Steered = travel, rates, steering, dst.Steering
}
