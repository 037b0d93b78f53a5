package plant

import (
	"math"
	"math/rand/v2"

	"omnidrive/pkg/model"
)

// Each sensor draws from a stream of its own, so that reading one leaves the others alone.
const (
	encoderStream uint64 = iota << 56
	imuStream
	laserStream
)

// Encoders measure the wheels' angles in whole counts. Their readings are at the wheel;
// [model.Joint] converts them to a driver's units.
type Encoders struct {
	// Angles (rad) and Rates (rad/s) are the last reading. An encoder with counts or noise
	// has no way to know the true rate: it gives the change in its angle over the time
	// between readings.
	Angles, Rates []float64

	steps  []float64 // the angle of one count, or 0
	noise  float64
	random *rand.Rand
}

// NewEncoders returns a robot's encoders, all at zero. Noise is the standard deviation
// (rad) of an error added to each angle before it is counted.
func NewEncoders(robot *model.Robot, noise float64, seed uint64) *Encoders {
	n := robot.NumWheels()
	e := &Encoders{
		Angles: make([]float64, n), Rates: make([]float64, n), steps: make([]float64, n),
		noise: noise, random: rand.New(rand.NewPCG(seed, encoderStream)),
	}
	for i := range e.steps {
		if counts := robot.Wheel(i).Joint.CountsPerTurn; counts > 0 {
			e.steps[i] = 2 * math.Pi / counts
		}
	}
	return e
}

// Read takes a reading of s, dt seconds after the last one. For the first, dt is 0.
func (e *Encoders) Read(s *State, dt float64) {
	for i, step := range e.steps {
		angle, rate := s.Angles[i], s.Rates[i]
		if r := &s.rotors[i]; r.encoded {
			angle, rate = angle+r.play, rate+r.slip
		}
		angle = jitter(e.random, angle, e.noise)
		if step > 0 {
			angle = math.Floor(angle/step+0.5) * step
		}
		switch {
		case step == 0 && e.noise == 0:
			e.Rates[i] = rate
		case dt > 0:
			e.Rates[i] = (angle - e.Angles[i]) / dt
		default:
			e.Rates[i] = 0
		}
		e.Angles[i] = angle
	}
}

// jitter adds Gaussian noise to x.
func jitter(random *rand.Rand, x, deviation float64) float64 {
	if deviation == 0 {
		return x
	}
	return x + deviation*random.NormFloat64()
}
