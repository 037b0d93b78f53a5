package floorfit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// mirroredRollers returns the wheels whose rollers slant the other way to the robot file's, if that explains
// the logs, and whether the given wiring explains them about as well.
//
// It predicts each wheel's travel from the true motion. The other way round would not do, since
// four mirrored Mecanum wheels on a square show nothing of a turn.
func (w *windows) mirroredRollers(wires wiring) (wheels []int, asGood bool) {
	// Each has the rims' travel in every window, as a share of the window's, wheel after wheel.
	var measured, rewired, filed, mended []float64
	for i, wheel := range w.robot.Wheels() {
		if wheel.Steering.Joint != "" {
			return nil, false
		}
		own, predicted := w.measuredTravel(i, 1), w.predictedTravel(wheel)
		measured, filed = append(measured, own...), append(filed, predicted...)
		rewired = append(rewired, w.measuredTravel(wires[i].column, wires[i].sign)...)
		wheel.RollerAngle *= -1
		if other := w.predictedTravel(wheel); unexplainedBy(other, own) < unexplainedBy(predicted, own)/2 {
			wheels, predicted = append(wheels, i), other
		}
		mended = append(mended, predicted...)
	}
	before, after, ifRewired := unexplainedBy(filed, measured), unexplainedBy(mended, measured), unexplainedBy(filed, rewired)
	if after > min(before/4, before-2*sound, hopeless, 2*ifRewired+sound/10) {
		return nil, false
	}
	return wheels, ifRewired < 2*after+sound/10
}

func (w *windows) measuredTravel(wheel int, sign float64) (shares []float64) {
	for _, k := range w.all {
		angle := 0.0
		for _, piece := range k.pieces {
			angle += piece.travel[wheel]
		}
		if !k.noHeading {
			shares = append(shares, sign*angle*w.robot.Wheel(wheel).Radius/k.rolled)
		}
	}
	return shares
}

// predictedTravel follows from the contact's velocity along the axis of the roller on the floor.
func (w *windows) predictedTravel(wheel model.Wheel) (shares []float64) {
	for _, k := range w.all {
		if !k.noHeading {
			along := k.swept.At(model.Pose{X: wheel.X, Y: wheel.Y, Yaw: wheel.Heading + wheel.RollerAngle}).X
			shares = append(shares, along/math.Cos(wheel.RollerAngle)/k.rolled)
		}
	}
	return shares
}

// unexplainedBy returns the share of y's square that no positive multiple of x explains.
func unexplainedBy(x, y []float64) float64 {
	if product := floats.Dot(x, y); product > 0 {
		return max(0, 1-product*product/(floats.Dot(x, x)*floats.Dot(y, y)))
	}
	return 1
}

// explainRollers says which wheels are mirrored, and what to do.
func explainRollers(r *model.Robot, wheels []int) string {
	var names, keys []string
	for i, wheel := range r.Wheels() {
		if slices.Contains(wheels, i) {
			names = append(names, fmt.Sprintf("%q", wheel.Name))
			keys = append(keys, fmt.Sprintf("robot.wheels.%s.roller_angle_deg to %.4g", wheel.Name, -wheel.RollerAngle*180/math.Pi))
		}
	}
	return fmt.Sprintf("the rollers of %s slant the other way, as on Mecanum wheels that are mounted in the mirrored pattern. "+
		"Seen from above, the top rollers of four wheels should form an X: exchange left and right wheels until they do. "+
		"To keep them as they are, set %s", strings.Join(names, ", "), strings.Join(keys, ", "))
}
