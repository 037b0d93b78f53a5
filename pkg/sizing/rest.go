package sizing

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// restFriction takes the rolling resistance off each wheel while it rests,
// where its sign would be that of a rounding error.
func restFriction(r *model.Robot, c *curve, samples []Sample) {
	rates, shares := make([]float64, len(samples)), make([]float64, r.NumWheels())
	rows, steered := r.NewRows(), r.NewSteered()
	for k, w := range r.AllWheels() {
		for i, s := range samples {
			if w.HasMotor() {
				rates[i] = s.Rates[k]
			} else {
				rows.Steer(s.Steering)
				rates[i] = rigid.Dot(rows.Rolling(k), s.Twist)
			}
		}
		signs := signsOf(rates, func(i int) float64 { return c.uncertainty(samples[i].Time, w) / w.Radius })
		for i, s := range samples {
			if change := (signs[i] - model.Coulomb.Sign(rates[i])) * r.RollingResistance(k); w.HasMotor() {
				s.Torques[k] += change
			} else if change != 0 {
				steered.Steer(s.Steering, nil)
				steered.Distribute(shares, model.Wrench(steered.Rows().Rolling(k)))
				floats.AddScaled(s.Torques, change, shares)
			}
		}
	}
}

// straighten takes the turn out of the twists where it is only noise, which would make a skid-steered robot scrub.
func straighten(r *model.Robot, c *curve, samples []Sample) {
	rates := make([]float64, len(samples))
	for i, s := range samples {
		rates[i] = s.Twist.Yaw
	}
	for i, sign := range signsOf(rates, func(i int) float64 { return c.yaw.SlopeError(samples[i].Time) }) {
		if sign == 0 {
			samples[i].Twist = samples[i].Twist.Sub(r.Spin().Scale(rates[i]))
		}
	}
}

// signsOf returns the way that a wheel turns at each sample, or 0 where it
// rests. That is where its rate wavers within its uncertainty; one that merely passes
// through zero keeps its sign.
func signsOf(rates []float64, uncertainty func(i int) float64) []float64 {
	signs, last := make([]float64, len(rates)), len(rates)-1
	for i, rate := range rates {
		if math.Abs(rate) >= model.RestRate {
			signs[i] = model.Coulomb.Sign(rate)
		}
	}
	from, turns := 0, 0 // of the stretch that is within the uncertainty
	for i := 0; i <= len(rates); i++ {
		if i <= last && math.Abs(rates[i]) < uncertainty(i) {
			if i > 0 && i < last && (rates[i]-rates[i-1])*(rates[i+1]-rates[i]) <= 0 {
				turns++
			}
			continue
		}
		if turns > 1 {
			clear(signs[from:i])
		}
		from, turns = i+1, 0
	}
	// At a path's ends a wheel may be only just starting or stopping.
	for _, end := range [][2]int{{0, 1}, {last, last - 1}} {
		if math.Abs(rates[end[0]]) < model.RestRate+uncertainty(end[0]) {
			signs[end[0]] = signs[end[1]]
		}
	}
	return signs
}
