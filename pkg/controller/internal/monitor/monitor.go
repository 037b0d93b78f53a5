// Package monitor detects faults. Each monitor is a residual, a threshold and a debounce, as [Table]
// lists them. The monitors always run, and change nothing but their own state.
//
// They compare the encoders with what the torques should cause by the robot file, so nothing that
// the controller has learned can hide a fault.
package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

type vec = model.Twist

// Inputs is one measured step, and what was expected of it.
type Inputs struct {
	Dt         float64   // s
	Travel     []float64 // of each wheel, rad
	Resolution float64   // of the encoders, with their noise, m at the rim
	Period     float64   // s
	Delay      float64   // from a sample to its effect, at worst, s
	Chattering bool      // the loop has had to lower its gains against a limit cycle
	Bandwidth  float64   // of the speed loop, rad/s

	Driven    vec // the acceleration that the step's torques cause by the robot file, without friction
	Reference vec // the twist that they were to give
	Goal      vec // where the command or the trajectory leads

	Friction    float64 // the deceleration of the robot when it coasts, as far as is known, m/s²
	Drag        vec     // the same along the reference, with the rollers and the drives
	Scrub       float64 // the part of that which a skid-steered turn takes by the robot file
	Load        vec     // the steady part of the disturbance estimate, m/s²
	Disturbance vec     // the rest of it

	Output []float64 // the last
	Input  *joint.Input
}

// A Cause is what is wrong with a wheel.
type Cause uint8

// The causes.
const (
	Stands Cause = iota + 1
	SpinsFree
	Reversed
	Lifted
	TooFast
)

// A Diagnosis is a fault that a person must mend. The zero Diagnosis is none.
type Diagnosis struct {
	Cause Cause
	Wheel int
}

// A Set is all the monitors of one robot.
type Set struct {
	*chassis.Chassis
	rates      bool // the outputs are rates, and not torques
	thresholds [count]float64
	timers     [count]float64
	raised     [count]bool
	diagnosis  Diagnosis

	signals
	link     link
	obstacle obstacle
	slip     slip
	parity   parity
	steering steering
}

// New returns the monitors for a robot that is sent torques, or else rates.
func New(b *chassis.Chassis, rates bool) *Set {
	s := &Set{Chassis: b, rates: rates, signals: newSignals(b), steering: newSteering(b)}
	for id := range Table {
		s.thresholds[id] = Table[id].Threshold
	}
	s.raised[FeedbackTimeout] = true
	return s
}

// SetThreshold sets one that is a parameter.
func (s *Set) SetThreshold(id ID, threshold float64) { s.thresholds[id] = threshold }

// Raised reports whether a monitor is raised.
func (s *Set) Raised(id ID) bool { return s.raised[id] }

// Diagnosis returns the fault that the last step has shown, if any.
func (s *Set) Diagnosis() Diagnosis { return s.diagnosis }

// LikeliestFault returns the fault that the evidence points to, although no monitor has found one yet.
func (s *Set) LikeliestFault() Diagnosis {
	if s.Slipping() && s.slip.gain > s.thresholds[WheelSpin] { // a free wheel that swings also looks reversed
		return s.slip.diagnosis()
	}
	for i := range s.wheels {
		if s.wheels[i].gained > s.thresholds[WrongWay]/2 {
			return Diagnosis{Reversed, i}
		}
	}
	if s.Slipping() && s.slip.free {
		return s.slip.diagnosis()
	}
	return Diagnosis{}
}

// check takes a monitor's residual over a step of dt seconds, and reports whether it is raised.
func (s *Set) check(id ID, residual, dt float64) bool {
	over := residual > s.thresholds[id]
	if over {
		s.timers[id] += dt
	} else if s.timers[id] > 0 {
		s.timers[id] = max(0, min(s.timers[id], Table[id].Debounce)-dt/2)
	}
	s.raised[id] = over && s.timers[id] >= Table[id].Debounce
	return s.raised[id]
}

// diagnose notes a fault, unless the step has shown another already.
func (s *Set) diagnose(cause Cause, wheel int) {
	if s.diagnosis.Cause == 0 {
		s.diagnosis = Diagnosis{cause, wheel}
	}
}

// Watch runs the monitors that need no sample, given the time (s) since the last usable one, and
// the age of the command, which is 0 for a command to stand.
func (s *Set) Watch(silence, commandAge float64) {
	const rounding = 1e-9
	s.check(FeedbackTimeout, silence-rounding, 0)
	s.check(CommandTimeout, commandAge+rounding, 0)
}

// Update runs the others.
func (s *Set) Update(e *Inputs) {
	s.diagnosis = Diagnosis{}
	s.filter(e)
	s.checkLink(e)
	s.checkProgress(e)
	s.checkParity(e)
	if s.rates {
		s.checkSpeedDeviation(e)
	} else {
		s.checkDirection(e)
		s.checkSlip(e)
	}
}

// Restart forgets the evidence of motion, for a robot that moves at v. What has been pushed into an
// obstacle, and what is known of the driver, stay.
func (s *Set) Restart(v vec) {
	for i := range s.wheels {
		w := &s.wheels[i]
		*w = wheel{speed: s.Rim(i, v), asked: s.Rim(i, v), row: s.Rows[i], progress: w.progress}
	}
	s.driven, s.twist, s.parity, s.slip, s.diagnosis = vec{}, v, parity{}, slip{}, Diagnosis{}
	s.link.slowest = math.Inf(1)
	for id := WheelSpin; id < count; id++ {
		s.timers[id], s.raised[id] = 0, false
	}
}
