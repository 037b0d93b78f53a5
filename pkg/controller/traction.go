package controller

import (
	"cmp"
	"math"
	"slices"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// torqueRange returns the torques that wheel i can give at the twist v. The wheel's own friction
// never reaches the floor, so it does not count against the grip.
func torqueRange(b *chassis.Chassis, i int, v vec, grips []float64) span {
	rate := rigid.Dot(b.Rows[i], v)
	lowest, highest := b.Wheels[i].TorqueRange(rate)
	if grips == nil {
		return span{lowest, highest}
	}
	friction := b.Robot.Friction(i, rate) * min(1, math.Abs(rate)) // near rest its sign is uncertain
	return span{algebra.Clamp(friction-grips[i], lowest, 0), algebra.Clamp(friction+grips[i], 0, highest)}
}

// grips returns the torque (N m) at which each wheel would start to slide on a floor with the
// given friction, with some margin, while the robot accelerates at up to accel in any direction.
//
// A wheel pushes along its roller's axis, with the force τ / (r cos d).
func grips(b *chassis.Chassis, friction, accel float64) []float64 {
	const margin, leastShare, step = 0.85, 0.1, 1e-4
	var supports []rigid.Point
	wheels := b.Robot.AllWheels()
	for _, w := range wheels {
		supports = append(supports, rigid.Point{X: w.X, Y: w.Y})
	}
	for i := range b.Robot.NumCasters() {
		supports = append(supports, rigid.Point{X: b.Robot.Caster(i).X, Y: b.Robot.Caster(i).Y})
	}
	m, mass := b.Robot.RigidMassMatrix(), b.Robot.Mass()
	shares := func(dx, dy float64) []float64 { // of the weight, with its centre moved
		loads := slices.Repeat([]float64{1}, len(supports))
		rigid.NormalLoads(loads, supports, 1, rigid.Point{X: m.At(1, 2)/mass + dx, Y: -m.At(0, 2)/mass + dy})
		return loads
	}
	body, _ := b.Robot.Body()
	sway := body.Z * min(accel/model.Gravity, friction)
	atRest, ahead, left, grips := shares(0, 0), shares(step, 0), shares(0, step), make([]float64, len(b.Wheels))
	for i, w := range wheels {
		if w.Passive {
			continue
		}
		share := max(atRest[i]-sway/step*math.Hypot(ahead[i]-atRest[i], left[i]-atRest[i]), leastShare/float64(len(supports)))
		motor := slices.Index(b.Robot.WheelNames(), cmp.Or(w.DrivenBy, w.Name))
		grips[motor] += margin * friction * share * mass * model.Gravity * w.Radius * math.Abs(math.Cos(w.RollerAngle))
	}
	return grips
}
