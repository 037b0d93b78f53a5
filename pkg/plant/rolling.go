package plant

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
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
type casterScratch struct{ at, rates, end []float64 }

// factoriseRolling works out all that follows from the robot's rows: those of the wheels, the scrub,
// inverseMass, drag, coriolis and gearing.
func (p *Plant) factoriseRolling(swivel []float64) {
	for i := range p.onFloor {
		p.wheels[i].row = model.TwistOf(p.robot.JacobianRow(i))
	}
	p.inverseMass, p.drag, p.gearing = mgl64.Mat3{}, mgl64.Mat3{}, 0
	for i := range p.motors {
		column := p.robot.DistributionRow(i)
		if p.wheels[i].column = model.TwistOf(column); p.kinematic {
			p.inverseMass = p.inverseMass.Add(column.OuterProd3(column))
		}
	}
	if p.kinematic {
		return
	}
	if len(p.wheels) > p.onFloor {
		w, scrub := &p.wheels[p.onFloor], model.Twist(p.robot.Scrub())
		if w.row, w.resistance = (model.Twist{}), math.Sqrt(rigid.Dot(scrub, scrub)); w.resistance > 0 {
			w.row = scrub.Scale(1 / w.resistance)
		}
		w.stiction = w.resistance
	}

	p.inverseMass = p.rollingInverseMass(swivel)
	for i := range p.wheels {
		w := &p.wheels[i]
		if row := w.row.Vec(); p.joints == nil {
			p.drag = p.drag.Add(p.inverseMass.Mul3(row.OuterProd3(row)).Mul(w.ViscousFriction))
		} else {
			rigid.AddOuter(&p.drag, w.ViscousFriction, w.row)
		}
		p.gearing = max(p.gearing, rigid.Dot(w.row, w.row))
	}
	if p.joints != nil { // the same sum, for the cost of one product
		p.drag = p.inverseMass.Mul3(p.drag)
	}
	p.coriolis = p.inverseMass.Mul3(rigid.CoriolisMatrix(p.robot.RigidMassMatrix()))
}

// roll plans a step without slip. It ends the step early where a wheel with Coulomb
// friction stops, since the friction jumps there.
func (p *Plant) roll(s *State, in *Input, m *motion) {
	force, slowest := p.drive(s, in, m.h)
	p.rungeKutta(s, force, m)
	held := s.walls.count > 0
	if change := m.twist.Sub(s.twist); p.firstDry < len(p.wheels) && slowest <= stillRate*stillRate+p.gearing*rigid.Dot(change, change) {
		share, resting := p.firstStop(s, m.twist)
		if share < 1 {
			m.h *= share
			force, _ = p.drive(s, in, m.h)
			p.rungeKutta(s, force, m)
		}
		held = held || resting || share < 1
	}
	if !held {
		return
	}
	// The correction is right to first order. After a large one, as when a wheel turns
	// back, integrate again under the friction that was found.
	free := m.twist
	if p.hold(s, m); s.walls.count == 0 && size(m.twist) > stillSpeed && size(m.twist.Sub(free)) > 1e-5 {
		force = model.Twist(in.Push)
		for i := range p.wheels {
			force = force.Add(p.wheels[i].row.Scale(s.wheels[i].torque - s.wheels[i].friction))
		}
		p.rungeKutta(s, force, m)
		p.hold(s, m)
	}
}

// drive returns the wrench of the push, the motors and Coulomb friction over a step. That
// friction is against the motion if the wheel turns, and as it was last if it is at rest.
// Slowest is the least of the squares of the wheels' rates.
func (p *Plant) drive(s *State, in *Input, h float64) (force model.Twist, slowest float64) {
	p.timeLags(s, h)
	force, slowest = model.Twist(in.Push), math.MaxFloat64
	states, rates, fast := s.wheels[:len(p.wheels)], s.rates[:len(p.wheels)], false
	for i := range p.wheels { // which calls nothing, and so keeps its sums in registers
		w, ws, rate := &p.wheels[i], &states[i], rates[i]
		ws.ask(w, ws.demand.at(rate))
		if ws.nearTopSpeed(w, rate) {
			fast = true
		}
		if rate > stillRate {
			ws.friction = w.resistance + ws.added
		} else if rate < -stillRate || i < p.firstDry {
			ws.friction = -w.resistance - ws.added
		}
		if rate*rate < slowest {
			slowest = rate * rate
		}
		force = force.Add(w.row.Scale(ws.torque - ws.friction))
	}
	for i := 0; fast && i < len(p.wheels); i++ {
		w, ws := &p.wheels[i], &states[i]
		asked := ws.torque
		ws.limitBySpeed(w, rates[i]+h/2*rigid.Dot(w.row, s.accel))
		force = force.Add(w.row.Scale(ws.torque - asked))
	}
	return force, slowest
}

