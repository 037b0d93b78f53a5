// Package floorfit holds the numerics of the odometry calibration.
//
// The unknowns are the weights of a list of terms, each a small
// [model.Calibration]. A step over the floor is linear in them, so the response
// of every term along every log is computed once, by the model's own code.
//
// A steering offset is a term too. Its response is linear only for a small change, so
// the caller prepares the logs again about each new estimate.
//
// The fit is generalised least squares. Odometry's error is a random walk, and
// a true pose has noise of its own; a Kalman filter along each log turns both
// into independent residuals, and carries their derivatives with it. One
// method therefore serves motion capture, a SLAM pose and a tape measure.
//
// Every term has a normal prior. Those of geometry are wide. Those of slip are
// chosen, group by group, by the error on logs that were left out.
package floorfit

import "omnidrive/pkg/model"

// A Stretch is an unbroken piece of a log. Its first and last steps have a
// true pose, and the first has no travel.
type Stretch []Step

// A Step is the motion since the step before.
type Step struct {
	Duration float64   // s
	Travel   []float64 // of each wheel, rad
	// Steering is each steering joint's mean angle during the step, and Steered that at its end, rad.
	Steering, Steered []float64
	Truth             model.Pose
	HasTruth          bool
	// NoHeading says that only the position of Truth was measured. [New] sets its yaw to an estimate.
	NoHeading bool
}
