package plant

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// These let a solver outside act on the robot between two Steps, as when robots collide.

// solverFor returns the Plant that integrates the body of s.
func (p *Plant) solverFor(s *State) *Plant {
	switch {
	case p.joints != nil:
		return &p.steeredFor(s).Plant
	case p.geared != nil:
		return p.geared.rest
	}
	return p
}

// InverseMass returns the matrix that takes an impulse on the robot to its change of twist, both in the
// base frame. Under Rolling contact it has the wheels' inertia, and allows no motion that they forbid.
// It is zero for a robot without a body.
func (p *Plant) InverseMass(s *State) mgl64.Mat3 {
	if p.kinematic {
		return mgl64.Mat3{}
	}
	return p.solverFor(s).wallInverseMass(s)
}

// WallContacts calls visit for each place where the footprint touches a wall, with the row that takes the
// twist to the speed away from that wall, and the gap (m; negative in a dent).
func (p *Plant) WallContacts(s *State, visit func(row model.Twist, gap float64)) {
	if p.config.Map == nil {
		return
	}
	p.solverFor(s).feel(s)
	for _, c := range s.walls.contacts[:s.walls.count] {
		visit(c.row, -c.depth)
	}
}

// Impact changes the twist at once, by [Plant.InverseMass] times an impulse. Rolling wheels follow the
// body. Wheels that can slip, and rotors behind backlash, keep their rates.
func (p *Plant) Impact(s *State, change model.Twist) {
	s.twist, s.accel = s.twist.Add(change), model.Twist{}
	if s.Twist = s.twist; p.calibrated {
		s.Twist = p.robot.Actual(s.twist)
	}
	if p.config.Contact != Rolling {
		return
	}
	holdRotors := func(sign float64) {
		for i := 0; p.geared != nil && i < p.motors; i++ {
			if p.geared.gears[i].inertia > 0 {
				s.rotors[i].slip += sign * s.Rates[i]
			}
		}
	}
	holdRotors(1)
	p.solverFor(s).rollWheels(s)
	holdRotors(-1)
}

// Displace moves the robot along an arc in no time, as out of a dent. Rolling wheels turn with it.
func (p *Plant) Displace(s *State, step model.Twist) {
	if s.Pose = s.Pose.Advance(step); p.config.Contact == Rolling {
		p.solverFor(s).turnRolling(s, step)
	}
}
