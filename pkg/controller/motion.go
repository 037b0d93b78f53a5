package controller

import "omnidrive/pkg/internal/algebra"

// A motion is the observer's state. In the base frame, and with a as the model's acceleration:
//
//	offset' = twist      twist' = a + disturbance      disturbance' = 0
//
// The offset is linear in the wheels' angles, so an encoder's rounding never adds up in it.
type motion struct {
	offset      vec // from where the encoders last said the robot was
	twist       vec
	disturbance vec // the acceleration that the model does not explain
}

// predict lets dt pass, in which a adds speed to the twist and distance to the offset.
func (m *motion) predict(dt float64, speed, distance vec) {
	m.offset = algebra.Plus(algebra.Plus(m.offset.Add(distance), dt, m.twist), dt*dt/2, m.disturbance)
	m.twist = algebra.Plus(m.twist.Add(speed), dt, m.disturbance)
}

// A correction is the observer's gains for one step.
type correction struct{ offset, twist, disturbance float64 }

// correction places the observer's poles, for a step of any length.
func (g *gains) correction(dt float64) correction {
	lost := func(pole float64) float64 { // 1 - exp(-pole dt)
		x := pole * dt
		return 1 - 1/(1+x*(1+x/2))
	}
	quick, slow := lost(g.observer), lost(g.disturbance)
	all := quick * quick * slow
	return correction{1 - (1-quick)*(1-quick)*(1-slow), (quick*(quick+2*slow) - 1.5*all) / dt, all / (dt * dt)}
}

// correct moves m towards a measured offset of zero.
func (m *motion) correct(k correction) {
	innovation := m.offset
	*m = motion{
		innovation.Scale(1 - k.offset), algebra.Plus(m.twist, -k.twist, innovation), algebra.Plus(m.disturbance, -k.disturbance, innovation),
	}
}
