package controller

import "math"

// resting keeps a stopped robot still and its motors quiet. Once the wheels stand, the torques
// fade to exactly zero. If the robot then moves, as on a slope, they come back at once and stay.
// Feedback is on speed alone, so a wheel that sticks a little off its mark is left there.
type resting struct {
	phase  restPhase
	drift  []float64 // of each wheel since it was last seen to move, rad
	time   float64   // since then
	wrench vec       // that held the robot when the fading began
	push   vec       // that the observer saw then
}

type restPhase int

const (
	moving   restPhase = iota // the reference is not at rest
	settling                  // it is, and the wheels are not yet
	easing                    // the torques fade, or have faded
	holding                   // that let the robot move
)

const (
	standingTime = 0.3 // s without motion, after which the torques fade
	fadingTime   = 0.5 // s
	// provenFlat is the time (s) without torque after which a motion is a shove, and no slope.
	provenFlat = 3.0
	// leastDrift (m at the rim) is motion even for the finest encoder.
	leastDrift = 1e-4
)

// restart takes the robot to stand without torque, or to move.
func (r *resting) restart(standing bool) {
	clear(r.drift)
	*r = resting{drift: r.drift}
	if standing {
		r.phase, r.time = easing, fadingTime
	}
}

// settle takes the wheels' travel over the last dt seconds, and whether the reference is at rest.
func (c *Controller) settle(idle bool, dt float64) {
	r := &c.rest
	moved := false
	for i, travel := range c.samples.travel {
		r.drift[i] += travel
		moved = moved || math.Abs(r.drift[i]) > max(1.5*c.samples.tracks[i].count, leastDrift/c.wheels[i].Radius)
	}
	r.time += dt
	before := r.phase
	switch {
	case !idle:
		r.phase = moving
	case r.phase == moving, r.phase == easing && moved && r.time > fadingTime+provenFlat:
		r.phase = settling
	case r.phase == easing && moved:
		r.phase = holding
		c.state.push = c.state.push.Add(r.push.Scale(min(1, r.time/fadingTime)))
	case r.phase == settling && !moved && r.time > max(standingTime, 2/c.gains.speed):
		r.phase, r.push = easing, c.state.push
	}
	if moved || r.phase != before {
		clear(r.drift)
		r.time = 0
	}
}

// ease returns the wrench to apply in place of the one that the loop wants.
func (r *resting) ease(wanted vec) vec {
	if r.phase != easing {
		r.wrench = wanted
		return wanted
	}
	return r.wrench.Scale(max(0, 1-r.time/fadingTime))
}
