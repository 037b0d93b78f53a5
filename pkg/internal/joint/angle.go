package joint

import (
	"math"

	"omnidrive/pkg/model"
)

// What a wheel's rim can do at all, beyond going on as it was. All are far above real driving,
// since to drop true motion is worse than to pass a small leap.
const (
	maxStep         = 0.25 // m, at once
	maxSpeedChange  = 15.0 // m/s
	maxAcceleration = 50.0 // m/s²
	leastJump       = 0.02 // m; a smaller jump passes as motion
)

// lateLimit (s) parts a late message from a clock that started again.
const lateLimit = 0.25

// A Step is the time from one reading of a wheel to the next, with what is known before it.
type Step struct {
	Wheel  *model.Wheel
	Rate   float64 // the wheel's, rad/s
	Period float64 // the usual time between readings, s; 0 if unknown
	Dt     float64 // s; it may be zero or negative
}

// Travel returns how far the wheel turned between two angles (rad). Over a few lost samples, an
// angle that wraps may go more than half way round.
func (s *Step) Travel(from, to float64) float64 {
	j := &s.Wheel.Joint
	if !j.AngleWrap.IsSet() {
		return to - from
	}
	travel := j.Travel(from, to)
	if s.Dt > 1.5*s.Period && s.Dt < 0.5 {
		guess := s.Rate * s.Dt
		if far := guess + j.Travel(from+guess, to); math.Abs(far-travel)*s.Wheel.Radius > 1e-6 {
			return far
		}
	}
	return travel
}

// Predicted returns the travel (rad) at the wheel's last rate. Nothing is known of a silence.
func (s *Step) Predicted() float64 {
	if s.Dt <= 0 || s.silence() {
		return 0
	}
	return s.Rate * s.Dt
}

// Span returns the time (s) for which a reported rate counts. A long silence counts as one period.
func (s *Step) Span() float64 {
	if s.Dt > 1 && s.silence() || s.Dt > 10 && s.Period == 0 {
		return s.Period
	}
	return max(0, s.Dt)
}

// silence reports whether the step is much longer than readings usually take.
func (s *Step) silence() bool { return s.Period > 0 && s.Dt > 0.1 && s.Dt > 5*s.Period }

// Impossible reports whether the travel between two angles is a fault of the encoder's, and not motion.
func (s *Step) Impossible(from, to, travel float64) bool {
	radius := s.Wheel.Radius
	if s.Dt < -lateLimit {
		// Another clock, and perhaps another simulator: pass one usual step at most.
		return !(math.Abs(travel) <= 3*math.Abs(s.Rate)*s.Period+1e-3/radius)
	}
	size := math.Abs(travel) * radius
	if size <= leastJump {
		return false
	}
	innovation := math.Abs(travel-s.Rate*s.Dt) * radius
	span := max(math.Abs(s.Dt), s.Period)
	if !(innovation <= maxStep+maxSpeedChange*span) {
		return true
	}

	// Smaller steps are faults only if they also look like a known one.
	nearZero := 0.2
	if s.Wheel.Joint.AngleWrap.IsSet() {
		nearZero = 0.02 // such an angle is never far from zero
	}
	restarted := math.Abs(to) < nearZero*math.Abs(travel)
	if s.silence() {
		return restarted && innovation > size/2
	}
	wrapped := s.Rate*travel < 0 && max(math.Abs(from), math.Abs(to)) <= 2*math.Pi &&
		math.Abs(math.Abs(travel-s.Rate*s.Dt)-2*math.Pi) < 0.5
	late := 1.5 * math.Abs(s.Rate) * radius * max(0, s.Period-s.Dt) // a stamp that is early or repeated
	return (restarted || wrapped) && innovation > leastJump+late+maxAcceleration*span*span/2
}
