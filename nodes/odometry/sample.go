package odometry

import (
	"math"

	"omnidrive/internal/nodekit"
	"omnidrive/internal/ros"
	"omnidrive/pkg/model"
)

// A sample is all the wheels at one instant, gathered from messages that may
// each name only some. The angles and rates are NaN where a driver gives none,
// as package odometry takes them.
type sample struct {
	time          ros.Time
	angles, rates []float64

	taken  bool // time is that of a complete sample
	wheels []history
}

// A history is a wheel's last two readings.
type history struct {
	joint        model.Joint
	count        int // how many of the two there are
	last, before reading
}

type reading struct {
	time        ros.Time
	angle, rate float64
}

func newSample(r *model.Robot) sample {
	s := sample{angles: make([]float64, r.NumWheels()), rates: make([]float64, r.NumWheels())}
	for _, w := range r.Wheels() {
		s.wheels = append(s.wheels, history{joint: w.Joint})
	}
	return s
}

// add takes one message's readings, and reports whether they complete a sample.
// Its time is the latest that every wheel has reached, and wheels that are
// further on are interpolated back to it: drivers that are out of step would
// otherwise look like a turn.
func (s *sample) add(t ros.Time, readings []nodekit.Reading) bool {
	whole := len(readings) == len(s.wheels)
	if first := &s.wheels[readings[0].Wheel]; first.count > 0 && t < first.last.time {
		for i := range s.wheels {
			s.wheels[i].count = 0 // the clock went back, and the old readings are on the old one
		}
	}
	for _, r := range readings {
		h := &s.wheels[r.Wheel]
		h.before, h.last, h.count = h.last, reading{t, orNaN(r.Angle, r.HasAngle), orNaN(r.Rate, r.HasRate)}, min(2, h.count+1)
	}

	for i := range s.wheels {
		if s.wheels[i].count == 0 {
			return false
		}
		t = min(t, s.wheels[i].last.time)
	}
	if !whole && s.taken && t == s.time {
		return false
	}
	s.time, s.taken = t, true
	for i := range s.wheels {
		s.angles[i], s.rates[i] = s.wheels[i].angleAt(t), s.wheels[i].last.rate
	}
	return true
}

func (h *history) angleAt(t ros.Time) float64 {
	if t == h.last.time || h.count < 2 || h.last.time == h.before.time {
		return h.last.angle
	}
	// A wheel that reports faster than the slowest is more than one reading on.
	const mostReadings = 10
	back := min(mostReadings, float64(h.last.time-t)/float64(h.last.time-h.before.time))
	return h.last.angle - back*h.joint.Travel(h.before.angle, h.last.angle)
}

// missing returns the wheel that has been silent for longest.
func (s *sample) missing() int {
	oldest := 0
	for i, h := range s.wheels {
		if h.count == 0 {
			return i
		}
		if h.last.time < s.wheels[oldest].last.time {
			oldest = i
		}
	}
	return oldest
}

func orNaN(x float64, given bool) float64 {
	if given {
		return x
	}
	return math.NaN()
}
