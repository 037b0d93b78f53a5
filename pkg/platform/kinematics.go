package platform

import (
	"fmt"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// maxCondition is the condition number of the actuators' Jacobian, made
// dimensionless, from which a pose counts as singular. It is this low because files
// round their numbers.
const maxCondition = 1e6

// Actuators is the motion of the six actuated joints: in metres for
// [Prismatic] legs, in radians for [Revolute] ones.
type Actuators struct{ Position, Rate, Accel [NumLegs]float64 }

// Actuators is the inverse kinematics: how the actuated joints move when the
// platform is in state s and its twist has the derivative accel.
func (p *Platform) Actuators(s State, accel Twist) (q Actuators, err error) {
	c, err := p.at(s.Pose.Position, s.Pose.Rotation())
	if err != nil {
		return q, err
	}
	for i := range c.legs {
		leg := &c.legs[i]
		v := leg.velocities(s.Twist)
		q.Position[i], q.Rate[i], q.Accel[i] = leg.q, v.q, leg.accelerations(s.Twist, &v, accel).q
	}
	return q, nil
}

// Jacobian returns the 6×6 matrix A that takes the twist, angular part first,
// to the actuators' rates.
func (p *Platform) Jacobian(pose Pose) (*mat.Dense, error) {
	c, err := p.at(pose.Position, pose.Rotation())
	if err != nil {
		return nil, err
	}
	return c.jacobian(), nil
}

// Knees returns where each leg's actuated joint is (world frame, m). For a
// [Prismatic] leg that is taken to be halfway.
func (p *Platform) Knees(pose Pose) (knees [NumLegs]mgl64.Vec3, err error) {
	c, err := p.at(pose.Position, pose.Rotation())
	if err != nil {
		return knees, err
	}
	for i := range c.legs {
		leg := &c.legs[i]
		upper := leg.span.Mul(0.5)
		if p.spec.LegType == Revolute {
			upper = leg.push.Cross(leg.e5)
		}
		knees[i] = p.spec.Legs[i].Base.Add(leg.span).Sub(upper)
	}
	return knees, nil
}

// A configuration is the whole mechanism at one pose.
type configuration struct {
	plate body
	legs  [NumLegs]legConfiguration
	// twistShaping holds the columns of the twist-shaping matrices T: how each leg
	// moves for a unit of each element of the platform's twist.
	twistShaping [NumLegs][dof]legMotion
}

func (p *Platform) at(position mgl64.Vec3, rotation mgl64.Mat3) (*configuration, error) {
	c := &configuration{plate: newBody(p.spec.Mass, p.spec.Inertia, rotation)}
	for i, leg := range p.spec.Legs {
		var err error
		if c.legs[i], err = p.spec.inverseKinematics(leg, position, rotation); err != nil {
			return nil, &LegError{Leg: i + 1, Err: err}
		}
		for k := range dof {
			c.twistShaping[i][k] = c.legs[i].velocities(unitTwist(k))
		}
	}
	return c, nil
}

// nonsingularAt is like at, but also refuses a pose at which the actuators'
// Jacobian is singular. It returns that Jacobian's inverse too.
func (p *Platform) nonsingularAt(pose Pose) (*configuration, *mat.Dense, error) {
	c, err := p.at(pose.Position, pose.Rotation())
	if err != nil {
		return nil, nil, err
	}
	scaled := c.jacobian()
	for i := range NumLegs {
		row := scaled.RawRowView(i)
		floats.Scale(1/max(p.size, minLength), row[:3])
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	var inverse mat.Dense
	if !(mat.Cond(scaled, 1) < maxCondition) || inverse.Inverse(c.jacobian()) != nil {
		return nil, nil, fmt.Errorf("%w: the legs' lines of action are dependent, so the platform can move with every actuator locked", ErrSingular)
	}
	return c, &inverse, nil
}

func (c *configuration) jacobian() *mat.Dense {
	a := mat.NewDense(NumLegs, dof, nil)
	for i := range NumLegs {
		for k := range dof {
			a.Set(i, k, c.twistShaping[i][k].q)
		}
	}
	return a
}
