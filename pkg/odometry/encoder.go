package odometry

import (
	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/model"
)

// An Encoder follows one wheel's angle, and decides on each reading as it comes. An [Input] does
// better, since it has all the wheels and may wait for the next sample.
type Encoder struct {
	wheel model.Wheel

	started bool
	angle   float64 // the last reading, rad
	rate    float64 // rad/s
	period  float64 // the usual time between readings, s; 0 until known
}

// NewEncoder returns an Encoder that has had no reading.
func NewEncoder(w model.Wheel) Encoder { return Encoder{wheel: w} }

// Read takes a finite angle (rad) that was read dt seconds after the last one;
// dt may be zero or negative. It returns how far the wheel has turned (rad),
// which is zero for the first reading.
//
// If no wheel could have made that step, as when its driver restarts, jumped
// is true. The travel is then a guess from the wheel's last rate, and counting
// goes on from the new angle.
func (e *Encoder) Read(angle, dt float64) (travel float64, jumped bool) {
	from, s := e.angle, e.step(dt)
	e.angle = angle
	if !e.started {
		e.started = true
		return 0, false
	}
	travel = s.Travel(from, angle)
	if jumped = s.Impossible(from, angle, travel); jumped {
		travel = s.Predicted()
	}
	e.note(travel, dt)
	return travel, jumped
}

// Roll takes a rate (rad/s) in place of an angle, and returns the travel (rad)
// over the last dt seconds. The next angle, if one comes, makes up for any
// error. A silence counts as one usual period, since nothing is known of it.
func (e *Encoder) Roll(rate, dt float64) (travel float64) {
	s := e.step(dt)
	travel = rate * s.Span()
	e.angle += travel
	e.note(travel, s.Span())
	e.rate = rate
	return travel
}

func (e *Encoder) step(dt float64) joint.Step {
	return joint.Step{Wheel: &e.wheel, Rate: e.rate, Period: e.period, Dt: dt}
}

func (e *Encoder) note(travel, dt float64) {
	if dt <= 0 {
		return
	}
	if e.period == 0 {
		e.period = min(dt, 2) // a first step may span a change of clock
	}
	// Stamps taken on arrival come in bunches, and a long gap is no new period.
	e.period += (min(dt, max(0.1, 2*e.period)) - e.period) / 4
	e.rate = travel / max(dt, e.period/2)
}
