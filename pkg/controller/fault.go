package controller

import "fmt"

// A Cause is what is wrong with a wheel.
type Cause int

// The causes.
const (
	Stalled   Cause = iota + 1 // it does not turn, or its encoder does not count
	SpinsFree                  // it turns without moving the robot
	WrongWay                   // it turns against its command
	Lifted                     // every driven wheel spins free
)

// A Fault is why a Controller has stopped the robot, and keeps it stopped until released.
type Fault struct {
	Wheel string
	Cause Cause
}

func (f *Fault) Error() string {
	switch f.Cause {
	case Stalled:
		return fmt.Sprintf("wheel %s is stalled: it is blocked, or its motor or encoder is not connected", f.Wheel)
	case SpinsFree:
		return fmt.Sprintf("wheel %s spins free: it has no grip, is off the ground or has come loose", f.Wheel)
	case WrongWay:
		return fmt.Sprintf("wheel %s turns the wrong way: its motor or encoder is reversed or swapped with another, or it is pushed harder than it can hold", f.Wheel)
	default:
		return fmt.Sprintf("wheel %s spins free, and so do the others: the robot is lifted, has no grip, or is far lighter than its file says", f.Wheel)
	}
}
