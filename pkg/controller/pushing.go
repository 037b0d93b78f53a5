package controller

import "math"

// pushing is how the robot deals with something that holds it back. It pushes up to
// Config.MaxPush, since that may be a ramp, a sill or stiff gears. But an effort that moves
// nothing is spent on a wall, or on a wheel whose encoder is dead while the robot speeds up
// unseen. So after a bounded impulse it only leans, and is not thrown forward when let go.
type pushing struct {
	speed vec // the encoders' twist, lightly smoothed
	usual vec // the push that the robot feels when it is not held: a slope, say

	held    bool    // it pushes, and does not move that way
	way     vec     // in which; of size 1
	impulse float64 // spent since then, m/s
	leaning float64 // for how long it has given up, s; 0 while it pushes
}

const (
	// mostImpulse is the speed (m/s) that a fruitless push would have given to a free robot.
	mostImpulse = 0.6
	// leanAccel (m/s²) is what remains of the push after that.
	leanAccel = 0.15
	// After retryAfter seconds of leaning, the robot pushes again with half of the impulse.
	retryAfter = 2.0
	// crawl is the speed (m/s) below which a robot that should go faster counts as held.
	crawl = 0.03
)

// feel takes the encoders' displacement over the last dt seconds.
func (c *Controller) feel(step vec, dt float64) {
	p := &c.pushing
	p.speed = plus(p.speed, blend(dt, c.guard.lag), step.Scale(1/dt).Sub(p.speed))
	against := p.usual.Sub(c.state.push)
	strength := c.size(against)
	if p.leaning == 0 && strength > 0 {
		p.way = against.Scale(1 / strength)
	}
	wanted, got := c.inner(c.goal, p.way), c.inner(p.speed, p.way)
	p.held = (strength > leanAccel || p.leaning > 0) && wanted > 0 && math.Abs(got) < min(wanted/5, crawl)+c.guard.jitter()

	switch {
	case !p.held:
		if p.leaning > 0 { // the observer must not go on pushing against what has gone
			c.state.push = p.usual
		}
		p.leaning, p.impulse = 0, p.impulse*(1-blend(dt, 0.2))
		if c.size(c.goal.Sub(p.speed)) < c.size(c.goal)/2+crawl {
			p.usual = plus(p.usual, blend(dt, 1), c.state.push.Sub(p.usual))
		}
	case p.impulse < mostImpulse:
		p.impulse += strength * dt
	case p.leaning < retryAfter:
		p.leaning += dt
	default:
		p.leaning, p.impulse = 0, mostImpulse/2
	}
}

// restrain bounds the acceleration that feedback wants, and returns it with the reference's own.
func (c *Controller) restrain(feedback vec, s setpoint) (bounded, accel vec) {
	p := &c.pushing
	if p.leaning > 0 {
		accel = plus(s.accel, -max(0, c.inner(s.accel, p.way)), p.way)
		over := c.inner(feedback.Add(p.usual), p.way) - leanAccel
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
