package controller

import "math"

// hearing tells a robot whose motors do not get the outputs from one that is blocked. A link may
// come back one way seconds before the other, and a driver may be switched off. A driver that
// measures its torques proves that by reporting none at all. Weaker signs raise a [doubt].
type hearing struct {
	measures bool    // the driver has reported a torque other than zero
	urged    bool    // the last output was large enough to show
	ignored  float64 // for how long such outputs have caused no torque, s
	doubt    doubt
}

// noticeableTorque is the share of MaxTorque that any driver which measures its torques would show.
const noticeableTorque = 0.05

// relink is for a break in the samples. A driver that moves the wheels without ever reporting a
// torque is not doubted again.
func (h *hearing) relink() {
	*h = hearing{measures: h.measures, doubt: doubt{moves: h.doubt.moves && !h.measures}}
}

// urge notes an output.
func (c *Controller) urge(output []float64) {
	c.hearing.urged = false
	for i, x := range output {
		least := noticeableTorque * c.wheels[i].MaxTorque.Max()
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
	firstHeard := some && !h.measures && c.overdue(h.ignored)
	if firstHeard && c.dynamics != nil {
		c.unlearn()
	}
	c.weighDoubt(step, dt, some && h.ignored > 0)
	h.measures, h.ignored = h.measures || some, c.prolong(h.ignored, dt, none)
	return firstHeard || c.waiting()
}

// prolong returns for how long (s) outputs have gone unanswered, dt seconds after it was so long.
func (c *Controller) prolong(long, dt float64, unanswered bool) float64 {
	switch {
	case unanswered && c.hearing.urged:
		return long + dt
	case !unanswered || c.goal == vec{} && c.ramp.twist == vec{}:
		return 0
	case c.overdue(long): // the outputs are small because of it
		return long + dt
	}
	return long
}

// roundTrip returns the time (s) from an output until the driver's report of it. It has little
// margin, since the loop winds up for that long.
func (c *Controller) roundTrip() float64 { return c.lead() + 1.5*c.samples.period + 0.005 }

// longSilence returns a time (s) without that report which no understated latency explains.
func (c *Controller) longSilence() float64 { return 2*c.lead() + 5*c.samples.period + 0.02 }

// overdue reports whether the driver should have answered within the given time.
func (c *Controller) overdue(unanswered float64) bool {
	switch {
	case c.follower.Stage == Following: // starting afresh would end it
		return unanswered > c.longSilence()
	case c.config.Mode == Velocity: // only the ramp runs ahead, and the latency is seldom stated
		return unanswered > c.roundTrip()+unmodelledDelay
	}
	return unanswered > c.roundTrip()
}

// waiting reports whether nothing may wind up, or count as a stall, until the driver answers.
func (c *Controller) waiting() bool {
	return c.hearing.measures && c.overdue(c.hearing.ignored) || c.nudging()
}

// unheard reports whether the outputs have failed to reach the motors for long enough to say so.
func (c *Controller) unheard() bool {
	const slowDriver = 0.5 // s, that one in doubt gets to move the wheels
	h := &c.hearing
	return h.measures && h.ignored > c.longSilence() || h.doubt.unanswered > slowDriver && c.nudging()
}

// await tempers the ramp while the controller waits. It starts anew from the wheels' speed at each
// step, so all the outputs of a round trip may yet add up.
func (c *Controller) await() {
	r := &c.ramp
	switch size := c.size(r.accel); {
	case size == 0:
	case c.nudging():
		c.nudgeOnly()
	case r.twist != vec{}:
		r.accel = r.accel.Scale(min(1, c.size(r.target.Sub(r.twist))/c.roundTrip()/size))
	}
}
