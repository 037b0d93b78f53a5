package floorfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// deviations returns each term's prior standard deviation.
func (p *Problem) deviations(by priors) []float64 {
	if p.guess.FixedMarker {
		by[MarkerPlace], by[MarkerYaw] = 0, 0
	}
	if p.offsetsTurnMarker() || !p.headings {
		by[MarkerYaw] = 0
	}
	deviations := make([]float64, len(p.terms))
	for j, t := range p.terms {
		if deviations[j] = by[t.Group]; t.Group == Scale && t.To == Turning && p.skids {
			deviations[j] *= 3 // the effective track depends on the tyres and the floor
		}
	}
	return deviations
}

// linearise returns each track's normal equations about the weights. A track
// that fits worse than most counts for less.
func (p *Problem) linearise(tracks []*track, weights []float64) []*mat.SymDense {
	normals, misfits := make([]*mat.SymDense, len(tracks)), make([]float64, len(tracks))
	var rows []float64
	for i, t := range tracks {
		f := p.newFilter(p.scatterOf(t), weights)
		f.slopes, f.rows = make([]state, len(weights)), rows[:0]
		f.run(t, t.arcs(weights))
		normals[i], misfits[i], rows = f.normal(), f.squares/float64(3*t.marks), f.rows
	}
	usual := stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(misfits)), nil)
	for i, t := range tracks {
		if t.marks >= 10 && usual > 0 {
			normals[i].ScaleSym(min(1, 2*usual/misfits[i]), normals[i])
		}
	}
	return normals
}

func total(normals []*mat.SymDense) *mat.SymDense {
	sum := mat.NewSymDense(normals[0].SymmetricDim(), nil)
	for _, n := range normals {
		sum.AddSym(sum, n)
	}
	return sum
}

// A posterior is what normal equations and priors say together.
type posterior struct {
	weights []float64
	free    []int        // the terms that have a prior
	factor  mat.Cholesky // of their precision, in units of their priors
}

// solve combines normal equations about some weights with the priors. A term
// whose deviation is zero keeps its expected value.
func (p *Problem) solve(normal *mat.SymDense, about, deviations []float64) *posterior {
	post := &posterior{weights: slices.Clone(p.expected)}
	for j, d := range deviations {
		if d > 0 {
			post.free = append(post.free, j)
		}
	}
	n := len(post.free)
	if n == 0 {
		return post
	}
	precision, pull := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for a, i := range post.free {
		sum := normal.At(i, len(about))
		for j := range about {
			sum += normal.At(i, j) * (about[j] - p.expected[j])
		}
		pull.SetVec(a, sum*deviations[i])
		for b := a; b < n; b++ {
			precision.SetSym(a, b, normal.At(i, post.free[b])*deviations[i]*deviations[post.free[b]])
		}
		precision.SetSym(a, a, precision.At(a, a)+1)
	}
	// The identity makes the matrix positive definite, unless the logs overflowed.
	if !post.factor.Factorize(precision) || post.factor.SolveVecTo(pull, pull) != nil {
		post.free = nil
	}
	for a, j := range post.free {
		post.weights[j] += pull.AtVec(a) * deviations[j]
	}
	return post
}

// unexplained returns each term's standard error as a share of its prior's deviation.
func (post *posterior) unexplained() []float64 {
	shares := slices.Repeat([]float64{1}, len(post.weights))
	var covariance mat.SymDense
	if len(post.free) == 0 || post.factor.InverseTo(&covariance) != nil {
		return shares
	}
	for a, j := range post.free {
		shares[j] = math.Sqrt(covariance.At(a, a))
	}
	return shares
}

// converge takes Gauss-Newton steps from the given weights.
func (p *Problem) converge(tracks []*track, deviations, weights []float64) []float64 {
	const mostSteps, longestStep, enough = 25, 0.2, 3e-4
	weights = slices.Clone(weights)
	for range mostSteps {
		next := p.solve(total(p.linearise(tracks, weights)), weights, deviations).weights
		step := floats.Distance(next, weights, math.Inf(1))
		if step > longestStep {
			floats.AddScaled(weights, longestStep/step, floats.SubTo(next, next, weights))
			continue
		}
		if weights = next; step < enough {
			break
		}
	}
	return weights
}
