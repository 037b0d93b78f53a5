package controller

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

// A Nudge is what happened when one motor alone was told to turn its wheel forwards.
type Nudge struct {
	Motor     string // the wheel whose motor was driven
	Encoder   string // the wheel whose encoder moved most, or "" if none did
	Backwards bool   // that encoder counted backwards
}

// Wiring is the result of a wiring check.
type Wiring struct {
	Nudges []Nudge // in the order of the robot file
	Err    error   // why the check ended early, if it did
	// Steering is the same for each steering joint, which was told to turn a little and come back.
	Steering []Nudge
}

// OK reports whether every motor turned its own encoder forwards.
func (w *Wiring) OK() bool {
	for _, n := range slices.Concat(w.Nudges, w.Steering) {
		if n.Encoder != n.Motor || n.Backwards {
			return false
		}
	}
	return w.Err == nil
}

// String says what each wheel did, a line for each, and what to change.
func (w *Wiring) String() string {
	var lines []string
	for _, n := range w.Nudges {
		lines = append(lines, n.Motor+": "+n.advice())
	}
	for _, n := range w.Steering {
		lines = append(lines, n.Motor+": "+n.steeringAdvice())
	}
	if w.Err != nil {
		return strings.Join(append(lines, "the check was cut short: "+w.Err.Error()), "\n")
	}
	lines = append(lines, "Encoders cannot tell the rest. Each wheel should have turned in this order, and the way that rolls it along "+
		"its heading. For one that turned the other way, flip robot.wheels.<name>.reversed.")
	if len(w.Steering) > 0 {
		lines = append(lines, "Each steering joint should then have turned to the left, unless it was at its limit there, and back. "+
			"For one that turned to the right, flip its wheel's steering_reversed.")
	}
	return strings.Join(lines, "\n")
}

func (n Nudge) advice() string {
	const backwards = "counted backwards, so that one of motor and encoder is reversed; swap the motor's leads or the encoder's channels, " +
		"or change that sign in the driver"
	switch {
	case n.Encoder == "":
		return "no encoder moved; check that its motor has power, that its encoder is connected, and robot.wheel.effort_scale and gear_ratio"
	case n.Encoder == n.Motor && !n.Backwards:
		return "ok, its own encoder counted forwards"
	case n.Encoder == n.Motor:
		return "its own encoder " + backwards
	}
	advice := fmt.Sprintf("the encoder of %s moved instead; put command_joints in the driver's order, or swap the two wheels' cables", n.Encoder)
	if n.Backwards {
		advice += "; it also " + backwards
	}
	return advice
}

func (n Nudge) steeringAdvice() string {
	switch {
	case n.Encoder == "":
		return "no steering joint moved; check that its servo has power, takes steering_commands or ~/position_commands, and is not jammed"
	case n.Encoder != n.Motor:
		return fmt.Sprintf("%s moved instead; put steering_joints in the driver's order, or swap the two servos' cables", n.Encoder)
	case n.Backwards:
		return "its position went against its command; change one of the two signs in the driver"
	}
	return "ok, its position followed"
}

// A wiringTest is one in progress.
type wiringTest struct {
	result Wiring
	time   float64   // in this part of it, s
	turned []float64 // by each wheel in this nudge, rad
	angles []float64 // of the steering joints when this nudge began, rad

	braking, returning bool // a wheel; a steering joint
	mover              int  // the wheel whose encoder moved, or -1
	impulse            float64
	damping            float64 // N m for each m/s of the mover's rim
	most               float64 // N m
}

const (
	nudgeTime   = 1.5 // s, in which the torque grows
	nudgeShare  = 0.3 // of max_torque, that it grows to
	nudgeRate   = 1.0 // rad/s, in velocity mode
	nudgeAngle  = 0.1 // rad, that counts as an answer
	longestWait = 2.0 // s, for the wheels to stop
)

// CheckWiring starts to nudge each wheel in turn, open loop, which takes up to a few seconds a
// wheel. The wheels should be off the ground. Commands are ignored meanwhile, and
// [Controller.Stop] ends it. [Controller.Wiring] has the result.
func (c *Controller) CheckWiring() error {
	switch {
	case c.stopped:
		return errStopped
	case c.test != nil:
		return errTesting
	case c.monitors.Raised(monitor.FeedbackTimeout):
		return fmt.Errorf("there are no samples of %s", c.feedback.missing())
	case c.reference.wanted() || c.reference.pending != nil || c.monitors.FastestRim() > crawl+c.monitors.SpeedNoise():
		return errors.New("the robot is being driven, or its wheels still turn; stop it first")
	}
	c.test, c.wiring = &wiringTest{turned: make([]float64, len(c.body.Wheels)), angles: make([]float64, c.body.Robot.NumSteering())}, nil
	return nil
}

