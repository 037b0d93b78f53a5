package table

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
)

func checkDigits(t *testing.T, v float64) {
	if size := math.Abs(v); size >= 1e-9 && size < 1e15 {
		if got, want := string(appendNumber(nil, v)), strconv.FormatFloat(v, 'f', -1, 64); got != want {
			t.Fatalf("%b: got %s, want %s", v, got, want)
		}
	}
}

func TestDigitsAreStrconvs(t *testing.T) {
	cases := 200
	if os.Getenv("OMNIDRIVE_LONG") != "" {
		cases = 200_000
	}
	random := rand.New(rand.NewPCG(3, 4))
	for exponent := -31; exponent <= 50; exponent++ {
		edge := math.Ldexp(1, exponent)
		for _, v := range []float64{edge, math.Nextafter(edge, 0), math.Nextafter(edge, 2*edge), math.Pow10(exponent / 3)} {
			checkDigits(t, v)
		}
		for range cases {
			v := -edge * (1 + random.Float64())
			checkDigits(t, v)
			// Few bits make ties, and few decimals make short answers.
			checkDigits(t, math.Float64frombits(math.Float64bits(v)&^(1<<random.IntN(52)-1)))
			short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', random.IntN(16), 64), 64)
			checkDigits(t, short)
		}
	}
}

func FuzzDigits(f *testing.F) {
	f.Add(0.1)
	f.Fuzz(checkDigits)
}
