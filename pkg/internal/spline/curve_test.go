package spline

import (
	"math"
	"math/rand/v2"
	"testing"
)

type signal func(t float64) (y, dy, ddy float64)

func wave(t float64) (y, dy, ddy float64) {
	return math.Sin(t+0.3) / 2, math.Cos(t+0.3) / 2, -math.Sin(t+0.3) / 2
}

// softStart rests, then goes on at 0.5 m/s: whole digits at every step, where rounding hides.
func softStart(t float64) (y, dy, ddy float64) {
	s := 1 / (1 + math.Exp(-5*(t-3)))
	return 0.1 * math.Log1p(math.Exp(5*(t-3))), 0.5 * s, 2.5 * s * (1 - s)
}

// trapezoid speeds up at 1 m/s² from t = 1 to 2.004, and brakes from 7.337 to 8.341.
func trapezoid(t float64) (y, dy, ddy float64) {
	for i, corner := range []float64{1, 2.004, 7.337, 8.341} {
		if u, a := t-corner, []float64{1, -1, -1, 1}[i]; u > 0 {
			y, dy, ddy = y+a*u*u/2, dy+a*u, ddy+a
		}
	}
	return y, dy, ddy
}

// sample takes 12 s of f at about 100 Hz.
func sample(f signal, jitter float64, spoil func(float64) float64) (t, y []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 1201 {
		at := (float64(i) + jitter*(random.Float64()-0.5)) / 100
		value, _, _ := f(at)
		t, y = append(t, at), append(y, spoil(value))
	}
	return t, y
}

func exact(y float64) float64 { return y }

func decimals(n int) func(float64) float64 {
	return func(y float64) float64 { return math.Round(y*math.Pow10(n)) / math.Pow10(n) }
}

func TestFitGivesTheSecondDerivative(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, tc := range []struct {
		name          string
		f             signal
		jitter, limit float64 // the limit is in m/s², of a peak near 0.5
		spoil         func(float64) float64
	}{
		{"exact", wave, 0, 1e-8, exact},
		{"uneven", wave, 0.98, 1e-7, exact},
		{"nine decimals", wave, 0, 1e-5, decimals(9)},
		{"six decimals", wave, 0, 5e-4, decimals(6)},
		{"six decimals, uneven", wave, 0.9, 5e-4, decimals(6)},
		{"millimetres", wave, 0, 0.025, decimals(3)},
		{"measured", wave, 0.5, 0.05, func(y float64) float64 { return y + 1e-3*random.NormFloat64() }},
		{"soft start", softStart, 0, 1e-7, exact},
		{"soft start, six decimals", softStart, 0, 2e-3, decimals(6)},
		{"soft start, four decimals", softStart, 0, 0.025, decimals(4)},
	} {
		times, y := sample(tc.f, tc.jitter, tc.spoil)
		noise := Noise(times, y)
		c, err := Fit(times, y, noise)
		if err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for _, at := range times {
			_, _, got := c.At(at)
			_, _, want := tc.f(at)
			worst = max(worst, math.Abs(got-want))
		}
		t.Logf("%s: noise %.2g, %d spans, off by %.2g", tc.name, noise, len(c.spans), worst)
		if !(worst <= tc.limit) {
			t.Errorf("%s: the second derivative is off by %g, want at most %g", tc.name, worst, tc.limit)
		}
	}
}

func TestFitDoesNotOvershootAtCorners(t *testing.T) {
	for name, spoil := range map[string]func(float64) float64{"exact": exact, "six decimals": decimals(6)} {
		for _, jitter := range []float64{0, 0.5} {
			times, y := sample(trapezoid, jitter, spoil)
			c, _ := Fit(times, y, Noise(times, y))
			for _, at := range times {
				_, speed, accel := c.At(at)
				if _, want, _ := trapezoid(at); math.Abs(accel) > 1.005 || math.Abs(speed-want) > 2e-3 {
					t.Fatalf("%s, jitter %g: at t = %g, speed %g (want %g), acceleration %g", name, jitter, at, speed, want, accel)
				}
			}
			for _, s := range c.spans[1:] {
				y0, v0, a0 := c.At(s.start - 1e-10)
				if y1, v1, a1 := c.At(s.start); math.Abs(y1-y0)+math.Abs(v1-v0)+math.Abs(a1-a0) > 1e-5 {
					t.Fatalf("%s: the curve breaks at t = %g", name, s.start)
				}
			}
		}
	}
}

func TestFewSamplesGiveTheirPolynomial(t *testing.T) {
	for n := 1; n <= 9; n++ {
		power := float64(min(n-1, degree))
		var times, y []float64
		for i := range n {
			times = append(times, 1+float64(i*i)/10)
			y = append(y, math.Pow(times[i], power))
		}
		for _, noise := range []float64{0, 1e-9} {
			c, _ := Fit(times, y, noise)
			if got, _, _ := c.At(1.05); math.Abs(got-math.Pow(1.05, power)) > 1e-9 {
				t.Errorf("%d samples of t^%g give %g at 1.05", n, power, got)
			}
		}
	}
}

func TestWaypointsAreNotNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	times, y := sample(wave, 0, func(float64) float64 { return random.Float64() })
	if noise := Noise(times, y); noise != 0 {
		t.Errorf("Noise = %g for points a metre apart, want 0", noise)
	}
}

func TestInterpolate(t *testing.T) {
	for _, tc := range []struct{ t, y []float64 }{
		{[]float64{0, 1, 1.001, 2}, []float64{0, 0, 1, 1}},
		{[]float64{0, 1, 2, 3, 4, 5, 6}, []float64{0, 0, 0, 0.5, 1, 1, 1}},
		{[]float64{0, 1, 2, 3, 4, 5, 6}, []float64{0, 0, 0, 1, 0, 0, 0}},
		{[]float64{0, 1, 2, 3}, []float64{0, 1, 1, 1}},
		{[]float64{0, 1, 2, 3, 4, 5}, []float64{0, 0, 1, 1, 0, 0}},
	} {
		c, _ := Interpolate(tc.t, tc.y)
		for at := -1.0; at < 7; at += 0.01 {
			if y, _, _ := c.At(at); y < -1e-12 || y > 1+1e-12 {
				t.Fatalf("through %v the curve reaches %g at t = %g", tc.y, y, at)
			}
		}
	}
	c, _ := Interpolate(sample(wave, 0.5, exact))
	for at := 0.01; at < 11.99; at += 0.0037 {
		got, _, _ := c.At(at)
		if want, _, _ := wave(at); math.Abs(got-want) > 1e-13 {
			t.Fatalf("at t = %g: %g, want %g", at, got, want)
		}
	}
	if n := testing.AllocsPerRun(10, func() { c.At(3) }); n != 0 {
		t.Errorf("At allocates %g times", n)
	}
}

func TestBadSamples(t *testing.T) {
	for _, times := range [][]float64{{}, {0, 0}, {1, 0}, {0, math.NaN()}, {0, math.Inf(1)}} {
		if _, err := Fit(times, make([]float64, len(times)), 0); err == nil {
			t.Errorf("Fit accepts the times %v", times)
		}
	}
}