// rungeKutta takes one classical fourth-order step under a constant wrench. Its stages
// are [model.Robot.Accel], in a form whose cost does not grow with the wheels.
func (p *Plant) rungeKutta(s *State, force model.Twist, m *motion) {
	if len(s.Swivel) > 0 {
		p.rungeKuttaInFull(s, force, m)
		return
	}
	h, v, driven := m.h, s.twist, rigid.Times(&p.inverseMass, force)
	var a [4]model.Twist
	a[0] = driven.Sub(rigid.Times(&p.drag, v)).Sub(rigid.Times(&p.coriolis, v).Scale(v.Yaw))
	v = s.twist.Add(a[0].Scale(h / 2))
	a[1] = driven.Sub(rigid.Times(&p.drag, v)).Sub(rigid.Times(&p.coriolis, v).Scale(v.Yaw))
	v = s.twist.Add(a[1].Scale(h / 2))
	a[2] = driven.Sub(rigid.Times(&p.drag, v)).Sub(rigid.Times(&p.coriolis, v).Scale(v.Yaw))
	v = s.twist.Add(a[2].Scale(h))
	a[3] = driven.Sub(rigid.Times(&p.drag, v)).Sub(rigid.Times(&p.coriolis, v).Scale(v.Yaw))
	m.combine(s, &a)
}

// combine finishes a Runge-Kutta step from its stages.
func (m *motion) combine(s *State, a *[4]model.Twist) {
	middle, sixth := a[1].Add(a[2]), m.h*(1.0/6)
	early := a[0].Add(middle)
	m.travel = s.twist.Add(early.Scale(sixth)).Scale(m.h)
	m.twist = s.twist.Add(early.Add(middle).Add(a[3]).Scale(sixth))
	s.accel = a[3]
}

// rungeKuttaStages holds each stage's weight, and how far into the step the next one is.
var rungeKuttaStages = [4]struct{ weight, next float64 }{{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1}, {1.0 / 6, 0}}

// rungeKuttaInFull is for casters, which drag and coriolis cannot hold.
func (p *Plant) rungeKuttaInFull(s *State, force model.Twist, m *motion) {
	c, v := &s.casters, s.twist
	copy(c.at, s.Swivel)
	copy(c.end, s.Swivel)
	var a [4]model.Twist
	for i, stage := range &rungeKuttaStages {
		net := force.Sub(model.Twist(p.robot.Bias(v, c.at)))
		for j := range p.wheels {
			w := &p.wheels[j]
			net = net.Sub(w.row.Scale(w.ViscousFriction * rigid.Dot(w.row, v)))
		}
		if p.sigmoid {
			net = net.Add(p.relief(s, v))
		}
		a[i] = p.robot.Response(c.at, model.Wrench(net))
		p.swing(s, c.at, v, c.at, stage.next*m.h)
		for j, rate := range c.rates {
			c.end[j] += stage.weight * m.h * rate
		}
		v = s.twist.Add(a[i].Scale(stage.next * m.h))
	}
	m.combine(s, &a)
}

// firstStop returns the share of a step, up to 1, after which the first wheel stops on
// the way to the twist end, and whether any wheel is as good as at rest at its start.
func (p *Plant) firstStop(s *State, end model.Twist) (share float64, resting bool) {
	share = 1
	for i := range p.wheels {
		from, to := s.rates[i], rigid.Dot(p.wheels[i].row, end)
		switch {
		case from*to > stillRate, p.wheels[i].stiction+s.wheels[i].added == 0:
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
	inverseMass := p.wallInverseMass(s)
	v := m.twist
	for range maxSweeps {
		change := s.walls.resist(&v, &inverseMass, m.h)
		for i := p.firstDry; i < len(p.wheels); i++ {
			w, ws := &p.wheels[i], &s.wheels[i]
			response := rigid.Times(&inverseMass, w.row).Scale(m.h)
			invMass := rigid.Dot(w.row, response)
			if invMass <= 0 {
				continue
			}
			friction := clamp(ws.friction+rigid.Dot(w.row, v)*(1/invMass), w.stiction+ws.added)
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
