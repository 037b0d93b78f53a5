package spline

import "math"

const (
	// misfit is the RMS residual, in units of the noise, above which a span is split. Rounding
	// alone can reach √3, while a value rests halfway between two digits.
	misfit = 2
	// roomySpan is the number of samples from which a span that fits is still halved once. That
	// divides the bias of the second derivative by 16, which outweighs the noise that it lets in.
	roomySpan = 16
)

// fitStretch fits one B-spline to the samples. Its knots are sample times, chosen by halving the
// spans that do not fit. The samples next to each end are never knots ("not-a-knot"), which keeps
// the full order of accuracy there.
func fitStretch(t, y []float64, noise float64) []span {
	n := len(t)
	if n == 1 {
		return []span{{start: t[0], coef: [degree + 1]float64{y[0]}}}
	}
	const margin = (degree + 1) / 2
	breaks := []int{0}
	if noise == 0 {
		for i := margin; i < n-margin; i++ {
			breaks = append(breaks, i)
		}
		return leastSquares(t, y, append(breaks, n-1))
	}
	breaks = append(breaks, n-1)
	halve := func(wanted func(k int) bool) bool {
		finer := []int{0}
		for k, to := range breaks[1:] {
			from := breaks[k]
			if mid := min(max((from+to)/2, margin), n-1-margin); mid >= margin && from < mid && mid < to && wanted(k) {
				finer = append(finer, mid)
			}
			finer = append(finer, to)
		}
		grew := len(finer) > len(breaks)
		breaks = finer
		return grew
	}
	for {
		spans := leastSquares(t, y, breaks)
		bad := func(k int) bool {
			return rmsResidual(&spans[k], t[breaks[k]:breaks[k+1]+1], y[breaks[k]:]) > misfit*noise
		}
		// A span of one step cannot be halved, but its neighbours can make room for it.
		stuck := func(k int) bool { return k >= 0 && k < len(spans) && breaks[k+1]-breaks[k] == 1 && bad(k) }
		if !halve(func(k int) bool { return bad(k) || stuck(k-1) || stuck(k+1) }) {
			break
		}
	}
	// The end spans have samples on one side only, so there the noise would outweigh the gain.
	halve(func(k int) bool { return breaks[k+1]-breaks[k] >= roomySpan && k > 0 && k+2 < len(breaks) })
	return leastSquares(t, y, breaks)
}

func rmsResidual(s *span, t, y []float64) float64 {
	sum := 0.0
	for i := range t {
		fit, _, _ := s.at(t[i])
		sum += (fit - y[i]) * (fit - y[i])
	}
	return math.Sqrt(sum / float64(len(t)))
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
			if row[j] == 0 {
				continue
			}
			pivot := &factor[k+j]
			norm := math.Hypot(pivot[0], row[j])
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
