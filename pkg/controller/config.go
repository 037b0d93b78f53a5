package controller

import (
	"cmp"
	"fmt"
	"math"

	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// A Mode is what a Controller sends to the wheels.
type Mode int

// The modes.
const (
	Torque   Mode = iota // N m; needs the robot's body and each wheel's MaxTorque
	Velocity             // rad/s, for drivers that have a speed loop of their own
	// FeedForward is Velocity for drivers that add a torque to their loop's; see
	// [Controller.FeedForward]. It needs what Torque does.
	FeedForward
	// Duty is from -1 to 1, for a PWM bridge without a current loop. It needs the robot's body, and each
	// wheel's NoLoadRate and [model.Wheel.Stall].
	Duty
)

func (m Mode) sendsRates() bool { return m == Velocity || m == FeedForward }

// MaxLatency is the longest [Config.Latency], s.
const MaxLatency = 1.0

// A Config is a Controller's settings. Start from [DefaultConfig].
type Config struct {
	Mode Mode
	// Latency is the time (s) from a wheel sample until the answer to it takes effect. At 0 it is
	// unstated: the gains start cautious, until it has been measured.
	Latency float64
	// Feedback chooses between the samples' angles and their rates.
	Feedback odometry.Feedback
	// Bandwidth (rad/s) is that of the speed loop, and every other gain follows from it. At 0
	// it is derived from the latency, the measured rate and the encoders' resolution.
	Bandwidth float64
	// LearnLoad estimates mass, inertia, centre of mass, friction and latency while driving.
	LearnLoad bool
	// MaxPush (m/s²) is the most that feedback may add to the model's own effort, to drive
	// against a slope, a push or an obstacle. Braking is not bound by it.
	MaxPush float64
	// Traction, if set, is the floor's coefficient of friction. It keeps each wheel's torque below
	// what would make it slide.
	Traction model.Limit

	Limits Limits

	CommandTimeout  float64 // s without a command, after which the robot brakes
	SampleTimeout   float64 // s without a sample of some wheel, after which the output is zero
	OdometryTimeout float64 // s without a pose, after which a trajectory is aborted
	StallTimeout    float64 // s after which a robot whose wheels do not turn waits for another command; 0 is never
	// MaxTrackingError is the distance (m) from a trajectory at which it is aborted. An error of
	// heading counts as the distance that it moves the wheels.
	MaxTrackingError float64
}

// DefaultConfig returns settings that suit an indoor robot.
func DefaultConfig() Config {
	return Config{
		LearnLoad: true, MaxPush: 3,
		Limits:         Limits{Speed: 1, YawRate: 1.5, Acceleration: 1, Deceleration: 2, YawAcceleration: 3},
		CommandTimeout: 0.5, SampleTimeout: 0.2, OdometryTimeout: 0.5, StallTimeout: 2, MaxTrackingError: 0.5,
	}
}

// worstLatency returns the latency (s) that the gains must allow for until it has been measured.
func (c *Config) worstLatency() float64 {
	const unstated = 0.1
	if c.Latency == 0 {
		return unstated
	}
	return c.Latency
}

// check returns what keeps the robot from being driven with these settings.
func (c *Config) check(robot *model.Robot) error {
	if err := cmp.Or(robot.NeedWheels(), robot.Controllability().Err()); err != nil {
		return err
	}
	if err := c.checkMode(robot); err != nil {
		return err
	}
	const tiny, huge = 1e-6, 1e9
	l, endless := &c.Limits, math.Inf(1)
	for _, f := range []struct {
		name                   string
		value, lowest, highest float64
	}{
		{"Latency", c.Latency, 0, MaxLatency},
		{"Bandwidth", c.Bandwidth, 0, huge},
		{"MaxPush", c.MaxPush, tiny, huge},
		{"Traction", c.Traction.Max(), 0, endless},
		{"CommandTimeout", c.CommandTimeout, tiny, huge},
		{"SampleTimeout", c.SampleTimeout, tiny, huge},
		{"OdometryTimeout", c.OdometryTimeout, tiny, huge},
		{"StallTimeout", c.StallTimeout, 0, huge},
		{"MaxTrackingError", c.MaxTrackingError, tiny, huge},
		{"Limits.Speed", l.Speed, tiny, huge},
		{"Limits.YawRate", l.YawRate, 0, huge},
		{"Limits.Acceleration", l.Acceleration, tiny, huge},
		{"Limits.Deceleration", l.Deceleration, tiny, huge},
		{"Limits.YawAcceleration", l.YawAcceleration, tiny, huge},
		{"Limits.ReverseSpeed", l.ReverseSpeed.Max(), 0, endless},
		{"Limits.SidewaysSpeed", l.SidewaysSpeed.Max(), 0, endless},
		{"Limits.Jerk", l.Jerk.Max(), tiny, endless},
	} {
		if !(f.value >= f.lowest && f.value <= f.highest) {
			return fmt.Errorf("%s is %g; give a number from %g to %g", f.name, f.value, f.lowest, f.highest)
		}
	}
	return nil
}

func (c *Config) checkMode(robot *model.Robot) error {
	name, known := map[Mode]string{Torque: "torque", Velocity: "velocity", FeedForward: "feedforward", Duty: "duty"}[c.Mode]
	if !known {
		return fmt.Errorf("there is no mode %d; use Torque, Velocity, FeedForward or Duty", c.Mode)
	}
	if c.Mode == Velocity {
		return nil
	}
	if err := robot.NeedBody(); err != nil {
		return fmt.Errorf("%s mode: %w; or set mode to velocity", name, err)
	}
	if c.Mode == Duty {
		if err := robot.NeedMotors(); err != nil {
			return fmt.Errorf("duty mode: %w", err)
		}
		return nil
	}
	for _, w := range robot.Wheels() {
		if !w.MaxTorque.IsSet() {
			return fmt.Errorf("%s mode: wheel %q has no max_torque; give robot.wheel.max_torque in N m at the wheel, or set mode to velocity", name, w.Name)
		}
	}
	return nil
}
