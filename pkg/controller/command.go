package controller

import (
	"errors"
	"math"

	"omnidrive/pkg/model"
)

// A command is the twist that the robot is told to have.
type command struct {
	twist    vec
	time     float64
	timedOut bool // one that was not zero has run out
}

// A stream is the rhythm in which commands come. A planner sends a smooth motion as small steps.
// Taking each at the full acceleration would make the torque a train of pulses, so it is spread
// over the time until the next.
type stream struct {
	interval float64 // the usual time between commands, s; 0 if they are no stream
	left     float64 // in which the last change is to be made, s
}

// slowestStream (s) is the longest time between commands that counts as a stream.
const slowestStream = 0.15

func (s *stream) note(gap float64, changed bool) {
	switch {
	case gap > slowestStream || gap < 0:
		s.interval = 0
	case s.interval == 0:
		s.interval = gap
	default:
		s.interval += (gap - s.interval) / 8
	}
	if changed {
		s.left = s.interval
	}
}

// Command asks for a twist, as of the time sent, and cancels any trajectory. The error says why
// the twist is not in force. One that is not finite counts as a command to stop.
func (c *Controller) Command(sent float64, twist model.Twist) error {
	const largest = 1e6 // far above any limit, and safe to square
	c.abort("cancelled by cmd_vel")
	c.stream.note(sent-c.command.time, twist != c.command.twist)
	c.command = command{time: sent}
	if !twist.IsFinite() {
		return errors.New("it holds NaN or infinity, so the robot stops")
	}
	if err := c.barred(); err != nil {
		return err
	}
	c.command.twist = twist.Scale(largest / max(largest, math.Abs(twist.X), math.Abs(twist.Y), math.Abs(twist.Yaw)))
	return nil
}

// cruise returns the setpoint for the commanded twist over a step of h seconds, dt seconds after
// the last one.
func (c *Controller) cruise(dt, h float64) setpoint {
	r, l, goal := &c.ramp, &c.config.Limits, c.command.twist
	r.advance(dt)
	if goal != (vec{}) {
		goal = c.possible(l.permitted(goal))
		goal = goal.Scale(1 / max(1, c.excess(goal)))
	}
	if goal == (vec{}) || c.pushing.lame {
		r.aim(l, vec{}, h, 0)
	} else {
		// On a computer that stalls, a torque may be held for that long. It must not overshoot.
		r.aim(l, goal, h, max(c.stream.left, c.samples.stall))
	}
	c.stream.left = max(0, c.stream.left-h)

	if l.Jerk.IsSet() {
		// An acceleration that can only turn slowly may swing wide. The limits on speed come first.
		next := plus(r.twist, h, r.accel)
		if over := c.excess(next) / max(1, c.excess(r.twist)); over > 1 {
			change := next.Scale(1 / over).Sub(r.twist)
			r.accel = change.Scale(l.reach(r.twist, change, h) / h)
		}
	}
	if c.waiting() {
		c.await()
	}
	return setpoint{r.twist, r.accel, r.twist, goal}
}
