package controller

import (
	"math"

	"omnidrive/pkg/model"
)

// A chassis is what a step needs of the robot's geometry, worked out once.
type chassis struct {
	robot  *model.Robot
	wheels []model.Wheel
	rows   []vec // of J B Bᵀ: each wheel's rate for a unit of the twist

	// sideways is the row that gives the speed at which the ordinary wheels would slide. Its
	// planar part has length 1. It is zero for a robot that can move in every way.
	sideways vec
	// forbidden is I - B Bᵀ. Adding it fills the directions that a matrix leaves empty.
	forbidden sym
	holonomic bool

	// metric measures a twist by the speeds of the wheels' rims, scaled so that a translation
	// keeps its size. It lets one threshold in metres serve for turning as well.
	metric sym
	lever  float64 // the metric's size of one radian, m
}

func newChassis(robot *model.Robot) *chassis {
	b := &chassis{robot: robot, wheels: robot.Wheels(), holonomic: robot.Controllability().Mobility == 3}
	var rims sym
	for i, w := range b.wheels {
		row := robot.Allowed(model.TwistOf(robot.JacobianRow(i)))
		b.rows = append(b.rows, row)
		rims.addOuter(w.Radius*w.Radius, row)
		if w.Conventional {
			sin, cos := math.Sincos(w.Heading)
			b.sideways = vec{X: -sin, Y: cos, Yaw: w.X*cos + w.Y*sin}
		}
	}
	for _, axis := range []vec{{X: 1}, {Y: 1}, {Yaw: 1}} {
		b.forbidden.addOuter(1, axis.Sub(robot.Allowed(axis)))
	}
	largest := (rims.xx+rims.yy)/2 + math.Hypot((rims.xx-rims.yy)/2, rims.xy)
	b.metric.add(1/max(largest, 1e-9*rims.ww), &rims)
	b.lever = math.Sqrt(b.metric.ww)
	return b
}

// inner is the metric's inner product.
func (b *chassis) inner(u, v vec) float64 { return dot(u, b.metric.times(v)) }

// size is the metric's length.
func (b *chassis) size(v vec) float64 { return math.Sqrt(max(b.inner(v, v), 0)) }

// rim returns the speed of wheel i's rim at the twist v.
func (b *chassis) rim(i int, v vec) float64 { return dot(b.rows[i], v) * b.wheels[i].Radius }

// fastest returns the speed of the fastest rim at the twist v.
func (b *chassis) fastest(v vec) (speed float64) {
	for i := range b.rows {
		speed = max(speed, math.Abs(b.rim(i, v)))
	}
	return speed
}

// possible returns v without the part that would drag ordinary wheels sideways. The speed ahead
// and the yaw rate stay as they are.
func (b *chassis) possible(v vec) vec {
	if b.holonomic {
		return v
	}
	return b.robot.Allowed(plus(v, -dot(b.sideways, v), vec{X: b.sideways.X, Y: b.sideways.Y}))
}

// compliance returns B (Bᵀ h B)⁻¹ Bᵀ, which takes a wrench to an acceleration.
func (b *chassis) compliance(h *sym) sym {
	if b.holonomic {
		return h.inverse()
	}
	through := func(axis vec) vec { return b.robot.Allowed(h.times(b.robot.Allowed(axis))) }
	x, y, w := through(vec{X: 1}), through(vec{Y: 1}), through(vec{Yaw: 1})
	filled := sym{x.X, x.Y, x.Yaw, y.Y, y.Yaw, w.Yaw}
	filled.add(1, &b.forbidden)
	inverse := filled.inverse()
	inverse.add(-1, &b.forbidden)
	return inverse
}
