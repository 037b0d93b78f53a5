package controller

import (
	"math"

	"omnidrive/pkg/model"
)

// pushing is how the robot deals with something that holds it back. It pushes up to
// Config.MaxPush, since that may be a ramp, a sill or stiff gears. But an effort that moves
// nothing is spent on a wall, or on a wheel whose encoder is dead while the robot speeds up
// unseen. So after a bounded impulse it only leans, and is not thrown forward when let go.
type pushing struct {
	speed  vec // the encoders' twist, lightly smoothed
	effort vec // the acceleration that the last output asked for
	usual  vec // the push that the robot feels when it is not held: a slope, say

	held    bool    // it pushes, and does not move that way
	way     vec     // in which; of size 1
	impulse float64 // spent since then, m/s
	last    vec     // the push that it felt before it gave up
	leaning float64 // for how long it has given up, s; 0 while it pushes
	lame    bool    // it has given up on some wheels, so the others are to stop rather than swing it round
}

const (
	// mostImpulse is the speed (m/s) that a fruitless push would have given to a free robot.
	mostImpulse = 0.5
	// leanAccel (m/s²) is what remains of the push after that.
	leanAccel = 0.1
	// After retryAfter seconds of leaning, the robot pushes again, with less.
	retryAfter, retryImpulse = 1.0, 0.15
	// breakaway (m/s³) is how much faster the push grows on wheels that stand.
	breakaway = 5.0
	// crawl is the speed (m/s) below which a robot that should go faster counts as held.
	crawl = 0.03
)

// feel takes the encoders' displacement over the last dt seconds, and decides how hard to push.
func (c *Controller) feel(step vec, dt float64) {
	p := &c.pushing
	p.speed = plus(p.speed, blend(dt, c.guard.lag), step.Scale(1/dt).Sub(p.speed))
	before, frozen := p.way, c.frozenWay()
	c.findHold(frozen)
	switch {
	case !p.held || c.inner(before, p.way) < 0:
		c.letGo(before, dt)
	case p.impulse < mostImpulse:
		p.impulse += max(0, c.inner(p.effort, p.way)-c.uphill()) * max(1, c.fastest(p.way)) * dt
		p.last = c.state.push
		if c.size(p.usual.Sub(p.last)) < c.config.MaxPush {
			growth := min(breakaway, c.gains.speed*c.gains.speed*c.size(frozen)) // or it would overshoot a slow goal
			c.state.push = plus(c.state.push, -growth*dt, p.way)
		}
	case p.leaning < retryAfter:
		p.leaning += dt
		p.lame = frozen != vec{} && c.size(c.goal.Sub(frozen)) > c.size(c.goal)/4
	default:
		p.leaning, p.impulse = 0, mostImpulse-retryImpulse
	}
}

// findHold works out whether the robot is held, and which way. Either some wheels stand, or it
// does not move in the direction of an unusual push, as when it slides along a wall.
func (c *Controller) findHold(frozen vec) {
	p := &c.pushing
	if frozen != (vec{}) {
		p.way, p.held = frozen.Scale(1/c.size(frozen)), true
		return
	}
	against := p.usual.Sub(c.state.push)
	strength, jitter := c.size(against), c.guard.jitter()
	if p.leaning == 0 && strength > 0 {
		p.way = against.Scale(1 / strength)
	}
	wanted, got := c.inner(c.goal, p.way), c.inner(p.speed, p.way)
	p.held = (strength > 2*leanAccel || p.leaning > 0) && wanted > crawl+2*jitter && math.Abs(got) < min(wanted/5, crawl)+jitter
}

// letGo is a step of a robot that is not held, or no longer in the given way.
func (c *Controller) letGo(way vec, dt float64) {
	p, onwards := &c.pushing, c.inner(c.goal, way)
	if p.leaning > 0 && onwards > 0 && c.inner(p.speed, way) < 0 {
		p.usual = p.last // it is pushed back, so this is no wall but a slope
	}
	if p.leaning > 0 || p.impulse > retryImpulse && onwards < 0 {
		c.state.push, p.impulse = p.usual, 0 // the observer must not go on pushing against what has gone
	}
	p.leaning, p.impulse, p.lame = 0, p.impulse*(1-blend(dt, 0.2)), false
	if c.size(c.goal.Sub(p.speed)) < c.size(c.goal)/2+crawl && !c.skidding() {
		p.usual = plus(p.usual, blend(dt, 1), c.state.push.Sub(p.usual))
	}
}

// uphill returns the acceleration that it usually takes to stand still against the push.
func (c *Controller) uphill() float64 {
	return clamp(-c.inner(c.pushing.usual, c.pushing.way), 0, c.config.MaxPush)
}

// frozenWay returns the part of the goal that falls to wheels which stand still.
func (c *Controller) frozenWay() (way vec) {
	for i := range c.guard.watches {
		if c.guard.watches[i].frozen {
			way = plus(way, dot(c.rows[i], c.goal), model.TwistOf(c.robot.InverseColumn(i)))
		}
	}
	return way
}

// restrain bounds the acceleration that feedback wants, and returns it with the reference's own.
func (c *Controller) restrain(feedback vec, s setpoint) (bounded, accel vec) {
	p := &c.pushing
	if p.leaning > 0 {
		accel = plus(s.accel, -max(0, c.inner(s.accel, p.way)), p.way)
		over := c.inner(feedback, p.way) - c.uphill() - leanAccel
		return plus(feedback, -over, p.way), accel
	}
	// A robot that is heavier than believed needs more in proportion to what it is asked for.
	size := c.size(feedback)
	if size <= c.config.MaxPush {
		return feedback, s.accel
	}
	most := c.config.MaxPush + math.Abs(s.twist.Yaw)*planar(s.twist)
	if !p.held {
		most += c.size(s.accel)
	}
	if size <= most || c.inner(feedback, p.speed) < -crawl*size {
		return feedback, s.accel
	}
	return feedback.Scale(most / size), s.accel
}
