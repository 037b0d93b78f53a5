package plant

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// An Input is what acts on the robot, unchanged throughout a Step. The zero Input lets it
// coast. Its slices have one element for each wheel with a motor, but for Steering.
type Input struct {
	// Torques holds the torque asked of each motor (N m, at the wheel), or is nil.
	Torques []float64
	// Rates, unless nil, takes the place of Torques: each motor's speed servo is asked
	// for this rate (rad/s, at the wheel).
	Rates []float64
	// FeedForward, unless nil, holds a torque that each of those servos adds to its own.
	FeedForward []float64
	// Duties, unless nil, takes the place of Torques: each motor gets this share of the voltage for
	// which [model.Wheel.Stall] and NoLoadRate are given. Rates comes first.
	Duties []float64
	// Steering holds the angle asked of each steering joint's servo (rad, positive to the left), or is
	// nil to keep the last.
	Steering []float64
	// Push is a wrench from outside, such as a shove or a slope's pull, in the base frame.
	Push model.Wrench
}

// ErrRunaway is the error of a Step that would take the robot past 10 km/s or
// 10,000 rad/s. The robot is left where it was just before.
var ErrRunaway = errors.New("the robot's speed has run away; check the torques and their units")

const (
	runawaySpeed        = 1e4   // m/s or rad/s
	runawaySpin         = 1e12  // rad/s, of wheels that have lost their grip
	stillSpeed          = 1e-10 // m/s or rad/s; anything slower is rounding
	shortestStep        = 1e-6  // s
	stepPerTimeConstant = 0.25
	turnPerStep         = 0.1 // rad, of the body
	swingPerStep        = 0.3 // rad, of a caster
)

// A motion is the outcome of one internal step, not yet applied to the State.
type motion struct {
	h      float64     // the step's length, s
	twist  model.Twist // at its end
	travel model.Twist // the integral of the twist over it
	spin   float64     // the sum of the wheels' speeds at its end, under Slip contact
}

// Step advances s by dt seconds, in as many internal steps as that needs. It panics if
// the Input has a wrong length, and returns an error for one that is not finite.
func (p *Plant) Step(s *State, in Input, dt float64) error {
	if n := p.motors; misfits(in.Rates, n) || misfits(in.Torques, n) || misfits(in.FeedForward, n) || misfits(in.Duties, n) {
		panic("plant: the Input does not have one command for each wheel")
	}
	if misfits(in.Steering, len(p.joints)) {
		panic("plant: the Input does not have one command for each steering joint")
	}
	switch {
	case !(dt >= 0 && dt <= math.MaxFloat64):
		return fmt.Errorf("cannot step by %g s", dt)
	case in.Duties != nil && p.robot.NeedMotors() != nil:
		return p.robot.NeedMotors()
	case !p.command(s, &in) || p.joints != nil && !p.commandSteering(s, in.Steering):
		return errors.New("a command or the push is not finite")
	case p.kinematic && (in.Push != model.Wrench{} || in.Rates == nil && floats.Norm(in.Torques, 1)+floats.Norm(in.Duties, 1) != 0):
		return p.robot.NeedBody()
	}
	if p.geared != nil {
		return p.geared.step(s, &in, dt)
	}
	var steering *steered
	if p.joints != nil {
		steering = p.steeredFor(s)
		p = &steering.Plant
	}
	s.Touching = false
	var m motion
	push := in.Push
	for left := dt; left > 0; left -= m.h {
		m.h = left
		if longest := p.longestStep(s, &in); longest < left*(1-1e-9) {
			m.h = left / math.Ceil(left/longest-1e-9)
		}
		if steering != nil {
			steering.prepare(s, &in, m.h)
		}
		if p.lossy {
			p.timeLags(s, m.h)
			p.prepareLosses(s, &in)
		}
		if p.pivoting > 0 && !p.kinematic { // no more than would halve the yaw rate within the step
			in.Push.Yaw = push.Yaw - clamp(s.twist.Yaw/(2*m.h*p.yawResponse), p.pivoting)
		}
		if !p.plan(s, &in, &m) {
			return ErrRunaway
		}
		p.moveBody(s, &m)
		p.moveWheels(s, &in, &m, m.h/dt)
		if steering != nil {
			p.moveSteering(s, m.h)
		}
	}
	if steering != nil {
		steering.turn(s, s.Steering)
	}
	if s.Twist = s.twist; p.calibrated {
		s.Twist = p.robot.Actual(s.twist)
	}
	return nil
}

func misfits(commands []float64, wheels int) bool { return commands != nil && len(commands) != wheels }

