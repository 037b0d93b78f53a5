package spline

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxResidual is the RMS residual, in units of the noise, above which a span is split. Rounding
	// alone can reach √3, while a value rests halfway between two digits.
	maxResidual = 2
	// longSpan is the number of samples from which a span that fits is still halved once. That
	// divides the bias of the second derivative by 16, which outweighs the noise that it lets in.
	longSpan = 16
	// significantGain is the gain in the sum of squares, in units of the noise's variance, that two
	// needless knots give once in a hundred fits.
	significantGain = 9
	// margin is the first sample that may be a knot, from either end ("not-a-knot"). That keeps
	// the full order of accuracy there.
	margin = (degree + 1) / 2
)

// fitSegment fits one B-spline to the samples. Its knots are sample times, chosen by halving the
// spans that do not fit.
func fitSegment(t, y []float64, noise float64) []span {
	last := len(t) - 1
	if last == 0 {
		return []span{{start: t[0], coef: [degree + 1]float64{y[0]}}}
	}
	if noise == 0 {
		breaks := []int{0}
		for i := margin; i <= last-margin; i++ {
			breaks = append(breaks, i)
		}
		return leastSquares(t, y, append(breaks, last))
	}

	var breaks []int
	for finer := []int{0, last}; len(finer) > len(breaks); {
		breaks = finer
		residuals := squaredResiduals(leastSquares(t, y, breaks), t, y, breaks)
		steps := func(k int) int { return breaks[k+1] - breaks[k] }
		bad := func(k int) bool { return residuals[k] > maxResidual*maxResidual*noise*noise*float64(steps(k)+1) }
		// A span of one step cannot be halved, but its neighbours can make room for it.
		stuck := func(k int) bool { return k >= 0 && k < len(residuals) && steps(k) == 1 && bad(k) }
		finer = bisect(breaks, func(k int) bool { return bad(k) || stuck(k-1) || stuck(k+1) })
	}

	// The end spans have samples on one side only, so a knot there lets in far more noise. They
	// get one only if the fit gains more by it than chance would give.
	long := func(k int) bool { return breaks[k+1]-breaks[k] >= longSpan }
	inner, all := bisect(breaks, func(k int) bool { return long(k) && k > 0 && k+2 < len(breaks) }), bisect(breaks, long)
	coarse, fine := leastSquares(t, y, inner), leastSquares(t, y, all)
	if floats.Sum(squaredResiduals(coarse, t, y, inner))-floats.Sum(squaredResiduals(fine, t, y, all)) > significantGain*noise*noise {
		return fine
	}
	return coarse
}

// bisect returns breaks with one more in the middle of each wanted span that has room.
func bisect(breaks []int, wanted func(k int) bool) []int {
	finer, last := []int{0}, breaks[len(breaks)-1]
	for k, to := range breaks[1:] {
		from := breaks[k]
		if mid := min(max((from+to)/2, margin), last-margin); mid >= margin && from < mid && mid < to && wanted(k) {
			finer = append(finer, mid)
		}
		finer = append(finer, to)
	}
	return finer
}

// squaredResiduals returns each span's sum of squared residuals, those at both its ends included.
func squaredResiduals(spans []span, t, y []float64, breaks []int) []float64 {
	sums := make([]float64, len(spans))
	for k := range spans {
		for i := breaks[k]; i <= breaks[k+1]; i++ {
			fit, _, _ := spans[k].at(t[i])
			sums[k] += (fit - y[i]) * (fit - y[i])
		}
	}
	return sums
}

// leastSquares returns the best spline with knots at the samples numbered in breaks. It rotates
// each sample into a banded triangular factor (Givens), which unlike the normal equations does not
// square the condition number. Too few samples lower the degree.
func leastSquares(t, y []float64, breaks []int) []span {
	b := newBasis(t, breaks, min(degree, len(t)-1))
	count := len(breaks) - 1 + b.degree
	factor, coef := make([][degree + 1]float64, count), make([]float64, count)
	k := 0
	for i := range t {
		if i == breaks[k+1] && k+2 < len(breaks) {
			k++
		}
		row, rhs := b.values(k, t[i])[b.degree], y[i]-y[0]
		for j := 0; j <= b.degree; j++ {
			pivot := &factor[k+j]
			norm := math.Sqrt(pivot[0]*pivot[0] + row[j]*row[j])
			if norm == 0 {
				continue
			}
			cos, sin := pivot[0]/norm, row[j]/norm
			for m := j; m <= b.degree; m++ {
				pivot[m-j], row[m] = cos*pivot[m-j]+sin*row[m], cos*row[m]-sin*pivot[m-j]
			}
			coef[k+j], rhs = cos*coef[k+j]+sin*rhs, cos*rhs-sin*coef[k+j]
		}
	}
	for i := count - 1; i >= 0; i-- {
		for j := 1; j <= b.degree && i+j < count; j++ {
			coef[i] -= factor[i][j] * coef[i+j]
		}
		coef[i] /= factor[i][0]
	}
	spans := make([]span, len(breaks)-1)
	for k := range spans {
		spans[k] = b.taylor(k, coef)
		spans[k].coef[0] += y[0]
	}
	return spans
}

// A basis is the B-splines on a row of knots whose ends are repeated degree times more.
type basis struct {
	degree int
	knots  []float64
}

func newBasis(t []float64, breaks []int, degree int) basis {
	knots := make([]float64, len(breaks)+2*degree)
	for i := range knots {
		knots[i] = t[breaks[min(max(i-degree, 0), len(breaks)-1)]]
	}
	return basis{degree, knots}
}

// values returns, for each degree d, the d+1 B-splines that are not zero on span k, at time t
// (the Cox-de Boor recurrence).
func (b basis) values(k int, t float64) (v [degree + 1][degree + 1]float64) {
	at := k + b.degree
	v[0][0] = 1
	for d := 1; d <= b.degree; d++ {
		for j := range d {
			left, right := b.knots[at+j+1-d], b.knots[at+j+1]
			share := v[d-1][j] / (right - left)
			v[d][j] += (right - t) * share
			v[d][j+1] = (t - left) * share
		}
	}
	return v
}

// taylor expands the spline with the given coefficients about the start of span k.
func (b basis) taylor(k int, coef []float64) span {
	at := k + b.degree
	s := span{start: b.knots[at]}
	values := b.values(k, s.start)
	var c [degree + 1]float64
	copy(c[:], coef[k:at+1])
	for order := 0; order <= b.degree; order++ {
		d := b.degree - order
		for j := 0; j <= d; j++ {
			s.coef[order] += c[j] * values[d][j]
		}
		for j := range d {
			c[j] = (c[j+1] - c[j]) * float64(d) / float64(order+1) / (b.knots[at+j+1] - b.knots[at+j+1-d])
		}
	}
	return s
}
