package plant

import (
	"math"

	"omnidrive/pkg/model"
)

const (
	stillRate = 1e-9 // rad/s; a slower wheel is at rest
	// earliestStop is the least share of a step that is worth taking on its own to reach
	// the moment when a wheel stops.
	earliestStop = 1e-4
	maxSweeps    = 60
)

// casterScratch is the integrators' working space for the swivel angles.
type casterScratch struct{ at, rates, sum, end []float64 }

// roll plans a step without slip. It ends the step early where a wheel with Coulomb
// friction stops, since the friction jumps there.
func (p *Plant) roll(s *State, in *Input, h float64) motion {
	m := p.rollFreely(s, in, h)
	held := s.walls.count > 0
	if p.dry {
		share, resting := p.firstStop(s, m.twist)
		if share < 1 {
			m = p.rollFreely(s, in, h*share)
		}
		held = held || resting || share < 1
	}
	if !held {
		return m
	}
	// The correction is right to first order. After a large one, as when a wheel turns
	// back, integrate again under the friction that was found.
	free := m.twist
	if p.hold(s, &m); s.walls.count == 0 && size(m.twist) > stillSpeed && size(m.twist.Sub(free)) > 1e-5 {
		m = p.rungeKutta(s, in, m.h)
		p.hold(s, &m)
	}
	return m
}

// rollFreely integrates with each wheel's Coulomb friction fixed: against the motion if
// the wheel turns, and as it was last if the wheel is at rest.
func (p *Plant) rollFreely(s *State, in *Input, h float64) motion {
	for i := range p.wheels {
		w, ws, rate := &p.wheels[i], &s.wheels[i], s.Rates[i]
		ws.prepare(w, &p.servo, in.Rates != nil, h)
		ws.deliver(w, ws.demand.at(rate), rate+h/2*dot(w.row, s.accel))
		switch {
		case !p.dry:
			ws.friction = 0
		case math.Abs(rate) > stillRate:
			ws.friction = math.Copysign(w.resistance, rate)
		}
	}
	return p.rungeKutta(s, in, h)
}

// rungeKutta takes one classical fourth-order step under constant torques.
func (p *Plant) rungeKutta(s *State, in *Input, h float64) motion {
	force := model.Twist(in.Push)
	for i := range p.wheels {
		force = force.Add(p.wheels[i].row.Scale(s.wheels[i].torque - s.wheels[i].friction))
	}
	c := &s.casters
	copy(c.at, s.Swivel)
	clear(c.sum)
	v := s.twist
	var accel, accels, twists model.Twist
	for _, stage := range &rungeKuttaStages {
		accel = p.accel(v, c.at, force)
		accels, twists = accels.Add(accel.Scale(stage.weight)), twists.Add(v.Scale(stage.weight))
		if len(c.at) > 0 {
			p.robot.SwivelRates(c.rates, v, c.at)
			for i, rate := range c.rates {
				c.sum[i] += stage.weight * rate
				c.at[i], c.end[i] = s.Swivel[i]+stage.next*h*rate, s.Swivel[i]+h*c.sum[i]
			}
		}
		v = s.twist.Add(accel.Scale(stage.next * h))
	}
	s.accel = accel
	return motion{h: h, twist: s.twist.Add(accels.Scale(h)), travel: twists.Scale(h)}
}

// rungeKuttaStages holds each stage's weight, and how far into the step the next one is.
var rungeKuttaStages = [4]struct{ weight, next float64 }{{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}

// accel is [model.Robot.Accel] with the torques and Coulomb friction already summed into
// force, so that its cost does not grow with the wheels.
func (p *Plant) accel(v model.Twist, swivel []float64, force model.Twist) model.Twist {
	force = force.Sub(times(&p.damping, v)).Sub(model.Twist(p.robot.Bias(v, swivel)))
	if p.sigmoid {
		for i := range p.wheels {
			w := &p.wheels[i]
			force = force.Sub(w.row.Scale(w.resistance * model.Sigmoid.Sign(dot(w.row, v))))
		}
	}
	if len(swivel) > 0 {
		return p.robot.Response(swivel, model.Wrench(force))
	}
	return times(&p.mobility, force)
}

// firstStop returns the share of a step, up to 1, after which the first wheel stops on
// the way to the twist end, and whether any wheel is as good as at rest at its start.
func (p *Plant) firstStop(s *State, end model.Twist) (share float64, resting bool) {
	share = 1
	for i := range p.wheels {
		from, to := s.Rates[i], dot(p.wheels[i].row, end)
		switch {
		case p.wheels[i].resistance == 0:
		case math.Abs(from) <= stillRate:
			resting = true
		case from*to > 0:
		case from/(from-to) < earliestStop:
			resting = true
		default:
			share = min(share, from/(from-to))
		}
	}
	return share, resting
}

// hold corrects a step by the constant forces of stiction and of the walls. It finds
// them by projected Gauss-Seidel: each in turn takes the value, within its bounds, that
// brings its own speed at the end of the step nearest to zero.
func (p *Plant) hold(s *State, m *motion) {
	mobility := p.wallMobility(s)
	v := m.twist
	for range maxSweeps {
		change := s.walls.resist(&v, &mobility, m.h)
		for i := 0; p.dry && i < len(p.wheels); i++ {
			w, ws := &p.wheels[i], &s.wheels[i]
			response := times(&mobility, w.row).Scale(m.h)
			yield := dot(w.row, response)
			if yield <= 0 {
				continue
			}
			friction := clamp(ws.friction+dot(w.row, v)*(1/yield), w.resistance)
			correction := response.Scale(ws.friction - friction)
			v, ws.friction = v.Add(correction), friction
			change += size(correction)
		}
		if change < stillSpeed/10 {
			break
		}
	}
	m.travel = m.travel.Add(v.Sub(m.twist).Scale(m.h / 2))
	m.twist = v
	s.accel = v.Sub(s.twist).Scale(1 / m.h)
	if s.walls.count > 0 { // a blow is no guide to the next step
		s.accel = model.Twist{}
	}
	if size(s.twist)+size(v) < stillSpeed {
		copy(s.casters.end, s.Swivel)
	}
}
