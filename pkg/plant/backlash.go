package plant

import (
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// A backlash is a robot with backlash, in two parts: its rotors, which it integrates itself, and the
// rest, as a Plant whose motors are the gears' teeth.
//
// In a geared robot most friction is the gearbox's, so the rotor gets most of the wheel's.
type backlash struct {
	whole, rest *Plant
	gears       []gear
}

// A gear is one rotor and its teeth. A wheel without backlash has the zero gear.
type gear struct {
	inertia            float64 // kg m²
	stiffness, damping float64 // N m/rad, N m s/rad
}

// A rotor is the state of one.
type rotor struct {
	motorState
	play, slip float64 // its angle and rate, less the wheel's
	encoded    bool    // the encoder is on it
	mean       float64 // its torque over the Step, N m
}

const (
	gearStep      = 5e-4 // s
	gearFrequency = 600  // rad/s, at which a free wheel and its rotor ring on the teeth
	gearDamping   = 0.3  // of critical, there
	rotorShare    = 0.9  // of the wheel's friction
)

// newBacklash returns nil for a robot without backlash.
func newBacklash(p *Plant) (*backlash, error) {
	spec, g, lashes := p.robot.Spec(), &backlash{whole: p, gears: make([]gear, p.motors)}, false
	for i := range g.gears {
		w := &spec.Wheels[slices.IndexFunc(spec.Wheels, func(w model.Wheel) bool { return w.Name == p.wheels[i].Name })]
		if w.Drive.DeadBand = 0; w.Drive.Backlash == 0 {
			continue
		}
		rotor := min(w.Drive.RotorInertia, 0.95*w.SpinInertia)
		reduced := rotor * (1 - rotor/w.SpinInertia)
		g.gears[i], lashes = gear{rotor, reduced * gearFrequency * gearFrequency, 2 * gearDamping * reduced * gearFrequency}, true
		w.SpinInertia, w.Drive = w.SpinInertia-rotor, model.Drive{}
		w.RollingFriction, w.ViscousFriction = (1-rotorShare)*w.RollingFriction, (1-rotorShare)*w.ViscousFriction
	}
	if !lashes {
		return nil, nil
	}
	robot, err := model.New(spec)
	if err != nil {
		return nil, err
	}
	config := p.config
	config.IdealMotors = true
	g.rest, err = New(robot, config)
	return g, err
}

// step is [Plant.Step], once the motors have their commands.
func (g *backlash) step(s *State, in *Input, dt float64) error {
	p, steps, touching := g.whole, math.Ceil(dt/gearStep-1e-9), false
	for i := range s.rotors {
		r, ws := &s.rotors[i], &s.wheels[i]
		r.asked, r.command, r.forward, r.demand, r.byDuty, r.lost, r.mean = ws.asked, ws.command, ws.forward, ws.demand, ws.byDuty, 0, 0
		if in.Rates == nil {
			r.integral = 0
		} else {
			r.demand = p.servo.demand(&r.motorState)
		}
		r.encoded = !p.wheels[i].Drive.EncoderAtWheel
	}
	for range int(steps) {
		h := dt / steps
		if p.joints != nil && in.Rates != nil && p.config.Contact == Rolling {
			p.steeredFor(s).agree(&p.servo, func(i int) *motorState { return &s.rotors[i].motorState })
		}
		for i := range s.rotors {
			s.teeth[i] = g.turnRotor(s, i, in.Rates != nil, h)
			s.rotors[i].mean += s.rotors[i].torque / steps
		}
		if err := g.rest.Step(s, Input{Torques: s.teeth, Push: in.Push}, h); err != nil {
			return err
		}
		touching = touching || s.Touching
		for i, k := range g.gears {
			if r := &s.rotors[i]; k.inertia > 0 { // slip has held the rotor's own rate meanwhile
				r.slip -= s.Rates[i]
				r.play += h * r.slip
			}
		}
	}
	for i := range s.rotors {
		s.Torques[i] = s.rotors[i].mean
	}
	s.Touching = touching
	return nil
}

// turnRotor takes rotor i through a step of h seconds, and returns the torque that it gives its wheel.
func (g *backlash) turnRotor(s *State, i int, servo bool, h float64) float64 {
	w, k, r := &g.whole.wheels[i], &g.gears[i], &s.rotors[i]
	rate := s.Rates[i] + r.slip
	r.timeLag(w.MotorLag, h)
	r.loseDeadBand(w, rate, servo)
	r.ask(w, r.demand.at(rate))
	r.limitBySpeed(w, rate)
	r.settleLag()
	if servo {
		g.whole.servo.integrate(&r.motorState, rate, h)
	}
	if k.inertia == 0 {
		return r.torque
	}

	teeth, side := 0.0, math.Copysign(1, r.play)
	if bent := math.Abs(r.play) - w.Drive.Backlash/2; bent > 0 { // they push, and never pull
		teeth = side * max(0, k.stiffness*bent+k.damping*side*r.slip)
	}
	// The motor's own damping is implicit, since a servo is stiff for a bare rotor.
	damping := 0.0
	if !r.saturated {
		damping = (1 - r.keep) * r.demand.slope
	}
	friction := rotorShare*w.resistance + r.gearFriction(w, rate)
	r.slip = shrink((k.inertia/h+damping)*rate+r.torque-teeth, friction) / (k.inertia/h + damping + rotorShare*w.ViscousFriction)
	return teeth
}
