package plant

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// slipTolerance is the change of twist in a sweep over the wheels, as a share of the twist,
// below which the forces are taken as found. Momentum balances whatever is left: that is
// only a little sliding, and the next step takes it up.
const slipTolerance = 1e-5

// slip plans a step in which the wheels may slide. It finds the constant forces under
// which, at the end of the step, each contact either holds or slides against its full
// friction. Each wheel in turn is solved exactly, with its motor, against the body as the
// other wheels leave it. That converges in a few sweeps however light the wheels are.
func (p *Plant) slip(s *State, in *Input, m *motion) {
	c, h := &s.casters, m.h
	p.timeLags(s, h)
	inverseMass := &p.chassis.inverseMass
	var withCasters mgl64.Mat3
	if len(s.Swivel) > 0 {
		p.swing(s, c.at, s.twist, s.Swivel, h/2)
		withCasters = p.robot.MassMatrix(c.at).Sub(p.chassis.spin).Inv()
		inverseMass = &withCasters
	}
	p.chassis.normalLoads(s.Loads, s.traction)

	// Start from the last step's forces.
	bias := model.Twist(p.robot.Bias(s.twist.Add(s.accel.Scale(h/2)), c.at))
	force := model.Twist(in.Push).Sub(bias)
	for i := range p.wheels {
		force = force.Add(p.prepareTyre(s, i, inverseMass, h))
	}
	v := s.twist.Add(rigid.Times(inverseMass, force).Scale(h))

	for again := true; again; {
		found := false
		if p.chassis.fit != nil {
			v, found = p.creep(s, inverseMass, v, h)
		}
		if !found {
			v, bias = p.findForces(s, inverseMass, v, bias, h)
		}
		again = false
		for i := range p.motors {
			again = s.wheels[i].passLimit(&p.wheels[i]) || again
		}
	}

	mean := s.twist.Add(v).Scale(0.5)
	s.accel = v.Sub(s.twist).Scale(1 / h)
	if len(s.Swivel) > 0 {
		p.swing(s, c.end, mean, c.at, h)
	}
	m.twist, m.travel, m.spin = v, mean.Scale(h), 0
	for i := range p.wheels {
		m.spin += math.Abs(s.wheels[i].rate)
	}
}

// findForces sweeps over the walls and wheels until their forces agree. It takes and
// returns the end twist and the Coriolis wrench that this includes.
func (p *Plant) findForces(s *State, inverseMass *mgl64.Mat3, v, bias model.Twist, h float64) (_, _ model.Twist) {
	tolerance, tyres := slipTolerance*size(s.twist)+stillSpeed/10, p.chassis.tyres
	states := s.wheels[:len(tyres)]
	for range maxSweeps {
		change := 0.0 // the sum of the squares of the corrections
		if s.walls.count > 0 {
			pushed := v
			change = s.walls.resist(&pushed, inverseMass, h)
			v, change = pushed, change*change
		}
		for i := range tyres {
			var correction model.Twist
			if t := &tyres[i]; t.shared == nil {
				correction = states[i].settle(t, v)
			} else {
				correction = p.settleShared(s, i, v)
			}
			v, change = v.Add(correction), change+rigid.Dot(correction, correction)
		}
		// Taken at the middle of the step, the Coriolis wrench does no work.
		next := model.Twist(p.robot.Bias(s.twist.Add(v).Scale(0.5), s.casters.at))
		correction := rigid.Times(inverseMass, bias.Sub(next)).Scale(h)
		v, bias = v.Add(correction), next
		if !(change+rigid.Dot(correction, correction) > tolerance*tolerance) {
			break
		}
	}
	return v, bias
}

// swing sets dst to the swivel angles after h seconds at the rates that the twist v gives
// them at the angles at.
func (p *Plant) swing(s *State, dst []float64, v model.Twist, at []float64, h float64) {
	p.robot.SwivelRates(s.casters.rates, v, at)
	for i, rate := range s.casters.rates {
		dst[i] = s.Swivel[i] + h*rate
	}
}

