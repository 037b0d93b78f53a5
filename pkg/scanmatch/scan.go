package scanmatch

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/model"
)

// MaxLasers is the most lasers that one [Matcher] takes.
const MaxLasers = 8

// A Scan is one sweep of a laser, with the fields of a sensor_msgs/LaserScan.
type Scan struct {
	Laser int         // which of the robot's it is, from 0
	Mount model.Mount // in the base frame; it may be upside down or tilted

	AngleMin, AngleIncrement float64 // rad
	TimeIncrement            float64 // from one ray to the next, s; negative if the last was the first in time
	RangeMin, RangeMax       float64 // m; a range outside, or at the greatest, is no return
	Ranges                   []float32
}

// Sweep returns the time from the first ray to the last, s.
func (s *Scan) Sweep() float64 { return s.TimeIncrement * float64(max(len(s.Ranges)-1, 0)) }

// Err says why the scan cannot be used, if it cannot.
func (s *Scan) Err() error {
	const longestSweep = 2 // s
	m := &s.Mount
	switch field := math.Abs(s.AngleIncrement) * float64(len(s.Ranges)-1); {
	case s.Laser < 0 || s.Laser >= MaxLasers:
		return fmt.Errorf("it is of laser %d, and the most is %d lasers", s.Laser+1, MaxLasers)
	case len(s.Ranges) < 2:
		return errors.New("it has fewer than two ranges")
	case !numeric.Finite(m.X, m.Y, m.Z, m.Roll, m.Pitch, m.Yaw):
		return errors.New("its laser's mounting is not finite")
	case !numeric.Finite(s.AngleMin) || !(field > 0 && field < 2.2*math.Pi):
		return fmt.Errorf("its %d rays start at %g and are %g apart; give angle_min and angle_increment in radians", len(s.Ranges), s.AngleMin, s.AngleIncrement)
	case !(math.Abs(s.Sweep()) <= longestSweep):
		return fmt.Errorf("its time_increment is %g, so a sweep takes %g s; give the seconds from one ray to the next, or 0", s.TimeIncrement, s.Sweep())
	case !(s.RangeMax > s.RangeMin):
		return fmt.Errorf("its range_min is %g and its range_max %g; give both, in metres", s.RangeMin, s.RangeMax)
	}
	return nil
}
