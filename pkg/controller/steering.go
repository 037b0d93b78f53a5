package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// steering is the part of the reference that points the wheels. It splits a twist into a direction, which is a
// turning centre and falls to the servos, and a speed along that, which falls to the wheels' loop.
//
// While the robot moves, all the joints' commands are those of one direction, which turns no faster than the
// slowest of them can. Where a joint would have to flip, the robot stops first. At rest each joint takes
// its own shortest way, and the robot starts once they are there.
type steering struct {
	*chassis.Chassis
	loop    *chassis.Chassis
	joints  []model.SteeringJoint
	started bool

	// The joints' angles, rad. The output is the commands, with any whole turns that the driver counts more.
	measured, turns, commands, output []float64
	aims                              []float64 // scratch

	direction vec // that the commands are for; of Size 1, and either way along the motion
	wanted    vec // the direction to turn to in this step
	turning   vec // the derivative of the loop's direction, 1/s
	// waiting is whether the robot must head for rest, and holding whether it is there and is to stay.
	waiting, holding bool
}

// slowWheel is the share of the RMS speed below which a wheel is so near the turning centre that the robot does not wait for it.
const slowWheel = 0.1

func newSteering(b, loop *chassis.Chassis) *steering {
	if !b.Steered {
		return nil
	}
	floats := func() []float64 { return make([]float64, b.Robot.NumSteering()) }
	return &steering{
		Chassis: b, loop: loop, joints: b.Robot.SteeringJoints(),
		measured: floats(), turns: floats(), commands: floats(), output: floats(), aims: floats(),
	}
}

// measure takes the joints' angles, and refills the loop's rows. Afresh, the joints are told to stay where they are.
func (s *steering) measure(angles []float64, afresh bool) {
	afresh = afresh || !s.started
	for j, angle := range angles {
		switch s.measured[j] = angle; {
		case s.joints[j].Range < math.Pi:
			s.measured[j] = model.WrapAngle(angle)
		case !afresh && math.Abs(angle-s.commands[j]) > 1.5*math.Pi: // its reading has wrapped
			s.measured[j] = s.commands[j] + model.WrapAngle(angle-s.commands[j])
		}
		if s.turns[j] = angle - s.measured[j]; afresh {
			s.release(j)
		}
	}
	if afresh {
		s.direction = vec{}
	}
	if s.loop.Steer(s.measured, s.direction); afresh {
		s.direction, s.started = s.loop.Lift(vec{X: 1}), true
	}
}

// release tells joint j to stay where it is.
func (s *steering) release(j int) {
	s.commands[j] = algebra.Clamp(s.measured[j], -s.joints[j].Range, s.joints[j].Range)
}

// convert sets the output.
func (s *steering) convert() {
	for j, command := range s.commands {
		s.output[j] = command + s.turns[j]
	}
}

// admits takes the twist that the robot is to have and that of the reference, and reports whether the one may
// head for the other. If not, it must head for rest.
func (s *steering) admits(target, moving vec, in *demand) bool {
	const resting = 0.05 // m/s
	k, goal := in.monitors, s.Unit(s.Robot.Feasible(target))
	s.wanted, s.waiting, s.holding = s.direction, true, goal == vec{} && moving == vec{}
	switch {
	case goal == vec{}:
	case moving != vec{}:
		s.waiting = k.Raised(monitor.StuckSteering) || !s.reaches(s.direction.Scale(math.Copysign(1, s.Inner(s.direction, moving))), goal)
	default:
		s.aim(goal)
		s.waiting = k.Raised(monitor.StuckSteering)
		for j, aim := range s.aims {
			s.waiting = s.waiting || math.Abs(aim-s.measured[j]) >= monitor.Aligned
		}
		if !s.waiting || s.loop.Size(k.Twist()) < resting+k.SpeedNoise() {
			s.direction, s.wanted = goal, goal
		}
	}
	if !s.waiting {
		s.wanted = goal
	}
	return !s.waiting
}

// aim sets the aims to the joints' angles for a direction.
func (s *steering) aim(direction vec) {
	copy(s.aims, s.commands)
	s.Robot.SteeringAngles(s.aims, direction)
}

