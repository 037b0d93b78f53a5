// Package twistfilter estimates a twist from the steps of encoders, in a way that
// does not depend on how often they are read. Odometry and its calibration
// must agree on that estimate, so both use this one.
package twistfilter

import (
	"math"

	"omnidrive/pkg/model"
)

// window is the time constant, s. It spans many counts of a usual encoder and
// little of a usual manoeuvre.
const window = 0.08

// A Filter is a critically damped low-pass filter of the second order that
// follows a steady acceleration without lag. The zero Filter is at rest.
type Filter struct {
	once, twice model.Twist // the twist through one lag, and through two
}

// Add takes the step that the wheels rolled in dt seconds, which may be zero,
// and returns the twist.
func (f *Filter) Add(step model.Twist, dt float64) model.Twist {
	if dt <= 0 {
		f.once = f.once.Add(step.Scale(1 / window))
		return f.Twist()
	}
	// The exact solution for a twist that is constant over the step.
	x := dt / window
	gone := -math.Expm1(-x)
	v := step.Scale(1 / dt)
	first, second := f.once.Sub(v), f.twice.Sub(v)
	before := f.twice
	f.once = f.once.Sub(first.Scale(gone))
	f.twice = f.twice.Sub(second.Scale(gone)).Add(first.Scale(x * (1 - gone)))
	// The mean of 2 once - twice over the step, from the two lags' own equations.
	return v.Add(first.Scale(gone / x)).Add(f.twice.Sub(before).Scale(1 / x))
}

// Twist returns the estimate at the end of the last step.
func (f *Filter) Twist() model.Twist { return f.once.Scale(2).Sub(f.twice) }

// Smooth returns a steadier estimate that lags, and never overshoots.
func (f *Filter) Smooth() model.Twist { return f.once }
