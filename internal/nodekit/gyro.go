package nodekit

import (
	"errors"
	"math"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

var errNoGyro = errors.New("it has no angular velocity: the first entry of that covariance is -1")

// YawRate returns what an IMU says of the turn about the base frame's z (rad/s),
// given how the robot has it mounted. Without a mounting, it is level.
func YawRate(robot *model.Robot, m *msgs.Imu) (float64, error) {
	if m.AngularVelocityCovariance[0] == -1 {
		return 0, errNoGyro
	}
	mount, _ := robot.IMU()
	w := m.AngularVelocity
	sinRoll, cosRoll := math.Sincos(mount.Roll)
	sinPitch, cosPitch := math.Sincos(mount.Pitch)
	return cosPitch*(sinRoll*w.Y+cosRoll*w.Z) - sinPitch*w.X, nil
}
