package rigid_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/pkg/internal/rigid"
)

func TestSincosAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		angle := random.NormFloat64() * math.Pow(10, 8*random.Float64()-2)
		sin, cos := rigid.Sincos(angle)
		if wantSin, wantCos := math.Sincos(angle); !(max(math.Abs(sin-wantSin), math.Abs(cos-wantCos)) <= 5e-16) {
			t.Fatalf("Sincos(%v) = %v, %v, want %v, %v", angle, sin, cos, wantSin, wantCos)
		}
	}
	if sin, cos := rigid.Sincos(0); sin != 0 || cos != 1 {
		t.Errorf("Sincos(0) = %v, %v", sin, cos)
	}
	if sin, _ := rigid.Sincos(math.NaN()); !math.IsNaN(sin) {
		t.Errorf("Sincos(NaN) = %v", sin)
	}
}
