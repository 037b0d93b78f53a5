package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// noise estimates the measurement noise from the observer's innovations. On a real robot it is often
// far more than the encoders' counts: a wheel at 1 m/s that is read 2 ms before its stamp is off by
// 2 mm. The loop then treats its encoders as that much coarser.
//
// A push or a wrong mass makes innovations too, but smooth ones, which a second difference removes.
type noise struct {
	last, beforeLast vec
	variance         float64 // of one sample, m²
}

const (
	// The estimate rises and falls in these times, s. One sample counts for at most
	// noisiestSample times the variance so far, so that an impact is not taken for noise.
	risesIn, fallsIn, noisiestSample = 0.15, 1.0, 9.0
	// coarsest (m) is the most that noise counts for.
	coarsest = 0.01
)

// note takes an innovation, for encoders with the given count (m). A slipping wheel is truly rough,
// so its innovations count for less.
func (n *noise) note(b *chassis.Chassis, innovation vec, count, dt float64, slipping bool) {
	const gain = 8 // of a second difference of innovations, for white noise
	second := algebra.Plus(innovation.Add(n.beforeLast), -2, n.last)
	n.last, n.beforeLast = innovation, n.last
	square := min(b.Inner(second, second)/gain, noisiestSample*max(n.variance, count*count/12))
	time := fallsIn
	if square > 3*n.variance && !slipping {
		time = risesIn
	}
	n.variance += algebra.Blend(dt, max(time, 10*dt)) * (square - n.variance)
}

// resolution returns the count (m) whose rounding would be about as noisy. It errs on the fine
// side, so that an encoder's own rounding never counts twice.
func (n *noise) resolution() float64 { return min(math.Sqrt(5*n.variance), coarsest) }
