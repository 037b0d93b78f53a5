package drive

import (
	"fmt"
	"math"
	"strings"

	"omnidrive/pkg/model"
)

// A Summary is a run in a few figures, in SI units.
type Summary struct {
	Robot      string  `json:"robot"`
	Duration   float64 `json:"duration"`
	Distance   float64 `json:"distance"`
	PeakSpeed  float64 `json:"peak_speed"`
	PeakTorque float64 `json:"peak_torque"`
	// The distance between odometry and the ground truth.
	OdometryWorst float64   `json:"odometry_error_max"`
	OdometryFinal float64   `json:"odometry_error_final"`
	Tracking      *Tracking `json:"tracking,omitempty"`

	last model.Pose
}

// Tracking is how a path was followed. Its errors are the distance between the
// true position and the path at the same time, also if the path was slowed.
type Tracking struct {
	Status string  `json:"status"`
	RMS    float64 `json:"error_rms"`
	Worst  float64 `json:"error_max"`
}

// note adds a snapshot to the summary and the sketch.
func (r *Run) note(s *snapshot) {
	sum := &r.Summary
	if s.Time > 0 {
		sum.Distance += distance(s.Truth, sum.last)
	} else {
		r.toMap = s.Truth.Compose(s.Odometry.Inverse())
	}
	odometry, wanted := r.toMap.Compose(s.Odometry), r.toMap.Compose(s.wanted)
	sum.last, sum.Duration = s.Truth, s.Time.Seconds()
	sum.PeakSpeed = max(sum.PeakSpeed, math.Hypot(s.Twist.X, s.Twist.Y))
	sum.OdometryFinal = distance(s.Truth, odometry)
	sum.OdometryWorst = max(sum.OdometryWorst, sum.OdometryFinal)

	r.drawn = append(r.drawn[:0], s.t, s.Truth.X, s.Truth.Y, s.Truth.Yaw, odometry.X, odometry.Y, wanted.X, wanted.Y,
		s.Twist.X, s.Twist.Y, s.Twist.Yaw, s.Reference.X, s.Reference.Y, s.Reference.Yaw)
	for i, effort := range s.efforts {
		torque := r.joints[i].Torque(effort)
		if r.drawn = append(r.drawn, torque); math.Abs(torque) > sum.PeakTorque {
			sum.PeakTorque = math.Abs(torque)
		}
	}
	for i := range r.steering {
		r.drawn = append(r.drawn, r.steering[i].ToWheel(s.angles[len(r.joints)+i]))
	}
	r.sketch.Add(r.drawn...)
}

func distance(a, b model.Pose) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

// String says the summary in words.
func (s Summary) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s drove %.2f m in %.2f s, at up to %.2f m/s", s.Robot, s.Distance, s.Duration, s.PeakSpeed)
	if s.PeakTorque > 0 {
		fmt.Fprintf(&b, " and %.2f N m at a wheel", s.PeakTorque)
	}
	fmt.Fprintf(&b, ".\nOdometry ended %.2f mm from ground truth, and was at worst %.2f mm from it.", 1e3*s.OdometryFinal, 1e3*s.OdometryWorst)
	if t := s.Tracking; t != nil {
		fmt.Fprintf(&b, "\nThe robot was %.3f mm RMS from the path at the same time, and at worst %.3f mm.", 1e3*t.RMS, 1e3*t.Worst)
	}
	return b.String()
}
