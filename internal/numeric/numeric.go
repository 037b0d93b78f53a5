// Package numeric holds the small checks and constants that several packages need.
package numeric

import "gonum.org/v1/gonum/floats"

// ChiSquare95 is the squared Mahalanobis distance within which 95 % of a normal
// distribution in the plane lies: -2 ln 0.05.
const ChiSquare95 = 5.991464547107982

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	for _, v := range values {
		if v-v != 0 {
			return false
		}
	}
	return true
}

// Summable is Finite that also refuses values so large that their sum overflows.
func Summable(values ...float64) bool { return Finite(floats.Sum(values)) }
