package controller

import "omnidrive/pkg/model"

// Status says what a Controller is doing, and what keeps it from doing as it is told.
type Status struct {
	// Reference is the twist that the robot is steered to: the command after the limits.
	Reference model.Twist
	Period    float64 // the measured time between samples, s
	Bandwidth float64 // of the speed loop, rad/s

	Fault    *Fault // nil if there is none
	Silent   string // a wheel without samples, for which the output is zero; or ""
	Stopped  bool   // by Stop
	TimedOut bool   // the last command ran out while it asked for motion
	Checking bool   // a wiring check is running
	Limited  bool   // the motors or the floor cannot give what is asked
	Blocked  bool   // something holds the robot, and it has stopped pushing hard
	Unheard  bool   // the driver reports no torque, or next to none, although it is sent some
	Skidding bool   // wheels have just lost their grip, and get less torque for a while
	// Still is whether the robot is neither asked to move nor moving.
	Still bool
}

// Status returns the state as of the last call.
func (c *Controller) Status() Status {
	s := Status{
		Period: c.samples.period, Bandwidth: c.gains.speed,
		Fault: c.fault, Stopped: c.stopped, TimedOut: c.command.timedOut, Checking: c.check != nil,
	}
	if c.silent >= 0 {
		s.Silent = c.wheels[c.silent].Name
		return s
	}
	if c.fault == nil && c.check == nil {
		s.Reference, s.Limited, s.Blocked = c.ramp.twist, c.limited, c.pushing.leaning > 0
		s.Skidding, s.Unheard = c.skidding(), c.unheard()
		if c.follower.started { // as of the stated latency, which unlike the learned one is steady
			s.Reference = plus(s.Reference, c.config.Latency-c.lastLead, c.ramp.accel)
		}
	}
	const creep = 0.002 // m/s
	s.Still = s.Reference == vec{} && c.command.twist == vec{} && c.check == nil && !c.catching.active &&
		c.fastestRim() < creep+c.guard.jitter()/4
	return s
}

// Load returns what the controller believes of the robot: the file's numbers, with what it has
// learned. It is false for a robot without a body.
func (c *Controller) Load() (Load, bool) {
	if c.dynamics == nil {
		return Load{}, false
	}
	l := c.dynamics.load()
	l.Latency = max(0, c.config.Latency+c.dynamics.learned[byDelay])
	return l, true
}
