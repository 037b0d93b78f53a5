// Package massfit fits a robot's inertia and friction to its torques and wheel
// angles. It is the numerical part of calibrate.Identify.
//
// The equation of motion is linear in the unknowns θ: the body's mass, its first
// moments, its inertia about the origin, and the friction of wheels and rollers.
//
//	Jᵀ τ = H v' + bias(v) + Jᵀ friction = known + Y(v, v') θ
//
// Encoders are too coarse to differentiate twice. So the equation is multiplied
// by a smooth bump a second or so wide, and integrated: the derivatives then
// fall on the bump, and the encoders' steps average out. Each bump gives one
// equation for each freedom, and Huber's regression solves them all.
//
// A steered robot has one freedom, which changes as it steers. So each sample's
// equation is taken along its own motion first, and the bump sums those.
//
// Three things would otherwise bias the fit. A wheel at rest has any friction up
// to its breakaway torque, so only motions that leave it out are used. Torques
// may be logged early or late, so their delay is fitted too. And noise in Y
// looks like motion that took no torque, so it is measured by rounding the angles
// once more, and an unknown that it swamps counts as not excited.
package massfit

import "omnidrive/pkg/model"

// A Drive is one log: at each time (s), the wheels' angles (rad), the torques
// (N m, NaN if unknown) that act until the next, and any steering angles (rad).
type Drive struct {
	Times                     []float64
	Angles, Torques, Steering [][]float64
}

// The places of the unknowns. Each group of wheels then has two: its rolling
// resistance (N m) and its viscous friction (N m s/rad). Last comes [Fit.Scrub], if the robot has any.
const (
	Mass    = iota // of the body, kg
	MomentX        // mass times the centre's x, kg m
	MomentY
	Inertia    // about the origin, kg m²
	Delay      // from a torque's time in the log to its effect, s
	RollerDrag // across the roller on the floor, at each wheel that has rollers, N
	firstFriction
)

// Resistance returns the place of a group's rolling resistance.
func Resistance(group int) int { return firstFriction + 2*group }

// Viscous returns the place of a group's viscous friction.
func Viscous(group int) int { return Resistance(group) + 1 }

// bodyUnknowns returns a body as the first four unknowns.
func bodyUnknowns(b model.Body) [Delay]float64 {
	return [Delay]float64{b.Mass, b.Mass * b.X, b.Mass * b.Y, b.Inertia + b.Mass*(b.X*b.X+b.Y*b.Y)}
}
