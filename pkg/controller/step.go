package controller

import (
	"fmt"

	"omnidrive/pkg/controller/internal/envelope"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/algebra"
)

// Step sets dst to the output for each wheel (N m, rad/s or a duty, at the wheel), from the newest
// samples. It returns false, and leaves dst alone, while some wheel's next sample is still to
// come. The output is always finite. Step allocates nothing, but to say why something has ended.
//
// It panics unless dst has one element for each wheel.
func (c *Controller) Step(dst []float64, now float64) bool {
	if len(dst) != len(c.output) {
		panic("controller: the output needs one element for each wheel")
	}
	if !c.Watch(now) {
		clear(dst)
		return true
	}
	m, ok := c.feedback.take(c.now)
	if !ok {
		return false
	}

	if c.steering != nil && m.moved {
		if c.steering.measure(m.steering, c.supervisor.State() == supervisor.NoFeedback); c.dynamics != nil {
			c.dynamics.reshape()
		}
	}
	m.step = c.loop.Velocity(m.travel)
	c.tune()
	past := c.observe(m)
	c.supervise(c.detect(m, &past), m)
	var s setpoint
	clear(c.torques)
	switch state := c.supervisor.State(); {
	case state.ClosedLoop():
		s = c.control(m)
	case state == supervisor.WiringTest:
		c.nudge(m)
	default:
		clear(c.output)
	}
	plan := c.law.plan(c.supervisor.State().ClosedLoop())
	if c.config.Mode == Duty {
		toDuties(c.loop, c.output, plan.reference)
	}
	c.applyEnvelope(m, &s)
	switch c.config.Mode {
	case Torque:
		copy(c.torques, c.output)
	case Duty:
		if !c.supervisor.State().ClosedLoop() {
			plan.twist = c.monitors.Twist()
		}
		toTorques(c.loop, c.torques, c.output, plan.twist)
	}
	c.observer.record(c.now, c.torques, plan)
	copy(dst, c.output)
	return true
}

// FeedForward sets dst to the torque (N m) that goes with each rate of the last output, in that
// mode: the inverse dynamics of the reference. In the others it sets it to zero.
func (c *Controller) FeedForward(dst []float64) {
	if clear(dst); c.config.Mode == FeedForward {
		copy(dst, c.torques)
	}
}

// Steering sets dst to the angle (rad) that each steering joint is to have with the last output. It
// reports false, and leaves dst alone, while some joint has no samples: the servos are then to be left as they are.
//
// It panics unless dst has one element for each steering joint.
func (c *Controller) Steering(dst []float64) bool {
	if len(dst) != c.body.Robot.NumSteering() {
		panic("controller: the steering output needs one element for each steering joint")
	}
	if c.steering == nil || c.supervisor.State() == supervisor.NoFeedback || !c.steering.started {
		return false
	}
	copy(dst, c.steering.output)
	return true
}

// Watch runs the watchdogs. Call it often, samples or none. It returns false while some wheel has
// no samples: the output must then be zero.
func (c *Controller) Watch(now float64) bool {
	c.tick(now)
	c.feedback.flush()
	r := &c.reference
	c.monitors.Watch(c.now-c.feedback.lastAccepted, r.commandAge(c.now))
	if c.monitors.Raised(monitor.CommandTimeout) {
		r.timeOut()
	}
	r.watchOdometry(c.now)
	if !c.monitors.Raised(monitor.FeedbackTimeout) {
		return true
	}
	c.supervise(supervisor.FeedbackLost, nil)
	if r.following() && c.now-r.follower.given > c.config.SampleTimeout {
		r.abort(c.lostFeedback().Error())
	}
	c.feedback.lose()
	c.envelope.Silence()
	clear(c.output)
	clear(c.torques)
	return false
}

func (c *Controller) lostFeedback() error {
	return fmt.Errorf("no samples of %s", c.feedback.missing())
}

