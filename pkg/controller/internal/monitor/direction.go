package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// checkDirection finds a wheel that its torque drives away from the reference. A shove does that
// only until the loop has caught it, and its acceleration falls as the torque grows. A jammed wheel
// does it to the others. A robot that bounces off a wall, or a wheel that grips again after a slip,
// does it far more abruptly than the torque could.
func (s *Set) checkDirection(e *Inputs) {
	const racing = 0.7 // m/s
	// A slower loop takes longer to catch a shove, and a robot without power rolls down a slope.
	scale, abrupt := max(1, 10/e.Bandwidth), 12.0 // a lifted robot is 7 times as quick
	if s.Slipping() {
		scale, abrupt = 1.5*scale, 2.5
	}
	if s.raised[Unacknowledged] || e.Chattering { // a late answer to a quick swing looks reversed
		scale = max(scale, 3)
	}
	worst, kept := 0, 1-algebra.Blend(e.Dt, 1/e.Bandwidth)
	for i := range s.wheels {
		w := &s.wheels[i]
		direction := math.Copysign(1, w.speed-w.asked)
		leaving, restoring := direction*w.accel-max(0, direction*w.askedAccel), -direction*w.driven
		off, change := direction*(w.speed-w.asked), 0.0
		inStep := leaving > 0.7*w.leaving && (!s.raised[Unacknowledged] || w.ad < 0 && w.ad*w.ad > 0.25*w.aa*w.dd)
		if leaving > restoring/5 && leaving < abrupt*restoring && off > s.SpeedNoise() && inStep {
			change, w.leaving = min(leaving, restoring)*e.Dt, max(w.leaving, min(leaving, 2*restoring+1))
		} else if off > racing && direction*w.speed > racing && restoring > 0 && leaving > -restoring/10 && w.against > 0 {
			change = min(racing, restoring) * e.Dt // at the motor's top speed, it can gain no more
		}
		if change == 0 {
			w.against, w.gained, w.leaving = kept*w.against, kept*w.gained, kept*w.leaving
		} else if w.against += change; direction*w.speed > 0 {
			w.gained += change
		}
		if w.against > s.wheels[worst].against {
			worst = i
		}
	}
	w := &s.wheels[worst]
	if s.check(WrongWay, min(w.against, w.gained/0.7)/scale, e.Dt) && s.obstacle.Share == 0 {
		s.diagnose(Reversed, worst)
	}
}

// checkSpeedDeviation finds a wheel whose driver's speed loop does not do as it is told. One that slows
// down is only late, and one that is told to stand has nothing left to be denied.
func (s *Set) checkSpeedDeviation(e *Inputs) {
	const slowing, opposedWeight = 0.1, 10 // m/s²
	worst, wheel := 0.0, 0
	for i := range s.wheels {
		w := &s.wheels[i]
		direction := math.Copysign(1, w.speed)
		opposed, racing := min(direction*w.speed, -direction*w.asked)-s.SpeedNoise(), direction*w.speed-2*math.Abs(w.asked)
		if residual := max(opposedWeight*opposed, racing); residual > worst && direction*w.accel > -slowing {
			worst, wheel = residual, i
		}
	}
	if s.raised[Unacknowledged] || s.Size(e.Reference) < chassis.Crawl/3 {
		worst = 0
	}
	if !s.check(SpeedDeviation, worst, e.Dt) {
		return
	}
	if w := &s.wheels[wheel]; w.speed*w.asked < 0 {
		s.diagnose(Reversed, wheel)
	} else {
		s.diagnose(TooFast, wheel)
	}
}
