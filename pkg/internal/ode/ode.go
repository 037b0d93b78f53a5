// Package ode integrates ordinary differential equations to nearly the precision of float64,
// with the adaptive Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980).
package ode

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// tolerance bounds one step's error in each element y, relative to 1 + |y|.
	tolerance = 1e-12
	// minStep is the shortest step, in seconds or relative to the time. One so short is taken
	// whatever its error, which carries the solver across a jump in the derivative.
	minStep = 1e-14
	// edgeStep is the step, measured as minStep is, whose refusal means that the state is at an edge.
	// Much shorter ones can be lost in rounding, and so never cross it.
	edgeStep = 1e-10
	// The solver gives up if stallSteps steps in a row gain less than stallTime (s).
	stallSteps, stallTime = 200_000, 0.2
)

var errTooFast = errors.New("the motion becomes too fast to follow; check the sizes and units of the efforts, masses and inertias")

// The Butcher tableau. The last stage is taken at the result, and is the next step's first
// (first same as last).
var (
	nodes        = [7]float64{0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	coefficients = [7][]float64{
		{},
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	errorWeights = [7]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
)

// A Func sets dst to the derivative of the state y at time t, or says why y is impossible.
type Func func(dst []float64, t float64, y []float64) error

// A Solver carries the state Y at time T forward. The caller may change both between calls.
type Solver struct {
	T float64
	Y []float64

	f      Func
	step   float64
	stages [7][]float64
	trial  []float64
}

// New returns a Solver of y' = f(t, y) that starts at time 0. It keeps y.
func New(f Func, y []float64) *Solver {
	s := &Solver{Y: y, f: f, step: 1e-3, trial: make([]float64, len(y))}
	for i := range s.stages {
		s.stages[i] = make([]float64, len(y))
	}
	return s
}

// Advance integrates up to the time end, and lands on it exactly. If the state runs into one
// that f refuses, it stops at the edge and returns f's error with the time.
func (s *Solver) Advance(end float64) error {
	if err := s.advance(end); err != nil {
		return fmt.Errorf("at t = %.6g s: %w", s.T, err)
	}
	return nil
}

func (s *Solver) advance(end float64) error {
	if err := s.f(s.stages[0], s.T, s.Y); err != nil {
		return err
	}
	mark := s.T
	for count := 1; s.T < end; count++ {
		shortest := minStep * max(1, s.T)
		s.step = max(s.step, shortest)
		h := min(s.step, end-s.T)
		errorNorm, err := s.tryStep(h)
		if err != nil && h <= edgeStep*max(1, s.T) {
			return err
		}
		accepted := errorNorm <= 1 || h <= shortest
		if !accepted || h == s.step { // a step cut short by the end says nothing new
			s.step = h * min(max(0.9*math.Pow(errorNorm, -0.2), 0.2), 5)
		}
		if accepted {
			s.accept(h, end)
		}
		if count%stallSteps == 0 {
			if s.T-mark < stallTime {
				return errTooFast
			}
			mark = s.T
		}
	}
	return nil
}

// tryStep takes a step of h into s.trial, and returns its local error as a multiple of the tolerance.
func (s *Solver) tryStep(h float64) (errorNorm float64, err error) {
	for i := 1; i < len(s.stages); i++ {
		copy(s.trial, s.Y)
		for j, w := range coefficients[i] {
			floats.AddScaled(s.trial, h*w, s.stages[j])
		}
		if err := s.f(s.stages[i], s.T+nodes[i]*h, s.trial); err != nil {
			return math.Inf(1), err
		}
	}
	for i, y := range s.trial {
		sum := 0.0
		for j, w := range errorWeights {
			sum += w * s.stages[j][i]
		}
		errorNorm = max(errorNorm, math.Abs(h*sum)/(tolerance*(1+math.Abs(y))))
	}
	if !(errorNorm < 1/tolerance) {
		return math.Inf(1), errTooFast
	}
	return errorNorm, nil
}

func (s *Solver) accept(h, end float64) {
	if h == end-s.T {
		s.T = end
	} else {
		s.T += h
	}
	copy(s.Y, s.trial)
	s.stages[0], s.stages[6] = s.stages[6], s.stages[0]
}