// tune derives the gains from what is known of the loop so far.
func (c *Controller) tune() {
	c.gains = deriveGains(&c.config, c.observer.worstDeadTime(), max(c.feedback.hold, c.feedback.interval), c.resolution(), c.dynamics.backEMF())
	if c.supervisor.State() == supervisor.Holding && c.standstill.time > standingTime {
		c.gains.observer *= calmShare
		c.gains.disturbance *= calmShare
	}
	if c.config.Bandwidth == 0 {
		c.gains.scale(min(c.law.chatter.share, c.observer.gainScale, c.gains.slidingShare(c.monitors.SlidingSpeed())))
	}
	if c.monitors.FreeDirection() != (vec{}) { // a wheel may have next to no inertia
		c.gains.speed = min(c.gains.speed, c.gains.nominal*algebra.Clamp(1.5/c.monitors.SlipGain(), 0.15, 0.5))
	}
}

// resolution returns that of the encoders, or that which their noise amounts to; m at the rim.
func (c *Controller) resolution() float64 {
	return max(c.feedback.resolution, c.observer.noise.resolution())
}

// observe updates all that is estimated from a measurement, and returns what the outputs of its
// time should have done.
func (c *Controller) observe(m *measurement) effect {
	r, o, state := &c.reference, &c.observer, c.supervisor.State()
	if m.moved {
		r.locator.reckon(c.body.Robot.ActualStep(c.loop.Lift(m.step), c.loop.Lift(o.twist)), m.stamp, m.time)
	}
	free := !c.monitors.Raised(monitor.NoProgress) && !c.monitors.Slipping() && !c.monitors.Raised(monitor.Unacknowledged)
	return o.update(m, &c.gains, situation{
		resolution: c.feedback.resolution, slipping: c.monitors.Slipping(), resting: !r.moving(),
		held:     c.monitors.Raised(monitor.Blocked) || c.monitors.Raised(monitor.Unacknowledged),
		stuck:    c.monitors.Obstacle().Share > 0 && !c.monitors.Raised(monitor.Blocked),
		tracking: free && state.ClosedLoop() && c.loop.Size(r.loopGoal.Sub(c.monitors.Twist())) < c.loop.Size(r.loopGoal)/2+crawl,
	})
}

// detect runs the monitors, and returns the conditions for the supervisor.
func (c *Controller) detect(m *measurement, past *effect) (conditions supervisor.Conditions) {
	when := func(holds bool, condition supervisor.Conditions) {
		if holds {
			conditions |= condition
		}
	}
	o, k := &c.observer, c.monitors
	if m.dt > 0 {
		output := c.torques
		if c.config.Mode.sendsRates() {
			output = c.output
		}
		k.Update(&monitor.Inputs{
			Dt: m.dt, Travel: m.travel, Resolution: c.resolution(), Period: c.feedback.hold, Delay: o.worstDeadTime(), Bandwidth: c.gains.nominal,
			Chattering: c.law.chatter.share < 0.7,
			Driven:     past.driven, Reference: past.reference, Goal: c.reference.loopGoal,
			Friction: c.dynamics.frictionDeceleration(), Drag: c.law.drag(), Scrub: c.dynamics.scrubDeceleration(), Load: o.load, Disturbance: o.disturbance.Sub(o.load),
			Output: output, Input: c.feedback.input,
		})
		if s := c.steering; s != nil && c.test == nil {
			if k.CheckSteering(s.measured, s.commands, m.dt, o.worstDeadTime()); k.Raised(monitor.StuckSteering) && !c.reference.wanted() {
				s.release(k.StuckJoint())
			}
		}
		when(k.Acknowledged(), supervisor.Discontinuity)
		when(k.Obstacle().Ending == monitor.Withdrawn, supervisor.Withdrawn)
		when(k.Obstacle().Ending == monitor.RolledBack, supervisor.RolledBack)
		when(c.standstill.update(m, c), supervisor.Moved)
	}
	when(c.latchFaults(), supervisor.Discontinuity)
	when(m.broken || o.diverged(), supervisor.Discontinuity)
	when(c.fault != nil, supervisor.Faulted)
	when(c.test != nil, supervisor.Testing)
	when(o.speedKnown(), supervisor.SpeedKnown)
	when(c.commanded(), supervisor.Commanded)
	when(k.Raised(monitor.Blocked) || k.Slipping(), supervisor.Impaired)
	when(k.Raised(monitor.Unacknowledged) || c.envelope.Tripped() != 0, supervisor.OpenLoop)
	when(c.standstill.time > max(standingTime, 3/c.gains.nominal) && !c.reference.moving(), supervisor.AtRest)
	when(c.standstill.loaded(c.now-c.supervisor.Since()), supervisor.Loaded)
	return conditions
}

