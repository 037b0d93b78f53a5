package controller

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// A nullDamper holds down the wheel motion that no body motion explains: the null space of P. Nothing
// else controls that, so a wheel that leaves the floor would spin up. It is a PI loop whose integral
// leaks, so that wheels of slightly unequal radius do not come to fight. Its torques make no wrench.
type nullDamper struct {
	*chassis.Chassis
	inertia float64   // of a wheel by itself, kg m²
	rates   []float64 // the part of the wheels' rates that is in the null space, smoothed, rad/s
	angles  []float64 // their integral, rad
	side    float64   // of a skid-steered robot's last turn
	chatter chatter
}

func newNullDamper(b *chassis.Chassis) nullDamper {
	const leastShare = 0.05 // of the robot's inertia, for a file that gives the wheels none
	n := len(b.Wheels)
	d := nullDamper{Chassis: b, rates: make([]float64, n), angles: make([]float64, n), chatter: newChatter(n)}
	for i, w := range b.Wheels {
		if inertia := max(w.SpinInertia, leastShare*b.UnitTorque(i)*w.Radius); i == 0 || inertia < d.inertia {
			d.inertia = inertia
		}
	}
	return d
}

// add adds the damping to the torques, as far as their bounds allow, for a robot that is to move at v.
func (d *nullDamper) add(torques []float64, bounds []span, v vec, model *dynamics, in *demand) {
	const (
		lag, leak            = 0.005, 0.5 // s
		gain, corner         = 3.0, 1.5   // the loop's bandwidth and its integral's corner, over the speed loop's bandwidth
		mostRipple           = 0.013      // RMS, as a share of a motor's limit
		mostShare, mostAccel = 0.3, 1.5   // of a motor's limit; m/s², too little to skid a wheel that grips
		radiusError          = 0.006      // shared among four wheels, this is one that is 2.5 % off
		steeringError        = 0.03       // the same for a steering angle that is 4° off
	)
	if !d.Redundant {
		return
	}
	// Tyres that slide do not hold the wheels to one another, and each takes a torque by its own load. The
	// integral holds that difference, so it turns round with the turn.
	sliding := min(1, in.monitors.SlidingSpeed()/crawl)
	if side := rigid.Dot(d.Sliding, v); side != 0 {
		if side*d.side < 0 {
			floats.Scale(-1, d.angles)
		}
		d.side = side
	}
	if m := in.measurement; m.dt > 0 {
		for i, travel := range m.travel {
			d.rates[i] += (travel - d.Rate(i, m.step) - d.rates[i]*m.dt) / (m.dt + lag)
			d.angles[i] += d.rates[i]*m.dt - (1-0.9*sliding)*algebra.Blend(m.dt, leak)*d.angles[i]
		}
	}
	// What a steady error of radius would cause is left alone.
	largest, excused := 0.0, radiusError*d.Fastest(in.monitors.Twist())*leak
	if d.Steered {
		excused *= steeringError / radiusError
	}
	for i, angle := range d.angles {
		largest = max(largest, math.Abs(angle)*d.Wheels[i].Radius)
	}
	integral := corner * max(0, 1-excused/max(largest, 1e-12))
	bandwidth := d.chatter.share * in.gains.nominal
	damping, share := gain*bandwidth*d.inertia, 1.0
	torque := func(i int) float64 { return -damping * (d.rates[i] + integral*bandwidth*d.angles[i]) }
	for i := range torques {
		wanted, most := torque(i), (1+sliding)*min(mostShare*d.Wheels[i].MaxTorque.Max(), mostAccel*model.unitTorque(i))
		d.chatter.measure(i, wanted/model.unitTorque(i), in.dt)
		if given := algebra.Clamp(wanted, algebra.Clamp(bounds[i].lowest-torques[i], -most, 0), algebra.Clamp(bounds[i].highest-torques[i], 0, most)); given != wanted {
			share = min(share, given/wanted)
		}
	}
	d.chatter.adapt(min(mostChatter/2, mostRipple*d.Wheels[0].MaxTorque.Max()/model.unitTorque(0)), in.dt) // rollers hardly stir the null space
	for i := range torques {
		torques[i] += share * torque(i)
	}
}
