package controller

import (
	"strconv"

	"omnidrive/internal/ros"
	"omnidrive/pkg/controller"
)

// limitedFor (s) is how long the motors must be at their limit before that is worth a word.
const limitedFor = 0.5

// health holds all that the node may have to say, in the log and in /diagnostics.
type health struct {
	fault, silent, unheard           *ros.Condition
	stopped, timedOut, checking      *ros.Condition
	limited, blocked, skidding       *ros.Condition
	wrongType, sideways              *ros.Condition
	oldCommand, earlyCommand         *ros.Condition
	slowed, aborted, rewound, ending *ros.Condition

	unlimitedAt float64 // when the motors last had room
}

func (c *node) startHealth() {
	h := &c.health
	h.fault, h.silent, h.unheard = c.NewCondition(ros.Error), c.NewCondition(ros.Error), c.NewCondition(ros.Error)
	for _, warning := range []**ros.Condition{
		&h.stopped, &h.timedOut, &h.limited, &h.blocked, &h.skidding, &h.wrongType, &h.sideways,
		&h.oldCommand, &h.earlyCommand, &h.slowed, &h.aborted, &h.rewound,
	} {
		*warning = c.NewCondition(ros.Warn)
	}
	h.checking, h.ending = c.NewCondition(ros.Info), c.NewCondition(ros.Info)
	c.OnDiagnostics(c.describe)
}

// arises clears a condition that does not hold, and reports whether one that does is news.
func arises(condition *ros.Condition, holds bool) bool {
	if !holds {
		condition.Clear()
	}
	return holds && !condition.Active()
}

// report says what has changed. It allocates nothing while nothing has.
func (c *node) report() {
	h, s := &c.health, c.control.Status()
	if s.Silent == "" {
		h.silent.Clear()
	}
	if arises(h.fault, s.Fault != nil) {
		h.fault.Raise("%v; the robot is stopped until ~/stop is called with false", s.Fault)
	}
	if arises(h.unheard, s.Unheard) {
		h.unheard.Raise("joint_states reports next to no effort, so the commands do not reach the motors, or those are switched off")
	}
	if arises(h.stopped, s.Stopped && !c.ending) {
		h.stopped.Raise("stopped by ~/stop: braking and holding still until it is called with false")
	}
	if arises(h.timedOut, s.TimedOut) {
		h.timedOut.Raise("no cmd_vel within cmd_vel_timeout (%g s): braking and holding still", c.settings.CommandTimeout)
	}
	if arises(h.checking, s.Checking) {
		h.checking.Raise("checking the wiring: each wheel is nudged in turn")
	}
	if arises(h.blocked, s.Blocked) {
		h.blocked.Raise("something holds the robot back, so it pushes only gently")
	}
	if arises(h.skidding, s.Skidding) {
		h.skidding.Raise("the wheels skid or disagree, so they get less torque for a while; if the floor is slippery, set traction")
	}
	if !s.Limited || s.Skidding {
		h.unlimitedAt = c.wheels.time
	}
	if arises(h.limited, c.wheels.time-h.unlimitedAt > limitedFor) {
		h.limited.Raise("the motors or the limit on traction cannot give what is asked, so the robot goes more slowly")
	}
	c.reportProgress()
	c.answerWiring()
}

func (c *node) reportSilence() {
	switch silent := c.health.silent; {
	case silent.Active():
	case c.wheels.strangers != "":
		silent.Raise("no joint_states of the wheels, so the output is zero: %s", c.wheels.strangers)
	default:
		silent.Raise("no new, finite sample of wheel %s on joint_states within joint_states_timeout (%g s), so the output is zero",
			c.control.Status().Silent, c.settings.SampleTimeout)
	}
}

// describe gives the values of the diagnostics.
func (c *node) describe(add func(key, value string)) {
	number := func(key string, x float64) { add(key, strconv.FormatFloat(x, 'g', 4, 64)) }
	s, progress := c.control.Status(), c.control.Progress()
	add("state", state(s, progress))
	add("mode", c.settings.mode)
	add("cmd_vel_type", c.commands.typeName)
	number("rate", 1/s.Period)
	number("bandwidth", s.Bandwidth)
	if progress.Stage == controller.Following {
		number("tracking_error", progress.Error)
	}
	if load, ok := c.control.Load(); ok && c.settings.mode == "torque" {
		number("mass", load.Body.Mass)
		number("inertia", load.Body.Inertia)
		number("com_x", load.Body.X)
		number("com_y", load.Body.Y)
		number("rolling_friction", load.RollingFriction)
		number("viscous_friction", load.ViscousFriction)
		number("latency", load.Latency)
	}
}

// state says in a word what the controller is doing.
func state(s controller.Status, progress controller.Progress) string {
	switch {
	case s.Silent != "":
		return "waiting"
	case s.Checking:
		return "checking"
	case s.Fault != nil:
		return "fault"
	case s.Stopped:
		return "stopped"
	case progress.Stage == controller.Following:
		return "following"
	case s.Still:
		return "idle"
	}
	return "driving"
}
