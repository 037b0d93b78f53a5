package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// stiction compensates what each wheel needs, beyond its sliding friction, to break away. The torque
// follows a Stribeck curve of the wheel's measured speed, so it ends as soon as the wheel turns. The
// curve's height grows while a wheel that should turn stands, and is remembered for the next start.
type stiction struct {
	*dynamics
	heights []float64 // N m
}

func newStiction(d *dynamics) (s stiction) {
	if s.dynamics = d; d != nil {
		for _, w := range d.Wheels {
			s.heights = append(s.heights, w.Drive.Stiction)
		}
	}
	return s
}

// add adds the compensation to the torques, within their bounds and up to an acceleration of most
// (m/s²). It returns the wrench of what it added.
func (s *stiction) add(torques []float64, bounds []span, to *setpoint, most float64, in *demand) (wrench vec) {
	// The measured speed is late, so the curve is made to end sooner than a wheel's own.
	const phaseLead = 3.5
	k := in.monitors
	for i := range torques {
		s.learn(i, to, in)
		wanted := s.Rim(i, to.planned)
		speed := k.Speed(i) * math.Copysign(1, wanted)
		if s.heights[i] == 0 || math.Abs(wanted) < 1e-4 || speed < -k.SpeedNoise() || k.Raised(monitor.Blocked) {
			continue
		}
		s.heights[i] = min(s.heights[i], max(most*s.unitTorque(i), s.usual(i)))
		torque := math.Copysign(min(s.heights[i], most*s.unitTorque(i)), wanted) * model.Stribeck(phaseLead*max(0, speed))
		torque = algebra.Clamp(torques[i]+torque, bounds[i].lowest, bounds[i].highest) - torques[i]
		torques[i], wrench = torques[i]+torque, algebra.Plus(wrench, torque, s.Rows[i])
	}
	return wrench
}

// usual returns the most stiction (N m) that is remembered of wheel i. More was a sill or a wall.
func (s *stiction) usual(i int) float64 {
	const mostShare = 0.6 // of the sliding friction
	return max(s.Wheels[i].Drive.Stiction, mostShare*s.sliding(i))
}

// learn moves the height of wheel i's curve on.
func (s *stiction) learn(i int, to *setpoint, in *demand) {
	const (
		// The height grows slowly for a crawl, which a kick would overshoot, and faster for more speed,
		// but no faster than a slow loop can catch.
		slowest, perSpeed, fastest, slow = 1.0, 50.0, 12.0, 0.05 // m/s³, 1/s², m/s³, m/s
		perHeight                        = 3.0                   // 1/s, beyond the usual, or a blind robot's allowance would be spent first
		dropping, forgetting             = 0.1, 20.0             // s
	)
	k, h := in.monitors, &s.heights[i]
	switch {
	case k.Standing(i) && !k.Raised(monitor.Blocked) && in.commanded:
		unit := s.unitTorque(i)
		*h += min(fastest, in.gains.nominal*in.gains.nominal/8, slowest+perSpeed*max(0, math.Abs(s.Rim(i, to.goal))-slow)+perHeight*max(0, *h-s.usual(i))/unit) * unit * in.dt
	case *h > s.usual(i):
		*h += algebra.Blend(in.dt, dropping) * (s.usual(i) - *h)
	case in.commanded:
		*h += algebra.Blend(in.dt, forgetting) * (s.Wheels[i].Drive.Stiction - *h)
	}
}

// mean returns the wheels' mean stiction, N m.
func (s *stiction) mean() (mean float64) {
	for i, h := range s.heights {
		mean += min(h, s.usual(i)) / float64(len(s.heights))
	}
	return mean
}
