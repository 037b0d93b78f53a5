package controller

import (
	"fmt"
	"slices"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/model"
)

// A Cause is what is wrong with a wheel, or with the robot.
type Cause int

// The causes.
const (
	Stalled   Cause = iota + 1 // it does not count, although the others say that it turns
	SpinsFree                  // it turns without moving the robot
	WrongWay                   // it turns against its command
	Lifted                     // every driven wheel spins free
	Runaway                    // the robot, or in velocity mode a wheel, stays too fast
	Shakes                     // the torques swing from limit to limit
)

var causes = [...]Cause{monitor.Stands: Stalled, monitor.SpinsFree: SpinsFree, monitor.Reversed: WrongWay, monitor.Lifted: Lifted, monitor.TooFast: Runaway}

// A Fault is why a Controller has stopped the robot, and keeps it stopped until it is cleared. It is
// something that a person must mend.
type Fault struct {
	Wheel string // "" if it is the whole robot's
	Cause Cause
}

func (f *Fault) Error() string {
	switch {
	case f.Cause == Stalled:
		return fmt.Sprintf("wheel %s is stalled while the others say that it turns: its encoder is not connected, or it is jammed", f.Wheel)
	case f.Cause == SpinsFree:
		return fmt.Sprintf("wheel %s spins free: it has no grip, is off the ground or has come loose", f.Wheel)
	case f.Cause == WrongWay:
		return fmt.Sprintf("wheel %s turns the wrong way: its motor or encoder is reversed or swapped with another, or it is pushed harder than it can hold", f.Wheel)
	case f.Cause == Runaway && f.Wheel != "":
		return fmt.Sprintf("runaway: wheel %s turns far faster than it is told to; check that its driver takes rad/s, and gear_ratio", f.Wheel)
	case f.Cause == Runaway:
		return "runaway: the robot stayed over 1.1 times its speed limit; its motors are reversed or too strong, or a slope or a push is too much for them"
	case f.Cause == Shakes:
		return "the robot shakes at its torque limit: the latency is far more than stated, the motors are far stronger than effort_scale says, or bandwidth is too high"
	}
	return fmt.Sprintf("wheel %s spins free, and so do the others: the robot is lifted, has no grip, or is far lighter than its file says", f.Wheel)
}

// index returns that of the fault's wheel, or -1.
func (f *Fault) index(b *chassis.Chassis) int {
	return slices.IndexFunc(b.Wheels, func(w model.Wheel) bool { return w.Name == f.Wheel })
}
