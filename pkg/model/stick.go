package model

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/internal/rigid"
)

// Coulomb friction at rest is whatever holds the wheel, up to its breakaway
// torque. A Simulation's adaptive steps shrink where a wheel's friction jumps,
// so they always land in the narrow band of rates that counts as rest.

// RestRate is the rate (rad/s) below which a wheel counts as being at rest.
const RestRate = 1e-7

// settling (1/s) is how fast what is left of a held wheel's rate dies away.
const settling = 10

func (s *Simulation) resting(i int) bool {
	return math.Abs(s.rates[i]) < RestRate && s.robot.FrictionLaw() == Coulomb && s.robot.resistance[i] > 0
}

// stopped reports whether the whole robot is held, with only a remnant of its speeds left.
func (s *Simulation) stopped() bool {
	for i := range s.rates {
		if !s.resting(i) || math.Abs(s.hold[i]) == s.robot.resistance[i] {
			return false
		}
	}
	return s.robot.control.Reason == OK
}

// stick adds to accel the effect of the resting wheels' friction. Each takes
// the torque that holds it, or else its limit; as they act on one another
// through the body, that is repeated until nothing changes (projected
// Gauss-Seidel, started from the last answer).
func (s *Simulation) stick(accel, swivel []float64) {
	const maxSweeps, tolerance = 1000, 1e-14
	var held []int
	var responses [][]float64 // to a unit torque on each held wheel
	for i := range s.rates {
		if !s.resting(i) {
			continue
		}
		response := make([]float64, len(accel))
		clear(s.net)
		s.net[i] = 1
		s.respond(response, swivel, s.net, Wrench{})
		if s.wheelAccel(i, response) > 0 { // or else the other wheels lock it
			held, responses = append(held, i), append(responses, response)
			floats.AddScaled(accel, -s.hold[i], response)
		}
	}
	for sweep, changed := 0, len(held) > 0; changed && sweep < maxSweeps; sweep++ {
		changed = false
		for k, i := range held {
			excess, limit := s.wheelAccel(i, accel)+settling*s.rates[i], s.robot.resistance[i]
			hold := mgl64.Clamp(s.hold[i]+excess/s.wheelAccel(i, responses[k]), -limit, limit)
			floats.AddScaled(accel, s.hold[i]-hold, responses[k])
			changed = changed || math.Abs(hold-s.hold[i]) > tolerance*limit
			s.hold[i] = hold
		}
	}
}

// wheelAccel returns wheel i's acceleration, given the derivative of the speeds.
func (s *Simulation) wheelAccel(i int, accel []float64) float64 {
	if s.variant != Exact {
		return accel[i]
	}
	return rigid.Dot(s.robot.rows.rolling[i], Twist{accel[0], accel[1], accel[2]})
}
