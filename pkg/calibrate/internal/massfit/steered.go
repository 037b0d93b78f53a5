package massfit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

// A moment is one sample's equation along the motion that its steering allows, integrated under its hat.
// The floor's sideways forces do no work in that motion, so they drop out.
type moment struct {
	equation
	span, atRest float64 // s
}

// A steerer follows a stretch's steering with the model.
type steerer struct {
	*model.Steered
	scratch []float64   // for each joint
	motion  model.Twist // that of the last moment
	shares  []float64   // the driven wheels' rates in it
}

func newSteerer(r *model.Robot) *steerer {
	return &steerer{Steered: r.NewSteered(), scratch: make([]float64, r.NumSteering()), motion: r.Reachable(model.Twist{X: 1}), shares: make([]float64, r.NumWheels())}
}

// meanAngles returns the steering angles for the step after sample k, until the steerer's next call.
func (r *steerer) meanAngles(s *stretch, k int) []float64 {
	for j := range r.scratch {
		r.scratch[j], _ = joint.MeanSteering(s.Steering[k][j], s.Steering[k+1][j], s.Times[k+1]-s.Times[k])
	}
	return r.scratch
}

// steerTo sets the model to the steering angles and rates of sample k.
func (r *steerer) steerTo(s *stretch, k int) {
	for j := range r.scratch {
		r.scratch[j] = model.WrapAngle(s.Steering[k+1][j]-s.Steering[k-1][j]) / (s.Times[k+1] - s.Times[k-1])
	}
	r.Steer(s.Steering[k], r.scratch)
}

// project returns the moment of a sample's terms, at the twist v. Its motion has wheel rates of unit length, and
// keeps its sign when the robot reverses, so that the encoders' steps still cancel between neighbours.
func (r *steerer) project(t terms, v model.Twist) moment {
	if v == (model.Twist{}) {
		v = r.motion
	}
	motion, shares := r.Allowed(v), make([]float64, len(r.shares))
	r.WheelRates(shares, motion)
	if length := floats.Norm(shares, 2); length > 0 {
		r.motion = motion.Scale(math.Copysign(1/length, floats.Dot(shares, r.shares)))
	}
	m := moment{equation: along(&r.Robot, r.motion.Vec(), t), span: t[termSpan]}
	r.shares = m.shares
	for i, share := range m.shares {
		m.atRest += share * share * t.wheel(i)[wheelAtRest]
	}
	return m
}

// steeredUnderBump returns a steered robot's equation for the bump at centre, unless it rests there.
func (b *builder) steeredUnderBump(s *stretch, centre float64) []equation {
	first := &s.along[1]
	sum := moment{equation: equation{sign: make([]float64, len(first.sign)), rate: make([]float64, len(first.rate)), shares: make([]float64, len(first.shares))}}
	b.weigh(s, centre, func(k int, weight, _, _ float64) {
		sum.span, sum.atRest = sum.span+weight*s.along[k].span, sum.atRest+weight*s.along[k].atRest
	})
	if sum.span <= 0 || sum.atRest > restShare*sum.span {
		return nil
	}
	e := &sum.equation
	b.weigh(s, centre, func(k int, weight, delayed, slope float64) {
		m := &s.along[k]
		weight /= sum.span
		e.torque, e.slope = e.torque+delayed/sum.span*m.torque, e.slope-slope/sum.span*m.torque
		e.known, e.drag, e.scrub = e.known+weight*m.known, e.drag+weight*m.drag, e.scrub+weight*m.scrub
		floats.AddScaled(e.body[:], weight, m.body[:])
		floats.AddScaled(e.noise[:], weight, m.noise[:])
		floats.AddScaled(e.sign, weight, m.sign)
		floats.AddScaled(e.rate, weight, m.rate)
		floats.AddScaled(e.shares, weight*m.span, m.shares)
	})
	return []equation{*e}
}