// Wiring returns the result of the last wiring check, or nil while there is none.
func (c *Controller) Wiring() *Wiring { return c.wiring }

// endTest ends the wiring check, if there is one.
func (c *Controller) endTest(why error) {
	if c.test != nil {
		c.test.result.Err = why
		c.wiring, c.test = &c.test.result, nil
	}
}

// nudge sets the wiring check's next output.
func (c *Controller) nudge(m *measurement) {
	k, dst, dt := c.test, c.output, m.elapsed
	k.time += dt
	clear(dst)
	if len(k.result.Nudges) == len(c.body.Wheels) && !k.braking {
		c.nudgeSteering()
		return
	}
	if k.braking {
		c.brakeNudged()
		return
	}
	motor := len(k.result.Nudges)
	w, most := &c.body.Wheels[motor], 0.0
	k.mover = -1
	for i, travel := range m.travel {
		k.turned[i] += travel
		if turned := math.Abs(k.turned[i]); turned > max(most, nudgeAngle, 3*joint.Count(c.feedback.input, i)) {
			k.mover, most = i, turned
		}
	}
	share := min(1, k.time/nudgeTime)
	effort := nudgeShare * w.MaxTorque.Max() * share * share
	if k.mover < 0 && k.time < nudgeTime+0.25+c.config.Latency {
		if dst[motor] = min(nudgeRate, w.MaxRate.Max()); !c.config.Mode.sendsRates() {
			dst[motor], k.impulse = effort, k.impulse+effort*dt
		}
		return
	}

	nudge := Nudge{Motor: w.Name}
	if k.mover >= 0 {
		nudge.Encoder, nudge.Backwards = c.body.Wheels[k.mover].Name, k.turned[k.mover] < 0
		// The impulse over the speed is the inertia, or more where there is friction.
		speed := math.Copysign(max(math.Abs(c.monitors.Speed(k.mover)), c.monitors.SpeedNoise()), k.turned[k.mover])
		k.damping, k.most = 0.2/(c.observer.worstDeadTime()+c.feedback.hold+c.monitors.Lag())*k.impulse/speed, effort
	}
	k.result.Nudges = append(k.result.Nudges, nudge)
	k.braking, k.time = true, 0
}

// brakeNudged brings the wheels to rest after a nudge, and then goes on to the next.
func (c *Controller) brakeNudged() {
	const pause, quiet = 0.2, 5e-4 // s, m/s
	k := c.test
	if k.time < longestWait && (k.time < pause+c.config.Latency || c.monitors.FastestRim() > quiet) {
		if k.mover >= 0 && !c.config.Mode.sendsRates() {
			// The torque only ever opposes the nudge.
			c.output[len(k.result.Nudges)-1] = -algebra.Clamp(k.damping*c.monitors.Speed(k.mover), 0, k.most)
		}
		return
	}
	clear(k.turned)
	k.braking, k.time, k.impulse = false, 0, 0
	switch {
	case len(k.result.Nudges) < len(c.body.Wheels):
	case c.steering == nil:
		c.endTest(nil)
	default:
		copy(k.angles, c.steering.measured)
	}
}

// nudgeSteering turns the next steering joint for nudgeTime/2, and gives it as long to come back.
func (c *Controller) nudgeSteering() {
	const turn, answer = 0.2, 0.05 // rad
	k, s := c.test, c.steering
	copy(s.commands, k.angles)
	half := nudgeTime/2 + c.config.Latency
	if k.returning {
		if k.returning = k.time < 2*half; !k.returning && len(k.result.Steering) == len(s.joints) {
			c.endTest(nil)
		} else if !k.returning {
			k.time = 0
			copy(k.angles, s.measured)
		}
		return
	}
	j := len(k.result.Steering)
	step := min(turn, s.joints[j].Range)
	if k.angles[j]+step > s.joints[j].Range {
		step = -step
	}
	if s.commands[j] += step; k.time < half {
		return
	}
	nudge, most := Nudge{Motor: s.joints[j].Joint}, min(answer, math.Abs(step)/2)
	for i, angle := range s.measured {
		if turned := model.WrapAngle(angle - k.angles[i]); math.Abs(turned) > most {
			nudge.Encoder, nudge.Backwards, most = s.joints[i].Joint, turned*step < 0, math.Abs(turned)
		}
	}
	k.result.Steering, k.returning = append(k.result.Steering, nudge), true
}
