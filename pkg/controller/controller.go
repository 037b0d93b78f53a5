package controller

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

// A Controller turns commands and wheel samples into an output for each wheel. It is for one
// goroutine. Times are in seconds on any one clock of the caller's.
type Controller struct {
	*chassis
	config     Config
	calibrated bool
	motorLag   float64 // the wheels' mean, s

	// What is measured and estimated.
	samples    sampler
	silent     int     // a wheel without samples, or -1
	clock      float64 // the sum of the steps, s
	roughness  roughness
	resolution float64 // of the encoders, or that which their roughness amounts to; m at the rim
	gains      gains
	response   float64 // the time constant of the speed loop at its full gain, s
	state      motion
	orders     orders
	catching   catching
	lastLead   float64
	dynamics   *dynamics // nil for a robot without a body
	learner    learner
	unfitUntil float64 // the clock time before which the motion says nothing of the load
	locator    locator

	// What is asked.
	command  command
	stream   stream
	ramp     ramp
	follower follower
	goal     vec // of the last setpoint

	// What stands in the way.
	allocator allocator
	traction  traction
	limited   bool
	pushing   pushing
	rest      resting
	guard     guard
	hearing   hearing
	stopped   bool
	fault     *Fault
	faultTime float64
	dampers   []damper
	check     *wiringCheck
	wiring    *Wiring
}

var (
	errStopped  = errors.New("the robot is stopped until it is released")
	errChecking = errors.New("a wiring check is running")
)

// New returns a Controller that has had no samples yet, or says why the robot cannot be driven.
func New(robot *model.Robot, config Config) (*Controller, error) {
	if err := config.check(robot); err != nil {
		return nil, err
	}
	b := newChassis(robot)
	n := len(b.wheels)
	c := &Controller{
		chassis: b, config: config, calibrated: robot.Spec().Calibration != nil,
		samples: newSampler(b), orders: newOrders(), learner: newLearner(config.Latency), locator: newLocator(),
		allocator: newAllocator(b), rest: resting{drift: make([]float64, n)}, guard: newGuard(b), dampers: make([]damper, n),
		traction: traction{room: make([]float64, n), allowed: math.Inf(1)},
	}
	for _, w := range b.wheels {
		c.motorLag += w.MotorLag / float64(n)
	}
	if robot.NeedBody() == nil {
		c.dynamics = newDynamics(b)
	}
	c.tune()
	return c, c.Configure(config)
}

// Configure changes the settings, but for the mode, while the robot drives. A trajectory is
// fitted to the new limits. Switching off the learning goes back to the robot file.
func (c *Controller) Configure(config Config) error {
	if config.Mode != c.config.Mode {
		return errors.New("the mode cannot change; make a new controller")
	}
	if err := config.check(c.robot); err != nil {
		return err
	}
	if c.config.LearnLoad && !config.LearnLoad && c.dynamics != nil {
		c.unlearn()
	}
	refit := config.Limits != c.config.Limits || config.Traction != c.config.Traction
	c.config, c.traction.given = config, nil
	if config.Traction.IsSet() && c.dynamics != nil {
		c.traction.given = c.grips(config.Traction.Max(), max(config.Limits.Acceleration, config.Limits.Deceleration))
	}
	if refit {
		c.replan()
	}
	return nil
}

func (c *Controller) unlearn() {
	c.dynamics.learned, c.learner = [unknowns]float64{}, newLearner(c.config.Latency)
	c.dynamics.weigh()
}

// barred returns why the robot may not be driven, if it may not.
func (c *Controller) barred() error {
	switch {
	case c.fault != nil:
		return c.fault
	case c.stopped:
		return errStopped
	case c.check != nil:
		return errChecking
	}
	return nil
}

// Stop brakes at the deceleration limit and holds the robot still, until [Controller.Release].
func (c *Controller) Stop() {
	c.stopped, c.command = true, command{}
	c.abort("the robot was told to stop")
	c.endCheck(errStopped)
}

// Release ends a Stop and any Fault. Only a new command moves the robot.
func (c *Controller) Release() {
	if c.fault != nil {
		c.samples.steps, c.traction.allowed, c.traction.skids = 0, math.Inf(1), 0
	}
	c.stopped, c.fault = false, nil
}

// Rewind is for a clock that has gone back to now. It drops the command and the trajectory from
// before, and starts afresh with the next samples.
func (c *Controller) Rewind(now float64) {
	c.command, c.samples.steps, c.locator.known = command{}, 0, false
	c.abort("the clock went backwards")
	for i := range c.samples.tracks {
		t := &c.samples.tracks[i]
		t.arrival = min(t.arrival, now)
	}
}

// Measure takes one wheel's sample, which arrived now. It reports whether the sample counts: one
// without a finite value does not, nor one that repeats the last with the same stamp.
func (c *Controller) Measure(now float64, s Sample) bool { return c.samples.add(now, s) }

// Watch runs the watchdogs. Call it often, samples or none. It returns false while some wheel has
// no samples: the output must then be zero.
func (c *Controller) Watch(now float64) bool {
	const rounding = 1e-9
	if c.command.twist != (vec{}) && now-c.command.time > c.config.CommandTimeout-rounding {
		c.command = command{timedOut: true}
	}
	if f := &c.follower; f.Stage == Following {
		since := f.given
		if c.locator.known && (f.started || c.locator.fix.arrival > since) {
			since = c.locator.fix.arrival
		}
		if now-since > c.config.OdometryTimeout {
			c.abort(fmt.Sprintf("no odometry for %g s", c.config.OdometryTimeout))
		}
	}
	was := c.silent
	if c.silent = c.samples.silent(now - c.config.SampleTimeout - rounding); c.silent < 0 {
		return true
	}
	if was < 0 || c.follower.Stage == Following && now-c.follower.given > c.config.SampleTimeout {
		why := fmt.Errorf("no samples of wheel %s", c.wheels[c.silent].Name)
		c.abort(why.Error())
		c.endCheck(why)
		c.ramp, c.samples.steps = ramp{}, 0
	}
	return false
}
