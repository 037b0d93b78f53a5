package drivelog

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

const (
	// repeatGap (s) parts a pose that is repeated from one that the robot has come back to, as a tape measure gives.
	repeatGap = 1.5
	// From stirred (m) of the wheels' travel on, repeats are in doubt. They are wrong if it reaches clearlyMoved.
	stirred, clearlyMoved = 0.001, 0.01
	// A freeze is judged after so many seconds or samples, whether it has ended or not.
	longestFreeze, mostFrozen = 60, 20_000
)

// freezes finds where a true pose repeats while the wheels move, as when motion capture loses its marker, or a logger
// writes a slow pose in every row. The pose then ends with a jump. That of a robot which is blocked, and whose
// wheels spin, goes on smoothly, and is right. So samples wait in a queue until the pose changes.
type freezes struct {
	rows      *model.Rows
	angles    []float64 // at the last new pose
	travel    []float64 // scratch
	queue     []Sample
	next      int // in the queue
	found     counter
	undecided counter
}

// moved returns the size of the motion from the given angles to a sample's.
func (f *freezes) moved(from []float64, s *Sample) float64 {
	f.rows.Steer(s.Steering)
	return sizeOf(model.Pose(f.rows.BodyTwist(floats.SubTo(f.travel, s.Angles, from))))
}

// sizeOf returns about how far a step moves the rim of a small robot, m.
func sizeOf(step model.Pose) float64 { return math.Hypot(step.X, step.Y) + 0.2*math.Abs(step.Yaw) }

// suspects takes the next sample, and reports whether it may start a freeze.
func (f *freezes) suspects(s *Sample, repeated bool) bool {
	if s.HasTruth && (!repeated || f.angles == nil) {
		f.angles = append(f.angles[:0], s.Angles...)
	}
	return s.HasTruth && repeated && f.moved(f.angles, s) > stirred
}

// hold copies a sample to the queue.
func (f *freezes) hold(s *Sample) {
	if len(f.queue) == cap(f.queue) {
		f.queue = append(f.queue, Sample{})
	} else {
		f.queue = f.queue[:len(f.queue)+1]
	}
	s.CopyTo(&f.queue[len(f.queue)-1])
}

// judgeFreeze queues the samples from the one just read to the next new pose, and takes the repeats from them if they are wrong.
func (r *Reader) judgeFreeze() {
	f, s := &r.freezes, &r.newest
	f.queue, f.next = f.queue[:0], 0
	farthest, last, ended := 0.0, 0, false
	for more := true; more && !ended; more = ended || len(f.queue) < mostFrozen && s.T-f.queue[0].T < longestFreeze && r.read() {
		if f.hold(s); s.HasTruth && r.repeated {
			farthest, last = max(farthest, f.moved(f.angles, s)), len(f.queue)-1
		}
		ended = s.HasTruth && !r.repeated
	}
	frozen := farthest > clearlyMoved || f.found.count > 0
	if ended {
		jump := s.Truth.From(f.queue[last].Truth)
		jump.Yaw = model.WrapAngle(jump.Yaw)
		frozen = frozen && sizeOf(jump) > min(2*f.moved(f.queue[last].Angles, s)+2*stirred, farthest/2)
		f.suspects(s, false)
	} else if frozen && f.found.count == 0 && !r.options.NeedTruth { // to a fit, a blocked robot is of no use either
		frozen = false
		f.undecided.add(f.queue[0].T)
	}
	if frozen {
		f.found.add(f.queue[0].T)
		for i := range f.queue[:last+1] {
			f.queue[i].HasTruth = false
		}
	}
}

func (f *freezes) warnings(epoch int64) (warnings []string) {
	if f.found.count > 0 {
		warnings = append(warnings, fmt.Sprintf("the true pose repeats while the robot moves, as when tracking is lost (%s); the repeats are left out",
			f.found.describe(epoch)))
	}
	if f.undecided.count > 0 {
		warnings = append(warnings, fmt.Sprintf("the true pose stands still from t = %.3f s, although odometry moves; "+
			"unless the robot was blocked, tracking was lost, and the errors there are wrong", f.undecided.first+float64(epoch)/1e9))
	}
	return warnings
}
