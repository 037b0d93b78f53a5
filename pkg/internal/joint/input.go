package joint

import (
	"math"
	"time"

	"omnidrive/pkg/model"
)

// A Reading is what a driver says of one wheel, converted to the wheel; see model.Joint.
type Reading struct {
	// Wheel is an index into model.Robot.JointNames. Of a steering joint only the angle counts; see model.Steering.
	Wheel                        int
	Angle, Rate, Torque          float64 // rad (it may wrap), rad/s, N m
	HasAngle, HasRate, HasTorque bool
}

// Feedback chooses between a driver's angles and its rates.
type Feedback int

// The choices.
const (
	Auto   Feedback = iota // angles, unless they are absent, or stand while the rates do not
	Angles                 // angles alone
	Rates                  // rates alone
)

// A Status says what became of a sample.
type Status int

// Only the first two have any travel. The others are held back, and their travel comes with the next.
const (
	Measured      Status = iota
	Discontinuous        // its travel says nothing of the speed, as at the start
	Outlier              // a wheel is far from its prediction
	Jump                 // a wheel is where it cannot be
	Unchanged            // wheels that were turning have not moved by a count: they are blocked, or the driver repeats itself
	Repeated             // the same, from a driver that is known to repeat itself; or one wheel's stamp stands
	Late                 // it is older than the last
	Duplicate            // it is the last one again, with the same stamp
)

// A Sample is all the wheels at one instant.
type Sample struct {
	Status Status
	Stamp  time.Duration // as the driver gave it: the earliest of the wheels'
	Travel []float64     // of each wheel since the last sample that had any, rad
	Dt     float64       // the time that this took, s; 0 if it is unknown
	Lag    float64       // by how much Stamp is later than the reading, as far as is known, s
	Rates  []float64     // in the first sample, as reported, if every wheel has one (rad/s); else empty
	// Steering is each steering joint's mean angle during Travel, and Steered its newest, rad.
	Steering, Steered []float64
	Anomaly           Anomaly // what this sample has shown to be wrong
	Wheel             int     // the one that the status or the anomaly is about
}

// Rejected reports whether the sample was held back for an angle that is wrong, or out of date.
func (s *Sample) Rejected() bool {
	return s.Status > Discontinuous && s.Status != Unchanged && s.Status != Duplicate
}

// Late reports whether the sample is older than the one before.
func (s *Sample) Late() bool { return s.Status == Late }

const (
	// longestRepeat (s) is for how long unchanged angles may be a repeat, and not a dead stop.
	longestRepeat = 0.15
	// mostOutliers in a row are held back. Then counting starts afresh.
	mostOutliers = 8
	// mostCandidates in a row are held back for want of a second sample that bears one out.
	mostCandidates = 3
	// settling is how many samples it takes to know the rates.
	settling = 3
)

// An Input is the joint input of one robot. It is for one goroutine.
type Input struct {
	// Feedback may be changed at any time.
	Feedback Feedback

	wheels   []wheel
	steering []steering
	base     *base // nil unless the wheels are an external base's
	realTime bool
	fresh    int // joints with a reading that is in no sample yet
	rates    []float64

	clock    clock
	accepted int           // samples so far, up to settling
	stamp    time.Duration // of the last of them
	arrival  time.Duration
	skew     float64 // between its wheels, s
	heldFor  float64 // from it to the last sample that was held back, s
	outliers int     // among those
	repeats  repeats

	sample Sample
}

// repeats is what is known of a driver that publishes more often than it reads.
type repeats struct {
	held     bool    // unchanged angles have been held back since the last accepted sample
	evidence int     // how often lately they then caught up
	stood    float64 // for how long unchanged angles have been accepted, s
	interval float64 // the longest recent time between two readings, s
}

// A repeat adds repeatWeight to the evidence, and a new reading without one takes away 1. So it
// takes two in close succession to prove that a driver repeats itself.
const repeatWeight, provenRepeats = 4, 5

// New returns an Input that has had no reading.
func New(robot *model.Robot) *Input {
	n := robot.NumWheels()
	in := &Input{rates: make([]float64, n), sample: Sample{Travel: make([]float64, n)}}
	for _, w := range robot.Wheels() {
		in.wheels = append(in.wheels, newWheel(w))
	}
	if _, external := robot.External(); external {
		in.base = newBase(robot)
	}
	if n := robot.NumSteering(); n > 0 {
		in.steering, in.sample.Steering, in.sample.Steered = make([]steering, n), make([]float64, n), make([]float64, n)
	}
	return in
}

