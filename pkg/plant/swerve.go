package plant

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// Swerve modules never quite agree on a motion while they steer. Rigid tyres would answer the least
// disagreement with their full friction, and the speed servos would wind up against that. Real tyres
// creep: they slip in proportion to their force and their speed. Here they do so for the internal forces,
// those with no net wrench, which also makes a step one linear equation for as long as they all grip.

const (
	// slipStiffness is a tyre's force over its load, for each unit of slip over its speed.
	slipStiffness = 30
	leastCreep    = 1e-3 // m/s; slower tyres are rigid
)

// contactFit is the normal matrix N = Gᵀ G of the rows G along and across all the tyres, which steering
// does not change, and its inverse.
type contactFit struct{ normal, inverse mgl64.Mat3 }

// newContactFit returns nil unless every wheel steers and drives.
func newContactFit(wheels []wheel, tyres []tyre) *contactFit {
	if slices.ContainsFunc(wheels, func(w wheel) bool { return w.Steering.Joint == "" || !w.HasMotor() }) {
		return nil
	}
	var fit contactFit
	for i := range tyres {
		rigid.AddOuter(&fit.normal, 1, tyres[i].along)
		rigid.AddOuter(&fit.normal, 1, tyres[i].across)
	}
	fit.inverse = fit.normal.Inv()
	return &fit
}

// creep is findForces for a step in which no module slides or stops, and no wall is touched. Otherwise it
// changes nothing that findForces starts from, and returns false.
//
// With the slips e = G v - r w at the end of the step, and their net wrench F, the tyres' forces are
//
//	f = G N⁻¹ F - k e,    Gᵀ e = 0
//
// so the twist is the least-squares fit to the rims' velocities. Each wheel's equation gives its rate w
// from v and F, and the body's gives v from F.
func (p *Plant) creep(s *State, inverseMass *mgl64.Mat3, v model.Twist, h float64) (_ model.Twist, ok bool) {
	fit, tyres := p.chassis.fit, p.chassis.tyres
	states, count := s.wheels[:len(tyres)], float64(len(tyres))
	speed := math.Sqrt(rigid.Dot(s.twist, rigid.Times(&fit.normal, s.twist)) / count)
	if !(speed > leastCreep) || s.walls.count > 0 {
		return v, false
	}
	k := slipStiffness * p.chassis.weight / (float64(len(s.Loads)) * speed)

	// Gᵀ r w = driven + yielding (k v - N⁻¹ F).
	var yielding mgl64.Mat3
	var driven, last model.Twist
	for i := range tyres {
		t, ws := &tyres[i], &states[i]
		ws.creepGain = t.gripArm / (ws.motor.slope + ws.free.slope + k*t.gripArm*t.gripArm)
		ws.creepRim = ws.creepGain * (ws.motor.atRest + ws.free.atRest - math.Copysign(t.stiction+ws.added, s.rates[i]))
		rigid.AddOuter(&yielding, ws.creepGain*t.gripArm, t.along)
		driven, last = driven.Add(t.along.Scale(ws.creepRim)), last.Add(t.along.Scale(ws.grip)).Add(t.across.Scale(ws.drag))
	}
	held := fit.normal
	for i := range held {
		held[i] -= k * yielding[i]
	}
	column := func(j int) model.Twist {
		return rigid.Times(&held, model.TwistOf(inverseMass.Col(j))).Scale(h).Add(rigid.Times(&yielding, model.TwistOf(fit.inverse.Col(j))))
	}
	free := v.Sub(rigid.Times(inverseMass, last).Scale(h))
	net := solve(column(0), column(1), column(2), driven.Sub(rigid.Times(&held, free)))
	end := free.Add(rigid.Times(inverseMass, net).Scale(h))

	pull := rigid.Times(&fit.inverse, net).Sub(end.Scale(k))
	forces := func(t *tyre, ws *wheelState) (rim, grip, drag float64) {
		along := rigid.Dot(t.along, pull)
		rim = ws.creepRim - ws.creepGain*t.gripArm*along
		return rim, along + k*rim, rigid.Dot(t.across, pull)
	}
	for i := range tyres {
		t, ws := &tyres[i], &states[i]
		if rim, grip, drag := forces(t, ws); !(grip*grip+drag*drag <= ws.maxGrip*ws.maxGrip) || rim*s.rates[i] <= 0 && t.stiction+ws.added > 0 {
			return v, false
		}
	}
	for i := range tyres {
		t, ws := &tyres[i], &states[i]
		rim, grip, drag := forces(t, ws)
		ws.rate, ws.grip, ws.drag, ws.sliding = rim/t.gripArm, grip, drag, false
	}
	return end, true
}

// solve returns the x for which x.X a + x.Y b + x.Yaw c = d, by Cramer's rule.
func solve(a, b, c, d model.Twist) model.Twist {
	bc, ad := cross(b, c), cross(a, d)
	return model.Twist{X: rigid.Dot(d, bc), Y: rigid.Dot(c, ad), Yaw: -rigid.Dot(b, ad)}.Scale(1 / rigid.Dot(a, bc))
}

func cross(a, b model.Twist) model.Twist {
	return model.Twist{X: a.Y*b.Yaw - a.Yaw*b.Y, Y: a.Yaw*b.X - a.X*b.Yaw, Yaw: a.X*b.Y - a.Y*b.X}
}
