package controller

import "math"

// A setpoint is the motion that the next output is to produce, over the floor.
type setpoint struct {
	twist, accel vec
	// planned is the twist without feedback on the pose. Friction is compensated by it, so that
	// noise cannot flip its sign.
	planned vec
	// goal is where the twist is heading: what a robot that does not move fails to do.
	goal vec
}

// rolling returns the setpoint as the wheels must roll it, by the robot's calibration, over a
// step of h seconds.
func (c *Controller) rolling(s setpoint, h float64) setpoint {
	if !c.calibrated {
		return s
	}
	roll := func(v vec) vec { return c.robot.Allowed(c.robot.Rolling(v)) }
	twist := roll(s.twist)
	planned := twist
	if s.planned != s.twist {
		planned = roll(s.planned)
	}
	return setpoint{twist, roll(plus(s.twist, h, s.accel)).Sub(twist).Scale(1 / h), planned, s.goal}
}

// excess returns how many times faster v is than the limits and the wheels allow.
func (c *Controller) excess(v vec) float64 {
	excess := c.config.Limits.excess(v)
	if c.calibrated {
		v = c.robot.Rolling(v)
	}
	return max(excess, c.overspeed(v))
}

// overspeed returns how many times faster than it may the busiest wheel turns at the twist v.
func (b *chassis) overspeed(v vec) (excess float64) {
	for i, row := range b.rows {
		w := &b.wheels[i]
		excess = max(excess, math.Abs(dot(row, v))/min(w.MaxRate.Max(), w.NoLoadRate.Max()))
	}
	return excess
}

// An outcome is what became of a setpoint.
type outcome struct {
	share   float64 // of its acceleration that there was room for
	missing vec     // the acceleration that feedback wanted and did not get
}

// driveTorques sets dst to the torques for a step of h seconds, for a robot that will be in the
// state ahead when they take effect:
//
//	Jᵀ τ = H (accel + k (twist - v) - push) + bias(v) + friction
//
// Where the motors cannot give all of it, the reference's acceleration goes short first.
func (c *Controller) driveTorques(dst []float64, s setpoint, ahead motion, h float64) outcome {
	d := c.dynamics
	wanted := s.twist.Sub(ahead.twist).Scale(c.gains.speed).Sub(ahead.push)
	if c.catching.active {
		wanted = vec{}
	}
	wanted = wanted.Add(c.probe())
	feedback, accel := c.restrain(wanted, s)

	middle := plus(ahead.twist, h/2, accel)
	friction, bias := d.friction(s.planned, plus(s.planned, h, s.accel)), d.bias(middle)
	upkeep := d.upkeep(middle, bias, &friction)
	steady := c.rest.ease(d.inertia.times(feedback).Add(upkeep))
	wrench, share := c.allocate(middle, steady, d.inertia.times(accel))
	c.allocator.torques(dst)
	c.use(dst)

	o := c.newOrder()
	o.accel = d.compliance.times(wrench.Sub(upkeep))
	o.cue = cue{d.filedCompliance.times(wrench.Sub(bias)), plus(s.twist, share*h/2, s.accel)}
	c.pushing.effort = o.accel
	if c.config.LearnLoad {
		// The reference's acceleration stands for the true one, which carries the encoders' noise
		// by way of the feedback and would bias the fit.
		o.planned = accel.Scale(share)
		d.sense(&o.effect, middle, o.planned, &friction)
	}
	if c.rest.phase == easing {
		return outcome{share: 1}
	}
	return outcome{share, plus(wanted, share, s.accel).Sub(o.accel)}
}

// allocate gives the wheels the wrench steady and as much of the wrench extra as there is room
// for. It returns the wrench that they got, and the share of extra in it.
func (c *Controller) allocate(v, steady, extra vec) (wrench vec, share float64) {
	a := &c.allocator
	a.begin(v, c.traction.grips)
	whole := steady.Add(extra)
	all := a.add(whole)
	if c.limited = all < 1; !c.limited {
		return whole, 1
	}
	a.begin(v, c.traction.grips)
	if part := a.add(steady); part == 1 {
		share = a.add(extra)
		return plus(steady, share, extra), share
	}
	// Not even the present motion can be kept up. A reference that slows down helps with that.
	if c.inner(c.dynamics.compliance.times(steady), c.dynamics.compliance.times(extra)) < 0 {
		steady, share = whole, 1
	}
	a.begin(v, c.traction.grips)
	return steady.Scale(a.add(steady)), share
}

// driveRates sets dst to the wheels' mean rates over a step of h seconds. If the robot file has
// the masses and the motors, the reference gains speed no faster than they can.
func (c *Controller) driveRates(dst []float64, s setpoint, h float64) outcome {
	out := outcome{share: 1}
	if d := c.dynamics; d != nil && s.accel != (vec{}) {
		friction := d.friction(s.planned, s.planned)
		_, out.share = c.allocate(s.twist, d.upkeep(s.twist, d.bias(s.twist), &friction), d.inertia.times(s.accel))
	} else {
		c.limited = false
	}
	v, o := plus(s.twist, out.share*h/2, s.accel), c.newOrder()
	o.accel, o.cue = s.accel.Scale(out.share), cue{asked: v}
	c.robot.WheelRates(dst, v.Scale(1/max(1, c.overspeed(v))))
	return out
}

func (c *Controller) newOrder() *order {
	const spare = 0.01 // s, for a learned delay that grows
	return c.orders.add(c.clock, c.lead()+spare)
}

// yield keeps the reference of a commanded twist with a robot that cannot follow it, so that
// nothing winds up. Against a drag it slows down along its own line. Against a wall, which the
// robot does not move into, it gives way in that direction alone, and the robot slides along.
func (c *Controller) yield(out outcome, h float64) {
	r := &c.ramp
	r.accel = r.accel.Scale(out.share)
	missing, speed := c.size(out.missing), c.size(r.twist)
	if missing < 1e-9 || speed == 0 {
		return
	}
	back := out.missing.Scale(min(1/c.gains.speed, 2*h))
	along := c.inner(back, r.twist) / (speed * speed)
	switch {
	case along <= 0: // it cannot brake as hard as the reference did, and goes on trying
	case c.inner(out.missing, c.pushing.speed) > missing*c.size(c.pushing.speed)/2 && !c.pushing.held:
		r.twist = r.twist.Scale(max(0, 1-along))
	default:
		ahead := c.inner(back, r.twist.Sub(c.pushing.speed)) / c.inner(back, back)
		r.twist = plus(r.twist, -clamp(ahead, 0, 1), back)
	}
}
