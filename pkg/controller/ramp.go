package controller

import (
	"math"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// A ramp turns a target twist that jumps into a reference that moves within the limits, along a
// straight line in the space of twists.
type ramp struct {
	twist  vec
	accel  vec // in force until the next step
	target vec
}

// advance lets dt seconds pass. The twist stops at the target, however late the step is.
func (r *ramp) advance(dt float64) {
	left, step := r.target.Sub(r.twist), r.accel.Scale(dt)
	const arrived = 1e-18 // squared
	if rest := left.Sub(step); rigid.Dot(rest, rest) < arrived || rigid.Dot(left, rest) <= 0 {
		r.twist = r.target
		return
	}
	r.twist = r.twist.Add(step)
}

// aim sets the acceleration towards target for a step of h seconds. It is to arrive no sooner than
// in the given time.
func (r *ramp) aim(l *Limits, target vec, h, within float64) {
	r.target = target
	change := target.Sub(r.twist)
	if change == (vec{}) {
		r.accel = vec{}
		return
	}
	wanted := change.Scale(min(l.reach(r.twist, change, h)/h, 1/max(h, within)))
	if l.Jerk.IsSet() {
		wanted = r.ease(l, change, wanted, h)
	}
	r.accel = wanted
}

// ease returns the acceleration nearest to wanted that the limit on jerk allows, now and on
// arrival.
func (r *ramp) ease(l *Limits, change, wanted vec, h float64) vec {
	size := func(v vec) float64 { return max(algebra.Planar(v), math.Abs(v.Yaw)*l.Acceleration/l.YawAcceleration) }
	jerk, distance := l.Jerk.Max(), size(change)
	// The acceleration from which n steps, each smaller by jerk·h, add up to the distance.
	n := max(1, math.Ceil((math.Sqrt(1+8*distance/(jerk*h*h))-1)/2))
	most := distance/(n*h) + jerk*h*(n-1)/2
	if turn := slowest(r.twist, change); turn > 0 && turn < 1 {
		// Where the speed starts to grow again, the braking must have eased to Acceleration.
		most = min(most, max(l.Acceleration, math.Sqrt(l.Acceleration*l.Acceleration+2*jerk*turn*distance)-jerk*h))
	}
	wanted = wanted.Scale(min(1, most/size(wanted)))
	if step := size(wanted.Sub(r.accel)); step > jerk*h {
		wanted = algebra.Plus(r.accel, jerk*h/step, wanted.Sub(r.accel))
		return wanted.Scale(l.reach(r.twist, wanted.Scale(h), h)) // the limits on acceleration come first
	}
	return wanted
}
