package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/joint"
)

// link is what the driver's reported efforts say of whether the outputs reach the motors. A link may
// come back one way seconds before the other, and an emergency stop cuts the motors' power.
//
// Efforts can be wrong too. So they count only from a driver that has reported some, or in the
// grace period of a new link; and not once the robot has gained speed without them, or has
// answered a dither.
type link struct {
	age         float64 // s
	reports     bool    // the driver has reported a noticeable effort
	implausible bool

	missing      float64 // for how long noticeable outputs have caused next to no effort, s
	slowest      float64 // the least speed since then, m/s
	reversals    int     // of their changes, which a wheel has nonetheless followed
	swing        float64 // the last of those, m/s²
	acknowledged bool    // the last step has ended such a time
}

const (
	// linkGrace (s) is how long after the first samples the outputs may still be finding their way.
	// Fast DDS repeats an announcement that was lost after up to that long.
	linkGrace = 3.0
	// Any driver that measures its torques shows noticeableShare of the limit, or noticeableAccel (m/s²).
	noticeableShare, noticeableAccel = 0.05, 0.8
)

// Relink is for samples that come back after a silence.
func (s *Set) Relink() {
	s.link = link{reports: s.link.reports, implausible: s.link.implausible && !s.link.reports}
	s.raised[Unacknowledged] = false
}

// Acknowledged reports whether the outputs have just begun to have their effect again.
func (s *Set) Acknowledged() bool { return s.link.acknowledged }

// EffortsImplausible reports whether a driver that has reported efforts now reports none, although its motors work.
func (s *Set) EffortsImplausible() bool {
	const coasting = 0.5 // s, for which a slope may do a speed loop's work
	return s.link.reports && s.link.implausible && s.link.missing > coasting
}

// UnacknowledgedTime returns for how long (s) the outputs have caused next to no effort.
func (s *Set) UnacknowledgedTime() float64 { return s.link.missing }

// NoticeableTorque returns the least torque (N m) that wheel i's driver should report.
func (s *Set) NoticeableTorque(i int) float64 {
	if limit := s.Wheels[i].MaxTorque; limit.IsSet() && s.Robot.Mass() > 0 {
		return min(noticeableShare*limit.Max(), noticeableAccel*s.UnitTorque(i))
	} else if limit.IsSet() {
		return noticeableShare * limit.Max()
	}
	return 0
}

func (s *Set) checkLink(e *Inputs) {
	l := &s.link
	demanded, negligible, reported := s.efforts(e)
	roundTrip := e.Delay + 1.5*e.Period + 0.005
	overdue := l.missing > roundTrip
	speed := s.Size(s.twist)
	if l.reports { // a robot without power may roll down a slope
		speed = max(0, s.Inner(s.twist, s.Unit(e.Goal)))
	}
	if l.missing == 0 || speed < l.slowest {
		l.slowest = speed
	}
	responds := speed > l.slowest+chassis.Crawl/2+s.SpeedNoise()
	responds = responds || s.followsDither(overdue)

	l.age += e.Dt
	l.acknowledged = overdue && reported
	switch {
	case reported || !overdue && !negligible:
		l.missing, l.implausible, l.reports = 0, false, l.reports || reported
	case e.Goal == vec{} && speed == 0 && s.FastestRim() < chassis.Crawl/3:
		l.missing = 0
	case demanded || overdue:
		l.missing += e.Dt
		l.implausible = l.implausible || overdue && responds
	}
	if credible := !l.implausible && (l.reports || l.age < linkGrace); credible {
		s.check(Unacknowledged, l.missing/roundTrip, e.Dt)
	} else {
		s.raised[Unacknowledged] = false
	}
}

// followsDither reports whether the acceleration of the wheel whose torque varies most has followed
// that, either way, through several reversals.
func (s *Set) followsDither(overdue bool) bool {
	const fit, noticeable, reversals = 0.4, 0.1, 4 // m/s²
	l, w := &s.link, &s.wheels[0]
	for i := range s.wheels {
		if s.wheels[i].dd > w.dd {
			w = &s.wheels[i]
		}
	}
	if s.rates || !overdue || min(w.aa, w.dd) < noticeable*noticeable || w.ad*w.ad < fit*w.aa*w.dd {
		l.reversals = 0
	} else if swing := w.driven - w.slowDriven; swing*l.swing <= 0 && swing*swing > w.dd/2 {
		l.reversals, l.swing = l.reversals+1, swing
	}
	return l.reversals > reversals
}

// efforts reports whether the last output was large enough to show, whether the driver reports no
// more than noise or a speed loop at rest, and whether it clearly does as it is told.
func (s *Set) efforts(e *Inputs) (demanded, negligible, reported bool) {
	negligible = true
	for i, x := range e.Output {
		r, noticeable := joint.Last(e.Input, i), s.NoticeableTorque(i)
		if !r.HasTorque {
			return false, false, false
		}
		noise, effort := noticeable/2, math.Abs(r.Torque)
		if s.rates {
			noise += s.Robot.RollingResistance(i)
			demanded = demanded || math.Abs(x-s.speeds[i])*s.Wheels[i].Radius > chassis.Crawl/2+s.SpeedNoise()
		} else {
			demanded = demanded || math.Abs(x) > noticeable
		}
		negligible = negligible && effort <= noise
		reported = reported || effort > noise && (s.rates || effort > math.Abs(x)/2)
	}
	return demanded, negligible, reported
}
