package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// signals are the filtered measurements that the residuals are made of.
type signals struct {
	wheels []wheel
	speeds []float64 // the wheels' smoothed rates, rad/s
	twist  vec       // the same
	driven vec       // of the last step

	lag        float64 // of each smoothing, s
	resolution float64 // m
}

// A wheel holds the signals of one wheel. Speeds and accelerations are at the rim.
type wheel struct {
	speed, accel      float64 // measured and smoothed
	rough, driven     float64 // the expected acceleration, smoothed once and twice
	asked, askedAccel float64 // the reference's speed and its change, smoothed as speed and accel are

	// The slow parts of accel and driven, which a slope or friction may explain, and the running
	// means of the products of the rest.
	slowAccel, slowDriven float64
	aa, ad, dd            float64
	// What the torque does not explain of the rest, integrated once and twice with a fading memory: m/s and m.
	straying, deviation float64

	row vec // its Chassis's, as of the last step

	progress
	against  float64 // the speed gained or lost against the torque, m/s
	leaving  float64 // the recent peak of the acceleration with which it was, m/s²
	gained   float64 // the part of that which was gained
	mirrored float64 // what the parity residual would be if this wheel counted the other way
	missed   float64 // the travel that the others say it made while it stood, m
}

func newSignals(b *chassis.Chassis) signals {
	return signals{wheels: make([]wheel, len(b.Wheels)), speeds: make([]float64, len(b.Wheels)), lag: leastLag}
}

// The smoothing is such that one count shows as no more than countAccel (m/s²), and at least leastLag (s).
const leastLag, countAccel = 0.015, 0.5

// Twist returns the encoders' twist, lightly smoothed.
func (g *signals) Twist() vec { return g.twist }

// Speed returns the same for one wheel's rim, m/s.
func (g *signals) Speed(i int) float64 { return g.wheels[i].speed }

// Lag returns the time constant of that smoothing, s.
func (g *signals) Lag() float64 { return g.lag }

// SpeedNoise returns the speed (m/s) that one count shows as.
func (g *signals) SpeedNoise() float64 { return g.resolution / g.lag }

// SlidingSpeed returns the speed (m/s) at which the tyres of a skid-steered robot slide. A wheel that slides can
// stray by about as much from its neighbours before it has lost any more grip.
func (s *Set) SlidingSpeed() float64 { return math.Abs(rigid.Dot(s.Sliding, s.twist)) }

// FastestRim returns the largest Speed.
func (g *signals) FastestRim() (fastest float64) {
	for i := range g.wheels {
		fastest = max(fastest, math.Abs(g.wheels[i].speed))
	}
	return fastest
}

func (s *Set) filter(e *Inputs) {
	s.lag, s.resolution = max(leastLag, math.Sqrt(e.Resolution/countAccel)-e.Period/2), e.Resolution
	quick, slow, rate := algebra.Blend(e.Dt, s.lag), algebra.Blend(e.Dt, 0.15+2*s.lag), 1/e.Dt
	// The change between two mean speeds comes from the torques of both steps.
	driven := e.Driven.Add(s.driven).Scale(0.5)
	s.driven = e.Driven
	for i := range s.wheels {
		w, radius := &s.wheels[i], s.Wheels[i].Radius
		if s.Steered { // what steering does to a wheel's speed is no acceleration
			change := s.Rows[i].Sub(w.row).Scale(radius)
			w.speed, w.asked, w.row = w.speed+rigid.Dot(change, s.twist), w.asked+rigid.Dot(change, e.Reference), s.Rows[i]
		}
		gained := quick * (e.Travel[i]*radius*rate - w.speed)
		w.speed += gained
		w.accel += quick * (gained*rate - w.accel)
		w.rough += quick * (s.Rim(i, driven) - w.rough)
		w.driven += quick * (w.rough - w.driven)
		gained = quick * (s.Rim(i, e.Reference) - w.asked)
		w.asked += gained
		w.askedAccel += quick * (gained*rate - w.askedAccel)
		s.speeds[i] = w.speed / radius

		w.slowAccel += slow * (w.accel - w.slowAccel)
		w.slowDriven += slow * (w.driven - w.slowDriven)
		a, d := w.accel-w.slowAccel, w.driven-w.slowDriven
		w.aa += slow * (a*a - w.aa)
		w.ad += slow * (a*d - w.ad)
		w.dd += slow * (d*d - w.dd)
		w.straying += (a-d)*e.Dt - slow/2*w.straying
		w.deviation += w.straying*e.Dt - slow/2*w.deviation
	}
	s.twist = s.Velocity(s.speeds)
}
