// Package chassis holds what the controller's stages need of a robot's geometry, worked out once.
package chassis

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

type vec = model.Twist

// Crawl is the speed (m/s) below which a robot that should go faster counts as standing.
const Crawl = 0.03

// A Chassis is immutable.
type Chassis struct {
	Robot  *model.Robot
	Wheels []model.Wheel
	Rows   []vec // of J B Bᵀ: each wheel's rate for a unit of the twist

	// Sideways is the row that gives the speed at which the ordinary wheels would slide. Its
	// planar part has length 1. It is zero for a robot that can move in every way.
	Sideways vec
	// Forbidden is I - B Bᵀ. Adding it fills the directions that a matrix leaves empty.
	Forbidden algebra.Sym
	Holonomic bool
	Redundant bool    // there are more wheels than degrees of freedom
	Lever     float64 // the Size of one radian, m

	// metric measures a twist by the speeds of the wheels' rims, scaled so that a translation
	// keeps its size. It lets one threshold in metres serve for turning as well.
	metric  algebra.Sym
	allowed mgl64.Mat3 // B Bᵀ
}

// New returns a robot's Chassis.
func New(robot *model.Robot) *Chassis {
	mobility := robot.Controllability().Mobility
	b := &Chassis{Robot: robot, Wheels: robot.Wheels(), Holonomic: mobility == 3, Redundant: robot.NumWheels() > mobility}
	var rims algebra.Sym
	for i, w := range b.Wheels {
		row := robot.Allowed(model.TwistOf(robot.JacobianRow(i)))
		b.Rows = append(b.Rows, row)
		rims.AddOuter(w.Radius*w.Radius, row)
		if w.Conventional {
			sin, cos := math.Sincos(w.Heading)
			b.Sideways = rigid.PointRow(w.X, w.Y, -sin, cos)
		}
	}
	for _, axis := range []vec{{X: 1}, {Y: 1}, {Yaw: 1}} {
		b.Forbidden.AddOuter(1, axis.Sub(robot.Allowed(axis)))
		rigid.AddOuter(&b.allowed, 1, robot.Allowed(axis))
	}
	largest := (rims.XX+rims.YY)/2 + math.Hypot((rims.XX-rims.YY)/2, rims.XY)
	b.metric.Add(1/max(largest, 1e-9*rims.WW), &rims)
	b.Lever = math.Sqrt(b.metric.WW)
	return b
}

// Lower returns the row that gives the inner product with v.
func (b *Chassis) Lower(v vec) vec { return b.metric.Times(v) }

// Inner is the metric's inner product.
func (b *Chassis) Inner(u, v vec) float64 { return rigid.Dot(u, b.metric.Times(v)) }

// Size is the metric's length.
func (b *Chassis) Size(v vec) float64 { return math.Sqrt(math.Abs(b.Inner(v, v))) }

// Unit returns v at a Size of 1, or zero.
func (b *Chassis) Unit(v vec) vec {
	if size := b.Size(v); size > 1e-12 {
		return v.Scale(1 / size)
	}
	return vec{}
}

// Within returns v, scaled down to a Size of most if it is larger.
func (b *Chassis) Within(v vec, most float64) vec {
	if square := b.Inner(v, v); square > most*most {
		return v.Scale(most / math.Sqrt(square))
	}
	return v
}

// Rate returns the rate of wheel i at the twist v, rad/s.
func (b *Chassis) Rate(i int, v vec) float64 { return rigid.Dot(b.Rows[i], v) }

// Rim returns the speed of wheel i's rim at the twist v.
func (b *Chassis) Rim(i int, v vec) float64 { return b.Rate(i, v) * b.Wheels[i].Radius }

// Fastest returns the speed of the fastest rim at the twist v.
func (b *Chassis) Fastest(v vec) (speed float64) {
	for i := range b.Rows {
		if rim := math.Abs(b.Rim(i, v)); rim > speed {
			speed = rim
		}
	}
	return speed
}

// Possible returns v without the part that would drag ordinary wheels sideways. The speed ahead
// and the yaw rate stay as they are.
func (b *Chassis) Possible(v vec) vec {
	if b.Holonomic {
		return v
	}
	return b.Robot.Allowed(algebra.Plus(v, -rigid.Dot(b.Sideways, v), vec{X: b.Sideways.X, Y: b.Sideways.Y}))
}

// InverseMass returns B (Bᵀ h B)⁻¹ Bᵀ, which takes a wrench to an acceleration.
func (b *Chassis) InverseMass(h *algebra.Sym) algebra.Sym {
	if b.Holonomic {
		return h.Inverse()
	}
	return algebra.SymOf(rigid.ConstrainedInverse(h.Mat3(), b.allowed))
}

// UnitTorque returns the torque that gives 1 m/s² to wheel i's share of the robot's mass.
func (b *Chassis) UnitTorque(i int) float64 {
	return b.Robot.Mass() / float64(len(b.Wheels)) * b.Wheels[i].Radius
}

// DutyTorque returns the torque that a duty gives wheel i's motor at a rate (rad/s).
func (b *Chassis) DutyTorque(i int, duty, rate float64) float64 {
	w := &b.Wheels[i]
	return w.Stall() * (duty - rate/w.NoLoadRate.Max())
}
