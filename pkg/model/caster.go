package model

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// The casters follow Angeles, section 12.5.1, with any number of them in any
// place. Each adds its swivel angle to the state.

// SwivelRates sets dst to the derivatives (rad/s) of the swivel angles at the twist v.
func (r *Robot) SwivelRates(dst []float64, v Twist, swivel []float64) {
	r.mustFitCasters(dst)
	r.mustFitCasters(swivel)
	for i, angle := range swivel {
		_, turn := r.base.Casters[i].rows(angle)
		dst[i] = rigid.Dot(turn, v) - v.Yaw
	}
}

// CasterRates sets dst to the rates (rad/s) at which the casters' wheels roll at the twist v.
func (r *Robot) CasterRates(dst []float64, v Twist, swivel []float64) {
	r.mustFitCasters(dst)
	r.mustFitCasters(swivel)
	for i, angle := range swivel {
		c := &r.base.Casters[i]
		roll, _ := c.rows(angle)
		dst[i] = rigid.Dot(roll, v) / c.Radius
	}
}

// rows returns the rows that take the twist to the caster's rolling speed, and
// to its bracket's yaw rate over the floor.
func (c *Caster) rows(angle float64) (roll, turn Twist) {
	sin, cos := math.Sincos(angle)
	return rigid.PointRow(c.X, c.Y, cos, sin), Twist(rigid.PointRow(c.X, c.Y, -sin, cos)).Scale(1 / c.Trail)
}

// masses returns the inertias that those two speeds meet.
func (c *Caster) masses() (roll, turn float64) {
	return c.Mass + c.SpinInertia/(c.Radius*c.Radius) + c.BracketMass,
		c.YawInertia + c.BracketInertia + c.BracketMass*c.Trail*c.Trail/4
}

func (c *Caster) addInertia(h *mgl64.Mat3, angle float64) {
	roll, turn := c.rows(angle)
	rollMass, turnMass := c.masses()
	rigid.AddOuter(h, rollMass, roll)
	rigid.AddOuter(h, turnMass, turn)
}

// coupling returns the force along the caster for a unit of its bracket's yaw
// rate, and the moment on the bracket for a unit of its rolling speed.
func (c *Caster) coupling(yawRate, swivelRate float64) (onRoll, onTurn float64) {
	rollMass, turnMass := c.masses()
	swing := c.BracketMass * c.Trail / 2 * yawRate
	return swivelRate*rollMass*c.Trail - swing, swing - swivelRate*turnMass/c.Trail
}

// dry returns a dry friction's torque at a rate. Near rest it falls to zero in a straight line, so that
// an integrator can follow it.
func dry(torque, rate float64) float64 {
	const slow = 0.5 // rad/s
	if torque == 0 {
		return 0
	}
	return torque * max(-1, min(rate/slow, 1))
}

// bias is the caster's share of [Robot.Bias], its friction included.
func (c *Caster) bias(v Twist, angle float64) Wrench {
	roll, turn := c.rows(angle)
	speed, yawRate := rigid.Dot(roll, v), rigid.Dot(turn, v)
	swivelRate := yawRate - v.Yaw
	pivotDrag := c.SwivelFriction*swivelRate + dry(c.SwivelDryFriction, swivelRate)

	onRoll, onTurn := c.coupling(yawRate, swivelRate)
	onRoll = onRoll*yawRate + c.ViscousFriction*speed/(c.Radius*c.Radius) + dry(c.AxleDryFriction, speed/c.Radius)/c.Radius
	onTurn = onTurn*speed + pivotDrag + dry(c.ScrubTorque, yawRate)
	return Wrench(roll.Scale(onRoll).Add(turn.Scale(onTurn)).Sub(Twist{Yaw: pivotDrag}))
}
