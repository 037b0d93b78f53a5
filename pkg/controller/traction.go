package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// torqueRange returns the torques that wheel i can give at the twist v. The wheel's own friction
// never reaches the floor, so it does not count against the grip.
func torqueRange(b *chassis.Chassis, i int, v vec, grips []float64) span {
	rate := algebra.Dot(b.Rows[i], v)
	lowest, highest := b.Wheels[i].TorqueRange(rate)
	if grips == nil {
		return span{lowest, highest}
	}
	friction := b.Robot.Friction(i, rate) * min(1, math.Abs(rate)) // near rest its sign is in doubt
	return span{algebra.Clamp(friction-grips[i], lowest, 0), algebra.Clamp(friction+grips[i], 0, highest)}
}

// grips returns the torque (N m) at which each wheel would start to slide on a floor with the
// given friction, with some margin, while the robot accelerates at up to accel in any direction.
//
// The weight is spread as a plane over the wheels and casters. A wheel pushes along its roller's
// axis, with the force τ / (r cos d).
func grips(b *chassis.Chassis, friction, accel float64) []float64 {
	const margin, leastShare = 0.85, 0.1
	var spread algebra.Sym // of the supports' (x, y, 1)
	for _, w := range b.Wheels {
		spread.AddOuter(1, vec{X: w.X, Y: w.Y, Yaw: 1})
	}
	for i := range b.Robot.NumCasters() {
		spread.AddOuter(1, vec{X: b.Robot.Caster(i).X, Y: b.Robot.Caster(i).Y, Yaw: 1})
	}
	// Supports in one line leave the balance across it to a skid that the file does not list.
	spread.Add(1e-9*(spread.XX+spread.YY), &algebra.Sym{XX: 1, YY: 1})
	inverse := spread.Inverse()

	rigid, mass := algebra.SymOf(b.Robot.RigidMassMatrix()), b.Robot.Mass()
	centre := vec{X: rigid.YW / mass, Y: -rigid.XW / mass, Yaw: 1}
	body, _ := b.Robot.Body()
	sway := body.Z * min(accel/model.Gravity, friction)
	grips := make([]float64, len(b.Wheels))
	for i, w := range b.Wheels {
		plane := inverse.Times(vec{X: w.X, Y: w.Y, Yaw: 1})
		load := mass * model.Gravity * max(algebra.Dot(plane, centre)-sway*algebra.Planar(plane), leastShare/spread.WW)
		grips[i] = margin * friction * load * w.Radius * math.Abs(math.Cos(w.RollerAngle))
	}
	return grips
}
