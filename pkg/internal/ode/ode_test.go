package ode

import (
	"errors"
	"math"
	"testing"
)

func TestDrivenOscillator(t *testing.T) {
	// y'' + y = 2 cos t from rest has the solution t sin t.
	s := New(func(dst []float64, t float64, y []float64) error {
		dst[0], dst[1] = y[1], 2*math.Cos(t)-y[0]
		return nil
	}, []float64{0, 0})
	for _, end := range []float64{0, 1e-15, 0.1, 0.1, 7, 30} {
		if err := s.Advance(end); err != nil {
			t.Fatal(err)
		}
		if want := end * math.Sin(end); s.T != end || math.Abs(s.Y[0]-want) > 1e-9 {
			t.Errorf("y(%g) = %g, want y(%g) = %g", s.T, s.Y[0], end, want)
		}
	}
}

func TestStopsAtTheEdge(t *testing.T) {
	wall := errors.New("wall")
	s := New(func(dst []float64, _ float64, y []float64) error {
		if dst[0] = 1; y[0] > 2 {
			return wall
		}
		return nil
	}, []float64{0})
	if err := s.Advance(5); !errors.Is(err, wall) || math.Abs(s.T-2) > 1e-9 {
		t.Errorf("stopped at t = %g with %v, want the wall at t = 2", s.T, err)
	}
}

func TestGivesUp(t *testing.T) {
	for name, f := range map[string]func(t, y float64) float64{
		"blow-up":  func(_, y float64) float64 { return y * y },
		"NaN":      func(_, _ float64) float64 { return math.NaN() },
		"too fast": func(t, _ float64) float64 { return 1e6 * math.Sin(1e6*t) },
	} {
		s := New(func(dst []float64, t float64, y []float64) error { dst[0] = f(t, y[0]); return nil }, []float64{1})
		if err := s.Advance(2); !errors.Is(err, errTooFast) {
			t.Errorf("%s: got %v, want %v", name, err, errTooFast)
		}
	}
}

// At this speed, the shortest step changes y by less than its last digit.
func TestStopsAtAnEdgeThatItNearsSlowly(t *testing.T) {
	errEdge := errors.New("past the edge")
	s := New(func(dst []float64, _ float64, y []float64) error {
		if dst[0] = 1e-3; y[0] > 1.0005 {
			return errEdge
		}
		return nil
	}, []float64{1})
	if err := s.Advance(1); !errors.Is(err, errEdge) || math.Abs(s.T-0.5) > 1e-9 {
		t.Errorf("got %v at %.12f s, want the edge at 0.5 s", err, s.T)
	}
}
