package controller

import (
	"errors"
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/envelope"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/model"
)

// A vec is three numbers along x, y and yaw. It is a twist, an acceleration or a wrench.
type vec = model.Twist

// A Controller turns commands and wheel samples into an output for each wheel. It is for one
// goroutine. Times are in seconds on any one clock of the caller's.
type Controller struct {
	// Background, if set, is how a trajectory is planned without keeping the caller waiting. It must
	// run work on another goroutine, and then done on the Controller's own. It may drop both if it
	// is called again first.
	Background func(work, done func())

	// The reference and the envelope work in twists, on body. The stages between them work on loop,
	// which is the same but for a steered robot.
	body, loop *chassis.Chassis
	config     Config
	dynamics   *dynamics // nil for a robot without a body
	gains      gains
	now        float64 // never goes back, but in Rewind

	// The stages, in the order of a step.
	feedback   feedback
	observer   observer
	monitors   *monitor.Set
	standstill standstill
	supervisor supervisor.Supervisor
	reference  reference
	steering   *steering // nil for a robot without any
	law        law
	envelope   *envelope.Envelope

	output  []float64 // the last
	torques []float64 // that it stands for, or that go with it in feed-forward mode, N m
	// injectFault lets a test falsify the output ahead of the envelope, as a bug in any stage might.
	injectFault func(output []float64)

	// What the operator has asked for.
	stopped bool
	fault   *Fault
	test    *wiringTest
	wiring  *Wiring
}

var (
	errStopped = errors.New("the robot is stopped until it is released")
	errTesting = errors.New("a wiring check is running")
)

// New returns a Controller that has had no samples yet, or says why the robot cannot be driven.
func New(robot *model.Robot, config Config) (*Controller, error) {
	if err := config.check(robot); err != nil {
		return nil, err
	}
	if config.Mode == Duty {
		var err error
		if robot, err = withTorqueLimits(robot); err != nil {
			return nil, err
		}
	}
	b := chassis.New(robot)
	loop := chassis.NewReduced(b)
	c := &Controller{
		body: b, loop: loop, config: config, now: math.Inf(-1), output: make([]float64, len(b.Wheels)), torques: make([]float64, len(b.Wheels)),
		feedback: newFeedback(loop), monitors: monitor.New(loop, config.Mode.sendsRates()), standstill: newStandstill(loop),
		steering: newSteering(b, loop),
	}
	if robot.NeedBody() == nil {
		c.dynamics = newDynamics(loop, config.Mode == Duty)
	}
	c.observer = newObserver(loop, &c.config, c.dynamics)
	c.reference = newReference(b, loop, &c.config, c.steering)
	c.law = newLaw(loop, &c.config, c.dynamics)
	c.envelope = envelope.New(b, c.envelopeSettings())
	c.tune()
	return c, c.Configure(config)
}

// Configure changes the settings, but for the mode, while the robot drives. A trajectory is
// fitted to the new limits. Switching off the learning goes back to the robot file.
func (c *Controller) Configure(config Config) error {
	if config.Mode != c.config.Mode {
		return errors.New("the mode cannot change; make a new controller")
	}
	if err := config.check(c.body.Robot); err != nil {
		return err
	}
	before := c.config
	c.config = config
	c.feedback.input.Feedback = config.Feedback
	c.observer.configure(&before)
	c.monitors.SetThreshold(monitor.FeedbackTimeout, config.SampleTimeout)
	c.monitors.SetThreshold(monitor.CommandTimeout, config.CommandTimeout)
	c.monitors.SetThreshold(monitor.Stalled, config.StallTimeout)
	c.law.configure()
	c.envelope.Configure(c.envelopeSettings())
	if config.Limits != before.Limits || config.Traction != before.Traction {
		c.replan()
	}
	return nil
}

// envelopeSettings are made of the user's settings alone, and of nothing that is measured.
func (c *Controller) envelopeSettings() envelope.Settings {
	k, l := &c.config, &c.config.Limits
	delay := k.worstLatency() + meanMotorLag(c.body) + firstPeriod
	settling := 8 / deriveGains(k, delay, 0, 0, 0).speed
	return envelope.Settings{
		Rates: k.Mode.sendsRates(), Duties: k.Mode == Duty, Speed: l.Speed, Reverse: l.ReverseSpeed.Max(), Sideways: l.SidewaysSpeed.Max(), YawRate: l.YawRate,
		Deceleration: l.Deceleration, YawAcceleration: l.YawAcceleration, Delay: delay, Settling: 0.5 + settling,
	}
}

// refusal returns why the robot may not be driven, if it may not.
func (c *Controller) refusal() error {
	switch {
	case c.fault != nil:
		return c.fault
	case c.stopped:
		return errStopped
	case c.test != nil:
		return errTesting
	}
	return nil
}

// Command asks for a twist, as of the time sent, and cancels any trajectory. The error says why
// the twist is not in force. One that is not finite counts as a command to stop.
func (c *Controller) Command(sent float64, twist model.Twist) error {
	const largest = 1e6 // far above any limit, and safe to square
	err := c.refusal()
	if !twist.IsFinite() {
		err = errors.New("it holds NaN or infinity, so the robot stops")
	}
	if err != nil {
		twist = vec{}
	}
	c.reference.abort("cancelled by cmd_vel")
	c.reference.order(sent, twist.Scale(largest/max(largest, math.Abs(twist.X), math.Abs(twist.Y), math.Abs(twist.Yaw))))
	return err
}

// Stop brakes at the deceleration limit and holds the robot still, until [Controller.Resume] or
// [Controller.Release].
func (c *Controller) Stop() {
	c.stopped = true
	c.reference.drop("the robot was told to stop")
	c.endTest(errStopped)
}

// Resume ends a Stop, and leaves any Fault. Only a new command moves the robot.
func (c *Controller) Resume() { c.stopped = false }

// ClearFault ends any Fault, and leaves a Stop. Only a new command moves the robot.
func (c *Controller) ClearFault() {
	if c.fault != nil {
		c.fault = nil
		c.envelope.Clear()
	}
}

// Release ends a Stop and any Fault. Only a new command moves the robot.
func (c *Controller) Release() {
	c.Resume()
	c.ClearFault()
}

// Rewind is for a clock that has gone back to now. It drops the command and the trajectory from
// before, and starts afresh with the next samples.
func (c *Controller) Rewind(now float64) {
	c.now = now
	c.reference.drop("the clock went backwards")
	c.reference.locator.known = false
	c.feedback.rewind(now)
	c.observer.rewind(now)
}

// tick takes the caller's time.
func (c *Controller) tick(now float64) {
	const jitter = 1.0 // s; a clock that goes back by more has started again
	if now > c.now && now <= math.MaxFloat64 {
		c.now = now
	} else if now < c.now-jitter && now >= -math.MaxFloat64 {
		c.Rewind(now)
	}
}

// Measure takes one joint's sample, which arrived now. It reports whether the sample counts: one
// without a finite value does not, nor one that repeats the last with the same stamp.
func (c *Controller) Measure(now float64, s Sample) bool {
	if c.tick(now); c.now-c.feedback.lastAccepted > c.config.SampleTimeout {
		c.Watch(now) // the caller may have been held up for all that time
	}
	return c.feedback.add(c.now, s)
}