// commanded reports whether the robot is asked to move, and has not given up on that.
func (c *Controller) commanded() bool {
	return c.reference.wanted() && (!c.monitors.Raised(monitor.Stalled) || c.config.Mode.sendsRates() && c.monitors.Raised(monitor.Unacknowledged))
}

// supervise takes the supervisor's transitions, and does their actions. There is no measurement
// when the feedback is lost.
func (c *Controller) supervise(conditions supervisor.Conditions, m *measurement) {
	o := &c.observer
	for {
		from := c.supervisor.State()
		action, left, ok := c.supervisor.Next(c.now, conditions)
		if conditions = left; !ok {
			return
		}
		switch action {
		case supervisor.DropMotion:
			c.reference.abort(c.lostFeedback().Error())
			c.reference.startAt(vec{})
			c.endTest(c.lostFeedback())
		case supervisor.Restart:
			c.restart(from, m)
		case supervisor.Transfer:
			if o.speedDiffered {
				c.reference.startAt(o.twist)
				c.monitors.Restart(o.twist)
			}
		case supervisor.SaveDisturbance:
			o.saved = o.disturbance
			c.standstill.begin(c.law.wrench, c.loop.Size(o.disturbance))
		case supervisor.RestoreDisturbance:
			o.disturbance, o.load = o.saved, o.saved
		case supervisor.ResetDisturbance:
			o.disturbance = o.load
		case supervisor.Latch:
			c.reference.drop(c.fault.Error())
			o.resetEstimate()
		}
	}
}

// restart is the action Restart. Until the speed has been measured it is taken to be as it was, or
// zero if the encoders have been silent.
func (c *Controller) restart(from supervisor.State, m *measurement) {
	v := c.monitors.Twist()
	if from == supervisor.NoFeedback {
		c.monitors.Relink()
	}
	if from == supervisor.NoFeedback || m.broken && m.step == (vec{}) || c.loop.Size(v) < crawl/3+c.monitors.SpeedNoise() {
		v = vec{}
	} else if !c.monitors.Slipping() && from.ClosedLoop() && !c.observer.diverged() {
		v = c.observer.twist
	}
	c.observer.restart(v, m.time)
	c.monitors.Restart(v)
	c.reference.startAt(v)
	c.law.restart()
	c.standstill.restart()
}

// control sets the output from the reference and the control law, and returns the setpoint.
func (c *Controller) control(m *measurement) setpoint {
	r, o, k := &c.reference, &c.observer, c.monitors
	ahead, hold := o.predict(c.now), c.feedback.hold
	r.capRates(c.feedback.period())
	in := demand{
		now: c.now, hold: hold, dt: m.elapsed, gains: &c.gains, state: c.supervisor.State(), monitors: k,
		ahead: ahead, deadTime: o.worstDeadTime(), load: o.load, measurement: m, commanded: c.commanded(),
	}
	s, following := r.track(c, &in)
	if !following {
		s = r.rampSetpoint(&in)
	}
	whole := r.rolling(s, hold)
	if s, r.loopGoal = whole, r.goal; c.steering != nil {
		if s = r.steerWheels(whole, &in); c.dynamics != nil {
			c.dynamics.turning = c.steering.turning
		}
	}
	if in.state == supervisor.Standstill {
		in.fading = new(c.standstill.fade(c.now - c.supervisor.Since()))
	}

	out := c.law.drive(c.output, &s, &in)
	if c.config.Mode == FeedForward {
		c.law.feedForward(c.torques, &s, &in)
	}
	if !following {
		r.antiWindup(out, &in)
	}
	if out.saturated {
		o.laggingUntil = c.now + 2*hold + 3/c.gains.speed
	}
	if !r.moving() || in.state != supervisor.Active && in.state != supervisor.Stopping || k.Raised(monitor.NoProgress) || !out.saturated && c.loop.Size(out.missing) > 1e-6 {
		o.pauseLearning(c.now + 2*hold)
	}
	if _, slipped := k.Slipped(); slipped {
		o.resetEstimate() // what the slip has taught
	}
	return whole
}