// NewRealTime is [New] for a control loop. Stamps count only while they keep pace with the
// arrivals, and an encoder that loses its angle is not trusted for a rate.
func NewRealTime(robot *model.Robot) *Input {
	in := New(robot)
	in.realTime = true
	return in
}

// Usable reports whether a reading has an angle or a rate that can be used.
func (in *Input) Usable(r Reading) bool { return in.screen(&r) }

// screen takes from r what cannot or may not be used, and reports whether anything is left.
func (in *Input) screen(r *Reading) bool {
	if r.Wheel >= len(in.wheels) {
		return r.HasAngle && math.Abs(r.Angle) <= maxSteering
	}
	w := &in.wheels[r.Wheel]
	r.HasAngle = r.HasAngle && r.Angle-r.Angle == 0 && in.Feedback != Rates
	r.HasRate = r.HasRate && math.Abs(r.Rate)*w.Radius <= maxRimSpeed && in.Feedback != Angles
	if !r.HasRate {
		r.Rate = 0
	}
	return r.HasAngle || r.HasRate && (!in.realTime || !w.hasAngle || in.Feedback != Auto)
}

// Add takes one wheel's reading, with its stamp and its time of arrival, which may be on different
// clocks. It reports whether the reading is usable, and not the last one again.
func (in *Input) Add(r Reading, stamp, arrival time.Duration) bool {
	if !in.screen(&r) {
		return false
	}
	if r.Wheel >= len(in.wheels) {
		return in.addSteering(r, stamp)
	}
	w := &in.wheels[r.Wheel]
	isNew := stamp != w.stamp || r.HasAngle && r.Angle != w.reading.Angle || in.accepted == 0 && !w.fresh
	if !w.fresh {
		in.fresh++
	}
	w.reading, w.stamp, w.arrival, w.fresh = r, stamp, arrival, true
	return isNew
}

// Complete reports whether every joint has a reading for the next sample.
func (in *Input) Complete() bool { return in.fresh == len(in.wheels)+len(in.steering) }

// Missing returns the joint that the next sample has been waiting for, or that the last was held back for.
func (in *Input) Missing() int {
	for i := range in.wheels {
		if in.fresh > 0 && !in.wheels[i].fresh {
			return i
		}
	}
	for j := range in.steering {
		if in.fresh > 0 && !in.steering[j].fresh {
			return len(in.wheels) + j
		}
	}
	return in.sample.Wheel
}

// Take makes a sample of the readings, once they are complete. The next call reuses it.
func (in *Input) Take() *Sample {
	s := &in.sample
	oldest, newest, arrival := &in.wheels[0], in.wheels[0].stamp, in.wheels[0].arrival
	for i := range in.wheels {
		w := &in.wheels[i]
		if w.fresh, s.Travel[i] = false, 0; w.stamp < oldest.stamp {
			oldest = w
		}
		newest, arrival = max(newest, w.stamp), max(arrival, w.arrival)
	}
	for j := range in.steering {
		in.steering[j].fresh = false
	}
	in.fresh = 0
	s.Stamp, s.Dt, s.Lag, s.Rates, s.Anomaly, s.Wheel = oldest.stamp, 0, 0, nil, 0, 0
	if in.base != nil {
		in.base.take(in.wheels)
	}
	if in.accepted == 0 {
		in.start(arrival)
		in.acceptSteering(true)
		return s
	}

	stamped, waited := seconds(s.Stamp-in.stamp), seconds(arrival-in.arrival)
	rewound := waited < -lateLimit // the receiver's own clock has started again, so arrivals tell nothing either
	waited = max(0, waited)
	t := timing{gap: stamped, period: in.clock.period, armed: in.accepted >= settling, stood: s.Status == Unchanged}
	t.repeats = in.repeats.evidence >= provenRepeats
	if in.realTime && !rewound && !in.clock.prefersStamps(stamped, waited) {
		t.gap = waited
	}
	t.expected, t.longest, t.own = in.clock.expected(t.gap), in.clock.longest(t.gap), in.clock.longest(t.gap-in.heldFor)
	if in.heldFor > 0 && t.gap > t.expected {
		t.expected = t.gap
	}
	w := in.read(&t)
	if s.Status = in.validate(&t, stamped, w); s.Status == Repeated && stamped == 0 {
		s.Wheel = oldest.reading.Wheel
	}
	if s.Status <= Discontinuous {
		in.accept(&t, stamped, waited, w)
		in.align(arrival)
		in.acceptSteering(false)
		if in.base != nil {
			in.base.accept(s, in.wheels, &t)
		}
	}
	return s
}

