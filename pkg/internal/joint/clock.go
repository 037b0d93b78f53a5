package joint

import (
	"math"

	"omnidrive/pkg/internal/algebra"
)

const (
	// A gap under bunchShare of the period, and under bunchGap (s), is one within a bunch, which
	// has at most longestBunch samples.
	bunchShare, bunchGap, longestBunch = 0.25, 0.004, 32
	// periodMemory is over how many samples the period is a mean.
	periodMemory = 64
	// leakTime (s) is how soon a lasting delay counts as the usual one.
	leakTime = 0.25
	// mostDrift (s) is by how much stamps and arrivals may part in about a second.
	mostDrift = 0.1
	// lastingDrift (s) is for how long they must part to be reported. The drift from a single step,
	// as after a stall, decays from its clamp to its lower threshold in ln 4 = 1.4 s.
	lastingDrift = 2.0
	// briskAccel (m/s²) is the most by which a robot is expected to change its speed.
	briskAccel = 4.0
)

// A clock works out when samples were read. It weighs two hypotheses: that the stamps are right,
// and that the driver reads at a steady period and stamps late. The second is what a serial port
// or a busy computer gives.
type clock struct {
	period  float64 // the mean time between samples, s; 0 until known
	closed  tally   // the bunches behind it; a sample by itself is a bunch of one
	open    tally   // the last bunch, which may go on
	elapsed float64 // s
	single  int     // how many samples in a row have not been in a bunch
	silent  bool    // the last gap was far longer than the period

	steady float64 // the evidence for the second hypothesis, from -1 to 1
	lag    float64 // by which the last stamp was later than its reading, s
	ahead  float64 // or earlier
	age    float64 // by which its arrival was later, beyond the usual delay

	drift    float64 // by which the stamps have lately gained on the arrivals, s
	drifting float64 // for how long that has been too much, s
}

// A tally is a time (s) and the number of periods in it.
type tally struct{ time, periods float64 }

// A consensus is what the wheels say of a step's length: its travel, projected on their last speeds.
type consensus struct {
	speed      float64 // RMS at the rims, m/s
	travel     float64 // m
	resolution float64 // m
}

// tolerance returns by how much (m) the travel of a step may differ from the last speed's.
func (w consensus) tolerance(dt float64) float64 { return 2*w.resolution + briskAccel*dt*(dt+rateLag) }

// prefersStamps reports whether a gap by the stamps may be used, given that between the arrivals.
func (c *clock) prefersStamps(stamped, waited float64) bool {
	return c.drifting == 0 && stamped > 0 && stamped < waited+c.age+c.period+mostDrift
}

// compare notes how the stamps of a step kept pace with its arrivals.
func (c *clock) compare(stamped, waited float64) {
	c.drift = algebra.Clamp((c.drift+stamped-waited)/(1+waited), -2*mostDrift, 2*mostDrift)
	switch size := math.Abs(c.drift); {
	case size > mostDrift || c.drifting > 0 && size > mostDrift/2:
		if c.drifting == 0 && c.elapsed < 1 {
			c.period, c.closed, c.open = 0, tally{}, tally{} // they came from the stamps
		}
		c.drifting += waited + 1e-9
	default:
		c.drifting = 0
	}
}

// expected returns the likelier length of a step, before the wheels have had their say.
func (c *clock) expected(gap float64) float64 {
	if c.period > 0 && (c.bunched(gap) || c.steady > 0.5 && gap < leakTime) {
		return c.period
	}
	return gap
}

// longest returns the most time that can have passed in a step.
func (c *clock) longest(gap float64) float64 {
	if gap < c.period {
		gap = c.period
	}
	return gap + c.lag
}

func (c *clock) bunched(gap float64) bool { return gap < bunchShare*c.period && gap < bunchGap }

// step takes the gap between two samples' stamps and between their arrivals, and returns the time
// between the readings. All are in seconds.
func (c *clock) step(gap, waited float64, w consensus) (dt float64) {
	// The first samples may have been the end of a bunch, or have come after a pause.
	if c.elapsed < bunchGap && gap > 8*c.period || c.closed.periods == 0 && gap < c.period/4 && gap >= bunchGap {
		c.period, c.closed, c.open = 0, tally{}, tally{}
	}
	periods := 1.0
	if w.speed*c.period > w.tolerance(c.period) && w.travel > 1.5*w.speed*c.period {
		periods = max(1, math.Round(min(w.travel/w.speed, gap+c.lag)/c.period))
	}
	bunched := c.bunched(gap)
	c.count(max(gap, 0), periods, bunched)
	if c.single++; bunched {
		c.single = 0
	}

	dt = gap
	if steady := periods * c.period; c.period > 0 {
		evidenceFor := w.evidenceFor(gap, steady)
		if bunched && (evidenceFor > -0.5 || gap <= 0) {
			evidenceFor = 1
		}
		switch owed := gap - c.ahead; {
		case evidenceFor+c.steady/2 <= 0.25:
		case c.ahead > leakTime, c.single > 3 && c.lag == 0 && c.ahead > 2*c.period: // the period must be wrong, since time is being made up
			c.steady, evidenceFor = 0, 0
		case c.steady < 0.5 && c.ahead > 0 && math.Abs(owed-steady) < steady/4: // one stamp was early
			dt = owed
		default:
			dt = steady
		}
		c.steady += (evidenceFor - math.Abs(evidenceFor)*c.steady) / 4
	}
	if dt < 0 {
		dt = 0
	}
	kept := leakTime / (leakTime + dt)
	c.steady *= 1 - (1-kept)/16
	c.lag, c.age = algebra.Clamp((c.lag+gap-dt)*kept, 0, leakTime), algebra.Clamp((c.age+waited-dt)*kept, 0, 4*leakTime)
	c.ahead = algebra.Clamp(c.ahead*kept+dt-max(gap, 0), 0, 2*leakTime)
	c.elapsed += dt
	return dt
}

// evidenceFor returns 1 if the travel clearly took the time b and not a, -1 for the reverse, and 0 if it
// cannot tell.
func (w consensus) evidenceFor(a, b float64) float64 {
	if w.travel < w.speed*b/3 {
		return 0 // the wheels have stopped or turned back, which no timing explains
	}
	missA, missB, tolerance := w.travel-w.speed*a, w.travel-w.speed*b, w.tolerance(algebra.Clamp(a, 0, b))
	return (missA*missA - missB*missB) / (missA*missA + missB*missB + tolerance*tolerance)
}

// count adds a gap to the mean period. Only whole bunches count, so that the mean has no ripple.
func (c *clock) count(gap, periods float64, bunched bool) {
	wasSilent := c.silent
	if c.silent = c.period > 0 && gap > leakTime && gap > 4*c.period; c.silent && !wasSilent || gap == 0 && c.period == 0 {
		return
	}
	if !bunched || c.open.periods >= longestBunch {
		kept := periodMemory / (periodMemory + c.open.periods)
		c.closed = tally{c.closed.time*kept + c.open.time, c.closed.periods*kept + c.open.periods}
		c.open = tally{}
	}
	c.open.time, c.open.periods = c.open.time+min(gap, 2+4*c.period), c.open.periods+periods
	if t := c.closed; t.time > 0 {
		c.period = t.time / t.periods
	} else {
		c.period = c.open.time / c.open.periods
	}
}
