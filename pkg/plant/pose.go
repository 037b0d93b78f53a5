package plant

import "math"

// smallTurn (rad) is the largest angle whose sine and cosine the series below give to the
// last bit.
const smallTurn = 0.01

// A heading remembers the sine and cosine of a recent yaw.
type heading struct{ yaw, sin, cos float64 }

// advance moves the pose through a step. The one arc that has the effect of a changing
// twist is its Magnus expansion, taken here to fourth order.
func (p *Plant) advance(s *State, m *motion) {
	arc := m.travel
	if p.calibrated {
		arc = p.robot.ActualStep(arc, arc.Scale(1/m.h))
	}
	k, from, to := m.h*m.h*(1.0/12), s.twist, m.twist
	arc.X += k * (to.Yaw*from.Y - from.Yaw*to.Y)
	arc.Y += k * (from.Yaw*to.X - to.Yaw*from.X)

	half := arc.Yaw / 2
	if half*half > smallTurn*smallTurn {
		s.Pose = s.Pose.Advance(arc)
		return
	}
	// The same, without a call of Sincos in every short step.
	h, halfway := &s.heading, s.Pose.Yaw+half
	turn := halfway - h.yaw
	if !(turn*turn <= smallTurn*smallTurn) {
		h.yaw, turn = halfway, 0
		h.sin, h.cos = math.Sincos(halfway)
	}
	t2, chord := turn*turn, sinc(half*half)
	sin, cos := turn*sinc(t2), 1-t2*(1.0/2-t2*(1.0/24-t2*(1.0/720)))
	x, y := chord*(cos*arc.X-sin*arc.Y), chord*(sin*arc.X+cos*arc.Y)
	s.Pose.X += h.cos*x - h.sin*y
	s.Pose.Y += h.sin*x + h.cos*y
	s.Pose.Yaw += arc.Yaw
}

// sinc returns sin(x)/x for a small x, given x².
func sinc(x2 float64) float64 { return 1 - x2*(1.0/6-x2*(1.0/120)) }