func seconds(d time.Duration) float64 { return float64(d) / 1e9 }

// start makes the first sample, which only sets where the wheels count from.
func (in *Input) start(arrival time.Duration) {
	s := &in.sample
	s.Status, s.Rates = Discontinuous, in.rates
	for i := range in.wheels {
		w := &in.wheels[i]
		w.restart()
		if w.givenStamp, in.rates[i] = w.stamp, w.reading.Rate; !w.reading.HasRate {
			s.Rates = nil
		}
	}
	in.accepted, in.stamp, in.arrival = 1, s.Stamp, arrival
}

// read has each wheel work out its travel, and returns what they say together of the step's length.
func (in *Input) read(t *timing) (w consensus) {
	var speeds, products, n float64
	together := in.base != nil && in.base.read(in.wheels, t)
	for i := range in.wheels {
		wheel := &in.wheels[i]
		if !together {
			wheel.read(t)
		}
		if !wheel.byRate {
			speed := wheel.rate * wheel.Radius
			speeds, products, n = speeds+speed*speed, products+speed*wheel.travel*wheel.Radius, n+1
		}
		if count := wheel.count * wheel.Radius; count > w.resolution {
			w.resolution = count
		}
	}
	if speeds > 0 {
		w.speed = math.Sqrt(speeds / n)
		w.travel = products / n / w.speed
	}
	return w
}

// validate decides whether the sample is held back.
func (in *Input) validate(t *timing, stamped float64, w consensus) Status {
	s, worst, unchanged, sameStamps := &in.sample, plausible, true, true
	for i := range in.wheels {
		wheel := &in.wheels[i]
		if wheel.class > worst {
			s.Wheel, worst = i, wheel.class
		}
		unchanged = unchanged && (wheel.unchanged() && !wheel.byRate || stamped == 0 && wheel.byRate)
		sameStamps = sameStamps && wheel.stamp == wheel.givenStamp
	}
	wentOn, wentBack := w.travel > w.speed*t.period/2, w.travel < -w.resolution
	switch {
	case stamped == 0 && !sameStamps:
		return Repeated
	case stamped == 0 && unchanged:
		return Duplicate
	case stamped < 0 && stamped >= -lateLimit && worst != impossible && !wentOn && (wentBack || s.Status != Late):
		s.Anomaly = Reordered
		return Late
	case worst == impossible && (t.gap < -lateLimit || in.outliers == mostOutliers):
		s.Anomaly = Restart
		return Discontinuous
	case worst == impossible || worst == outlier && in.outliers < mostCandidates:
		for i := range in.wheels {
			in.wheels[i].holdBack(t)
		}
		in.outliers, in.heldFor = in.outliers+1, max(0, t.gap)
		return Outlier + Status(worst-outlier)
	case unchanged && t.gap > 0:
		return in.validateUnchanged(t, w)
	case worst == discontinuity:
		return Discontinuous
	}
	return Measured
}

// validateUnchanged is validate for angles that are all as they were.
func (in *Input) validateUnchanged(t *timing, w consensus) Status {
	r := &in.repeats
	abrupt := w.speed*t.period > w.tolerance(t.period)-w.resolution && t.period > 0
	status := Unchanged
	if r.evidence >= provenRepeats {
		status = Repeated
	}
	switch {
	case abrupt && t.gap < longestRepeat, status == Repeated && t.gap < min(1.25*r.interval, longestRepeat):
		r.held, in.heldFor = true, t.gap
		for i := range in.wheels {
			in.wheels[i].standstill.varies = in.wheels[i].standstill.varies || in.wheels[i].reading.Rate != in.wheels[i].given.Rate
		}
		return status
	case abrupt && r.held && w.speed*t.gap > w.tolerance(t.gap)/2:
		return Discontinuous
	}
	return Measured
}

