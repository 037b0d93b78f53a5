package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// A slip is no fault, since a wheel that is held to its speed grips again. Wheels that go on
// spinning with next to no torque are one, unless the others can do without them.
type slip struct {
	any       bool    // there has been one
	since     float64 // the last, s
	fresh     bool    // the last step had one
	count     int     // in close succession
	gentle    int     // how many of those in close succession were at less than LeastGrip
	gain      float64 // the most by which a wheel has answered its torque too strongly
	level     float64 // the acceleration that the wheel's torque stood for, m/s²
	wheel     int     // that the first of them was put down to
	free      bool    // the robot cannot do without the wheels that spun
	all       bool    // they were all of those that were driven
	opposed   float64 // for how much longer that wheel has since turned against its goal than with it, s
	direction vec     // that turns the wheels in question; of Size 1
}

const (
	// LeastGrip (m/s²) is less than any floor gives.
	LeastGrip = 0.6
	// slipMemory (s) is how soon after the last a slip counts as in a row.
	slipMemory = 1.0
	// briefSlip (s) is for how long the first is taken for one of wheels that spin free.
	briefSlip = 0.35
	// regripTime (s) is what the loop needs to catch a wheel.
	regripTime = 0.1
	// mostBacklash (rad) is the most that a motor can turn without its wheel.
	mostBacklash = 0.07
)

// Slipping reports whether there has been a slip just now.
func (s *Set) Slipping() bool { return s.slip.any && s.slip.since < slipMemory }

// SlipWheel returns the wheel that began it.
func (s *Set) SlipWheel() int { return s.slip.wheel }

// SlipGain returns the most by which a wheel has answered its torque too strongly in it.
func (s *Set) SlipGain() float64 { return s.slip.gain }

// Slipped reports whether the last step had a slip, and the acceleration (m/s²) that its torque stood for.
func (s *Set) Slipped() (level float64, slipped bool) { return s.slip.level, s.slip.fresh }

// FreeDirection returns the motion, of Size 1, that turns wheels which may be spinning free; or zero.
func (s *Set) FreeDirection() vec {
	if p := &s.slip; s.Slipping() && p.free && (p.count > 1 || p.since < briefSlip) {
		return s.slip.direction
	}
	return vec{}
}

func (s *Set) checkSlip(e *Inputs) {
	p := &s.slip
	p.since, p.fresh = p.since+e.Dt, false
	if w := &s.wheels[p.wheel]; p.any && math.Abs(w.speed) > chassis.Crawl {
		p.opposed -= e.Dt * algebra.Clamp(w.speed*s.Rim(p.wheel, e.Goal)/(chassis.Crawl*chassis.Crawl), -1, 1)
	}
	if p.any && p.since < e.Delay+e.Period+regripTime {
		for i := range s.wheels {
			w := &s.wheels[i]
			w.aa, w.ad, w.dd = 0, 0, 0
		}
		s.parity.distance, s.timers[WheelSpin] = 0, 0
		return
	}
	gain := s.spin()
	spins := s.check(WheelSpin, gain, e.Dt)
	if !spins && !s.raised[Disagreement] {
		return
	}

	wheel, all := s.isolate()
	if !s.Slipping() || spins && !p.free {
		if !s.Slipping() || wheel != p.wheel {
			p.opposed = 0
		}
		*p = slip{any: true, opposed: p.opposed, wheel: wheel, all: all, free: spins && (all || !s.Redundant)}
		if p.direction = s.Unit(s.Columns[wheel]); all {
			p.direction = s.Unit(algebra.Plus(s.twist, 1e-3, p.direction))
		}
	}
	w := &s.wheels[p.wheel]
	p.gain, p.count = max(p.gain, gain), p.count+1
	p.since, p.fresh, p.level = 0, true, max(math.Abs(w.driven), math.Abs(w.slowDriven))
	if friction := s.Robot.RollingResistance(p.wheel) / s.UnitTorque(p.wheel); spins && p.free && (all || !s.Redundant) && e.Goal != (vec{}) && math.Abs(w.slowDriven) < LeastGrip/2+friction {
		p.gentle++
	}
	if f := p.diagnosis(); s.check(FreeSpin, float64(p.gentle), e.Dt) && !w.standing {
		s.diagnose(f.Cause, f.Wheel)
	}
}

// diagnosis returns what is wrong if the wheels do spin free.
func (p *slip) diagnosis() Diagnosis {
	switch {
	case p.all:
		return Diagnosis{Lifted, p.wheel}
	case p.opposed > 0:
		return Diagnosis{Reversed, p.wheel}
	}
	return Diagnosis{SpinsFree, p.wheel}
}

// spin returns the most by which a wheel answers its torque too strongly, among those that clearly
// answer it, and by more than a gearbox's backlash.
func (s *Set) spin() (gain float64) {
	const fit, noticeable = 0.5, 0.3 // m/s²
	for i := range s.wheels {
		w := &s.wheels[i]
		if w.aa > noticeable*noticeable && w.ad*w.ad > fit*w.aa*w.dd && w.ad > gain*w.dd && math.Abs(w.deviation) > mostBacklash*s.Wheels[i].Radius+regripTime*s.SlidingSpeed() {
			gain = w.ad / w.dd
		}
	}
	return gain
}

// isolate names the wheel behind a slip, and says whether all that are driven spin free alike. A
// disagreement alone cannot tell which it is, so it is the wheel that has departed most from what
// its torque should do.
func (s *Set) isolate() (wheel int, all bool) {
	worst, spinning, driven := -1.0, 0, 0
	for i := range s.wheels {
		if w := &s.wheels[i]; w.aa-2*w.ad+w.dd > worst {
			wheel, worst = i, w.aa-2*w.ad+w.dd
		}
	}
	for i := range s.wheels {
		if w := &s.wheels[i]; w.dd > s.wheels[wheel].dd/20 || math.Abs(w.asked) > s.FastestRim()/3 {
			driven++
			if w.ad > 0.7*s.thresholds[WheelSpin]*w.dd && w.aa > worst/50 {
				spinning++
			}
		}
	}
	return wheel, spinning > 1 && spinning == driven
}
