package floorfit

import (
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// A steering offset of offsetPerFault (rad) is as unlikely as a reversed joint. None counts as more than
// mostFaults of those, since an encoder's zero can be anywhere.
const offsetPerFault, mostFaults = 0.35, 1.5

// search returns the hookup that fits best, and its misfit. Of several that fit about as well,
// it is the likeliest.
func (w *windows) search(filed hookup, scale float64) (best hookup, least float64) {
	best = filed
	if best.wheels, least = w.searchWheels(filed, scale); len(w.joints) == 0 {
		return best, least
	}
	// Each of the two searches may need the other's fault to be mended first.
	rewired := w.searchSteering(filed, scale, true)
	again := rewired
	again.wheels, _ = w.searchWheels(rewired, scale)
	found := []hookup{filed, best, w.searchSteering(filed, scale, false), rewired, w.searchSteering(again, scale, true), w.searchSteering(best, scale, true)}
	return w.likeliest(found, scale)
}

// likeliest returns, of the hookups that fit about as well as the best, the one that is nearest to the robot file.
func (w *windows) likeliest(hookups []hookup, scale float64) (best hookup, misfit float64) {
	misfits := make([]float64, len(hookups))
	for i, h := range hookups {
		misfits[i] = w.misfit(w.trace(h, scale), 0)
	}
	least, nearest := slices.Min(misfits), math.Inf(1)
	best, misfit = hookups[0], misfits[0]
	for i, h := range hookups {
		distance := h.faults() + misfits[i]
		for _, offset := range h.offsets {
			distance += min(math.Abs(offset)/offsetPerFault, mostFaults)
		}
		if misfits[i] <= 1.3*least+sound/10 && distance < nearest {
			best, misfit, nearest = h, misfits[i], distance
		}
	}
	return best, misfit
}

func (h hookup) faults() float64 { return h.wheels.faults() + h.steering.faults() }

// searchSteering improves a hookup's steering offsets, a joint at a time. With rewire it also
// reverses and swaps steering joints. Each joint adds its own square to the misfit, so few passes are needed.
func (w *windows) searchSteering(h hookup, scale float64, rewire bool) hookup {
	const passes, clearGain = 3, 0.9
	h = h.clone()
	least := w.misfit(w.trace(h, scale), 0)
	try := func(next hookup, misfit, gain float64) {
		if misfit < gain*least {
			h, least = next, misfit
		}
	}
	for pass, before := 0, math.Inf(1); pass < passes && least < clearGain*before; pass++ {
		before = least
		for k := 0; rewire && k < len(w.joints); k++ {
			for j := range k {
				next := h.clone()
				next.steering[j], next.steering[k], next.offsets[j], next.offsets[k] = next.steering[k], next.steering[j], 0, 0
				try(next, w.misfit(w.trace(next, scale), 0), clearGain)
			}
		}
		for k := range w.joints {
			next, misfit := w.scanOffset(h, k, scale)
			if try(next, misfit, 1); rewire {
				next = h.clone()
				next.steering[k].sign *= -1
				next, misfit = w.scanOffset(next, k, scale)
				try(next, misfit, clearGain)
			}
		}
	}
	w.reverseHalfTurns(h)
	return h
}

// scanOffset returns h with the best offset for joint k, and its misfit. Only a joint that turns all the way
// round is likely to have its zero anywhere.
func (w *windows) scanOffset(h hookup, k int, scale float64) (hookup, float64) {
	const coarse, fine = math.Pi / 6, 0.01 // rad
	h = h.clone()
	best, least := 0.0, math.Inf(1)
	try := func(offset float64) {
		h.offsets[k] = offset
		if misfit := w.misfit(w.trace(h, scale), 0); misfit < least {
			best, least = offset, misfit
		}
	}
	reach := 1
	if w.joints[k].Range >= math.Pi {
		reach = 6
	}
	for n := -reach; n <= reach; n++ {
		try(float64(n) * coarse)
	}
	for step := coarse / 2; step > fine; step /= 2 {
		centre := best
		try(centre - step)
		try(centre + step)
	}
	h.offsets[k] = model.WrapAngle(best)
	return h, least
}

// reverseHalfTurns makes a reversed wheel of each offset that is near half a turn, which is the same to the kinematics.
func (w *windows) reverseHalfTurns(h hookup) {
	for i, wheel := range w.robot.Wheels() {
		k := slices.IndexFunc(w.joints, func(j model.SteeringJoint) bool { return j.Joint == wheel.Steering.Joint })
		if k >= 0 && math.Abs(h.offsets[k]) > math.Pi-offsetPerFault {
			h.offsets[k] = model.WrapAngle(h.offsets[k] + math.Pi)
			h.wheels[i].sign *= -1
		}
	}
}