// accept gives the sample its travel and its time.
func (in *Input) accept(t *timing, stamped, waited float64, w consensus) {
	s, c := &in.sample, &in.clock
	afresh := s.Anomaly&Restart != 0
	deadStop := in.noteRepeats(t.gap, w)
	if in.realTime {
		if c.compare(stamped, waited); c.drifting > lastingDrift {
			s.Anomaly |= BadStamps
		}
	}
	if stamped < -lateLimit {
		s.Anomaly |= NewClock
	}
	if s.Status == Discontinuous {
		w = consensus{resolution: w.resolution}
	}
	if deadStop {
		s.Dt = t.gap // which says nothing of the driver's period
	} else if t.gap >= -lateLimit {
		s.Dt = c.step(t.gap, waited, w)
	}
	if s.Lag = c.lag; c.steady > 0.5 && c.bunched(t.gap) && t.gap > 0 {
		s.Anomaly |= Bunched
	}

	for i := range in.wheels {
		wheel := &in.wheels[i]
		if afresh {
			wheel.restart()
			continue
		}
		if in.accepted < settling && s.Dt > 0 && !wheel.byRate {
			wheel.rate = wheel.travel / s.Dt
		} else if s.Status == Discontinuous && wheel.unchanged() {
			wheel.rate = 0
		}
		if s.Travel[i] = wheel.accept(s.Dt, c.period); wheel.class == discontinuity {
			s.Status = Discontinuous
		}
		if wheel.anomaly != 0 && s.Anomaly&(Glitch|Restart|StuckAngle) == 0 {
			s.Wheel = i
		}
		s.Anomaly |= wheel.anomaly
	}
	// The first samples may be the end of a bunch, whose stamps are far closer than its readings.
	const shortest = 1e-3 // s
	if s.Dt == 0 || c.elapsed < 4*shortest && s.Dt < shortest {
		s.Status, in.accepted = Discontinuous, min(in.accepted, 1)
	} else {
		in.accepted = min(in.accepted+1, settling)
	}
	in.heldFor, in.outliers = 0, 0
}

// noteRepeats learns from a sample that is accepted gap seconds after the last. It reports
// whether the unchanged angles before it were a dead stop.
func (in *Input) noteRepeats(gap float64, w consensus) (deadStop bool) {
	r := &in.repeats
	deadStop = r.held && r.evidence < provenRepeats
	stood := r.stood
	r.stood += gap
	for i := range in.wheels {
		if !in.wheels[i].unchanged() {
			r.stood = 0
		}
	}
	switch {
	case in.outliers > 0 && r.stood == 0 && stood > 0 && stood < longestRepeat && in.steps(): // too slow to be held back
		r.interval, r.evidence = max(stood+gap, 0.9*r.interval), min(r.evidence+2*repeatWeight, 10*provenRepeats)
	case w.travel <= 2*w.resolution:
	case r.held && w.travel > 0.3*w.speed*gap:
		r.interval, deadStop = max(gap, 0.9*r.interval), false
		r.evidence = min(r.evidence+repeatWeight, 10*provenRepeats)
		if r.evidence >= provenRepeats || math.Abs(w.travel/(w.speed*gap)-1) < 0.2 {
			in.sample.Anomaly |= Repeats
		}
	case r.evidence > 0:
		r.evidence--
	}
	r.held = false
	return deadStop
}

// steps reports whether some wheel's angle has stepped from one stand to the next.
func (in *Input) steps() bool {
	for i := range in.wheels {
		if w := &in.wheels[i]; w.anomaly&Repeats != 0 || w.class == discontinuity {
			return true
		}
	}
	return false
}

// align takes from each wheel's travel what it turned after the sample's time.
func (in *Input) align(arrival time.Duration) {
	s := &in.sample
	in.stamp, in.arrival, in.skew = s.Stamp, arrival, 0
	for i := range in.wheels {
		w := &in.wheels[i]
		own, skew := seconds(w.stamp-w.givenStamp), seconds(w.stamp-s.Stamp)
		w.givenStamp = w.stamp
		if skew == 0 && w.behind == 0 {
			continue
		}
		behind := 0.0
		if own > 0 && skew <= min(2*own, lateLimit) && s.Status == Measured { // more is another clock
			behind, in.skew = s.Travel[i]*skew/own, max(in.skew, skew)
		}
		s.Travel[i], w.behind = s.Travel[i]+w.behind-behind, behind
	}
}

// Age returns how long before its arrival the last measured sample was read, beyond the usual
// delay, s.
func Age(in *Input) float64 { return in.clock.age + in.skew }

// Period returns the mean time between readings, s, or 0 while it is unknown.
func Period(in *Input) float64 { return in.clock.period }

// Count returns the resolution of wheel i's encoder, rad: the file's, or else as it has shown so far.
func Count(in *Input, i int) float64 { return in.wheels[i].count }

// Last returns the newest usable reading of wheel i.
func Last(in *Input, i int) *Reading { return &in.wheels[i].reading }
