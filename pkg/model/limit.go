package model

import (
	"fmt"
	"math"
)

// A Limit is an upper bound that may be absent. The zero Limit is no limit.
type Limit struct {
	bound float64
	set   bool
}

// AtMost returns the Limit with the given bound. +Inf is no limit.
func AtMost(bound float64) Limit {
	if math.IsInf(bound, 1) {
		return Limit{}
	}
	return Limit{bound, true}
}

// IsSet reports whether there is a bound.
func (l Limit) IsSet() bool { return l.set }

// Max returns the bound, or +Inf if there is none.
func (l Limit) Max() float64 {
	if !l.set {
		return math.Inf(1)
	}
	return l.bound
}

// TorqueRange returns the lowest and highest torque (N m) that the wheel's
// motor gives at a rate (rad/s). The torque that drives it faster falls in a
// straight line from [Wheel.Stall] at rest to nothing at NoLoadRate; the torque
// that brakes it does not fall. Neither is over MaxTorque.
func (w *Wheel) TorqueRange(rate float64) (lowest, highest float64) {
	stall := w.MaxTorque.Max()
	driving := 0.0
	if left := 1 - math.Abs(rate)/w.NoLoadRate.Max(); left > 0 {
		driving = stall * left
		if w.Drive.StallTorque.set {
			driving = min(stall, w.Drive.StallTorque.bound*left)
		}
	}
	switch {
	case rate == 0:
		return -driving, driving
	case rate < 0:
		return -driving, stall
	}
	return -stall, driving
}

// Stall returns the torque (N m) of the wheel's motor at rest under full duty: the Drive's
// StallTorque, or else MaxTorque. Under a duty u from -1 to 1, the motor gives
//
//	Stall (u - rate / NoLoadRate)
func (w *Wheel) Stall() float64 {
	if w.Drive.StallTorque.IsSet() {
		return w.Drive.StallTorque.Max()
	}
	return w.MaxTorque.Max()
}

// NeedMotors returns an error unless every wheel has the two numbers that turn a duty into a torque.
func (r *Robot) NeedMotors() error {
	for i := range r.base.Wheels {
		if w := &r.base.Wheels[i]; math.IsInf(w.Stall(), 1) || math.IsInf(w.NoLoadRate.Max(), 1) {
			return fmt.Errorf("wheel %q cannot take a duty; give it no_load_rate in rad/s, and stall_torque or max_torque in N m, all at the wheel", w.Name)
		}
	}
	return nil
}
