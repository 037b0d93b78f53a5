package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// An allocator shares a wrench among the wheels. It gives the smallest torques that make the
// wrench within each wheel's bounds, so no wheel works against another unless that relieves one
// that is at its bound. Where no torques can, it says how much of the wrench there is room for.
//
// Those torques are τᵢ = clip(Jᵢ λ) for some λ, and the wrench Σ Jᵢᵀ τᵢ is piecewise linear in λ.
// The allocator follows λ from piece to piece as the wrench grows. Without saturation that is one
// pass over the wheels; each wheel that meets its bound adds one.
type allocator struct {
	*chassis.Chassis
	bounds  []span    // N m
	demands []float64 // Jᵢ λ
	slopes  []float64 // of the demands, as the wrench grows
	sides   []int8    // +1 or -1 for a wheel at its upper or lower bound
	full    bool      // whether any wheel is
}

const (
	// give is the share of its demand beyond the bound that a saturated wheel still counts for.
	// It keeps the equations regular when too few wheels are free.
	give = 1e-9
	// hopeless is how many times its range a demand may be beyond the bound.
	hopeless = 1e3
)

func newAllocator(b *chassis.Chassis) allocator {
	n := len(b.Wheels)
	return allocator{Chassis: b, bounds: make([]span, n), demands: make([]float64, n), slopes: make([]float64, n), sides: make([]int8, n)}
}

// begin starts from no wrench, with the bounds that hold at the twist v.
func (a *allocator) begin(v vec, grips []float64) {
	for i := range a.Wheels {
		a.bounds[i] = torqueRange(a.Chassis, i, v, grips)
		a.demands[i], a.sides[i] = 0, 0
	}
	a.full = false
}

// add adds as much of the wrench f as there is room for, and returns that share of it.
func (a *allocator) add(f vec) (share float64) {
	if !a.Holonomic {
		f = a.Allowed(f)
	}
	for range 4*len(a.Wheels) + 8 {
		a.setSlopes(f)
		step, wheel, side := a.nextBend(1 - share)
		for i, slope := range a.slopes {
			a.demands[i] += step * slope
		}
		if wheel < 0 {
			return 1
		}
		share += step
		if side == a.sides[wheel] {
			break
		}
		a.sides[wheel], a.full = side, true
	}
	return share
}

// setSlopes sets the slopes at which the demands change with the wrench f.
func (a *allocator) setSlopes(f vec) {
	if !a.full {
		for i := range a.slopes {
			a.slopes[i] = rigid.Dot(a.Columns[i], f)
		}
		return
	}
	gram := a.Forbidden
	for i, row := range a.Rows {
		weight := 1.0
		if a.sides[i] != 0 {
			weight = give
		}
		rigid.AddOuter(&gram, weight, row)
	}
	inverse := algebra.Inverse(&gram)
	lambda := rigid.Times(&inverse, f)
	for i, row := range a.Rows {
		a.slopes[i] = rigid.Dot(row, lambda)
	}
}

// nextBend returns how far the demands can go along their slopes, up to most, until a wheel
// meets or leaves its bound. It names that wheel, or -1, and the side that it is on afterwards.
// If that is the side it was on, its demand has become hopeless.
func (a *allocator) nextBend(most float64) (step float64, wheel int, side int8) {
	step, wheel = most, -1
	for i, slope := range a.slopes {
		if math.Abs(slope) < 1e-12 {
			continue
		}
		b := a.bounds[i]
		direction, near, far := int8(1), b.lowest, b.highest
		if slope < 0 {
			direction, near, far = -1, far, near
		}
		end, after := far, direction
		switch a.sides[i] {
		case direction:
			end += float64(direction) * hopeless * (b.highest - b.lowest)
		case -direction:
			end, after = near, 0
		}
		if s := max(0, (end-a.demands[i])/slope); s < step {
			step, wheel, side = s, i, after
		}
	}
	return step, wheel, side
}

// torques sets dst to the torques for the wrench added so far.
func (a *allocator) torques(dst []float64) {
	for i, b := range a.bounds {
		dst[i] = algebra.Clamp(a.demands[i], b.lowest, b.highest)
	}
}
