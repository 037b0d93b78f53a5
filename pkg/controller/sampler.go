package controller

import (
	"math"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// A Sample is one reading of one wheel. Its values are at the wheel; see model.Joint.
type Sample struct {
	Wheel int
	// Stamp is when it was read, in seconds on the driver's clock, which need not be the caller's.
	Stamp float64
	Angle float64 // rad; it may wrap as the wheel's Joint says
	Rate  float64 // rad/s; it stands in for the angle of a wheel that has never had one
	// Torque (N m) is what the motor gave. All that matters is whether it is next to nothing.
	Torque float64

	HasStamp, HasAngle, HasRate, HasTorque bool
}

const (
	// firstPeriod (s) is assumed until the second sample.
	firstPeriod = 0.02
	// shortestStep (s) bounds the rate at which the loop believes itself to run.
	shortestStep = 5e-5
	// An encoder whose file gives no counts is taken to be between these, in counts a turn.
	coarsestEncoder, finestEncoder = 256, 16384
)

// A sampler gathers the wheels' samples, which may come one by one, late or in bursts, into
// steps: the travel of every wheel over one stretch of time.
type sampler struct {
	*chassis
	tracks []track
	fresh  int // wheels with a sample since the last step

	travel []float64 // over the last step, rad
	period float64   // the usual length of a step, s
	stall  float64   // the longest recent gap between steps beyond a few lost samples, s
	debt   float64   // by which the stamps are ahead of the steps, s
	steps  int       // since the last break
	// The last step's newest sample. Without a stamp of its own, its stamp is its arrival.
	stamp, arrival float64
	jumped         int // the wheel whose angle leapt since the last step, or -1
}

// A track is what is known of one wheel.
type track struct {
	encoder odometry.Encoder
	last    Sample
	arrival float64
	seen    bool
	fresh   bool
	travel  float64 // not yet in a step, rad

	// count is the encoder's resolution, rad. If the file does not give it, it is the smallest
	// change between two travels so far, since with whole counts none can be smaller.
	count, lastTravel float64
	countKnown        bool
}

func newSampler(b *chassis) sampler {
	s := sampler{chassis: b, tracks: make([]track, len(b.wheels)), travel: make([]float64, len(b.wheels)), period: firstPeriod, jumped: -1}
	for i, w := range b.wheels {
		s.tracks[i] = track{encoder: odometry.NewEncoder(w), count: 2 * math.Pi / coarsestEncoder}
		if counts := w.Joint.CountsPerTurn; counts > 0 {
			s.tracks[i].count, s.tracks[i].countKnown = 2*math.Pi/min(counts, finestEncoder), true
		}
	}
	return s
}

// add takes a sample, and reports whether it was new and finite.
func (s *sampler) add(now float64, m Sample) bool {
	t := &s.tracks[m.Wheel]
	m.HasStamp, m.HasAngle, m.HasRate = m.HasStamp && finite(m.Stamp), m.HasAngle && finite(m.Angle), m.HasRate && finite(m.Rate)
	m.HasRate = m.HasRate && math.Abs(m.Rate)*s.wheels[m.Wheel].Radius < 1e3
	stamped := m.HasStamp && t.last.HasStamp
	switch {
	case !m.HasAngle && (!m.HasRate || t.last.HasAngle):
		return false // an encoder that has lost its angle cannot be trusted for a rate
	case stamped && m.Stamp == t.last.Stamp && (!m.HasAngle || m.Angle == t.last.Angle):
		return false // a driver that repeats itself has lost its wheel
	}

	dt := now - t.arrival
	if stamped && m.Stamp > t.last.Stamp && m.Stamp-t.last.Stamp < dt+MaxLatency {
		dt = m.Stamp - t.last.Stamp
	}
	if !t.seen {
		dt = 0
	}
	if m.HasAngle {
		travel, jumped := t.encoder.Read(m.Angle, dt)
		if jumped {
			s.jumped = m.Wheel
		}
		t.note(travel)
	} else {
		t.note(t.encoder.Roll(m.Rate, dt))
	}
	if !t.fresh {
		s.fresh++
	}
	t.last, t.arrival, t.seen, t.fresh = m, now, true, true
	return true
}

func finite(x float64) bool { return x-x == 0 }

func (t *track) note(travel float64) {
	t.travel += travel
	if change := math.Abs(travel - t.lastTravel); !t.countKnown && change < t.count && change > 1e-5 {
		t.count = max(change, 2*math.Pi/finestEncoder)
	}
	t.lastTravel = travel
}

// complete reports whether every wheel has a sample for the next step.
func (s *sampler) complete() bool { return s.fresh == len(s.tracks) }

// silent returns a wheel that has had no sample since the given time, or -1.
func (s *sampler) silent(since float64) int {
	for i := range s.tracks {
		if t := &s.tracks[i]; !t.seen || t.arrival < since {
			return i
		}
	}
	return -1
}

// resolution returns the coarsest encoder's count, in metres at the rim.
func (s *sampler) resolution() float64 {
	coarsest := 0.0
	for i := range s.tracks {
		coarsest = max(coarsest, s.tracks[i].count*s.wheels[i].Radius)
	}
	return coarsest
}

// reported returns the twist that the last samples' rates give, if all have one.
func (s *sampler) reported() (v vec, ok bool) {
	for i := range s.tracks {
		last := &s.tracks[i].last
		if !last.HasRate {
			return vec{}, false
		}
		v = plus(v, last.Rate, model.TwistOf(s.robot.InverseColumn(i)))
	}
	return v, true
}

// take makes a step of the samples, for a robot that moves at about v. It sets s.travel, and
// returns the displacement in the base frame and the time that it took. That is 0 after a break:
// at the start, after a gap longer than timeout, or when an encoder has leapt.
func (s *sampler) take(v vec, timeout float64) (step vec, dt float64) {
	newest := &s.tracks[0]
	for i := range s.tracks {
		if t := &s.tracks[i]; t.arrival >= newest.arrival {
			newest = t
		}
	}
	for i := range s.tracks {
		// A wheel that was read earlier has turned on since. Its next travel repays the guess.
		t := &s.tracks[i]
		guess := dot(s.rows[i], v) * s.age(t, newest)
		s.travel[i], t.travel, t.fresh = t.travel+guess, -guess, false
	}
	step = s.robot.BodyTwist(s.travel)

	stamp := newest.arrival
	if newest.last.HasStamp {
		stamp = newest.last.Stamp
	}
	stamped, waited := stamp-s.stamp, newest.arrival-s.arrival
	broken := s.steps == 0 || waited > timeout || s.jumped >= 0
	s.stamp, s.arrival, s.fresh, s.jumped = stamp, newest.arrival, 0, -1
	if broken {
		s.steps, s.debt = 1, 0
		return vec{}, 0
	}

	if stamped <= 0 || stamped > timeout {
		stamped = waited
	}
	stamped += s.debt
	dt = max(s.duration(step, v, stamped, waited), shortestStep)
	if s.debt = stamped - dt; math.Abs(s.debt) > 0.9*s.period {
		s.debt = 0 // the stamps have jumped
	}
	// The mean of the first steps, then a running one that a lost sample hardly moves.
	if s.steps < 8 {
		s.period += (dt - s.period) / float64(s.steps)
	} else {
		s.period += (min(dt, 1.5*s.period) - s.period) / 16
	}
	const stallMemory, lostSamples = 5.0, 4 // s; in a row, that the gains allow for anyway
	s.stall = max(s.stall*(1-blend(dt, stallMemory)), dt-lostSamples*s.period)
	if s.stall < s.period/10 {
		s.stall = 0
	}
	s.steps++
	return step, dt
}

// age returns how long before the newest sample t's was read.
func (s *sampler) age(t, newest *track) float64 {
	if t.last.HasStamp && newest.last.HasStamp {
		if age := newest.last.Stamp - t.last.Stamp; math.Abs(age) < 2*s.period {
			return age
		}
	}
	return min(newest.arrival-t.arrival, 2*s.period)
}

// duration returns the time that a step took. The stamps say so, unless that is unusual and the
// wheels of a moving robot clearly side with the time between arrivals or with the usual period:
// a stamp that jumps, or that is taken late, must not be read as a change of speed.
func (s *sampler) duration(step, v vec, stamped, waited float64) float64 {
	if s.steps < 8 || math.Abs(stamped-s.period) < s.period/4 {
		return stamped
	}
	speed := s.size(v)
	const briskAccel = 4.0 // m/s²; a slower robot could have changed its speed by as much
	if speed < briskAccel*(s.period+0.03) || speed*math.Abs(stamped-s.period) < 2*s.resolution() {
		return max(stamped, s.period/4)
	}
	driven, best := s.inner(step, v)/(speed*speed), stamped
	for _, other := range [...]float64{waited, s.period * max(1, math.Round(driven/s.period))} {
		if other > s.period/4 && 3*math.Abs(other-driven) < math.Abs(best-driven) {
			best = other
		}
	}
	return best
}