// prepareTyre sets up wheel i's equation for a step, and returns the wrench that its last
// forces put on the body.
func (p *Plant) prepareTyre(s *State, i int, inverseMass *mgl64.Mat3, h float64) model.Twist {
	w, t, ws, rate := &p.wheels[i], &p.chassis.tyres[i], &s.wheels[i], s.rates[i]
	ws.maxGrip = t.friction * s.Loads[i]
	ws.maxDrag = w.RollerFriction * s.Loads[i]
	if w.RollerMass > 0 { // in each turn of the wheel, every roller is brought from rest to the speed at which it rolls
		const spinShare = 0.4 // of a solid roller's mass, as its inertia at its rim
		ws.maxDrag += spinShare * w.RollerMass * math.Abs(rate/(2*math.Pi)*(rigid.Dot(t.across, s.twist)+t.dragArm*rate))
	}
	ws.maxDrag = clamp(ws.maxDrag, ws.maxGrip)
	ws.gripResponse, ws.dragResponse = rigid.Times(inverseMass, t.along).Scale(h), rigid.Times(inverseMass, t.across).Scale(h)
	ws.gripInvMass, ws.dragInvMass = rigid.Dot(t.along, ws.gripResponse), rigid.Dot(t.across, ws.dragResponse)
	ws.crossInvMass = rigid.Dot(t.along, ws.dragResponse)

	ws.follow(asDemanded, ws.demand)
	if held := clamp(ws.demand.atRest, w.stall); ws.demand.slope == 0 && held != ws.demand.atRest {
		ws.follow(atMaxTorque, torqueLine{atRest: held})
	}

	damping := t.viscous
	if p.sigmoid { // its secant, at the rate expected halfway through the step
		halfway := max(math.Abs(rate+h/2*rigid.Dot(w.row, s.accel)), 1e-6)
		damping += t.resistance * model.Sigmoid.Sign(halfway) / halfway
	}
	// Damping acts half at the old rate and half at the new, or more at the new if it would
	// otherwise turn a light wheel backwards.
	inertia := t.inertia / h
	early := damping / 2
	if early > inertia {
		early = inertia
	}
	ws.free = torqueLine{atRest: (inertia - early) * rate, slope: inertia + damping - early}
	return t.along.Scale(ws.grip).Add(t.across.Scale(ws.drag))
}

// turnSlipping moves the wheels, and the shift of their loads, to the end of a step.
func (p *Plant) turnSlipping(s *State, h float64) {
	var traction model.Twist
	for i := range p.wheels {
		t, ws := &p.chassis.tyres[i], &s.wheels[i]
		if math.Abs(ws.rate) < stillRate {
			ws.rate = 0
		}
		skid := 0.0
		if ws.sliding {
			skid = p.skid(s, i)
		}
		if i < p.motors {
			s.Angles[i], s.Skids[i] = s.Angles[i]+h/2*(s.rates[i]+ws.rate), skid
		} else if t.shared != nil {
			s.Skids[t.shared[0]] = max(s.Skids[t.shared[0]], skid)
		}
		s.rates[i] = ws.rate
		traction = traction.Add(t.along.Scale(ws.grip)).Add(t.across.Scale(ws.drag))
	}
	if gap := traction.Sub(s.traction); size(gap) > 1e-12 {
		s.traction = s.traction.Add(gap.Scale(h / (h + suspensionLag)))
	}
}

// skid returns wheel i's part in [State.Skids].
func (p *Plant) skid(s *State, i int) float64 {
	t := &p.chassis.tyres[i]
	along := rigid.Dot(t.along, s.twist) - t.gripArm*s.wheels[i].rate
	if p.chassis.skids {
		return p.excessSliding(s, i, along)
	}
	if t.ordinary {
		return math.Hypot(along, rigid.Dot(t.across, s.twist))
	}
	return math.Abs(along)
}
