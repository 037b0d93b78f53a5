package floorfit

import "gonum.org/v1/gonum/mat"

// mostFolds bounds the work of one cross-validation.
const mostFolds = 24

// By how much a choice must lower the error of left-out runs: shares of it, and metres.
const anyGain, clearGain, largeGain, leastGain = 0.02, 0.05, 0.3, 1e-4

// loose has every group in.
var loose = withSlip(0.03, 0.01)

// withSlip returns priors with one deviation for the symmetric groups of slip,
// and another for the odd ones.
func withSlip(even, odd float64) priors {
	by := geometry
	for g := Bend; g < numGroups; g++ {
		if by[g] = even; g >= OddBend {
			by[g] = odd
		}
	}
	return by
}

// choose returns the priors under which left-out runs have the least error.
//
// With a dozen runs, picking a few groups and dropping the rest mostly fits
// their luck. So it first sets how much slip to allow in all, from none
// upwards, and then drops or frees a group only for a clear gain. Runs that are
// alike share their luck, so they get symmetric slip at most, for a large gain.
func (p *Problem) choose(errorWith func(priors) float64) priors {
	firstGain := anyGain
	if p.ideal.NumSteering() > 0 {
		firstGain = clearGain // since its slip terms differ little from an offset
	}
	best, least := geometry, errorWith(geometry)
	try := func(by priors, gain float64) {
		if e := errorWith(by); e < least*(1-gain)-leastGain {
			best, least = by, e
		}
	}
	if p.guess.Alike {
		try(withSlip(0.01, 0), largeGain)
		try(withSlip(0.03, 0), largeGain)
		return best
	}
	for _, even := range []float64{0.003, 0.01, 0.03, 0.1} {
		for _, odd := range []float64{0, 0.003, 0.01, 0.03} {
			if odd <= even {
				try(withSlip(even, odd), firstGain)
			}
		}
	}
	for g := Bend; g < numGroups; g++ {
		by := best
		for _, deviation := range []float64{0, max(4*by[g], 0.03)} {
			if by[g] = deviation; by != best {
				try(by, clearGain)
			}
		}
	}
	return best
}

// chooseCriterion returns the problem to fit, and its validator. A steered robot is fitted by output error,
// which a drifting clock misleads less, unless the filter's geometry clearly predicts left-out runs better.
func (p *Problem) chooseCriterion(tracks []*track, about []float64, deviations func(priors) []float64, filtered func(priors) float64) (*Problem, func(priors) float64) {
	if p.ideal.NumSteering() == 0 || p.guess.Alike {
		return p, filtered
	}
	other := *p
	other.outputError = true
	if open := other.validator(tracks, other.linearise(tracks, about), about, deviations); open(geometry)*(1-clearGain)-leastGain < filtered(geometry) {
		return &other, open
	}
	return p, filtered
}

// validator returns a function that gives, for some priors, the worst residual of
// each track under a fit to the others, averaged over the tracks.
func (p *Problem) validator(tracks []*track, normals []*mat.SymDense, about []float64, deviations func(priors) []float64) func(priors) float64 {
	folds := min(len(tracks), mostFolds)
	others := make([]*mat.SymDense, folds)
	for k := range others {
		others[k] = mat.NewSymDense(len(about)+1, nil)
		for i, n := range normals {
			if i%folds != k {
				others[k].AddSym(others[k], n)
			}
		}
	}
	return func(by priors) (mean float64) {
		d := deviations(by)
		for k, normal := range others {
			weights := p.solve(normal, about, d).weights
			for i := k; i < len(tracks); i += folds {
				mean += tracks[i].worstMiss(weights) / float64(len(tracks))
			}
		}
		return mean
	}
}
