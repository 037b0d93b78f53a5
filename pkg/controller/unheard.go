package controller

import "math"

// hearing tells a robot whose motors do not get the outputs from one that is blocked. A link may
// come back one way seconds before the other, and a driver may be switched off. Only a driver that
// measures its torques can show that, by reporting none at all.
//
// Some drivers report zero whatever they do, and a new controller cannot tell them from one that it
// has yet to reach. So while the link is new, it gives wheels that show neither torque nor motion
// only a nudge. After that it pushes as usual, and starts afresh if a first torque then appears.
type hearing struct {
	measures bool    // the driver has reported a torque other than zero
	urged    bool    // the last output was large enough to show
	ignored  float64 // for how long such outputs have caused no torque, s

	// While the driver has reported no torque:
	age     float64 // of the link, s
	speed   vec     // the encoders' twist, smoothed
	slowest float64 // the least size of that, m/s
	moves   bool    // the wheels have gained speed all the same
}

const (
	// newLink (s) is how long after the first samples the outputs may still be finding their way.
	// Fast DDS repeats an announcement that was lost after up to that long.
	newLink = 3.0
	// nudgeSpeed (m/s) is how far ahead of the wheels a nudge is in velocity mode. In torque mode
	// it is leanAccel.
	nudgeSpeed = 0.05
)

// relink is for a break in the samples.
func (h *hearing) relink() { *h = hearing{measures: h.measures, moves: h.moves} }

// urge notes an output.
func (c *Controller) urge(output []float64) {
	const noticeable = 0.05 // of MaxTorque
	c.hearing.urged = false
	for i, x := range output {
		least := noticeable * c.wheels[i].MaxTorque.Max()
		if c.config.Mode == Velocity {
			least = crawl/c.wheels[i].Radius + 2*math.Abs(c.guard.speeds[i])
		}
		c.hearing.urged = c.hearing.urged || math.Abs(x) > least
	}
}

// listen takes the torques that the last samples reported, and their displacement over dt seconds.
// It reports whether the loop must start afresh, since it has been closed round nothing.
func (c *Controller) listen(step vec, dt float64) (afresh bool) {
	h, none, some := &c.hearing, true, false
	for i := range c.samples.tracks {
		last := &c.samples.tracks[i].last
		none = none && last.HasTorque && last.Torque == 0
		some = some || last.HasTorque && last.Torque != 0
	}
	firstHeard := some && !h.measures && c.overdue()
	if firstHeard && c.dynamics != nil {
		c.unlearn()
	}
	if h.measures = h.measures || some; !h.measures {
		c.watchForMotion(step, dt)
	}
	switch {
	case !none || !h.urged && c.goal == vec{} && c.ramp.twist == vec{}:
		h.ignored = 0
	case h.urged || c.overdue():
		h.ignored += dt
	}
	if c.inDoubt() { // braking that has no effect is neither a slope nor a load
		c.state.push, c.unfitUntil = vec{}, c.clock+c.roundTrip()
	}
	return firstHeard || c.waiting()
}

// watchForMotion notes whether the wheels gain speed, which a robot that coasts does not.
func (c *Controller) watchForMotion(step vec, dt float64) {
	const noticeable = 0.01 // m/s
	h, v := &c.hearing, step.Scale(1/dt)
	if h.age == 0 {
		h.speed, h.slowest = v, math.Inf(1)
	}
	h.age += dt
	h.speed = plus(h.speed, blend(dt, 2*c.guard.lag), v.Sub(h.speed))
	speed := c.size(h.speed)
	h.slowest = min(h.slowest, speed)
	h.moves = h.moves || speed > h.slowest+noticeable+c.guard.jitter()
}

// roundTrip returns the time (s) from an output until the driver's report of it.
func (c *Controller) roundTrip() float64 { return c.lead() + 1.5*c.samples.period + 0.005 }

// longSilence returns a time (s) without that report which no understated latency explains.
func (c *Controller) longSilence() float64 { return 2*c.lead() + 5*c.samples.period + 0.02 }

// overdue reports whether the driver should have reported a torque by now. Starting afresh costs a
// command little, but it ends a trajectory.
func (c *Controller) overdue() bool {
	if c.follower.Stage == Following {
		return c.hearing.ignored > c.longSilence()
	}
	return c.hearing.ignored > c.roundTrip()
}

// inDoubt reports whether the outputs may have yet to find the driver. A trajectory cannot wait for
// that, and has a guard of its own in the tracking error.
func (c *Controller) inDoubt() bool {
	h := &c.hearing
	return !h.measures && !h.moves && h.age < newLink && c.follower.Stage != Following && c.overdue()
}

// nudging reports whether the robot gets only a nudge. Braking is never held back.
func (c *Controller) nudging() bool {
	if !c.inDoubt() || c.goal == (vec{}) {
		return false
	}
	speed := c.size(c.hearing.speed)
	return speed < crawl || c.inner(c.goal, c.hearing.speed) > 0.9*speed*speed
}

// waiting reports whether nothing may wind up, or count as a stall, until the driver shows a torque.
func (c *Controller) waiting() bool { return c.hearing.measures && c.overdue() || c.nudging() }

// unheard reports whether the outputs have failed to reach the motors for long enough to say so.
func (c *Controller) unheard() bool {
	const slowDriver = 0.5 // s, that one which reports no torques gets to move the wheels
	h := &c.hearing
	return h.measures && h.ignored > c.longSilence() || c.nudging() && h.ignored > slowDriver
}

// await tempers the ramp while the controller waits. It starts anew from the wheels' speed at each
// step, so all the outputs of a round trip may yet add up.
func (c *Controller) await() {
	r := &c.ramp
	size, left := c.size(r.accel), r.target.Sub(r.twist)
	switch nudge := c.nudging(); {
	case size == 0:
	case nudge && c.config.Mode == Velocity:
		r.twist, r.accel = plus(r.twist, min(1, nudgeSpeed/c.size(left)), left), vec{}
	case nudge: // so if the wheels do obey, behind dead encoders, the robot gains little
		r.accel = r.accel.Scale(min(1, leanAccel/size))
	case r.twist != vec{}:
		r.accel = r.accel.Scale(min(1, c.size(left)/c.roundTrip()/size))
	}
}
