package floorfit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"omnidrive/pkg/model"
)

// scatter is what the filter takes the errors to be, as standard deviations.
type scatter struct {
	translation, heading, turn float64 // of the wheels, as in model.Noise
	position, yaw              float64 // of a true pose
}

// settle finds rough weights, and how the logs scatter about them.
func (p *Problem) settle() {
	// At first the wheels are trusted little, so no residual is too large to learn from.
	p.scatter = scatter{translation: 0.1, heading: 0.1, turn: 0.1, position: 0.02, yaw: 0.03}
	p.rough = p.converge(p.tracks, p.deviations(geometry), p.expected)
	if marksOf(p.tracks) < Plenty {
		// Too few to tell: take a usual robot, a tape measure, and a heading
		// from two marks on the floor.
		p.scatter = scatter{translation: 0.01, heading: 0.02, turn: 0.02, position: 0.003, yaw: 0.01}
		return
	}
	p.scatter = scatter{translation: 0.02, heading: 0.02, turn: 0.02, position: 0.005, yaw: 0.01}
	for round, changed := 0, true; changed && round < 4; round++ {
		changed = p.fitScatter()
		p.rough = p.converge(p.tracks, p.deviations(loose), p.rough)
	}
	for _, t := range p.tracks {
		f := p.newFilter(p.scatter, p.rough)
		p.Outliers += f.clean(t, t.arcs(p.rough))
	}
	p.wholeRuns = true
}

// TruthNoise returns how much one true pose differs from its neighbours, as
// standard deviations of position (m) and heading (rad).
func (p *Problem) TruthNoise() (position, heading float64) { return p.scatter.position, p.scatter.yaw }

// fitScatter sets the scatter under which the logs are most likely, and reports
// whether that is far from what it was.
func (p *Problem) fitScatter() (changed bool) {
	arcs := make([][]model.Twist, len(p.tracks))
	for i, t := range p.tracks {
		arcs[i] = t.arcs(p.rough)
	}
	// The floors keep a simulator's exact logs from being trusted without bound.
	const floor, truthFloor = 1e-3, 3e-4
	was := p.scatter
	at := func(x []float64) scatter {
		times := func(value, logarithm, least float64) float64 { return max(least, value*math.Exp(logarithm)) }
		return scatter{
			times(was.translation, x[0], floor), times(was.heading, x[1], floor), times(was.turn, x[2], floor),
			times(was.position, x[3], truthFloor), times(was.yaw, x[4], truthFloor),
		}
	}
	x := Minimise(5, 0.5, func(x []float64) (cost float64) {
		for i, t := range p.tracks {
			f := p.newFilter(at(x), p.rough)
			f.run(t, arcs[i])
			cost += f.cost
		}
		return cost
	})
	p.scatter = at(x)
	return floats.Norm(x, math.Inf(1)) > 1
}

// Minimise returns a lowest point of f, found by a compass search from the
// origin with steps from 1 down to least. It suits the logarithms of a few noise
// figures, which may be far off and need no precision; a simplex stalls there.
func Minimise(dimensions int, least float64, f func([]float64) float64) []float64 {
	const mostMoves, leastGain = 100, 0.1
	x := make([]float64, dimensions)
	lowest, moves := f(x), 0
	for step := 1.0; step >= least && moves < mostMoves; {
		before := moves
		for i := range x {
			for _, move := range []float64{-step, step} {
				x[i] += move
				if value := f(x); value < lowest-leastGain {
					lowest, moves = value, moves+1
					break
				}
				x[i] -= move
			}
		}
		if moves == before {
			step /= 2
		}
	}
	return x
}

// scatterOf returns the scatter with which to fit a track.
//
// Much of a real robot's error is no random walk but a bias that no term
// catches, and a fit that trusts each short piece chases it. So the drift that
// the whole track is expected to have is counted as noise of every true pose,
// and the walk is mostly taken out. The fit then follows whole runs.
func (p *Problem) scatterOf(t *track) scatter {
	s := p.scatter
	if !p.wholeRuns {
		return s
	}
	var driven, turned float64
	var xs, ys []float64
	for i := range t.strides {
		stride := &t.strides[i]
		driven, turned = driven+stride.driven, turned+stride.turned
		if stride.hasTruth {
			xs, ys = append(xs, stride.truth.X), append(ys, stride.truth.Y)
		}
	}
	yaw := math.Sqrt(s.heading*s.heading*driven + s.turn*s.turn*turned)
	position := math.Sqrt(yaw*yaw*(stat.PopVariance(xs, nil)+stat.PopVariance(ys, nil)) +
		s.translation*s.translation*(driven+p.axes.lever()*turned))
	walk := 0.3
	if p.outputError {
		walk = 0
	}
	return scatter{walk * s.translation, walk * s.heading, walk * s.turn, math.Hypot(s.position, position), math.Hypot(s.yaw, 2*yaw)}
}
