package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// A latencyEstimator measures the dead time by cross-correlation: it finds the delay at which the
// acceleration that the outputs should cause best explains the one that the encoders show. Both pass
// the same band-pass filter, which removes slopes and friction, and the encoders' rounding.
//
// In a closed loop, a periodic disturbance would pass for a long delay. So only two kinds of motion
// count: a change of the reference's acceleration, and a swing too large for any floor to cause.
type latencyEstimator struct {
	delay float64 // as stated, or as measured where that is clearly wrong, s; the load estimator refines it
	most  float64 // that it may be
	// trusted is whether the delay has been stated, or borne out. Only a lasting swing then changes it:
	// a bump, or wheels that stick and slip, may fit some other delay for a moment.
	trusted bool
	lag     float64 // of the low-pass filter, s

	sent, seen, asked resampler
	accel, planned    vec                  // of the last output
	lastSent, speed   vec                  // the means over the last bins
	inputs            [2 * latencyBins]vec // filtered, by bin
	excited           [2 * latencyBins]bool
	mismatches        int     // how often in a row the dead time in use has seemed wrong
	useful            float64 // for how much longer the motion counts, s
	distorted         float64 // for how much longer stiction or a break may distort it, s

	// Fading sums of the products of the measured acceleration y and the input u, for each delay.
	yy     float64
	uy, uu [latencyBins]float64
}

const (
	latencyBin, latencyBins = 0.01, 40 // s; so up to 0.4 s is measured
	// The filter has two lags of at least lowPass, and takes away the mean over highPass, s.
	lowPass, highPass = 0.025, 0.25
	largeSwing        = 0.7 // m/s²
	// An estimate needs leastEnergy (m²/s³) of motion, of which it explains leastFit.
	leastEnergy, leastFit = 0.01, 0.85
	swingEnergy           = 0.1
)

// A resampler makes bins of a signal that is constant between uneven times.
type resampler struct {
	started bool
	time    float64 // up to which the signal is known
	bin     int64   // the one being filled
	sum     vec

	once, twice, slow vec // the filter's state
}

// fill takes the signal's value up to a time. It returns the mean of a bin if that is full, and must
// then be called again.
func (r *resampler) fill(value vec, until float64) (mean vec, full bool) {
	if !r.started || until-r.time > latencyBins*latencyBin {
		*r = resampler{started: true, time: until, bin: int64(math.Floor(until / latencyBin))}
	}
	end := float64(r.bin+1) * latencyBin
	if full = until >= end-1e-9; full {
		until = end
	}
	if until > r.time {
		r.sum, r.time = algebra.Plus(r.sum, (until-r.time)/latencyBin, value), until
	}
	if mean = r.sum; full {
		r.sum, r.bin = vec{}, r.bin+1
	}
	return mean, full
}

func (r *resampler) filter(x vec, lag float64) vec {
	quick := algebra.Blend(latencyBin, lag)
	r.once = algebra.Plus(r.once, quick, x.Sub(r.once))
	r.twice = algebra.Plus(r.twice, quick, r.once.Sub(r.twice))
	r.slow = algebra.Plus(r.slow, latencyBin/(latencyBin+highPass), r.twice.Sub(r.slow))
	return r.twice.Sub(r.slow)
}

func (e *latencyEstimator) assume(delay, most float64) {
	*e = latencyEstimator{delay: delay, most: most, trusted: most == delay, lag: lowPass}
}

// interrupt is for a break in the measurements. The filters take a while to forget it.
func (e *latencyEstimator) interrupt() {
	e.seen, e.distorted = resampler{}, 2*highPass
}

func slot(bin int64) int { return int((bin%(2*latencyBins) + 2*latencyBins) % (2 * latencyBins)) }

// send takes an output's acceleration, and the reference's.
func (e *latencyEstimator) send(now float64, accel, planned vec) {
	e.advance(now)
	e.accel, e.planned = accel, planned
}

func (e *latencyEstimator) advance(now float64) {
	const noticeable = 0.1 // m/s² or rad/s²
	for {
		mean, full := e.sent.fill(e.accel, now)
		if !full {
			return
		}
		// The change between two mean speeds comes from the inputs of both bins.
		i, change := slot(e.sent.bin-1), e.asked.filter(e.planned, e.lag)
		e.inputs[i], e.lastSent = e.sent.filter(mean.Add(e.lastSent).Scale(0.5), e.lag), mean
		e.excited[i] = rigid.Dot(change, change) > noticeable*noticeable || algebra.Planar(e.inputs[i]) > largeSwing
	}
}

