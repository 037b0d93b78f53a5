package controller

import (
	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// A nullDamper damps the wheel motion that no body motion explains: the null space of P. Nothing
// else controls that, so a wheel that leaves the floor would spin up. Its torques make no wrench.
type nullDamper struct {
	*chassis.Chassis
	inertia float64   // of a wheel by itself, kg m²
	rates   []float64 // the part of the wheels' rates that is in the null space, smoothed, rad/s
}

func newNullDamper(b *chassis.Chassis) nullDamper {
	const leastShare = 0.05 // of the robot's inertia, for a file that gives the wheels none
	d := nullDamper{Chassis: b, rates: make([]float64, len(b.Wheels))}
	for i, w := range b.Wheels {
		if inertia := max(w.SpinInertia, leastShare*b.UnitTorque(i)*w.Radius); i == 0 || inertia < d.inertia {
			d.inertia = inertia
		}
	}
	return d
}

// add adds the damping to the torques, as far as their bounds allow.
func (d *nullDamper) add(torques []float64, bounds []span, in *demand) {
	const (
		lag       = 0.005 // s
		gain      = 1.5   // times the speed loop's bandwidth
		mostShare = 0.3   // of a motor's limit
	)
	if !d.Redundant {
		return
	}
	if m := in.measurement; m.dt > 0 {
		for i, travel := range m.travel {
			d.rates[i] += (travel - d.Rate(i, m.step) - d.rates[i]*m.dt) / (m.dt + lag)
		}
	}
	damping := gain * in.gains.nominal * d.inertia
	for i, rate := range d.rates {
		most := mostShare * d.Wheels[i].MaxTorque.Max()
		room := bounds[i].highest - torques[i]
		if rate > 0 {
			room = torques[i] - bounds[i].lowest
		} else {
			rate = -rate
		}
		if room = algebra.Clamp(room, 0, most); damping*rate > room {
			damping = room / rate
		}
	}
	for i, rate := range d.rates {
		torques[i] -= damping * rate
	}
}
