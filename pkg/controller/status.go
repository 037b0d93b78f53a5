package controller

import (
	"omnidrive/pkg/controller/internal/envelope"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// Status says what a Controller is doing, and what keeps it from doing as it is told.
type Status struct {
	// Reference is the twist that the robot is steered to: the command after the limits.
	Reference model.Twist
	Period    float64 // the measured time between samples, s
	Bandwidth float64 // of the speed loop, rad/s

	Fault    *Fault // nil if there is none
	Silent   string // a wheel or steering joint without samples, for which the output is zero; or ""
	Stopped  bool   // by Stop
	TimedOut bool   // the last command ran out while it asked for motion
	Checking bool   // a wiring check is running
	Limited  bool   // the motors or the floor cannot give what is asked
	Blocked  bool   // something holds the robot, and its force has folded back
	Unheard  bool   // the commands are unacknowledged: the driver reports next to no torque, although it is sent some
	Skidding bool   // wheels have just lost their grip, so the robot gains speed more gently for a while
	// Still is whether the robot is neither asked to move nor moving.
	Still bool

	State    string // the supervisor's, such as "active"
	Stalled  string // a wheel that has not turned for Config.StallTimeout, so the robot waits for another command; or ""
	Slipping string // the wheel that began the skid, or ""
	Aliased  string // a wheel whose encoder wraps so often that this limits the speed; or ""
	// StuckSteering is a steering joint that does not go where it is told, so the robot stops and waits for it; or "".
	StuckSteering string
	// Overridden is whether the safety envelope brakes the robot, without a Fault: it has missed the
	// deadline of a stop, or rolls too fast without power.
	Overridden bool
	// EffortsIgnored is whether the driver has ceased to report its torques, although the robot answers them.
	EffortsIgnored bool
	// Late is whether the measured latency, which [Controller.Load] gives, is far over the stated one.
	Late bool
	// Anomaly is what the samples of the last step have shown to be wrong with the driver, and
	// AnomalyWheel the index of the wheel in question.
	Anomaly      odometry.Anomaly
	AnomalyWheel int
}

// Status returns the state as of the last call.
func (c *Controller) Status() Status {
	r, k, state := &c.reference, c.monitors, c.supervisor.State()
	s := Status{
		Period: c.feedback.period(), Bandwidth: c.gains.speed, State: state.String(),
		Fault: c.fault, Stopped: c.stopped, TimedOut: r.command.timedOut, Checking: c.test != nil,
		Anomaly: c.feedback.anomaly, AnomalyWheel: c.feedback.wheel,
	}
	const noticeable = 0.02 // s
	s.Late = c.observer.latency.delay-c.observer.motorLag > 2*c.config.Latency+noticeable
	if k.Raised(monitor.FeedbackTimeout) {
		s.Silent = c.feedback.names[c.feedback.input.Missing()]
		return s
	}
	if state.ClosedLoop() && c.fault == nil {
		s.Reference, s.Limited, s.Blocked = r.ramp.twist, c.law.limited, k.Raised(monitor.Blocked)
		s.Skidding, s.Unheard, s.EffortsIgnored = k.Slipping(), c.unacknowledged(), k.EffortsImplausible()
		s.Overridden = c.envelope.Tripped() == envelope.StopDeadline || c.envelope.Tripped() == envelope.Overspeed
		if k.Raised(monitor.Stalled) {
			s.Stalled = c.body.Wheels[k.Obstacle().Wheel].Name
		}
		if k.Raised(monitor.StuckSteering) {
			s.StuckSteering = c.steering.joints[k.StuckJoint()].Joint
		}
		if s.Skidding {
			s.Slipping = c.body.Wheels[k.SlipWheel()].Name
		}
		if r.aliasing >= 0 {
			s.Aliased = c.body.Wheels[r.aliasing].Name
		}
		if r.follower.started { // as of the stated latency, which unlike the learned one is steady
			s.Reference = algebra.Plus(s.Reference, c.config.Latency-r.follower.deadTime, r.ramp.accel)
		}
	}
	const creep = 0.002 // m/s
	s.Still = s.Reference == vec{} && r.command.twist == vec{} && c.test == nil && state != supervisor.Starting &&
		k.FastestRim() < creep+k.SpeedNoise()/4
	return s
}

// Load returns what the controller believes of the robot: the file's numbers, with what it has
// learned. It is false for a robot without a body.
func (c *Controller) Load() (Load, bool) {
	if c.dynamics == nil {
		return Load{}, false
	}
	l := c.dynamics.load()
	l.Latency = max(0, c.observer.latency.delay-c.observer.motorLag+c.dynamics.learned[byDelay])
	l.Drive.Stiction = c.law.stiction.mean()
	return l, true
}
