package rigid

import "math"

const (
	tableSize = 256
	tableStep = 2 * math.Pi / tableSize
	// stepHigh is tableStep to 30 bits, so that its multiples are exact (Cody and Waite's reduction).
	stepHigh = 843314856.0 / (1 << 35)
	stepLow  = tableStep - stepHigh
	// reducible (rad) keeps those multiples within 53 bits.
	reducible = 1e5
	// rounder rounds what is added to it to a whole number, which is then the sum's lowest bits.
	rounder = 3 << 51
)

var circle = func() (table [tableSize]struct{ sin, cos float64 }) {
	const quarter = tableSize / 4
	for i := range quarter {
		table[i].sin, table[i].cos = math.Sincos(float64(i) * tableStep)
	}
	for i := quarter; i < tableSize; i++ {
		table[i].sin, table[i].cos = table[i-quarter].cos, -table[i-quarter].sin
	}
	return table
}()

// Sincos is [math.Sincos] to within 5e-16, and quicker. It turns the nearest angle of a table on
// by the rest, whose series are short.
func Sincos(angle float64) (sin, cos float64) {
	if !(math.Abs(angle) < reducible) {
		return math.Sincos(angle)
	}
	rounded := angle*(1/tableStep) + rounder
	near, steps := &circle[math.Float64bits(rounded)%tableSize], rounded-rounder
	rest := angle - steps*stepHigh - steps*stepLow
	square := rest * rest
	s := rest + rest*square*(square*(1.0/120)-1.0/6)
	c := square * (square*(1.0/24-square*(1.0/720)) - 0.5) // the cosine less 1
	return near.sin + (near.sin*c + near.cos*s), near.cos + (near.cos*c - near.sin*s)
}
