package controller

import (
	"slices"
	"strconv"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
)

// saturationDelay (s) is how long the motors must be saturated before that is reported.
const saturationDelay = 0.5

// health holds all that the node may have to say, in the log and in /diagnostics.
type health struct {
	fault, silent, unacknowledged         *ros.Condition
	stopped, eStopped, timedOut, checking *ros.Condition
	stalled, aliased, overridden, late    *ros.Condition
	efforts, senders, controllers         *ros.Condition
	limited, blocked, skidding            *ros.Condition
	stuckSteering                         *ros.Condition
	wrongType, sideways, tight, spin      *ros.Condition
	oldCommand, earlyCommand              *ros.Condition
	slowed, aborted, rewound, ending      *ros.Condition

	unsaturatedAt float64 // when the motors were last unsaturated
	state         string  // the supervisor's, as last reported
}

func (c *node) startHealth() {
	h := &c.health
	h.fault, h.silent, h.unacknowledged = c.NewCondition(ros.Error), c.NewCondition(ros.Error), c.NewCondition(ros.Error)
	h.stuckSteering = c.NewCondition(ros.Error)
	for _, warning := range []**ros.Condition{
		&h.stopped, &h.timedOut, &h.limited, &h.blocked, &h.skidding, &h.wrongType, &h.sideways, &h.tight, &h.spin,
		&h.oldCommand, &h.earlyCommand, &h.slowed, &h.aborted, &h.rewound,
		&h.eStopped, &h.stalled, &h.aliased, &h.overridden, &h.late, &h.efforts, &h.senders, &h.controllers,
	} {
		*warning = c.NewCondition(ros.Warn)
	}
	h.checking, h.ending = c.NewCondition(ros.Info), c.NewCondition(ros.Info)
	c.OnDiagnostics(c.describe)
}

// risingEdge clears a condition that does not hold, and reports whether one that does is new.
func risingEdge(condition *ros.Condition, holds bool) bool {
	if !holds {
		condition.Clear()
	}
	return holds && !condition.Active()
}

// report says what has changed. It allocates nothing while nothing has.
func (c *node) report() {
	h, s := &c.health, c.control.Status()
	if s.State != h.state {
		h.state = s.State
		c.ReportSoon()
	}
	if s.Silent == "" {
		h.silent.Clear()
	}
	if risingEdge(h.fault, s.Fault != nil) {
		h.fault.Raise("%v; the robot is stopped until ~/clear_fault is called, or ~/stop with false", s.Fault)
	}
	if risingEdge(h.unacknowledged, s.Unheard) {
		h.unacknowledged.Raise("joint_states reports next to no effort, so the commands do not reach the motors, or those are switched off")
	}
	if s.EffortsIgnored && !h.efforts.Renew() {
		h.efforts.Flash("joint_states has ceased to report efforts, although the motors work; they are ignored until they come back")
	}
	if risingEdge(h.eStopped, c.stops.byTopic) {
		h.eStopped.Raise("stopped by e_stop: braking and holding still until it is false")
	}
	if risingEdge(h.stopped, c.stops.byService) {
		h.stopped.Raise("stopped by ~/stop: braking and holding still until it is called with false")
	}
	if risingEdge(h.timedOut, s.TimedOut) {
		h.timedOut.Raise("no cmd_vel within cmd_vel_timeout (%g s): braking and holding still", c.settings.CommandTimeout)
	}
	if risingEdge(h.checking, s.Checking) {
		h.checking.Raise("checking the wiring: each wheel is nudged in turn")
	}
	c.wheels.anomalies.Report(s.Anomaly, s.AnomalyWheel)
	c.reportMotion(&s)
	c.reportProgress()
	c.answerWiring()
}

