package drivelog

import (
	"fmt"
	"math"

	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
)

// A steeringCheck watches a steering joint's angles for signs that they are not the wheel's, in radians.
type steeringCheck struct {
	joint   model.SteeringJoint
	degrees table.DegreeCheck

	samples, beyond int     // the second are well outside the joint's range
	furthest        float64 // of those, as the driver gave it
}

func newSteeringCheck(joint model.SteeringJoint) steeringCheck {
	const fastestServo = 50 // rad/s
	return steeringCheck{joint: joint, degrees: table.DegreeCheck{MaxRate: fastestServo}}
}

// add notes the model's angle (rad) at the time t (s).
func (c *steeringCheck) add(t, angle float64) {
	const margin = 0.35 // rad, for an offset that is not calibrated yet
	given := c.joint.ToDriver(angle)
	c.degrees.Add(t, given)
	if c.samples++; math.Abs(model.WrapAngle(angle)) > c.joint.Range+margin {
		if c.beyond++; math.Abs(given) > math.Abs(c.furthest) {
			c.furthest = given
		}
	}
}

func (c *steeringCheck) warning() string {
	if 100*c.beyond <= c.samples {
		return ""
	}
	return fmt.Sprintf("the steering joint %q reads as much as %.3g rad, but it steers only %.3g rad either way; "+
		"give the wheel's angle in radians, and check steering_offset_deg and steering_limit_deg", c.joint.Joint, c.furthest, c.joint.Range)
}
