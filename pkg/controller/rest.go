package controller

import "math"

// resting keeps a stopped robot still and its motors quiet. Once the wheels stand, the torques
// fade to exactly zero. If the robot then moves, as on a slope, they come back at once and stay.
// Feedback is on speed alone, so a wheel that sticks a little off its mark is left there.
type resting struct {
	phase restPhase
	drift []float64 // of each wheel since it was last seen to move, rad
	time  float64   // since then
	tries int       // at letting go, since the robot last stood without torque for long

	wrench vec     // that held the robot when the fading began
	push   vec     // that the observer saw then
	fading float64 // how long it takes, s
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
	// slightPush (m/s²) is too little to be a slope. Such torques are dropped at once, and again,
	// up to mostTries times, if the robot had not quite stopped.
	slightPush, mostTries = 0.1, 3
	// provenFlat is the time (s) without torque after which a motion is a shove, and no slope.
	provenFlat = 30.0
	// leastDrift (m at the rim) is motion even for the finest encoder.
	leastDrift = 2e-4
	creepSpeed = 0.01 // m/s
	// calmShare is what remains of the observer's gains while a robot that must be held stands within a count.
	calmShare = 0.3
)

// restart takes the robot to stand without torque, or to move.
func (r *resting) restart(standing bool) {
	clear(r.drift)
	*r = resting{drift: r.drift}
	if standing {
		r.phase = easing
	}
}

// calm reports whether the loop only has to hold a robot that stands.
func (r *resting) calm() bool { return r.phase == holding && r.time > standingTime }

// settle takes the wheels' travel over the last dt seconds, and whether the reference is at rest.
func (c *Controller) settle(idle bool, dt float64) {
	r := &c.rest
	moved := false
	for i, travel := range c.samples.travel {
		r.drift[i] += travel
		moved = moved || math.Abs(r.drift[i]) > max(2.5*c.samples.tracks[i].count, leastDrift/c.wheels[i].Radius)
	}
	if moved {
		// A creep that the robot's own torque drives ends with that torque.
		drift := c.robot.BodyTwist(r.drift)
		creeps := c.size(c.pushing.speed) < creepSpeed+c.guard.jitter() && dot(drift, r.wrench) > 0
		moved = !creeps || r.phase == holding || r.phase == easing && r.time > r.fading+standingTime
		clear(r.drift)
	}
	r.time += dt
	before := r.phase
	switch {
	case !idle:
		r.phase, r.tries = moving, 0
	case r.phase == moving:
		r.phase = settling
	case r.phase == easing && moved:
		c.wake()
	case r.phase == settling && !moved && r.time > max(standingTime, 3*c.response):
		r.phase, r.push, r.fading = easing, c.state.push, 0
		if c.size(r.push) > slightPush {
			r.fading = fadingTime
		}
	}
	if moved || r.phase != before {
		clear(r.drift)
		r.time = 0
	}
}

// wake closes the loop again, for a robot that has moved without it.
func (c *Controller) wake() {
	r := &c.rest
	r.phase = settling
	r.tries++
	switch {
	case r.time > provenFlat:
		r.tries = 0
	case r.fading > 0:
		r.phase, c.state.push = holding, r.push
	case r.tries >= mostTries:
		r.phase = holding
	}
}

// ease returns the wrench to apply in place of the one that the loop wants.
func (r *resting) ease(wanted vec) vec {
	switch {
	case r.phase != easing:
		r.wrench = wanted
		return wanted
	case r.time >= r.fading:
		return vec{}
	}
	return r.wrench.Scale(1 - r.time/r.fading)
}