// reportMotion says what keeps the robot from moving as it is told.
func (c *node) reportMotion(s *controller.Status) {
	h := &c.health
	if s.Blocked && s.Stalled == "" && !h.blocked.Renew() { // it comes and goes with each retry
		h.blocked.Flash("something holds the robot back, or its motors have no power, so it pushes only gently")
	} else if s.Stalled != "" {
		h.blocked.Clear()
	}
	if risingEdge(h.stalled, s.Stalled != "") {
		h.stalled.Raise("wheel %s is stalled: it has not turned for stall_timeout (%g s). The robot is blocked, the command is within the "+
			"driver's dead band, or the motor or its encoder is off; it rests until the command goes to zero or changes", s.Stalled, c.settings.StallTimeout)
	}
	if s.StuckSteering != "" && !h.stuckSteering.Renew() {
		h.stuckSteering.Flash("steering joint %s is stuck: it does not go where it is told, so the robot stops and waits for it. "+
			"It is jammed or at an end stop, its servo has no power or no commands, or its position is reversed or frozen", s.StuckSteering)
	}
	if risingEdge(h.skidding, s.Skidding) {
		h.skidding.Raise("the wheels skid or disagree, starting with %s, so the robot gains speed more gently; if the floor is slippery, set traction", s.Slipping)
	}
	if s.Aliased != "" && !h.aliased.Renew() {
		h.aliased.Flash("the speed is capped: any faster, and the angle of wheel %s would wrap too often to be followed at %.0f Hz; "+
			"check angle_wrap and gear_ratio, publish joint_states faster, or set position_feedback to false", s.Aliased, 1/s.Period)
	}
	if risingEdge(h.overridden, s.Overridden) {
		h.overridden.Raise("the robot did not stop in time, or rolls too fast, so it is braked passively")
	}
	if risingEdge(h.late, s.Late) {
		load, _ := c.control.Load()
		h.late.Raise("the latency measures %.2f s, but latency is %g; the gains now allow for it, and will from the start if it is set",
			load.Latency, c.settings.Latency)
	}
	if !s.Limited || s.Skidding {
		h.unsaturatedAt = c.wheels.time
	}
	if risingEdge(h.limited, c.wheels.time-h.unsaturatedAt > saturationDelay) {
		h.limited.Raise("the motors or the limit on traction cannot give what is asked, so the robot goes more slowly")
	}
}

func (c *node) reportSilence() {
	switch silent := c.health.silent; {
	case silent.Active():
	case c.wheels.nameMismatch != "":
		silent.Raise("no joint_states of the wheels, so the output is zero: %s", c.wheels.nameMismatch)
	case c.wheels.named && slices.Contains(c.settings.steeringJoints, c.control.Status().Silent):
		silent.Raise("the output is zero, since %s", nodekit.MissingSteering(c.control.Status().Silent))
	default:
		silent.Raise("no new, finite sample of wheel %s on joint_states within joint_states_timeout (%g s), so the output is zero%s",
			c.control.Status().Silent, c.settings.SampleTimeout, c.whyUnusable())
	}
}

// whyUnusable says what is wrong with the samples that do come, if any do.
func (c *node) whyUnusable() string {
	switch w := &c.wheels; {
	case c.now()-w.arrival > c.settings.SampleTimeout || !w.named:
		return ""
	case w.unusable >= 0:
		return ": " + c.settings.feedback.Unusable(c.robot.Wheel(w.unusable).Name).Error()
	case w.stampStuck:
		return ": the messages repeat one stamp; if the driver is sound but for that, set stamp_on_arrival"
	}
	return ": messages come, but lack that wheel, or its angle jumps all the time"
}

// describe gives the values of the diagnostics.
func (c *node) describe(add func(key, value string)) {
	number := func(key string, x float64) { add(key, strconv.FormatFloat(x, 'g', 4, 64)) }
	s, progress := c.control.Status(), c.control.Progress()
	add("state", state(s, progress))
	add("supervisor", s.State)
	add("mode", c.settings.mode)
	add("cmd_vel_type", c.commands.typeName)
	number("rate", 1/s.Period)
	number("bandwidth", s.Bandwidth)
	if progress.Stage == controller.Following {
		number("tracking_error", progress.Error)
	}
	if load, ok := c.control.Load(); ok && (c.settings.mode == "torque" || c.settings.mode == nodekit.Duty) {
		number("mass", load.Body.Mass)
		number("inertia", load.Body.Inertia)
		number("com_x", load.Body.X)
		number("com_y", load.Body.Y)
		number("rolling_friction", load.RollingFriction)
		number("viscous_friction", load.ViscousFriction)
		if c.robot.Scrub() == (model.Wrench{}) {
			number("roller_friction", load.RollerFriction)
		} else {
			number("tyre_friction", load.RollerFriction)
		}
		number("stiction", load.Drive.Stiction)
		number("dead_band", load.Drive.DeadBand)
		number("gear_efficiency", 1-load.Drive.GearLoss)
		number("latency", load.Latency)
		if c.settings.mode == nodekit.Duty {
			number("battery", load.Battery)
		}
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
