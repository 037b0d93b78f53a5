package controller

import (
	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/model"
)

// In duty mode the law works in torques as ever, and a motor's line converts:
//
//	duty = torque / stall torque + rate / no-load rate
//
// The rate is the reference's. So the motor's back EMF damps any error of speed, without delay.

// toDuties converts torques to the duties that give them at the twist v.
func toDuties(b *chassis.Chassis, values []float64, v vec) {
	for i := range values {
		w := &b.Wheels[i]
		values[i] = values[i]/w.Stall() + b.Rate(i, v)/w.NoLoadRate.Max()
	}
}

// toTorques sets dst to the torques that duties give at the twist v.
func toTorques(b *chassis.Chassis, dst, duties []float64, v vec) {
	for i, duty := range duties {
		dst[i] = b.DutyTorque(i, duty, b.Rate(i, v))
	}
}

// withTorqueLimits returns the robot with no MaxTorque above what its motors give at a stall.
func withTorqueLimits(robot *model.Robot) (*model.Robot, error) {
	spec := robot.Spec()
	for i := range spec.Wheels {
		w := &spec.Wheels[i]
		w.MaxTorque = model.AtMost(min(w.MaxTorque.Max(), w.Stall()))
	}
	return model.New(spec)
}