// reaches reports whether the wheels can go from one motion to another while they roll: within their ranges, and
// with no flip that would be shorter.
func (s *steering) reaches(from, to vec) bool {
	const tie = 0.02 // rad
	s.aim(to)
	for j := range s.joints {
		joint := &s.joints[j]
		x0, y0 := joint.Velocity(from)
		x1, y1 := joint.Velocity(to)
		if min(x0*x0+y0*y0, x1*x1+y1*y1) < slowWheel*slowWheel {
			continue
		}
		turn := math.Atan2(x0*y1-y0*x1, x0*x1+y0*y1)
		flips := math.Round((s.commands[j] + turn - s.aims[j]) / math.Pi)
		if flips != 0 && (math.Abs(turn) > math.Pi/2+tie || math.Abs(s.aims[j]+flips*math.Pi) > joint.Range) {
			return false
		}
	}
	return true
}

// follow moves the commands on by a step. It returns the setpoint of the wheels' loop, the twist at the
// step's end, and whether that falls short of the setpoint's because the joints are too slow.
func (s *steering) follow(to setpoint, in *demand) (loop setpoint, reached vec, behind bool) {
	from, next := s.direction, algebra.Plus(to.twist, in.hold, to.accel)
	wanted := s.wanted
	if !to.timed && !s.waiting && s.Size(next) > 1e-9 { // the ramp has chosen the way
		wanted = s.Unit(s.Robot.Feasible(next))
	}
	if !s.holding {
		behind = s.turn(wanted.Scale(math.Copysign(1, s.Inner(wanted, from))), to.twist != vec{}, in)
	}

	// The wheels keep to their measured angles, and give as much of the speed as goes that way.
	share := s.loop.Reduce(from).X
	speed, nextSpeed := s.Inner(from, to.twist), s.Inner(s.direction, next)
	s.turning = s.direction.Sub(from).Scale(share / in.hold)
	loop = setpoint{
		twist: vec{X: share * speed}, accel: vec{X: share * (nextSpeed - speed) / in.hold}, planned: vec{X: share * s.Inner(from, to.planned)}, timed: to.timed,
	}
	if !s.waiting {
		loop.goal.X = share * s.Inner(from, to.goal)
	}
	return loop, s.direction.Scale(nextSpeed), behind
}

// turn moves the direction towards a wanted one, and the commands with it. It reports whether some joint held it back.
func (s *steering) turn(wanted vec, moving bool, in *demand) (behind bool) {
	from, share := s.direction, 1.0
	s.aim(wanted)
	for j, aim := range s.aims {
		angle := s.step(j, aim, moving, in)
		x0, y0 := s.joints[j].Velocity(from)
		x1, y1 := s.joints[j].Velocity(wanted)
		if angle == aim || max(x0*x0+y0*y0, x1*x1+y1*y1) < slowWheel*slowWheel {
			continue
		}
		// On the straight way between the two, it is as far as the wheel does not slide at that angle.
		sin, cos := math.Sincos(angle)
		if before, after := y0*cos-x0*sin, y1*cos-x1*sin; before*after < 0 {
			share = min(share, before/(before-after))
		} else if math.Abs(after) > math.Abs(before) {
			share = 0
		}
	}
	if share > 0 && wanted != (vec{}) {
		s.direction = s.Unit(algebra.Plus(from, share, wanted.Sub(from)))
	}
	for j, aim := range s.aims {
		// A wheel near the turning centre goes on ahead, or it would hold the others for ever.
		if x, y := s.joints[j].Velocity(s.direction); x*x+y*y < slowWheel*slowWheel {
			s.commands[j] = s.step(j, aim, moving, in)
		}
	}
	s.aim(s.direction)
	for j, aim := range s.aims {
		if x, y := s.joints[j].Velocity(s.direction); x*x+y*y >= slowWheel*slowWheel {
			s.commands[j] = s.step(j, aim, moving, in)
		}
	}
	return share < 1
}

// step returns joint j's command after a step towards an angle. On a moving robot, a command does not run
// further ahead of the joint than its servo explains. So a slow joint holds the others back, whatever its file says.
func (s *steering) step(j int, aim float64, moving bool, in *demand) float64 {
	const leastLead, mostLead = 0.2, 0.5 // rad
	joint, command := &s.joints[j], s.commands[j]
	most, lead := math.Inf(1), leastLead
	if joint.Rate.IsSet() {
		most = joint.Rate.Max() * min(in.dt, 2*in.hold)
		lead = algebra.Clamp(monitor.Aligned+joint.Rate.Max()*(joint.Lag+in.deadTime+in.hold), leastLead, mostLead)
	}
	aim = algebra.Clamp(aim, command-most, command+most)
	if moving {
		aim = algebra.Clamp(aim, min(command, s.measured[j]-lead), max(command, s.measured[j]+lead))
	}
	return aim
}
