package chassis

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// reduced is the state of a Chassis in reduced coordinates.
type reduced struct {
	body      *Chassis
	steered   *model.Steered
	direction vec // the twist for a unit of the speed; of Size 1
}

// NewReduced returns the Chassis in which the wheels' loop works. Without steering that is body itself.
//
// Steered wheels allow one motion at a time, so their robot has one generalised speed: the RMS speed of the
// rims. It is the X of every vector here, and the other two numbers are zero. The rows then change with
// [Chassis.Steer], and what is known of the speed and of any disturbance carries over as the wheels turn.
func NewReduced(body *Chassis) *Chassis {
	if !body.Steered {
		return body
	}
	n, first := len(body.Wheels), mgl64.Mat3{1}
	b := &Chassis{
		Robot: body.Robot, Wheels: body.Wheels, Passive: body.Passive, Steered: true, Redundant: n > 1, Lever: body.Lever,
		Rows: make([]vec, n), Columns: make([]vec, n), PassiveRows: make([]vec, len(body.Passive)),
		Forbidden: mgl64.Ident3().Sub(first), metric: first, allowed: first,
		reduced: &reduced{body: body, steered: body.Robot.NewSteered()},
	}
	b.Steer(make([]float64, body.Robot.NumSteering()), vec{})
	return b
}

// Steer refills a reduced Chassis for the measured steering angles. The motion is the one in which the wheels slide
// least. Where their axles lie on one line they allow more than one, and it is that nearest to the intended twist.
//
// That takes no rank: inverse iteration shrinks each motion by how much it slides.
func (b *Chassis) Steer(angles []float64, intended vec) {
	const leastSliding = 0.1 // rad; far less counts as none, as the error of a servo does
	const leastGearing = 0.1 // of the rims of the driven wheels, all together
	r, body := b.reduced, b.reduced.body
	r.steered.Steer(angles, nil)
	rows, sliding := r.steered.Rows(), body.metric.Mul(leastSliding*leastSliding)
	for _, row := range rows.Sideways() {
		rigid.AddOuter(&sliding, 1/float64(len(b.Wheels)+len(b.Passive)), row)
	}
	inverse := rigid.ConstrainedInverse(sliding, body.allowed)
	// The last part is at right angles to no motion in practice.
	seed := intended.Scale(math.Copysign(10, body.Inner(intended, r.direction))).Add(r.direction).Add(vec{X: 7e-7, Y: 3e-7, Yaw: 2e-7})
	for range 4 {
		seed = body.Unit(rigid.Times(&inverse, body.Lower(seed)))
	}
	r.direction = seed.Scale(math.Copysign(1, body.Inner(seed, r.direction)))

	squares := 0.0
	for i := range b.Rows {
		b.Rows[i].X = rigid.Dot(rows.Rolling(i), r.direction)
		squares += b.Rows[i].X * b.Rows[i].X
	}
	for i, row := range b.Rows {
		b.Columns[i].X = row.X / max(squares, leastGearing*leastGearing/(b.Wheels[i].Radius*b.Wheels[i].Radius))
	}
	for i := range b.PassiveRows {
		b.PassiveRows[i].X = rigid.Dot(rows.Rolling(len(b.Rows)+i), r.direction)
	}
}

// Lift returns the twist of a velocity, or of its derivative, in b's coordinates.
func (b *Chassis) Lift(v vec) vec {
	if b.reduced == nil {
		return v
	}
	return b.reduced.direction.Scale(v.X)
}

// Reduce returns the velocity in b's coordinates that is nearest to a twist.
func (b *Chassis) Reduce(twist vec) vec {
	if b.reduced == nil {
		return twist
	}
	return vec{X: b.reduced.body.Inner(b.reduced.direction, twist)}
}

// ReduceMatrix returns a mass matrix in b's coordinates.
func (b *Chassis) ReduceMatrix(m mgl64.Mat3) mgl64.Mat3 {
	if b.reduced == nil {
		return m
	}
	return mgl64.Mat3{rigid.Dot(b.reduced.direction, rigid.Times(&m, b.reduced.direction))}
}

// MassMatrix is the robot file's, in b's coordinates.
func (b *Chassis) MassMatrix(swivel []float64) mgl64.Mat3 {
	if b.reduced == nil {
		return b.Robot.MassMatrix(swivel)
	}
	return b.ReduceMatrix(b.reduced.steered.MassMatrix(swivel))
}

// Bias returns the wrench that keeps the velocity v constant without friction, by the robot file. In reduced
// coordinates, turning is the derivative of the twist for a unit of the speed.
func (b *Chassis) Bias(v, turning vec, swivel []float64) vec {
	r := b.reduced
	if r == nil {
		return vec(b.Robot.Bias(v, swivel))
	}
	h := r.steered.MassMatrix(swivel)
	return vec{X: rigid.Dot(r.direction, algebra.Plus(vec(r.steered.Bias(b.Lift(v), swivel)), v.X, rigid.Times(&h, turning)))}
}
