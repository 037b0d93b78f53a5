package plant

import (
	"cmp"
	"math"
	"slices"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// Under Slip contact a skid-steered robot's tyres slide by themselves, so its effective track and its
// scrub are results, and not the model's.

// leastSideWeight leaves a tyre a fifth of its grip sideways, however narrow the effective track is said to be.
const leastSideWeight = 0.04

// skidSteer gives a skid-steered robot's tyres their geometric rows, since those of J have the effective
// track. A side weight k makes the circle of friction an ellipse, √k times as wide as it is long, under
// which four equal tyres slide as the model's least squares says.
func (c *chassis) skidSteer(robot *model.Robot, wheels []wheel) {
	c.skids = slices.ContainsFunc(robot.AllWheels(), func(w model.Wheel) bool { return w.SideSlip })
	for i := 0; c.skids && i < len(wheels); i++ {
		w, t := &wheels[i], &c.tyres[i]
		sin, cos := math.Sincos(w.Heading + w.RollerAngle)
		if t.point(w, rigid.PointRow(w.X, w.Y, cos, sin)); w.SideSlip {
			t.across = t.across.Scale(math.Sqrt(max(cmp.Or(w.SideWeight, 1), leastSideWeight)))
		}
	}
}

// excessSliding returns the speed (m/s) by which wheel i slides faster than the robot's turn needs,
// given its sliding along the wheel. In a curve the turning centre moves forward, so that the tyres give
// the centripetal force. At the front axle it about doubles the rear tyres' sliding; past that the robot spins out.
func (p *Plant) excessSliding(s *State, i int, along float64) float64 {
	w, t := &p.wheels[i], &p.chassis.tyres[i]
	turn, across := p.robot.Spin().Scale(s.twist.Yaw), model.Twist{}
	if t.ordinary {
		across = rigid.PointRow(w.X, w.Y, -t.along.Y, t.along.X)
	}
	needed := math.Hypot(rigid.Dot(t.along, turn)-t.gripArm*rigid.Dot(w.row, turn), rigid.Dot(across, turn))
	return max(0, math.Hypot(along, rigid.Dot(across, s.twist))-2*needed)
}
