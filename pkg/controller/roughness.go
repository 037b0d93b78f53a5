package controller

import "math"

// roughness measures how much the samples jump about, from the observer's misses. On a real robot
// that is often far more than the encoders' counts: a wheel at 1 m/s that is read 2 ms before its
// stamp is off by 2 mm. The loop then treats its encoders as that much coarser.
//
// A push or a wrong mass makes misses too, but smooth ones, which a second difference removes.
type roughness struct {
	last, beforeLast vec
	variance         float64 // of one sample, m²
}

const (
	// The estimate rises and falls in these times, s. One sample counts for at most
	// roughestSample times the variance so far, so that a blow is not taken for noise.
	roughensIn, smoothsIn, roughestSample = 0.15, 1.0, 9.0
	// coarsest (m) is the most that roughness counts for.
	coarsest = 0.01
)

// note takes a miss, for encoders with the given count (m). A skidding wheel is truly rough, so
// its misses count for less.
func (r *roughness) note(b *chassis, miss vec, count, dt float64, skidding bool) {
	const gain = 8 // of a second difference of misses, for white noise
	second := plus(miss.Add(r.beforeLast), -2, r.last)
	r.last, r.beforeLast = miss, r.last
	square := min(b.inner(second, second)/gain, roughestSample*max(r.variance, count*count/12))
	time := smoothsIn
	if square > 3*r.variance && !skidding {
		time = roughensIn
	}
	r.variance += blend(dt, max(time, 10*dt)) * (square - r.variance)
}

// resolution returns the count (m) whose rounding would be about as rough. It errs on the fine
// side, so that an encoder's own rounding never counts twice.
func (r *roughness) resolution() float64 { return min(math.Sqrt(5*r.variance), coarsest) }
