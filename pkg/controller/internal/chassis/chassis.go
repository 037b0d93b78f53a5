// Package chassis holds what the controller's stages need of a robot's geometry.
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

// A Chassis is a robot in the coordinates of its velocity. From [New] those are the twist, and it is
// immutable. See [NewReduced] for the others.
type Chassis struct {
	Robot  *model.Robot
	Wheels []model.Wheel // those with a motor
	Rows   []vec         // of J B Bᵀ: each wheel's rate for a unit of the velocity
	// Columns are those of P: the velocity for a unit of each wheel's rate, and the row that takes a wrench to its torque.
	Columns []vec
	// Passive and PassiveRows are the same as Wheels and Rows for the wheels without a motor.
	Passive     []model.Wheel
	PassiveRows []vec

	// Sideways is the row that gives the speed at which the fixed axle would slide. Its
	// planar part has length 1. It is zero for a robot that can move in every way.
	Sideways vec
	// Sliding is the row that gives the speed at which a skid-steered robot's tyres slide; else zero.
	Sliding vec
	// Forbidden is I - B Bᵀ. Adding it fills the directions that a matrix leaves empty.
	Forbidden mgl64.Mat3
	Holonomic bool
	Steered   bool    // then the rows from New are those at zero steering
	Redundant bool    // there are more wheels than degrees of freedom
	Lever     float64 // the Size of one radian, m

	// metric measures a twist by the speeds of the wheels' rims, scaled so that a translation
	// keeps its size. It lets one threshold in metres serve for turning as well.
	metric  mgl64.Mat3
	allowed mgl64.Mat3 // B Bᵀ
	across  []vec      // for each steered wheel, the row that it would have a quarter turn on; else zero

	reduced *reduced // nil for a Chassis from New
}

// New returns a robot's Chassis.
func New(robot *model.Robot) *Chassis {
	c, n, all := robot.Controllability(), robot.NumWheels(), robot.AllWheels()
	b := &Chassis{
		Robot: robot, Wheels: all[:n], Passive: all[n:], Holonomic: c.Holonomic(), Steered: robot.NumSteering() > 0, Redundant: n > c.Mobility,
		across: make([]vec, len(all)),
	}
	for _, axis := range []vec{{X: 1}, {Y: 1}, {Yaw: 1}} {
		rigid.AddOuter(&b.allowed, 1, robot.Reachable(axis))
	}
	if b.Forbidden = mgl64.Ident3().Sub(b.allowed); !b.Holonomic {
		row := model.TwistOf(b.Forbidden.Col(1))
		if b.Forbidden.At(0, 0) > b.Forbidden.At(1, 1) {
			row = model.TwistOf(b.Forbidden.Col(0))
		}
		b.Sideways = row.Scale(1 / algebra.Planar(row))
	}
	var rims mgl64.Mat3
	for i, w := range all {
		b.Rows = append(b.Rows, robot.Reachable(model.TwistOf(robot.JacobianRow(i))))
		if sin, cos := math.Sincos(w.Heading); w.Steering.Joint != "" {
			b.across[i] = robot.Reachable(rigid.PointRow(w.X, w.Y, -sin, cos)).Scale(1 / w.Radius)
		}
		if w.SideSlip { // the effective track makes it slide along its heading too
			spin, ahead := robot.Spin(), w.Radius*rigid.Dot(b.Rows[i], robot.Spin())
			at := spin.At(model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading})
			b.Sliding.Yaw = max(b.Sliding.Yaw, math.Hypot(ahead-at.X, at.Y))
		}
		if i < n {
			b.Columns = append(b.Columns, model.TwistOf(robot.InverseColumn(i)))
		}
		if i < n || b.Steered {
			rigid.AddOuter(&rims, w.Radius*w.Radius, b.Rows[i])
			rigid.AddOuter(&rims, w.Radius*w.Radius, b.across[i])
		}
	}
	b.Rows, b.PassiveRows = b.Rows[:n], b.Rows[n:]
	xx, yy := rims.At(0, 0), rims.At(1, 1)
	b.metric = rims.Mul(1 / max((xx+yy)/2+math.Hypot((xx-yy)/2, rims.At(0, 1)), 1e-9*rims.At(2, 2)))
	b.Lever = math.Sqrt(b.metric.At(2, 2))
	return b
}

// Lower returns the row that gives the inner product with v.
func (b *Chassis) Lower(v vec) vec { return rigid.Times(&b.metric, v) }

// Inner is the metric's inner product.
func (b *Chassis) Inner(u, v vec) float64 { return rigid.Dot(u, rigid.Times(&b.metric, v)) }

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

// TopRate returns how fast wheel i turns at the twist v, either way, once it is steered along its motion.
func (b *Chassis) TopRate(i int, v vec) float64 {
	rate := b.Rate(i, v)
	if !b.Steered {
		return math.Abs(rate)
	}
	return math.Hypot(rate, rigid.Dot(b.across[i], v))
}

// Velocity returns the one that best explains the wheels' rates, P w.
func (b *Chassis) Velocity(rates []float64) vec { return combine(b.Columns, rates) }

// Wrench returns what the wheels' torques exert on the robot, Jᵀ τ.
func (b *Chassis) Wrench(torques []float64) vec { return combine(b.Rows, torques) }

func combine(rows []vec, weights []float64) (sum vec) {
	for i, row := range rows {
		sum = algebra.Plus(sum, weights[i], row)
	}
	return sum
}

// Slip returns the RMS speed at the rims by which the wheels' rates differ from those of the velocity v.
func (b *Chassis) Slip(rates []float64, v vec) float64 {
	sum := 0.0
	for i, rate := range rates {
		rim := (rate - b.Rate(i, v)) * b.Wheels[i].Radius
		sum += rim * rim
	}
	return math.Sqrt(sum / float64(len(rates)))
}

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

// Possible returns v without the part that would drag fixed wheels sideways. The speed ahead
// and the yaw rate stay as they are.
func (b *Chassis) Possible(v vec) vec {
	if b.Holonomic {
		return v
	}
	return b.Robot.Reachable(algebra.Plus(v, -rigid.Dot(b.Sideways, v), vec{X: b.Sideways.X, Y: b.Sideways.Y}))
}

// Allowed returns B Bᵀ v.
func (b *Chassis) Allowed(v vec) vec { return rigid.Times(&b.allowed, v) }

// InverseMass returns B (Bᵀ h B)⁻¹ Bᵀ, which takes a wrench to an acceleration.
func (b *Chassis) InverseMass(h *mgl64.Mat3) mgl64.Mat3 {
	if b.Holonomic {
		return algebra.Inverse(h)
	}
	return rigid.ConstrainedInverse(*h, b.allowed)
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
