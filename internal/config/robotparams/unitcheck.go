package robotparams

import (
	"fmt"
	"math"

	"omnidrive/internal/config/paramfile"
)

// A unitCheck returns why a number is probably in the wrong unit, or "".
type unitCheck func(v float64) string

func millimetresFrom(least float64) unitCheck {
	return func(v float64) string {
		if math.Abs(v) < least {
			return ""
		}
		return fmt.Sprintf("%g m looks like millimetres; if it is, write %g", v, paramfile.Round(v/1000, 12))
	}
}

// radians warns of a small number of degrees that is a round angle in radians.
func radians(v float64) string {
	inDegrees := v / math.Pi * 180
	for _, step := range []float64{30, 45} {
		round := step * math.Round(inDegrees/step)
		if round != 0 && math.Abs(round) <= 360 && math.Abs(inDegrees-round) < 0.4 {
			return fmt.Sprintf("%g degrees looks like radians; if it is, write %g", v, round)
		}
	}
	return ""
}

func wholeTurn(v float64) string {
	switch {
	case v == 180 || v == 360:
		return fmt.Sprintf("%g rad looks like degrees; for one turn, write 6.283185307179586", v)
	case math.Abs(v-math.Pi) < 0.01:
		return "is the whole period; for an angle that runs from -π to π, write 6.283185307179586"
	}
	return ""
}

func milliseconds(v float64) string {
	if v < 2 {
		return ""
	}
	return fmt.Sprintf("%g s looks like milliseconds; if it is, write %g", v, paramfile.Round(v/1000, 12))
}

// thousands warns of a count such as 4.096, where the point may group digits.
func thousands(v float64) string {
	if v >= 20 || v == math.Trunc(v) {
		return ""
	}
	return fmt.Sprintf("%g looks like thousands; if it is, write %g", v, math.Round(v*1000))
}

// smallLimit warns of a limit on steering that is too small to be in degrees.
func smallLimit(v float64) string {
	if v > 2*math.Pi+0.01 {
		return ""
	}
	return fmt.Sprintf("%g degrees looks like radians; if it is, write %g", v, paramfile.Round(v/math.Pi*180, 4))
}

func degreesPerSecond(v float64) string {
	if v < 45 || math.IsInf(v, 1) {
		return ""
	}
	return fmt.Sprintf("%g rad/s looks like degrees a second; if it is, write %g", v, paramfile.Round(v/180*math.Pi, 4))
}
