// Package spline turns samples into a smooth function of time, whose first and second
// derivatives can be trusted: the times may be uneven and the values rounded.
//
// [Fit] is for a coordinate of a path, which is to be differentiated; [Interpolate] is for a
// signal such as a torque, which may jump. Both take time in proportion to the samples.
package spline

import (
	"errors"
	"fmt"
	"sort"

	"omnidrive/internal/numeric"
)

// degree is that of the polynomial pieces. Samples h apart then give the second derivative to
// order h⁴, where a cubic gives h².
const degree = 5

// A Curve is a piecewise polynomial. It is immutable.
type Curve struct {
	spans []span
	end   float64
	noise float64
}

// A span is the polynomial Σ coef[k] (t - start)^k, which holds until the next span starts.
type span struct {
	start float64
	coef  [degree + 1]float64
}

// At returns the value and its first two derivatives at time t. Outside the samples it returns
// those of the nearer end.
func (c *Curve) At(t float64) (y, dy, ddy float64) {
	t = min(max(t, c.spans[0].start), c.end)
	return c.spans[c.spanAt(t)].at(t)
}

// SlopeError returns about the most that the noise given to [Fit] can put into the first
// derivative near time t.
func (c *Curve) SlopeError(t float64) float64 {
	if c.noise == 0 {
		return 0
	}
	k, end := c.spanAt(t), c.end
	if k+1 < len(c.spans) {
		end = c.spans[k+1].start
	}
	return 5 * c.noise / (end - c.spans[k].start)
}

func (c *Curve) spanAt(t float64) int {
	return max(sort.Search(len(c.spans), func(i int) bool { return c.spans[i].start > t })-1, 0)
}

func (s *span) at(t float64) (y, dy, ddy float64) {
	u := t - s.start
	for k := degree; k >= 0; k-- {
		ddy = ddy*u + 2*dy
		dy = dy*u + y
		y = y*u + s.coef[k]
	}
	return y, dy, ddy
}

// Fit returns a twice differentiable curve along the samples y at the increasing times t.
// With noise 0 it passes through them. Otherwise it is a least-squares fit with as few knots as
// keep it within about that standard deviation of them; [Noise] estimates the figure.
//
// Where the second derivative jumps, as at the corners of a trapezoidal speed profile, the two
// sides are fitted apart, so that neither overshoots.
func Fit(t, y []float64, noise float64) (*Curve, error) {
	if err := check(t, y); err != nil {
		return nil, err
	}
	return fitPiecewise(t, y, noise, corners(t, y, noise), hermiteBridge), nil
}

// Interpolate returns a curve through the samples y at the increasing times t. It is smooth
// where they are, and crosses a jump between two samples in a straight line, without ringing.
func Interpolate(t, y []float64) (*Curve, error) {
	if err := check(t, y); err != nil {
		return nil, err
	}
	return fitPiecewise(t, y, 0, jumps(t, y), linearBridge), nil
}

func check(t, y []float64) error {
	if len(t) != len(y) {
		panic("spline: times and values differ in length")
	}
	if len(t) == 0 {
		return errors.New("there are no samples")
	}
	for i := range t {
		if !numeric.Finite(t[i] + y[i]) {
			return fmt.Errorf("sample %d is not a finite number", i+1)
		}
		if i > 0 && t[i] <= t[i-1] {
			return fmt.Errorf("sample %d is at t = %g, not after %g; times must increase", i+1, t[i], t[i-1])
		}
	}
	return nil
}

// fitPiecewise fits the segments between gaps separately. Gap i lies between samples i and i+1;
// bridge gives the span that crosses it.
func fitPiecewise(t, y []float64, noise float64, gaps []int, bridge func(from, to span) span) *Curve {
	c := &Curve{end: t[len(t)-1], noise: noise}
	first := 0
	for _, last := range append(gaps, len(t)-1) {
		spans := fitSegment(t[first:last+1], y[first:last+1], noise)
		if first == 0 {
			c.spans = spans
		} else {
			from := span{start: t[first-1]}
			from.coef[0], from.coef[1], from.coef[2] = c.spans[len(c.spans)-1].at(from.start)
			from.coef[2] /= 2
			c.spans = append(append(c.spans, bridge(from, spans[0])), spans...)
		}
		first = last + 1
	}
	return c
}

// linearBridge joins the starts of two spans in value only.
func linearBridge(from, to span) span {
	slope := (to.coef[0] - from.coef[0]) / (to.start - from.start)
	return span{start: from.start, coef: [degree + 1]float64{from.coef[0], slope}}
}

// hermiteBridge is the quintic Hermite polynomial that continues the parabola from, and meets to
// in value and in two derivatives.
func hermiteBridge(from, to span) span {
	h := to.start - from.start
	y, dy, ddy := from.at(to.start)
	a, b, c := to.coef[0]-y, (to.coef[1]-dy)*h, (2*to.coef[2]-ddy)*h*h
	from.coef[3] = (10*a - 4*b + c/2) / (h * h * h)
	from.coef[4] = (-15*a + 7*b - c) / (h * h * h * h)
	from.coef[5] = (6*a - 3*b + c/2) / (h * h * h * h * h)
	return from
}