// applyEnvelope passes the output through the safety envelope.
func (c *Controller) applyEnvelope(m *measurement, s *setpoint) {
	if c.injectFault != nil {
		c.injectFault(c.output)
	}
	testing := c.supervisor.State() == supervisor.WiringTest
	in := envelope.Input{
		Dt: m.elapsed, Travel: m.travel, Span: m.dt, Count: c.resolution(), Command: c.reference.command.twist,
		Stop: !c.reference.wanted() && !testing, Fault: c.fault != nil && !testing, Suspect: -1,
	}
	if c.config.Mode == FeedForward {
		in.FeedForward = c.torques
	}
	if c.steering != nil {
		c.steering.convert()
		in.Steered, in.Steering = m.steering, c.steering.output
	}
	if c.reference.following() {
		in.Command = s.planned
	}
	if c.fault != nil && c.fault.Cause == WrongWay {
		in.Suspect = c.fault.index(c.body)
	}
	c.envelope.Apply(c.output, &in)
}

// latchFaults latches a fault that a person must mend, and ends a trajectory that cannot go on. It reports
// whether the envelope has given the robot back.
func (c *Controller) latchFaults() (released bool) {
	k, state := c.monitors, c.supervisor.State()
	switch {
	case c.reference.following() && k.Raised(monitor.Stalled):
		c.reference.abort(fmt.Sprintf("wheel %s is stalled", c.body.Wheels[k.Obstacle().Wheel].Name))
	case c.reference.following() && k.Raised(monitor.StuckSteering):
		c.reference.abort(fmt.Sprintf("steering joint %s is stuck", c.steering.joints[k.StuckJoint()].Joint))
	case c.unacknowledged():
		c.reference.abort("the outputs do not reach the motors")
	}
	if c.fault != nil || !state.ClosedLoop() {
		return false
	}

	tripped, was := c.envelope.Tripped(), c.law.overridden
	latch := func(f monitor.Diagnosis, otherwise Cause) {
		if c.fault = (&Fault{Cause: otherwise}); f.Cause != 0 {
			c.fault = &Fault{c.body.Wheels[f.Wheel].Name, causes[f.Cause]}
		}
	}
	switch {
	case k.Diagnosis().Cause != 0 && state != supervisor.Starting:
		latch(k.Diagnosis(), 0)
	case tripped == envelope.Oscillation:
		latch(k.LikeliestFault(), Shakes)
	case tripped != envelope.Overspeed:
	case !was && !k.Raised(monitor.Unacknowledged):
		latch(k.LikeliestFault(), Runaway)
	case k.Acknowledged() || algebra.Planar(c.loop.Lift(k.Twist())) < c.config.Limits.Speed/2: // it rolled without power
		c.envelope.Clear()
	}
	c.law.overridden = c.envelope.Tripped() != 0
	return was && !c.law.overridden
}

// unacknowledged reports whether the outputs have failed to reach the motors for long enough to say so.
func (c *Controller) unacknowledged() bool {
	const slowDriver = 0.3 // s
	return c.monitors.Raised(monitor.Unacknowledged) && c.monitors.UnacknowledgedTime() > slowDriver+c.observer.worstDeadTime()
}
