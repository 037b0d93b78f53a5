package model

import "math"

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
// an equal share of the robot's weight times its rolling friction.
func (r *Robot) RollingResistance(i int) float64 { return r.resistance[i] }

// Friction returns the torque (N m) that wheel i loses at a rate (rad/s):
//
//	(m g / N) f sign(w) + c w
func (r *Robot) Friction(i int, rate float64) float64 {
	return r.resistance[i]*r.base.FrictionLaw.Sign(rate) + r.base.Wheels[i].ViscousFriction*rate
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
