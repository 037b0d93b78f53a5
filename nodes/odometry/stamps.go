package odometry

import (
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// stamps gives the time of a driver's messages. Some drivers leave every stamp
// at zero; one zero alone is a simulation's first instant.
type stamps struct {
	ignored bool // by stamp_on_arrival
	wasZero bool

	// The newest message, and the newest at the last check.
	last, checked instant
}

// An instant is a message's stamp, and the node's time when it came.
type instant struct{ stamp, arrival ros.Time }

func (s *stamps) of(n *ros.Node, stamp msgs.Time) ros.Time {
	t, wasZero := ros.TimeOf(stamp), s.wasZero
	s.wasZero = t == 0
	if s.ignored || t == 0 && wasZero {
		t = n.Now()
	}
	s.last = instant{t, n.Now()}
	return t
}

// check says what is wrong with the stamps since the last check, or returns "". What a recording
// or a busy computer can cause is not.
func (s *stamps) check() string {
	const farOff, mostRatio = 2 * time.Second, 30.0
	from, to := s.checked, s.last
	s.checked = to
	waited := to.arrival.Sub(from.arrival)
	if from.arrival == 0 || waited < inputTimeout/2 {
		return ""
	}
	before, now := from.stamp.Sub(from.arrival), to.stamp.Sub(to.arrival)
	switch ratio := float64(to.stamp-from.stamp) / float64(waited); {
	case before.Abs() < farOff || now.Abs() < farOff || ratio <= 0:
		return ""
	case ratio > mostRatio:
		return fmt.Sprintf("run %.3g times as fast as this node's clock, as when milliseconds are put in the seconds, so the twist is too small", ratio)
	case ratio < 1/mostRatio:
		return fmt.Sprintf("run %.3g times as slowly as this node's clock, as when milliseconds are put in the nanoseconds, so the twist is too large", 1/ratio)
	case now < 0:
		return fmt.Sprintf("are %s behind this node's clock, so odom and tf look stale", formatDuration(-now))
	}
	return fmt.Sprintf("are %s ahead of this node's clock, so odom and tf seem to come from the future", formatDuration(now))
}

func formatDuration(d time.Duration) string {
	if days := d.Hours() / 24; days >= 2 {
		return fmt.Sprintf("%.0f days", math.Round(days))
	}
	return d.Round(100 * time.Millisecond).String()
}
