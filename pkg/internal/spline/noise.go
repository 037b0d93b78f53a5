package spline

import (
	"math"
	"slices"
)

const (
	// maxNoise is the standard deviation (m or rad) above which samples are taken to be exact
	// waypoints.
	maxNoise = 0.02
	// noiseBlock is the number of differences behind one local estimate of the noise.
	noiseBlock = 32
	// jumpRatio is how many times larger than its neighbours a difference is at a jump.
	jumpRatio = 8
)

// Noise estimates the standard deviation of the rounding or measurement error in the samples y (m
// or rad) at the increasing times t. It is 0 for samples that look exact, or are too few to tell.
//
// High differences of a smooth signal shrink with their order, and those of noise do not, so a
// block of samples whose 6th and 10th differences agree shows noise. Rounding hides while a value
// rests or moves by whole digits; hence the answer is among the noisiest blocks, not the typical.
func Noise(t, y []float64) float64 {
	const low, high = 6, 10
	windows := len(t) - high
	if windows < noiseBlock/2 {
		return 0
	}
	floor := 1e-15 * max(slices.Max(y), -slices.Min(y))
	var levels []float64
	for from := 0; from < windows; from += noiseBlock {
		from := max(min(from, windows-noiseBlock), 0)
		to := min(from+noiseBlock, windows)
		level := robustSigma(t[from:to+high], y[from:to+high], high)
		if ratio := level / robustSigma(t[from:to+high], y[from:to+high], low); level > floor && ratio > 0.5 && ratio < 3 {
			levels = append(levels, level)
		}
	}
	noise := quantisationStep(y) / math.Sqrt(12)
	if len(levels) > 0 {
		slices.Sort(levels)
		noise = max(noise, levels[len(levels)*19/20])
	}
	if noise > maxNoise {
		return 0
	}
	return noise
}

// robustSigma estimates the standard deviation of white noise from the median absolute
// difference of the given order.
func robustSigma(t, y []float64, order int) float64 {
	sizes := make([]float64, len(t)-order)
	for i := range sizes {
		d, gain := dividedDifference(t[i:i+order+1], y[i:])
		sizes[i] = math.Abs(d) / gain
	}
	slices.Sort(sizes)
	const medianOfNormal = 0.6745
	return sizes[len(sizes)/2] / medianOfNormal
}

// dividedDifference returns the divided difference of y over all of t, and the standard
// deviation that white noise of unit variance would give it.
func dividedDifference(t, y []float64) (d, gain float64) {
	for i := range t {
		product := 1.0
		for j := range t {
			if j != i {
				product *= t[i] - t[j]
			}
		}
		d += (y[i] - y[0]) / product
		gain += 1 / (product * product)
	}
	return d, math.Sqrt(gain)
}

// quantisationStep returns the size of the last digit if y changes by single digits, which shows
// as isolated steps between constant runs, and otherwise 0.
func quantisationStep(y []float64) float64 {
	var steps []float64
	for i := 2; i+1 < len(y); i++ {
		if y[i-2] == y[i-1] && y[i-1] != y[i] && y[i] == y[i+1] {
			steps = append(steps, math.Abs(y[i]-y[i-1]))
		}
	}
	if len(steps) < 2 {
		return 0
	}
	return slices.Min(steps)
}

// corners returns each i for which the second derivative jumps between samples i and i+1. The
// third differences then have an isolated peak, of one sign and up to three wide. A jump in the first
// derivative gives both signs, and is left for the curve to show as the spike that it is.
func corners(t, y []float64, noise float64) []int {
	const reach = degree + 1 // corners nearer together than this leave no room for a fit between them
	third, floor := make([]float64, len(t)), make([]float64, len(t))
	for i := 1; i+2 < len(t); i++ {
		d, gain := dividedDifference(t[i-1:i+3], y[i-1:])
		third[i], floor[i] = d, gain*max(noise, 1e-15*math.Abs(y[i]))
	}
	var gaps []int
	for i := 3; i+4 < len(t); i++ {
		size := func(k int) float64 { return math.Abs(third[min(max(i+k, 0), len(t)-1)]) }
		isolated := size(0) > size(-1) && size(0) >= size(1) && size(0) > jumpRatio*floor[i]
		for k := 2; k <= reach && isolated; k++ {
			isolated = size(0) > jumpRatio*max(size(-k), size(k))
		}
		if isolated && math.Abs(third[i-1]+third[i]+third[i+1]) > 0.8*size(0) {
			gaps = append(gaps, i)
		}
	}
	return gaps
}

// jumps returns each i for which y changes far faster between samples i and i+1 than it does on
// either side. A jump may take two steps.
func jumps(t, y []float64) []int {
	slopes := make([]float64, len(t)-1)
	for i := range slopes {
		slopes[i] = math.Abs(y[i+1]-y[i]) / (t[i+1] - t[i])
	}
	var gaps []int
	for i, slope := range slopes {
		before, after := slopes[max(i-2, 0):i], slopes[i+1:min(i+3, len(slopes))]
		usual := slope
		switch {
		case len(before) > 0 && len(after) > 0:
			usual = max(slices.Min(before), slices.Min(after))
		case len(slopes) > 1:
			usual = slices.Max(slices.Concat(before, after))
		}
		if slope > jumpRatio*usual {
			gaps = append(gaps, i)
		}
	}
	return gaps
}
