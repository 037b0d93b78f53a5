package odometry

import (
	"math"

	"omnidrive/pkg/model"
)

// What a wheel's rim can do, beyond going on as it was. All are far above real
// driving, since to drop true motion is worse than to pass a small leap.
const (
	maxLeap         = 0.25 // m, at once
	maxSpeedChange  = 15.0 // m/s
	maxAcceleration = 50.0 // m/s²
	leastJump       = 0.02 // m; a smaller jump passes as motion
)

// An Encoder follows one wheel's angle.
type Encoder struct {
	joint  model.Joint
	radius float64

	started bool
	angle   float64 // the last reading, rad
	rate    float64 // rad/s
	period  float64 // the usual time between readings, s; 0 until known
}

// NewEncoder returns an Encoder that has had no reading.
func NewEncoder(w model.Wheel) Encoder { return Encoder{joint: w.Joint, radius: w.Radius} }

// Read takes a finite angle (rad) that was read dt seconds after the last one;
// dt may be zero or negative. It returns how far the wheel has turned (rad),
// which is zero for the first reading.
//
// If no wheel could have made that step, as when its driver restarts, jumped
// is true. The travel is then a guess from the wheel's last rate, and counting
// goes on from the new angle.
func (e *Encoder) Read(angle, dt float64) (travel float64, jumped bool) {
	from := e.angle
	e.angle = angle
	if !e.started {
		e.started = true
		return 0, false
	}

	if travel = angle - from; e.joint.AngleWrap.IsSet() {
		travel = e.unwrap(from, angle, dt)
	}
	if jumped = e.impossible(from, travel, dt); jumped {
		travel = 0
		if dt > 0 && !e.silence(dt) {
			travel = e.rate * dt
		}
	}
	e.note(travel, dt)
	return travel, jumped
}

// unwrap returns the travel of an angle that wraps. Over a few lost samples it
// may go more than half way round.
func (e *Encoder) unwrap(from, to, dt float64) float64 {
	travel := e.joint.Travel(from, to)
	if dt > 1.5*e.period && dt < 0.5 {
		guess := e.rate * dt
		if far := guess + e.joint.Travel(from+guess, to); math.Abs(far-travel)*e.radius > 1e-6 {
			return far
		}
	}
	return travel
}

// Roll takes a rate (rad/s) in place of an angle, and returns the travel (rad)
// over the last dt seconds. The next angle, if one comes, makes up for any
// error. A silence counts as one usual period, since nothing is known of it.
func (e *Encoder) Roll(rate, dt float64) (travel float64) {
	span := max(0, dt)
	if span > 1 && e.silence(dt) || span > 10 && e.period == 0 {
		span = e.period
	}
	travel = rate * span
	e.angle += travel
	e.note(travel, span)
	e.rate = rate
	return travel
}

func (e *Encoder) note(travel, dt float64) {
	if dt <= 0 {
		return
	}
	if e.period == 0 {
		e.period = min(dt, 2) // a first step may span a change of clock
	}
	// Stamps taken on arrival come in bursts, and a gap is no new period. These
	// are plain comparisons because min and max, which mind NaN, are far slower.
	span, usual := dt, dt
	if dt < e.period/2 {
		span = e.period / 2
	} else if dt > 2*e.period {
		usual = 2 * e.period
	}
	e.rate = travel / span
	e.period += (usual - e.period) / 4
}

// silence reports whether dt is much longer than readings usually take.
func (e *Encoder) silence(dt float64) bool { return e.period > 0 && dt > max(0.1, 5*e.period) }

// impossible reports whether the step from the angle from to e.angle is a
// fault of the encoder's and not motion.
func (e *Encoder) impossible(from, travel, dt float64) bool {
	if dt < -0.25 {
		// Another clock, and perhaps another simulator: pass one usual step at most.
		return !(math.Abs(travel) <= 3*math.Abs(e.rate)*e.period+1e-3/e.radius)
	}
	size := math.Abs(travel) * e.radius
	if size <= leastJump {
		return false
	}
	surprise := math.Abs(travel-e.rate*dt) * e.radius
	span := max(math.Abs(dt), e.period)
	if !(surprise <= maxLeap+maxSpeedChange*span) {
		return true
	}

	// Smaller steps are faults only if they also look like a known one.
	nearZero := 0.2
	if e.joint.AngleWrap.IsSet() {
		nearZero = 0.02 // such an angle is never far from zero
	}
	restarted := math.Abs(e.angle) < nearZero*math.Abs(travel)
	if e.silence(dt) {
		return restarted && surprise > size/2
	}
	wrapped := e.rate*travel < 0 && max(math.Abs(from), math.Abs(e.angle)) <= 2*math.Pi &&
		math.Abs(math.Abs(travel-e.rate*dt)-2*math.Pi) < 0.5
	late := 1.5 * math.Abs(e.rate) * e.radius * max(0, e.period-dt) // a stamp that is early or repeated
	return (restarted || wrapped) && surprise > leastJump+late+maxAcceleration*span*span/2
}
