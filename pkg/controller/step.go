package controller

// Step sets dst to the output for each wheel (N m or rad/s, at the wheel), from the newest
// samples. It returns false, and leaves dst alone, while some wheel's next sample is still to
// come. The output is always finite. Step allocates nothing, but to say why something has ended.
//
// It panics unless dst has one element for each wheel.
func (c *Controller) Step(dst []float64, now float64) bool {
	if len(dst) != len(c.wheels) {
		panic("controller: the output needs one element for each wheel")
	}
	if !c.Watch(now) {
		clear(dst)
		return true
	}
	if !c.samples.complete() {
		return false
	}
	dt := c.observe()
	switch {
	case c.check != nil:
		c.nudge(dst, dt)
	case c.fault != nil:
		c.halt(dst, dt)
	default:
		c.drive(dst, dt)
	}
	for i, x := range dst {
		if !finite(x) {
			clear(dst)
			c.samples.steps = 0
			break
		}
		dst[i] = x + 0 // no -0
	}
	return true
}

// observe makes a step of the samples, and updates all that is estimated from them. It returns
// the step's length.
func (c *Controller) observe() (dt float64) {
	step, dt := c.samples.take(c.pushing.speed, c.config.SampleTimeout)
	c.clock += dt
	c.tune()
	c.locator.reckon(c.robot.ActualStep(step, c.state.twist), c.samples.stamp, c.samples.arrival)
	if dt == 0 {
		if c.follower.started {
			c.abort("the wheel samples broke off, or an encoder's angle leapt")
		}
		c.hearing.relink()
		c.restart()
		return 0
	}
	if c.fault != nil || c.check != nil {
		c.guard.observe(c.samples.travel, dt, cue{})
		c.pushing.speed = c.robot.BodyTwist(c.guard.speeds)
		return dt
	}
	if c.listen(step, dt) {
		c.abort("the outputs do not reach the motors")
		c.restart()
		return 0
	}
	c.guard.observe(c.samples.travel, dt, c.estimate(step, dt))
	c.guard.headway(c.samples.travel, dt, c.goal, c.lead())
	c.feel(step, dt)
	if !c.catching.active {
		c.inspect(dt)
	}
	return dt
}

// tune derives the gains from what is known of the loop so far.
func (c *Controller) tune() {
	c.resolution = max(c.samples.resolution(), c.roughness.resolution())
	c.gains = deriveGains(&c.config, max(c.lead(), c.config.Latency+c.motorLag), c.samples.period+c.samples.stall/2, c.resolution)
	c.response = 1 / c.gains.speed
	if c.rest.calm() {
		c.gains.observer *= calmShare
		c.gains.push *= calmShare
	}
	if c.skidding() { // a wheel may have next to no inertia
		c.gains.speed *= calmShare
		c.gains.push *= calmShare
	}
	c.guard.tune(c.samples.period, c.resolution)
}

// drive sets dst to the output that follows the command or the trajectory.
func (c *Controller) drive(dst []float64, dt float64) {
	lead, h := c.lead(), c.samples.period
	elapsed := max(0, dt+lead-c.lastLead)
	c.lastLead = lead
	ahead := c.predict(lead)
	s, following := c.track(ahead, lead, elapsed, h)
	if !following {
		s = c.cruise(dt, h)
	}
	idle := s.twist == vec{} && s.accel == vec{} && !following
	s = c.rolling(s, h)
	c.goal = s.goal
	c.regain(dt)
	c.settle(idle, dt)

	var out outcome
	if c.config.Mode == Velocity {
		out = c.driveRates(dst, s, h)
	} else {
		out = c.driveTorques(dst, s, ahead, h)
	}
	c.urge(dst)
	if !following {
		c.yield(out, h)
	}
	if idle || c.limited || c.pushing.held || c.skidding() || c.size(out.missing) > 1e-6 {
		c.unfitUntil = c.clock + lead + 2*h
	}
}
