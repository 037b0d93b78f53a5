package joint

import (
	"math"
	"time"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

const (
	// An encoder whose file gives no counts is taken to be between these, in counts a turn.
	coarsestEncoder, finestEncoder = 256, 16384
	// rateLag (s) smooths the rate from which the next reading is predicted.
	rateLag = 0.01
	// The gate passes leastGate (m), two counts, four times the usual innovation, and what
	// gateAccel (m/s²) adds.
	leastGate, gateAccel = 5e-4, 15.0
	// returnTime (s) is how long after a jump an angle may still come back.
	returnTime = 1.0
	// longestFreeze (s) is the most time that an angle which froze may make up for.
	longestFreeze = 5.0
	// maxRimSpeed (m/s) is the speed above which a reported rate is garbage.
	maxRimSpeed = 100
)

// A wheel is what is known of one wheel. Angles are in rad.
type wheel struct {
	model.Wheel

	reading        Reading
	stamp, arrival time.Duration
	fresh          bool

	// As of the last sample that was accepted.
	angle      float64 // the driver's, with any travel that came from rates
	given      Reading
	givenStamp time.Duration
	hasAngle   bool // angle is on the driver's scale
	rate       float64
	noise      float64 // the usual size of the innovation, which outliers hardly move
	behind     float64 // the travel by which alignment has held it back
	standstill standstill
	count      float64 // the encoder's resolution
	lastTravel float64

	jumped float64 // for how much longer the angle may come back, s
	origin float64 // where it would be without that jump

	candidate candidate // of the last sample, if that was held back for this wheel

	// For the sample in hand.
	travel  float64
	byRate  bool
	class   class
	anomaly Anomaly
}

// A class is what a reading is taken for.
type class uint8

const (
	plausible     class = iota
	discontinuity       // its travel is true, but not that of this step
	outlier             // it is outside the gate
	impossible          // no wheel could have moved so
)

// A candidate is a reading that the next one will judge.
type candidate struct {
	class     class
	angle     float64
	predicted float64 // the travel that was expected of it
}

// standstill is what has happened since an angle last changed.
type standstill struct {
	time       float64 // s
	rateBefore float64 // rad/s
	reported   float64 // the integral of the reported rate, rad
	varies     bool    // that rate has changed
	stuck      bool    // it stands in for the angle
	moved      bool    // the angle has changed before
}

// timing is what is known of a sample's time before its wheels are looked at, s.
type timing struct {
	gap      float64 // since the last accepted sample, by the stamps
	expected float64 // the likeliest time since then
	longest  float64 // and the longest
	own      float64 // the longest time since the sample before, accepted or not
	period   float64
	stood    bool // the sample before was unchanged, and may have been a dead stop
	repeats  bool // the driver is known to repeat itself
	armed    bool // the rates are known well enough to predict
}

func newWheel(w model.Wheel) wheel {
	count := 2 * math.Pi / coarsestEncoder
	if counts := w.Joint.CountsPerTurn; counts > 0 {
		count = 2 * math.Pi / min(counts, finestEncoder)
	}
	return wheel{Wheel: w, count: count}
}

// excess returns by how much a travel is outside the range from a dead stop to going on at the
// last rate for dt seconds. Inside, it is negative.
func (w *wheel) excess(travel, dt float64) float64 {
	half := w.rate * dt / 2
	return math.Abs(travel-half) - math.Abs(half)
}

// passes reports whether a travel is within the gate.
func (w *wheel) passes(travel float64, t *timing) bool {
	return w.excess(travel, t.longest) <= (leastGate+gateAccel*t.expected*(t.expected+rateLag))/w.Radius+2*w.count+4*w.noise
}

// unchanged reports whether the reading has the last accepted one's angle.
func (w *wheel) unchanged() bool {
	return w.reading.HasAngle && w.given.HasAngle && w.reading.Angle == w.given.Angle
}

// read works out the travel since the last accepted sample, and what to take it for.
func (w *wheel) read(t *timing) {
	r, s := &w.reading, Step{Wheel: &w.Wheel, Rate: w.rate, Period: t.period, Dt: t.expected}
	w.class, w.anomaly = plausible, 0
	if w.byRate = !r.HasAngle || !w.hasAngle && r.HasRate || w.unchanged() && w.isStuck(t.gap); w.byRate {
		w.readRate(&s, t)
		return
	}
	if !w.hasAngle {
		w.travel = s.Predicted()
		return
	}

	predicted := s.Predicted()
	w.travel = s.Travel(w.angle, r.Angle)
	if w.jumped > 0 && w.comesBack(&s, t) {
		return
	}
	if s.Dt = t.gap; s.Impossible(w.angle, r.Angle, w.travel) {
		w.class = impossible
	} else if t.armed && !w.passes(w.travel, t) {
		w.class = outlier
	}
	if w.class != plausible && w.catchesUp() {
		w.class = discontinuity
	} else if w.candidate.class != plausible {
		w.classifyCandidate(predicted, t)
	}
}

// comesBack takes an angle back to the count from before its last jump, if that fits better.
func (w *wheel) comesBack(s *Step, t *timing) bool {
	back, predicted := s.Travel(w.origin, w.reading.Angle), s.Predicted()
	if !(math.Abs(back-predicted) < math.Abs(w.travel-predicted) && math.Abs(back)*w.Radius < maxStep+returnTime*briskAccel) {
		return false
	}
	if w.travel, w.anomaly = back, Glitch; !w.passes(back, t) {
		w.class = discontinuity
	}
	return true
}

// catchesUp reports whether the angle had frozen on a turning wheel, and now makes up for that.
func (w *wheel) catchesUp() bool {
	s := &w.standstill
	missed := 1.5 * s.rateBefore * min(s.time, longestFreeze)
	return !s.stuck && w.travel*missed > 0 && math.Abs(w.travel) < math.Abs(missed)
}

// classifyCandidate decides, from the reading after it, what the candidate was.
func (w *wheel) classifyCandidate(predicted float64, t *timing) {
	k, now := &w.candidate, w.reading.Angle
	s := Step{Wheel: &w.Wheel, Rate: w.rate, Period: t.period, Dt: t.own}
	own := s.Travel(k.angle, now)
	offset := w.excess(w.travel-own, t.longest-t.own+t.period/2)
	switch sameSpeed := w.excess(own, t.own) < offset/4; {
	case w.class != impossible && math.Abs(w.travel-predicted) <= math.Abs(own-(predicted-k.predicted)):
		w.class, w.anomaly = plausible, Glitch
	case s.Impossible(k.angle, now, own):
		w.class = impossible
	case k.class == impossible || sameSpeed && w.standstill.time == 0 && offset*w.Radius > leastJump && !(t.repeats && own == 0):
		w.travel, w.class, w.anomaly = k.predicted+own, plausible, Restart
	case sameSpeed && w.standstill.time > 0 && w.standstill.time < longestRepeat && own == 0:
		w.class, w.anomaly = plausible, Repeats // it stood for a moment, and stands again
	case sameSpeed: // a step of the angle, with no change of speed
		w.class = discontinuity
	case k.class == outlier && !w.goesOn(own, t): // another outlier
		w.class = outlier
	default: // the wheel has truly changed its speed that quickly
		w.class = plausible
	}
}

// goesOn reports whether the travel after the candidate departs from the prediction as the candidate's
// did: by as much, after an impact, or by up to three times that under a steady acceleration.
func (w *wheel) goesOn(own float64, t *timing) bool {
	predicted := w.rate * t.own
	first := w.travel - own - w.candidate.predicted
	ratio := (own - predicted) / first
	return ratio > 0.5 && ratio < 4
}

// isStuck reports whether an angle that has not changed, over gap more seconds, is to give way to
// the rate. Some drivers leave the last rate standing when a wheel stops, and others echo the
// command, so an angle that has moved before gets more credit.
func (w *wheel) isStuck(gap float64) bool {
	const leastSpeed, leastDistance = 0.05, 0.05 // m/s, m
	s, r := &w.standstill, &w.reading
	if s.stuck || !r.HasRate || r.Rate == 0 {
		return s.stuck && r.HasRate
	}
	reported, varies := math.Abs(s.reported+r.Rate*min(gap, 1)), s.varies || r.Rate != w.given.Rate
	if s.moved {
		return varies && s.time+gap >= longestRepeat && reported*w.Radius > leastDistance
	}
	return (varies || math.Abs(r.Rate)*w.Radius > leastSpeed) && reported > 3*w.count+leastGate/w.Radius
}

// readRate is read for a wheel that goes by its rate. A spike is held back for one sample.
func (w *wheel) readRate(s *Step, t *timing) {
	if w.travel = w.reading.Rate * s.Span(); t.armed && !w.passes(w.travel, t) {
		w.class = outlier
	}
	if k := &w.candidate; k.class != plausible {
		if w.class == plausible && math.Abs(w.reading.Rate-w.rate) < math.Abs(w.reading.Rate-k.angle) {
			w.anomaly = Glitch
		}
		w.class = plausible
	}
}

// holdBack keeps the reading as a candidate, if it is one.
func (w *wheel) holdBack(t *timing) {
	s := Step{Wheel: &w.Wheel, Rate: w.rate, Period: t.period, Dt: t.expected}
	if t.stood {
		s.Rate = 0
	}
	if w.candidate = (candidate{}); w.class < outlier {
		return
	}
	w.candidate = candidate{w.class, w.reading.Angle, s.Predicted()}
	if w.byRate {
		w.candidate.angle = w.reading.Rate
	}
}

// accept takes the reading, dt seconds after the last, and returns the travel.
func (w *wheel) accept(dt, period float64) float64 {
	r, s := &w.reading, &w.standstill
	step := Step{Wheel: &w.Wheel, Rate: w.rate, Period: period, Dt: dt}
	if w.byRate {
		w.travel, w.rate = r.Rate*step.Span(), r.Rate
	} else if w.class == plausible && dt > 0 {
		innovation := w.travel - w.rate*dt
		w.noise += (algebra.Clamp(math.Abs(innovation), 0, 2*w.noise+w.count+leastGate/w.Radius) - w.noise) / 16
		w.rate += innovation / (dt + rateLag)
		w.noteCount()
	}

	switch {
	case !w.unchanged():
		*s = standstill{rateBefore: w.rate, moved: s.moved || r.HasAngle && w.given.HasAngle}
	case w.byRate:
		if !s.stuck && s.reported != 0 {
			w.travel, w.class = w.travel+s.reported, discontinuity
			s.reported = 0
		}
		const worthSaying = 0.1 // m; less may be an encoder that is coarser than assumed
		if s.stuck, s.reported = true, s.reported+w.travel; math.Abs(s.reported)*w.Radius > worthSaying {
			w.anomaly |= StuckAngle
		}
	default:
		const creep = 0.005 // m/s; less may be the bias of a rate
		if s.time, s.varies = s.time+dt, s.varies || r.Rate != w.given.Rate; r.HasRate && math.Abs(r.Rate)*w.Radius > creep {
			s.reported += r.Rate * step.Span()
		} else {
			s.reported = 0
		}
	}

	switch w.jumped -= dt; {
	case w.anomaly&Restart != 0 && w.jumped <= 0:
		w.jumped, w.origin = returnTime, w.angle
	case w.anomaly&Glitch != 0 && w.travel != step.Travel(w.angle, r.Angle):
		w.jumped = 0
	}
	w.origin += w.travel
	if w.angle += w.travel; r.HasAngle && (!w.byRate || !w.hasAngle) {
		w.angle, w.hasAngle = r.Angle, true
	}
	w.given, w.candidate = *r, candidate{}
	return w.travel
}

// noteCount refines a resolution that the file does not give. With whole counts, no change
// between two travels can be smaller than one.
func (w *wheel) noteCount() {
	if change := math.Abs(w.travel - w.lastTravel); w.Joint.CountsPerTurn == 0 && change < w.count && change > 1e-5 {
		w.count = max(change, 2*math.Pi/finestEncoder)
	}
	w.lastTravel = w.travel
}

// restart counts on from the reading, with no travel.
func (w *wheel) restart() {
	r := &w.reading
	w.angle, w.hasAngle, w.given = r.Angle, r.HasAngle, *r
	w.candidate, w.jumped, w.behind, w.standstill = candidate{}, 0, 0, standstill{moved: w.standstill.moved}
}
