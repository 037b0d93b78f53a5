package twistfilter_test

import (
	"math"
	"testing"

	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

func TestASteadyAccelerationHasNoLag(t *testing.T) {
	for _, dt := range []float64{0.001, 0.02, 0.25} {
		var f twistfilter.Filter
		for now := 0.0; now < 3; now += dt {
			mean := now + dt/2 // of a speed that grows by 1 m/s²
			if got := f.Add(model.Twist{X: mean * dt}, dt).X; now > 2 && math.Abs(got-mean) > 1e-6 {
				t.Fatalf("every %g s: the speed at %g s is %g, want %g", dt, now, got, mean)
			}
		}
	}
}