func (p *Plant) longestStep(s *State, in *Input) float64 {
	h := p.maxStep
	if in.Rates != nil && h > servoStep && !p.kinematic {
		h = servoStep
	}
	if in.Duties != nil { // the back EMF is that of the step's start
		h = min(h, DefaultStep)
	}
	if turn := math.Abs(s.twist.Yaw); turn*h > turnPerStep {
		h = turnPerStep / turn
	}
	if len(s.Swivel) > 0 {
		h = min(h, max(shortestStep, swingPerStep*p.trail/size(s.twist)))
	}
	if h > DefaultStep && s.steering() {
		h = DefaultStep
	}
	return h
}

// plan works out the next step: m.h long, or shorter if a wheel stops, a wall is near or
// the speed leaps. It returns false if the speed runs away.
func (p *Plant) plan(s *State, in *Input, m *motion) bool {
	room := 0.0
	if p.config.Map != nil {
		room = p.room(s)
	}
	for {
		s.walls.release()
		switch {
		case p.kinematic:
			p.glide(s, in, m)
		case p.config.Contact == Slip:
			p.slip(s, in, m)
		case p.sigmoid:
			if p.rollSmoothly(s, in, m); s.walls.count > 0 || p.firstDry < len(p.wheels) {
				p.hold(s, m)
			}
		default:
			p.roll(s, in, m)
		}
		// A blow can start a spin that is too fast for this step, and the solvers then diverge.
		if turn := m.twist.Yaw * m.h; !(turn*turn < 4*turnPerStep*turnPerStep &&
			rigid.Dot(m.twist, m.twist) < runawaySpeed*runawaySpeed && m.spin < runawaySpin) {
			s.forgetForces()
			if m.h /= 10; m.h < shortestStep {
				return false
			}
			continue
		}
		if p.config.Map == nil {
			return true
		}
		sweep := p.outline.sweep(m.travel)
		if sweep <= room {
			return true
		}
		m.h *= max(0.1, 0.9*room/sweep)
	}
}

// glide is the step of a robot without a body.
func (p *Plant) glide(s *State, in *Input, m *motion) {
	var v model.Twist
	for i := range in.Rates {
		v = v.Add(p.wheels[i].column.Scale(s.wheels[i].command))
	}
	for range maxSweeps {
		if s.walls.resist(&v, &p.inverseMass, m.h) < stillSpeed {
			break
		}
	}
	s.twist = v // from the step's start, since nothing has inertia
	m.twist, m.travel = v, v.Scale(m.h)
}

// moveBody takes the body through a planned step.
func (p *Plant) moveBody(s *State, m *motion) {
	if rigid.Dot(m.twist, m.twist) < stillSpeed*stillSpeed {
		m.twist = model.Twist{}
		if s.twist == m.twist {
			m.travel = m.twist
		}
	}
	start := s.Pose
	if m.travel != (model.Twist{}) {
		p.advance(s, m)
	}
	s.twist = m.twist
	if p.config.Map != nil {
		m.travel = m.travel.Add(p.separate(s, start, m.travel))
	}
	if len(s.Swivel) > 0 && !p.kinematic {
		copy(s.Swivel, s.casters.end)
	}
}

// moveWheels takes the wheels and motors through a planned step, which is the given share
// of the whole Step.
func (p *Plant) moveWheels(s *State, in *Input, m *motion, share float64) {
	if p.config.Contact == Rolling {
		p.turnRolling(s, m.travel)
	} else {
		p.turnSlipping(s, m.h)
	}
	states := s.wheels[:p.motors]
	means := s.Torques[:len(states)]
	for i := range states {
		means[i] += share * states[i].torque
		states[i].settleLag()
	}
	for i := range in.Rates {
		p.servo.integrate(&states[i].motorState, s.Rates[i], m.h)
	}
}

func (p *Plant) turnRolling(s *State, travel model.Twist) {
	wheels, v := p.wheels[:p.motors], s.twist
	angles, rates := s.Angles[:len(wheels)], s.rates[:len(wheels)]
	for i := range wheels {
		row := wheels[i].row
		angles[i], rates[i] = angles[i]+rigid.Dot(row, travel), rigid.Dot(row, v)
	}
	for i := len(wheels); i < len(p.wheels); i++ {
		s.rates[i] = rigid.Dot(p.wheels[i].row, v)
	}
}

// rollWheels gives every wheel the rate at which it rolls.
func (p *Plant) rollWheels(s *State) {
	for i := range p.wheels {
		s.rates[i] = rigid.Dot(p.wheels[i].row, s.twist)
	}
}
