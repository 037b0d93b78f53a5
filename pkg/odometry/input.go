package odometry

import (
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

// An Input is the joint input: it gathers a driver's readings into samples for [Odometer.Update].
// It aligns wheels in time, rejects outliers, tells a glitch from a restart, rebuilds the timing of
// bunched, repeated and reordered samples, and chooses between angles and rates.
//
//	for _, r := range readings {
//		input.Add(r, stamp, arrival)
//	}
//	if input.Complete() {
//		odometer.Update(input.Take())
//	}
type Input = joint.Input

// NewInput returns an Input that has had no reading.
func NewInput(r *model.Robot) *Input { return joint.New(r) }

type (
	// A Reading is what a driver says of one wheel, converted to the wheel.
	Reading = joint.Reading
	// A Sample is all the wheels at one instant. One that is held back has no travel.
	Sample = joint.Sample
	// An Anomaly is a set of things that a driver got wrong. Each can explain itself.
	Anomaly = joint.Anomaly
	// Feedback chooses between a driver's angles and its rates.
	Feedback = joint.Feedback
)

// The choices of Feedback.
const (
	AutoFeedback     = joint.Auto   // angles, unless they are absent, or stand while the rates do not
	PositionFeedback = joint.Angles // angles alone
	VelocityFeedback = joint.Rates  // rates alone
)
