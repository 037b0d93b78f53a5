// Package gyrofit compares a gyro with another measure of the same turns.
package gyrofit

import (
	"math"
	"slices"
)

// An Integral is a gyro's rate, integrated over one log by the trapezoidal rule. The zero Integral has no readings.
type Integral struct {
	times, angles []float64 // s, rad
	gaps          []int32   // how many came before each reading
	rate          float64   // the last, rad/s
}

// longestGap (s) is the most that is bridged between two readings.
const longestGap = 0.3

// Add takes a rate (rad/s) at the time t (s). It passes over one that is out of order or garbage.
func (g *Integral) Add(t, rate float64) {
	const fastest, latest = 1e4, 1e12 // even in degrees a second
	last := len(g.times) - 1
	switch {
	case !(math.Abs(rate) < fastest && math.Abs(t) < latest):
		return
	case last < 0:
		g.angles, g.gaps = append(g.angles, 0), append(g.gaps, 0)
	case t <= g.times[last]:
		return
	case t-g.times[last] > longestGap:
		g.angles, g.gaps = append(g.angles, g.angles[last]), append(g.gaps, g.gaps[last]+1)
	default:
		g.angles, g.gaps = append(g.angles, g.angles[last]+(g.rate+rate)/2*(t-g.times[last])), append(g.gaps, g.gaps[last])
	}
	g.times, g.rate = append(g.times, t), rate
}

// IsEmpty reports whether there are too few readings to integrate.
func (g *Integral) IsEmpty() bool { return len(g.times) < 2 }

// Between returns the angle (rad) from one time to a later one, and whether readings cover all of that.
func (g *Integral) Between(from, to float64) (angle float64, covered bool) {
	if g.IsEmpty() {
		return 0, false
	}
	first, i := g.at(from)
	last, j := g.at(to)
	return last - first, g.gaps[i-1] == g.gaps[j] && from > g.times[0]-longestGap && to < g.times[len(g.times)-1]+longestGap
}

// at returns the angle at t, on the line through the reading next and the one before it.
func (g *Integral) at(t float64) (angle float64, next int) {
	next, _ = slices.BinarySearch(g.times, t)
	next = max(1, min(next, len(g.times)-1))
	share := (t - g.times[next-1]) / (g.times[next] - g.times[next-1])
	return g.angles[next-1] + share*(g.angles[next]-g.angles[next-1]), next
}
