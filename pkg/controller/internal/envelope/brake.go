package envelope

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A brake is a viscous damper on each wheel, which uses that wheel's encoder and nothing else.
//
// It works in periods. Within one, each wheel's torque has a fixed sign: against the way that the
// wheel turned when the period began. So it cannot oscillate, whatever the delay. Another period
// follows only if the robot has slowed down. If not, the encoders or the motors are not what they
// seem, and the output is zero, unless the robot then gains speed by itself, as on a slope.
type brake struct {
	inertias []float64 // each wheel's share of the robot's, kg m²
	signs    []float64

	phase        phase
	time         float64 // in it, s
	first, least float64 // speed in it, m/s
	pulled       bool    // the robot has gained speed without torque
}

type phase uint8

const (
	waiting phase = iota // for torques that are still on their way to take their effect
	braking
	released
)

const (
	// The speed decays with a time constant of brakeLag (s) plus twice the delay. That is stable
	// under 0.45 s more delay than stated.
	brakeLag = 0.3
	// staleTime (s) is how soon it fades while the speed is not measured.
	staleTime = 0.1
	// In a period the speed must fall to fallShare, and may rise by riseShare and riseSpeed (m/s).
	fallShare, riseShare, riseSpeed = 0.85, 1.1, 0.03
)

func newBrake(b *chassis.Chassis) brake {
	k := brake{signs: make([]float64, len(b.Wheels))}
	swivel, share := make([]float64, b.Robot.NumCasters()), float64(b.Robot.Controllability().Mobility)/float64(len(b.Wheels))
	for i, row := range b.Rows {
		inertia := share / rigid.Dot(row, b.Robot.Response(swivel, model.Wrench(row)))
		if b.Steered { // its row changes, so it counts as pointing along the motion
			inertia = b.UnitTorque(i) * b.Wheels[i].Radius
		}
		k.inertias = append(k.inertias, inertia)
	}
	return k
}

func (b *brake) reset() { b.phase, b.time, b.first, b.pulled = waiting, 0, 0, false }

// apply sets out to the braking torques.
func (b *brake) apply(out []float64, e *Envelope, in *Input) {
	lag, speed := brakeLag+2*e.settings.Delay, 0.0
	for i, rate := range e.rates {
		speed += rate * rate * e.Wheels[i].Radius * e.Wheels[i].Radius / float64(len(out))
	}
	speed = math.Sqrt(speed)
	b.time += in.Dt
	b.decide(e, speed, b.time > 1.5*lag)

	for i, rate := range e.rates {
		w := &e.Wheels[i]
		out[i] = 0
		if b.phase == braking && i != in.Suspect && rate*b.signs[i]*w.Radius > restSpeed/10+in.Count/smoothing(in.Count) {
			out[i] = algebra.Clamp(-b.inertias[i]/lag*rate, -w.MaxTorque.Max(), w.MaxTorque.Max())
			if in.Span == 0 { // on a speed that is out of date, the brake could reverse the robot
				e.rates[i] -= rate * algebra.Blend(in.Dt, staleTime)
			}
		}
	}
}

// decide moves on to the next phase, given the RMS speed of the rims and whether a period has passed.
func (b *brake) decide(e *Envelope, speed float64, due bool) {
	var next phase
	rising := speed > riseShare*b.least+riseSpeed
	switch b.least = min(b.least, speed); {
	case b.phase == waiting:
		if b.first = max(b.first, speed); !due && (speed >= b.first && speed > restSpeed || b.time < e.settings.Delay) {
			return
		}
		next = braking
	case b.phase == braking && (rising || due && speed > fallShare*b.first && speed > restSpeed) && e.on(BrakeRelease):
		next = released
	case b.phase == released && !due:
		b.least = speed
		return
	case b.phase == released && rising:
		next, b.pulled = braking, true
	case b.phase == braking && due:
		next = braking
	default:
		return
	}
	b.phase, b.time, b.first, b.least = next, 0, speed, speed
	for i, rate := range e.rates {
		b.signs[i] = math.Copysign(1, rate)
	}
}
