package controller

import "math"

// A doubt is whether a new link carries the outputs yet. The wheels gain no speed, and the driver
// reports next to no torque; but some drivers report zero whatever they do, and a blocked robot
// looks much the same to those. Pushing as if it were blocked would throw the robot forward when
// the outputs do arrive. So it gets only a nudge, until it answers or the link is no longer new.
type doubt struct {
	age        float64 // of the link, s
	unanswered float64 // for how long noticeable outputs have caused next to no torque, s

	speed   vec     // the encoders' twist, smoothed
	slowest float64 // the least size of that, m/s
	moves   bool    // the wheels have gained speed, which those of a robot that coasts do not
}

const (
	// newLink (s) is how long after the first samples the outputs may still be finding their way.
	// Fast DDS repeats an announcement that was lost after up to that long.
	newLink = 3.0
	// nudgeSpeed (m/s) is how far ahead of the wheels a nudge is in velocity mode. In torque mode
	// it is leanAccel, so that a robot which obeys behind dead encoders gains little.
	nudgeSpeed = 0.05
)

// weighDoubt takes the encoders' displacement over the last dt seconds, and whether the driver has
// just gone from no torque to some.
func (c *Controller) weighDoubt(step vec, dt float64, stirred bool) {
	const noticeable = 0.01 // m/s
	d, v := &c.hearing.doubt, step.Scale(1/dt)
	if d.moves || d.age >= newLink {
		return
	}
	if d.age == 0 {
		d.speed, d.slowest = v, math.Inf(1)
	}
	d.age += dt
	d.speed = plus(d.speed, blend(dt, 2*c.guard.lag), v.Sub(d.speed))
	speed := c.size(d.speed)
	d.slowest = min(d.slowest, speed)
	d.moves = speed > d.slowest+noticeable+c.guard.jitter()
	d.unanswered = c.prolong(d.unanswered, dt, !stirred && c.torquesAreFaint())

	if c.inDoubt() { // braking that has no effect is neither a slope nor a load
		c.state.push, c.unfitUntil = vec{}, c.clock+c.roundTrip()
	}
}

// torquesAreFaint reports whether the driver reports no more than noise, or than a speed loop at
// rest leaves against the friction.
func (c *Controller) torquesAreFaint() bool {
	for i := range c.samples.tracks {
		last, most := &c.samples.tracks[i].last, 0.0
		if limit := c.wheels[i].MaxTorque; limit.IsSet() {
			most = noticeableTorque / 2 * limit.Max()
		}
		if c.config.Mode == Velocity && c.dynamics != nil {
			most += c.robot.RollingResistance(i)
		}
		if !last.HasTorque || !(math.Abs(last.Torque) <= most) {
			return false
		}
	}
	return true
}

// inDoubt reports whether the outputs may have yet to find the driver. A trajectory cannot wait for
// that, and has a guard of its own in the tracking error.
func (c *Controller) inDoubt() bool {
	d := &c.hearing.doubt
	return !d.moves && d.age < newLink && c.follower.Stage != Following && c.overdue(d.unanswered)
}

// nudging reports whether the robot gets only a nudge. Braking is never held back.
func (c *Controller) nudging() bool {
	if !c.inDoubt() || c.goal == (vec{}) {
		return false
	}
	v := c.hearing.doubt.speed
	speed := c.size(v)
	return speed < crawl || c.inner(c.goal, v) > 0.9*speed*speed
}

// nudgeOnly makes a nudge of a ramp that has just started from the wheels' speed.
func (c *Controller) nudgeOnly() {
	r := &c.ramp
	if left := r.target.Sub(r.twist); c.config.Mode == Velocity {
		r.twist, r.accel = plus(r.twist, min(1, nudgeSpeed/c.size(left)), left), vec{}
	} else {
		r.accel = r.accel.Scale(min(1, leanAccel/c.size(r.accel)))
	}
}
