package platform

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/numeric"
)

var errOverflow = errors.New("the numbers are too large or not finite; give them in SI units")

// Efforts is the inverse dynamics: the actuators' forces (N) or torques (N m)
// that give the twist the derivative accel in state s, while the wrench load
// acts on the platform (Angeles, eq. 12.31).
func (p *Platform) Efforts(s State, accel Twist, load Wrench) (efforts [NumLegs]float64, err error) {
	c, inverse, err := p.nonsingularAt(s.Pose)
	if err != nil {
		return efforts, err
	}
	mat.NewVecDense(NumLegs, efforts[:]).MulVec(inverse.T(), c.requiredWrench(s.Twist, accel, load))
	if !numeric.Summable(efforts[:]...) {
		return [NumLegs]float64{}, errOverflow
	}
	return efforts, nil
}

// Accel is the forward dynamics: the derivative of the twist in state s under
// the actuators' efforts and the wrench load (Angeles, eq. 12.32). It is
// defined even where the actuators cannot hold the platform.
func (p *Platform) Accel(s State, efforts [NumLegs]float64, load Wrench) (Twist, error) {
	c, err := p.at(s.Pose.Position, s.Pose.Rotation())
	if err != nil {
		return Twist{}, err
	}
	return c.accel(s.Twist, efforts, load)
}

// MassMatrix returns the 6×6 mass matrix in the actuators' coordinates,
// M = A⁻ᵀ H A⁻¹ (Angeles, eq. 12.27a). The kinetic energy is q'ᵀ M q' / 2.
func (p *Platform) MassMatrix(pose Pose) (*mat.Dense, error) {
	c, inverse, err := p.nonsingularAt(pose)
	if err != nil {
		return nil, err
	}
	var m mat.Dense
	m.Product(inverse.T(), c.massMatrix(), inverse)
	return &m, nil
}

func (c *configuration) accel(t Twist, efforts [NumLegs]float64, load Wrench) (Twist, error) {
	var net, accel mat.VecDense
	net.MulVec(c.jacobian().T(), mat.NewVecDense(NumLegs, efforts[:]))
	net.SubVec(&net, c.requiredWrench(t, Twist{}, load))
	var h mat.Cholesky
	if !h.Factorize(c.massMatrix()) || h.SolveVecTo(&accel, &net) != nil || !numeric.Summable(accel.RawVector().Data...) {
		return Twist{}, errOverflow
	}
	return twistOf(accel.RawVector().Data), nil
}

// requiredWrench returns the wrench on the platform that the actuators must supply:
// Σ Tₖᵀ (the wrench that body k requires), less the load.
func (c *configuration) requiredWrench(t, accel Twist, load Wrench) *mat.VecDense {
	f := c.plate.requiredWrench(t, accel)
	sum := Twist{f.Moment.Sub(load.Moment), f.Force.Sub(load.Force)}.array()
	for i := range c.legs {
		leg := &c.legs[i]
		v := leg.velocities(t)
		a := leg.accelerations(t, &v, accel)
		for j := range leg.links {
			f := leg.links[j].requiredWrench(v.links[j], a.links[j])
			for k := range sum {
				sum[k] += f.power(c.twistShaping[i][k].links[j])
			}
		}
	}
	return mat.NewVecDense(dof, sum[:])
}

// massMatrix returns H = Σ Tₖᵀ Mₖ Tₖ.
func (c *configuration) massMatrix() *mat.SymDense {
	h := mat.NewSymDense(dof, nil)
	for row := range dof {
		for column := row; column < dof; column++ {
			sum := c.plate.momentum(unitTwist(row)).power(unitTwist(column))
			for i := range c.legs {
				for j := range c.legs[i].links {
					sum += c.legs[i].links[j].momentum(c.twistShaping[i][row].links[j]).power(c.twistShaping[i][column].links[j])
				}
			}
			h.SetSym(row, column, sum)
		}
	}
	return h
}
