package joint

import (
	"math"
	"time"

	"omnidrive/pkg/model"
)

const (
	// maxSteering (rad) is far more turns than any module makes; a larger angle is garbage.
	maxSteering = 1e7
	// No servo turns by more than steeringStep (rad) and fastestSteering (rad/s) between two samples.
	steeringStep, fastestSteering = 0.05, 20.0
)

// A steering is what is known of one steering joint. Its angle is absolute, so an error does not add up.
type steering struct {
	angle  float64 // the last reading, rad
	stamp  time.Duration
	fresh  bool
	jumped bool // the last sample held its reading back
}

func (in *Input) addSteering(r Reading, stamp time.Duration) (isNew bool) {
	j := &in.steering[r.Wheel-len(in.wheels)]
	isNew = stamp != j.stamp || r.Angle != j.angle || in.accepted == 0 && !j.fresh
	if !j.fresh {
		in.fresh++
	}
	j.angle, j.stamp, j.fresh = r.Angle, stamp, true
	return isNew
}

// MeanSteering returns a steering joint's mean angle (rad) over a step of dt seconds between two readings,
// which may wrap. It is that of halfway, which is right to second order; but nothing is known of the way
// to an angle that has jumped, so then it is the second reading.
func MeanSteering(from, to, dt float64) (mean float64, jumped bool) {
	change := to - from
	if math.Abs(change) > math.Pi {
		change = model.WrapAngle(change)
	}
	if math.Abs(change) > steeringStep+fastestSteering*dt {
		return to, true
	}
	return to - change/2, false
}

// acceptSteering gives the sample its steering angles. A control loop waits for a second reading before it
// believes one that has jumped.
func (in *Input) acceptSteering(first bool) {
	s := &in.sample
	for k := range in.steering {
		j := &in.steering[k]
		if first {
			s.Steered[k] = j.angle
		}
		mean, jumped := MeanSteering(s.Steered[k], j.angle, max(s.Dt, in.clock.period))
		if j.jumped = jumped && !j.jumped && in.realTime; j.jumped {
			s.Steering[k] = s.Steered[k]
		} else {
			s.Steered[k], s.Steering[k] = j.angle, mean
		}
	}
}
