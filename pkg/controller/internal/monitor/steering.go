package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
)

// Aligned is how far (rad) a steering joint may be from its command while the robot starts or goes on.
const Aligned = 0.1

type steering struct {
	servos []servo
	stuck  int // the joint that has come no nearer for longest
}

// A servo is how one steering joint has kept up.
type servo struct {
	lag        float64 // s
	from, side float64 // its angle when it last came nearer, and the side on which the command then was
	time       float64 // since then, s
}

func newSteering(b *chassis.Chassis) (s steering) {
	for _, j := range b.Robot.SteeringJoints() {
		s.servos = append(s.servos, servo{lag: j.Lag})
	}
	return s
}

// StuckJoint returns the steering joint that StuckSteering is about.
func (s *Set) StuckJoint() int { return s.steering.stuck }

// CheckSteering runs the monitor StuckSteering over a step of dt seconds, in a loop with the given delay.
func (s *Set) CheckSteering(angles, commands []float64, dt, delay float64) {
	const progress = 0.02 // rad
	longest := 0.0
	for j := range s.steering.servos {
		k, off := &s.steering.servos[j], commands[j]-angles[j]
		if k.time += dt; math.Abs(off) < Aligned || (angles[j]-k.from)*k.side > progress || off*k.side <= 0 {
			k.from, k.side, k.time = angles[j], math.Copysign(1, off), 0
		}
		if late := k.time - delay - k.lag; late > longest {
			s.steering.stuck, longest = j, late
		}
	}
	s.check(StuckSteering, longest, dt)
}