// measure takes a measurement and the dead time in use, and reports whether that was clearly wrong.
func (e *latencyEstimator) measure(b *chassis.Chassis, m *measurement, deadTime float64) (changed bool) {
	const sticks = 0.1 // s
	e.advance(m.time)
	e.lag += (max(lowPass, m.dt) - e.lag) / 8
	speed := m.step.Scale(1 / m.dt)
	if !e.seen.started {
		e.speed, e.seen.sum = speed, vec{}
		e.seen.fill(speed, m.time)
		e.seen.sum = speed.Scale((m.time - float64(e.seen.bin)*latencyBin) / latencyBin)
	}
	for {
		mean, full := e.seen.fill(speed, m.time)
		if !full {
			return changed
		}
		bin, y := e.seen.bin-1, e.seen.filter(mean.Sub(e.speed).Scale(1/latencyBin), e.lag)
		e.speed, e.useful, e.distorted = mean, e.useful-latencyBin, e.distorted-latencyBin
		if e.excited[slot(bin)] {
			e.useful = latencyBins * latencyBin
		}
		if b.Inner(mean, mean) < crawl*crawl && b.Inner(y, y) < largeSwing*largeSwing {
			e.distorted = max(e.distorted, sticks)
		}
		if e.useful > 0 && e.distorted < 0 {
			if e.correlate(b, bin, y); bin%4 == 0 {
				changed = changed || e.decide(deadTime)
			}
		}
	}
}

func (e *latencyEstimator) correlate(b *chassis.Chassis, bin int64, y vec) {
	const memory = 0.7 // s
	const kept = memory / (memory + latencyBin)
	row, i := b.Lower(y).Scale(latencyBin), slot(bin)
	e.yy = kept*e.yy + rigid.Dot(row, y)
	for lag := range e.uy {
		u := e.inputs[i]
		e.uy[lag], e.uu[lag] = kept*e.uy[lag]+rigid.Dot(row, u), kept*e.uu[lag]+latencyBin*b.Inner(u, u)
		if i--; i < 0 {
			i = len(e.inputs) - 1
		}
	}
}

// decide finds the range of delays that explain the motion about as well as the best. It takes the
// best if the one in use is clearly outside that range, and reports whether it did.
func (e *latencyEstimator) decide(deadTime float64) bool {
	const leastGain, mostGain = 0.3, 3
	mismatches, confirmations, energy := e.mismatches, 2, leastEnergy
	if e.mismatches = 0; e.trusted {
		confirmations, energy = 12, swingEnergy
	}
	if e.yy < leastEnergy {
		return false
	}
	var residuals [latencyBins]float64
	best := 0
	for lag, uy := range e.uy {
		if residuals[lag] = e.yy; uy > leastGain*e.uu[lag] && uy < mostGain*e.uu[lag] {
			residuals[lag] -= uy * uy / e.uu[lag]
		}
		// A steady swing fits a delay of one cycle more just as well.
		if residuals[lag] < residuals[best] && (best == lag-1 || residuals[lag] < residuals[best]/3) {
			best = lag
		}
	}
	if residuals[best] > (1-leastFit)*e.yy {
		return false
	}
	first, last, plausible := best, best, 2*residuals[best]+0.005*e.yy
	for first > 0 && residuals[first-1] < plausible {
		first--
	}
	for last < latencyBins-1 && residuals[last+1] < plausible {
		last++
	}
	most, margin := float64(last)*latencyBin, latencyBin/2+deadTime/3
	wrong := deadTime < float64(first)*latencyBin-margin || deadTime > most+margin
	if wrong && e.yy > energy && residuals[min(int(deadTime/latencyBin+0.5), latencyBins-1)] > e.yy/4 {
		e.mismatches = mismatches + 1
	}
	e.trusted = e.trusted || !wrong && last-first < 5
	if wrong = e.mismatches >= confirmations; wrong {
		e.delay, e.most, e.mismatches = float64(best)*latencyBin, most, 0
	}
	e.most = min(e.most, most)
	return wrong
}
