package controller

import (
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A locator knows the robot's pose in the odom frame as of the newest wheel sample, although
// odometry comes later and perhaps less often. It reckons a pose of its own from the wheels,
// remembers where that was when odometry was measured, and adds the motion since.
type locator struct {
	recent []stampedPose // a ring
	newest int
	count  int
	frame  model.Pose // of the reckoning's origin, in the odom frame

	fix     stampedPose // the newest odometry
	pending bool        // it is not yet in frame
	known   bool
}

// A stampedPose is a pose, when it was measured and when it arrived.
type stampedPose struct {
	pose           model.Pose
	stamp, arrival float64
}

func newLocator() locator { return locator{recent: make([]stampedPose, 512)} }

func (l *locator) back(n int) *stampedPose {
	return &l.recent[(l.newest-n+len(l.recent))%len(l.recent)]
}

// reckon adds a displacement over the floor.
func (l *locator) reckon(step vec, stamp, arrival float64) {
	pose := l.back(0).pose.Advance(step)
	l.newest, l.count = (l.newest+1)%len(l.recent), min(l.count+1, len(l.recent))
	*l.back(0) = stampedPose{pose, stamp, arrival}
}

// pose returns the pose in the odom frame, for a robot that moves at v. Odometry's stamp counts
// if it is within window seconds of the wheels', and otherwise its arrival does.
func (l *locator) pose(v vec, window float64) model.Pose {
	if l.pending {
		l.frame, l.pending = l.fix.pose.Compose(l.reckonedAtFix(v, window).Inverse()), false
	}
	return l.frame.Compose(l.back(0).pose)
}

func (l *locator) reckonedAtFix(v vec, window float64) model.Pose {
	after := func(w *stampedPose) float64 { return w.stamp - l.fix.stamp }
	if gap := after(l.back(0)); gap > window || gap < -window {
		after = func(w *stampedPose) float64 { return w.arrival - l.fix.arrival }
	}
	later := l.back(0)
	if after(later) <= 0 {
		return later.pose.Advance(v.Scale(min(-after(later), window)))
	}
	for n := 1; n < l.count; n++ {
		earlier := l.back(n)
		if after(earlier) <= 0 {
			share := after(earlier) / (after(earlier) - after(later))
			return model.Pose(algebra.Plus(vec(earlier.pose), share, vec(later.pose).Sub(vec(earlier.pose))))
		}
		later = earlier
	}
	return later.pose
}
