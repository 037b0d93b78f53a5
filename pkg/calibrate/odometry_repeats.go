package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// dropRepeats takes the ground truth from the samples where it only repeats an old pose although the robot has moved on,
// as motion capture does when it loses the marker. It returns how many those were.
func dropRepeats(robot *model.Robot, samples []Sample) (dropped int) {
	// A pose that comes again after a longer silence (s) is the end of a closed loop.
	const longestSilence, leastTravel = 3.0, 0.005 // m at the rims
	for first := 0; first < len(samples); first++ {
		held := samples[first]
		if !held.HasTruth {
			continue
		}
		last, rolled, moved := first, 0.0, len(samples)
		for i := first + 1; i < len(samples) && math.Abs(samples[i].T-samples[last].T) <= longestSilence; i++ {
			if s := &samples[i]; s.HasTruth && s.Truth != held.Truth {
				break
			} else if s.HasTruth {
				last, rolled = i, max(rolled, rimTravel(robot, floats.Distance(s.Angles, held.Angles, 2)))
			}
			if rolled > leastTravel/10 {
				moved = min(moved, i)
			}
		}
		if rolled > leastTravel {
			if moved == first+1 && first == 0 {
				moved = 0 // it may have been old when the log began
			}
			for i := moved; i <= last; i++ {
				if samples[i].HasTruth {
					samples[i].HasTruth = false
					dropped++
				}
			}
			// What is left of the pose is no motion to calibrate on.
			if !slices.ContainsFunc(samples[:first], hasTruth) && !slices.ContainsFunc(samples[last+1:], hasTruth) {
				for i := range samples {
					samples[i].HasTruth = false
				}
			}
		}
		first = last
	}
	return dropped
}
