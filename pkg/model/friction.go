package model

import (
	"cmp"
	"math"

	"omnidrive/pkg/internal/rigid"
)

// A FrictionLaw is how rolling resistance changes sign with a wheel's rate.
type FrictionLaw int

// The laws.
const (
	// Coulomb is the sign of the rate, and 0 at rest. Package plant makes such
	// wheels truly stick.
	Coulomb FrictionLaw = iota
	// Sigmoid is the smooth 2/(1+exp(-10 w)) - 1 of Hendzel and Rykała (2017).
	Sigmoid
)

// Sign returns the share, from -1 to 1, of the rolling resistance that acts at
// a wheel rate (rad/s).
func (l FrictionLaw) Sign(rate float64) float64 {
	switch {
	case l == Sigmoid && math.Abs(rate) < 4: // beyond that it is ±1 to the last bit
		return 2/(1+math.Exp(-10*rate)) - 1
	case rate > 0:
		return 1
	case rate < 0:
		return -1
	}
	return 0
}

// RollingResistance returns the torque (N m) that wheel i needs to break away:
// an equal share of the robot's weight times its rolling friction. Like [Robot.Friction],
// it also takes an index into [Robot.AllWheels].
func (r *Robot) RollingResistance(i int) float64 { return r.resistance[i] }

// Friction returns the torque (N m) that wheel i loses at a rate (rad/s):
//
//	(m g / N) f sign(w) + c w
func (r *Robot) Friction(i int, rate float64) float64 {
	return r.resistance[i]*r.base.FrictionLaw.Sign(rate) + r.wheels[i].ViscousFriction*rate
}

// wheelLoad returns a wheel's equal share of the weight, N.
func (r *Robot) wheelLoad() float64 { return r.mass * Gravity / float64(len(r.wheels)) }

// slidingFriction returns the force (N) with which the floor resists wheel i's sliding.
func (r *Robot) slidingFriction(i int) float64 {
	return cmp.Or(r.wheels[i].TyreFriction, DefaultTyreFriction) * r.wheelLoad()
}

// Scrub returns the wrench that it takes to slide the tyres that must slide: those of a
// skid-steered robot in a turn, or steered ones that share no turning centre. It is Coulomb
// friction, so at a twist v it has the sign of Scrub · v.
func (r *Robot) Scrub() Wrench { return r.scrub }

// Drag returns the wrench that friction takes at the twist v, other than at the driven wheels' axles
// and the casters: [Robot.Scrub], and the friction of the wheels without a motor.
func (r *Robot) Drag(v Twist) Wrench {
	const creep = 1e-3 // m/s of sliding, below which the scrub falls to zero, so that an integrator can follow it
	var drag Wrench
	if r.scrub != drag {
		drag = r.scrub.Scale(max(-1, min(rigid.Dot(r.scrub, v)/(creep*r.mass*Gravity), 1)))
	}
	for i := r.NumWheels(); i < len(r.wheels); i++ {
		row := r.rows.rolling[i]
		drag = drag.Add(Wrench(row.Scale(r.Friction(i, rigid.Dot(row, v)))))
	}
	return drag
}

// Stribeck returns the share of a wheel's [Drive.Stiction] that is left at a speed of its rim (m/s).
// It is a Gaussian, which falls to 1/e at 2 cm/s.
func Stribeck(speed float64) float64 {
	const stribeckSpeed = 0.02
	if x := speed / stribeckSpeed; x*x < 36 {
		return math.Exp(-x * x)
	}
	return 0
}
