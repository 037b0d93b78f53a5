package plant

import (
	"math"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

const (
	sigmoidSlope = 5   // at rest, s/rad
	sigmoidEnd   = 2   // rad/s; from here on the sigmoid is within 5e-9 of 1
	sigmoidGrid  = 128 // pieces to each rad/s
	// sigmoidStride (rad/s) is how far along the sigmoid's slope one step may take a wheel.
	sigmoidStride = 0.25
)

// sigmoidPieces holds [model.Sigmoid] from rest to its end as cubics, each with its value and
// slope at both ends. They are within 3e-8 of it, and far quicker than math.Exp.
var sigmoidPieces = func() (pieces [sigmoidEnd * sigmoidGrid][4]float64) {
	at := func(i int) (value, slope float64) {
		value = model.Sigmoid.Sign(float64(i) / sigmoidGrid)
		return value, sigmoidSlope * (1 - value*value) / sigmoidGrid
	}
	for i := range pieces {
		a, da := at(i)
		b, db := at(i + 1)
		pieces[i] = [4]float64{a, da, 3*(b-a) - 2*da - db, 2*(a-b) + da + db}
	}
	return pieces
}()

// rollSmoothly plans a step without slip under sigmoid friction. It ends the step early
// where a wheel would cross the sigmoid's slope too quickly.
func (p *Plant) rollSmoothly(s *State, in *Input, m *motion) {
	force, slowest := p.drive(s, in, m.h)
	slowest = math.Sqrt(slowest)
	if slowest > sigmoidEnd && len(s.Swivel) == 0 { // the friction is Coulomb's, unless a wheel slows
		if p.rungeKutta(s, force, m); slowest-p.rateChange(s, m) > sigmoidEnd {
			return
		}
	}
	p.rungeKuttaSmoothly(s, force, m)
	if change := p.rateChange(s, m); change > sigmoidStride && slowest-change < sigmoidEnd/2 {
		m.h *= max(0.1, 0.9*sigmoidStride/change)
		force, _ = p.drive(s, in, m.h)
		p.rungeKuttaSmoothly(s, force, m)
	}
}

// rateChange bounds how much a planned step changes any wheel's rate, rad/s.
func (p *Plant) rateChange(s *State, m *motion) float64 {
	change := m.twist.Sub(s.twist)
	return math.Sqrt(p.gearing * rigid.Dot(change, change))
}

// rungeKuttaSmoothly is rungeKutta with the relief added to the constant wrench.
func (p *Plant) rungeKuttaSmoothly(s *State, force model.Twist, m *motion) {
	if len(s.Swivel) > 0 {
		p.rungeKuttaInFull(s, force, m)
		return
	}
	var a [4]model.Twist
	v := s.twist
	for i := range a {
		driven := rigid.Times(&p.inverseMass, force.Add(p.relief(s, v)))
		stage := driven.Sub(rigid.Times(&p.drag, v).Add(rigid.Times(&p.coriolis, v).Scale(v.Yaw)))
		a[i], v = stage, s.twist.Add(stage.Scale(rungeKuttaStages[i].next*m.h))
	}
	m.combine(s, &a)
}

// relief returns the wrench by which sigmoid friction at the twist v falls short of the
// Coulomb friction that drive has counted.
func (p *Plant) relief(s *State, v model.Twist) (sum model.Twist) {
	wheels, states := p.wheels[:p.onFloor], s.wheels[:p.onFloor]
	for i := range wheels {
		w := &wheels[i]
		rate, torque := rigid.Dot(w.row, v), w.resistance
		if rate < 0 {
			rate, torque = -rate, -torque
		}
		if rate < sigmoidEnd {
			x := rate * sigmoidGrid
			c, u := &sigmoidPieces[int(x)], x-float64(int(x))
			torque *= c[0] + c[1]*u + (c[2]+c[3]*u)*(u*u)
		}
		sum = sum.Add(w.row.Scale(states[i].friction - torque))
	}
	return sum
}
