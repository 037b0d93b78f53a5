package nodekit

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

var errNoGyro = errors.New("it has no angular velocity: the first entry of that covariance is -1")

// YawRate returns the angular rate that an IMU measures about the base frame's z (rad/s),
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

// ExplainGyroScale says what is wrong with a gyro that reads scale times the wheels' yaw rate.
func ExplainGyroScale(scale float64) string {
	remedy := "check the range that its driver assumes, and the robot's track"
	if degrees := 180 / math.Pi; math.Abs(math.Abs(scale)/degrees-1) < 0.5 {
		remedy = "it seems to be in degrees a second; give it in rad/s"
	}
	return fmt.Sprintf("the gyro reads %.3g times the wheels' yaw rate, so the heading comes from the wheels; %s", scale, remedy)
}

// ExplainGyroOpposed says what to do about a gyro that turns against the wheels.
func ExplainGyroOpposed(robot *model.Robot) string {
	wiring := "that left and right wheels are not swapped"
	if robot.NumSteering() > 0 {
		wiring = "that the steering angles count to the left (steering_reversed)"
	}
	return "the gyro turns against the wheels, so the heading comes from the wheels; " +
		"check robot.imu (roll_deg is 180 for an IMU upside down) and " + wiring
}
