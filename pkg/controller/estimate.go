package controller

import "math"

// catching is the time after a break in which the controller finds out how the robot moves. It
// takes a sample or more: enough for the encoders' rounding not to matter.
type catching struct {
	active bool
	time   float64
}

// restart begins afresh after a break in the samples. The robot may be moving, as when the
// controller has just been started again, so the reference starts from the wheels' own speed.
func (c *Controller) restart() {
	const noticeable = 0.02 // m/s
	v, _ := c.samples.reported()
	if c.size(v) < noticeable {
		v = vec{}
	}
	c.state, c.orders.count = motion{twist: v}, 0
	c.catching, c.lastLead = catching{active: true}, c.lead()
	c.ramp = ramp{twist: c.robot.Actual(v)}
	c.learner.restart()
	c.guard.restart(v)
	c.pushing = pushing{speed: v}
	c.rest.restart(v == vec{})
}

// lead returns the time from a sample until the answer to it acts on the robot. A motor's lag
// counts as so much more delay.
func (c *Controller) lead() float64 {
	if c.config.Mode == Velocity {
		return c.config.Latency
	}
	return max(0, c.config.Latency+c.motorLag+c.dynamics.learned[byDelay])
}

// estimate takes the displacement that the encoders measured in the last dt seconds. It returns
// what the outputs of that time should have done.
func (c *Controller) estimate(step vec, dt float64) cue {
	end := c.clock - c.lead()
	past := c.orders.sum(end-dt, end)
	c.state.coast(dt, past.speed, past.distance)
	c.state.shift = c.state.shift.Sub(step)
	acting := past.middle
	if acting == nil {
		past.cue.asked = c.state.twist
	}
	if c.dynamics != nil {
		c.dynamics.trail(step)
	}
	if c.catching.active {
		c.catch(dt)
		return past.cue
	}

	c.roughness.note(c.chassis, c.state.shift, c.samples.resolution(), dt, c.skidding())
	k := c.gains.correction(dt)
	if c.config.Mode == Torque && c.config.LearnLoad && acting != nil {
		c.learner.coast(dt, acting)
		c.learn(acting, dt)
		c.learner.correct(k)
	}
	c.state.correct(k)
	return past.cue
}

// catch ends the catching once the encoders can tell the speed. If they clearly disagree with
// what the driver reported, they are right.
func (c *Controller) catch(dt float64) {
	const accuracy, longest = 0.05, 0.04 // m/s, s
	c.catching.time += dt
	t := c.catching.time
	if t < min(c.resolution/accuracy, longest) {
		return
	}
	if off := c.state.shift.Scale(-1 / t); c.size(off) > accuracy+c.resolution/t {
		c.state.twist = c.state.twist.Add(off)
		c.ramp = ramp{twist: c.robot.Actual(c.state.twist)}
		c.guard.restart(c.state.twist)
		c.pushing = pushing{speed: c.state.twist}
		c.rest.restart(false)
	}
	c.state.shift, c.catching = vec{}, catching{}
}

// learn fits the load to the observer's miss, unless the robot is idle, held or saturated.
func (c *Controller) learn(acting *order, dt float64) {
	l, d := &c.learner, c.dynamics
	variance, unexplained := l.noise(c.size(c.state.shift), c.resolution, c.gains.speed*dt)
	if c.clock < c.unfitUntil {
		if c.rest.phase != moving {
			l.forget(blend(dt, forgetResting))
		}
		return
	}
	l.forget(blend(dt, forgetDriving) + unexplained*blend(dt, forgetSurprised))
	change := l.fit(c.state.shift, variance, c.lever)
	next := d.learned
	for j := range next {
		next[j] += change[j]
	}
	d.bound(&next, c.config.Latency+c.motorLag)
	var accel vec
	for j := range next {
		if change[j] = next[j] - d.learned[j]; math.IsNaN(change[j]) {
			*l = newLearner(c.config.Latency)
			return
		}
		if j != byDelay {
			accel = plus(accel, change[j], acting.effect[j])
		}
	}
	d.learned = next
	d.weigh()
	l.revise(&c.state, &change)
	for i := range c.orders.count {
		o := c.orders.at(i)
		o.accel = o.accel.Add(accel)
	}
}

// predict returns the motion at the time when the next output takes effect.
func (c *Controller) predict(lead float64) motion {
	ahead := c.state
	coming := c.orders.sum(c.clock-lead, c.clock)
	ahead.coast(lead, coming.speed, coming.distance)
	return ahead
}
