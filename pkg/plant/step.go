package plant

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

// An Input is what acts on the robot, unchanged throughout a Step. The zero Input lets it
// coast.
type Input struct {
	// Torques holds the torque asked of each motor (N m, at the wheel), or is nil.
	Torques []float64
	// Rates, unless nil, takes the place of Torques: each motor's speed servo is asked
	// for this rate (rad/s, at the wheel).
	Rates []float64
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
	if err := p.check(in, dt); err != nil || dt == 0 {
		return err
	}
	p.command(s, in)
	s.Touching = false
	for left := dt; left > 0; {
		h := left
		if longest := p.longestStep(s, in); longest < left*(1-1e-9) {
			h = left / math.Ceil(left/longest-1e-9)
		}
		m, err := p.plan(s, &in, h)
		if err != nil {
			return err
		}
		p.apply(s, &in, &m, m.h/dt)
		left -= m.h
	}
	s.Twist = p.robot.Actual(s.twist)
	return nil
}

func (p *Plant) check(in Input, dt float64) error {
	command := in.Torques
	if in.Rates != nil {
		command = in.Rates
	}
	if command != nil && len(command) != len(p.wheels) {
		panic(fmt.Sprintf("plant: %d commands for %d wheels", len(command), len(p.wheels)))
	}
	total := size(model.Twist(in.Push))
	for _, c := range command {
		total += math.Abs(c)
	}
	switch {
	case !(dt >= 0) || math.IsInf(dt, 0):
		return fmt.Errorf("cannot step by %g s", dt)
	case total-total != 0:
		return errors.New("a command or the push is not finite")
	case p.kinematic && in.Rates == nil && total != 0:
		return p.robot.NeedBody()
	}
	return nil
}

func (p *Plant) longestStep(s *State, in Input) float64 {
	h := p.maxStep
	if in.Rates != nil && h > servoStep && !p.kinematic {
		h = servoStep
	}
	if turn := math.Abs(s.twist.Yaw); turn*h > turnPerStep {
		h = turnPerStep / turn
	}
	if len(s.Swivel) > 0 {
		h = min(h, max(shortestStep, swingPerStep*p.trail/size(s.twist)))
	}
	return h
}

// plan works out the next step: h long, or shorter if a wheel stops or a wall is near.
func (p *Plant) plan(s *State, in *Input, h float64) (motion, error) {
	room := math.Inf(1)
	if p.config.Map != nil {
		room = p.room(s)
	}
	for {
		var m motion
		s.walls.release()
		switch {
		case p.kinematic:
			m = p.glide(s, h)
		case p.config.Contact == Slip:
			m = p.slip(s, in, h)
		default:
			m = p.roll(s, in, h)
		}
		if !(size(m.twist) < runawaySpeed && m.spin < runawaySpin) {
			clear(s.wheels)
			s.accel = model.Twist{}
			return m, ErrRunaway
		}
		if p.config.Map == nil {
			return m, nil
		}
		sweep := p.outline.sweep(m.travel)
		if sweep <= room {
			return m, nil
		}
		h = m.h * max(0.1, 0.9*room/sweep)
	}
}

// glide is the step of a robot without a body.
func (p *Plant) glide(s *State, h float64) motion {
	var v model.Twist
	for i := range s.wheels {
		v = v.Add(model.TwistOf(p.robot.InverseColumn(i)).Scale(s.wheels[i].command))
	}
	for range maxSweeps {
		if s.walls.resist(&v, &p.mobility, h) < stillSpeed {
			break
		}
	}
	s.twist = v // from the step's start, since nothing has inertia
	return motion{h: h, twist: v, travel: v.Scale(h)}
}

// apply moves s through a planned step, which is the given share of the whole Step.
func (p *Plant) apply(s *State, in *Input, m *motion, share float64) {
	if size(m.twist) < stillSpeed {
		m.twist = model.Twist{}
		if s.twist == m.twist {
			m.travel = m.twist
		}
	}
	start := s.Pose
	if m.travel != (model.Twist{}) {
		s.Pose = start.Advance(p.arc(s.twist, m))
	}
	s.twist = m.twist
	if p.config.Map != nil {
		m.travel = m.travel.Add(p.separate(s, start, m.travel))
	}
	if !p.kinematic {
		copy(s.Swivel, s.casters.end)
	}

	if p.config.Contact == Slip {
		p.turnSlipping(s, m.h)
	} else {
		for i := range p.wheels {
			row := p.wheels[i].row
			s.Angles[i] += dot(row, m.travel)
			s.Rates[i] = dot(row, s.twist)
		}
	}
	for i := range s.wheels {
		motor := &s.wheels[i].motorState
		s.Torques[i] += share * motor.torque
		motor.advance(&p.servo, in.Rates != nil, s.Rates[i], m.h)
	}
}

// arc returns the one arc that has the effect of a step whose twist changes from v: the
// Magnus expansion, to fourth order.
func (p *Plant) arc(v model.Twist, m *motion) model.Twist {
	arc := p.robot.Actual(m.travel.Scale(1 / m.h)).Scale(m.h)
	k, end := m.h*m.h/12, m.twist
	arc.X += k * (end.Yaw*v.Y - v.Yaw*end.Y)
	arc.Y += k * (v.Yaw*end.X - end.Yaw*v.X)
	return arc
}
