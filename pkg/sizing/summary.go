package sizing

import (
	"math"

	"gonum.org/v1/gonum/integrate"

	"omnidrive/pkg/model"
)

// A Duty is what a plan asks of one wheel's motor.
type Duty struct {
	PeakTorque float64 // N m
	RMSTorque  float64 // N m, over time; this is what heats the motor
	PeakRate   float64 // rad/s
	PeakPower  float64 // W, while driving
	Work       float64 // J given to the wheel while driving
	Braking    float64 // J taken from the wheel while braking

	// Where the plan passes the wheel's limits, in order of time.
	OverTorque, OverRate []Excess
}

// An Excess is a stretch of samples beyond a limit.
type Excess struct {
	From, To float64 // s
	// The magnitudes asked and allowed, where they differ most. The torque
	// allowed is that at the wheel's rate: see [model.Wheel.TorqueRange].
	Asked, Allowed float64
}

// Summarise returns each wheel's duty under a plan that [Follow] made for r.
func Summarise(r *model.Robot, plan *Plan) []Duty {
	duties := make([]Duty, r.NumWheels())
	for k, w := range r.Wheels() {
		d := &duties[k]
		for _, s := range plan.Samples {
			d.PeakTorque = max(d.PeakTorque, math.Abs(s.Torques[k]))
			d.PeakRate = max(d.PeakRate, math.Abs(s.Rates[k]))
			d.PeakPower = max(d.PeakPower, s.Torques[k]*s.Rates[k])
		}
		duration := plan.Samples[len(plan.Samples)-1].Time - plan.Samples[0].Time
		d.RMSTorque = math.Sqrt(plan.integral(func(s Sample) float64 { return s.Torques[k] * s.Torques[k] }) / duration)
		d.Work = plan.integral(func(s Sample) float64 { return max(s.Torques[k]*s.Rates[k], 0) })
		d.Braking = plan.integral(func(s Sample) float64 { return max(-s.Torques[k]*s.Rates[k], 0) })
		d.OverRate = plan.excesses(func(s Sample) (float64, float64) { return math.Abs(s.Rates[k]), w.MaxRate.Max() })
		d.OverTorque = plan.excesses(func(s Sample) (float64, float64) {
			lowest, highest := w.TorqueRange(s.Rates[k])
			if s.Torques[k] < 0 {
				return -s.Torques[k], -lowest
			}
			return s.Torques[k], highest
		})
	}
	return duties
}

func (p *Plan) integral(of func(Sample) float64) float64 {
	times, values := make([]float64, len(p.Samples)), make([]float64, len(p.Samples))
	for i, s := range p.Samples {
		times[i], values[i] = s.Time, of(s)
	}
	return integrate.Trapezoidal(times, values)
}

func (p *Plan) excesses(of func(Sample) (asked, allowed float64)) (found []Excess) {
	const rounding = 1e-6 // a path may be planned to run right at a limit
	inside := false
	for _, s := range p.Samples {
		asked, allowed := of(s)
		over := asked > allowed*(1+rounding)
		if over && !inside {
			found = append(found, Excess{From: s.Time})
		}
		if inside = over; over {
			e := &found[len(found)-1]
			if e.To = s.Time; asked-allowed > e.Asked-e.Allowed {
				e.Asked, e.Allowed = asked, allowed
			}
		}
	}
	return found
}
