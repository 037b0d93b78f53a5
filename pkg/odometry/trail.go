package odometry

import (
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A mark is the dead reckoning at one instant, by the wheels and any gyro, with sums since it began.
type mark struct {
	time              time.Duration
	pose              model.Pose
	wheelYaw          float64 // by the wheels alone, rad
	position, heading float64 // variances
}

// since returns the step from an earlier or later mark, and its covariance in the base frame at its end.
func (m *mark) since(from *mark) (model.Pose, mgl64.Mat3) {
	back := from.pose.From(m.pose)
	return m.pose.From(from.pose), randomWalk(math.Abs(m.position-from.position), math.Abs(m.heading-from.heading), -back.X, -back.Y)
}

// A trail is the recent marks, since a scan comes after the wheel samples of its time.
type trail struct {
	now           mark
	twist         model.Twist // at now
	ring          [1024]mark
	newest, count int
}

// record keeps the present mark, at a time that is later than the last unless the clock has started again.
func (t *trail) record(now time.Duration) {
	const spacing = 4 * time.Millisecond
	if now < t.now.time {
		t.count = 0
	}
	if t.now.time = now; t.count < 2 || t.back(0).time-t.back(1).time >= spacing {
		t.newest, t.count = (t.newest+1)%len(t.ring), min(t.count+1, len(t.ring))
	}
	*t.back(0) = t.now
}

func (t *trail) back(n int) *mark { return &t.ring[(t.newest-n+len(t.ring))%len(t.ring)] }

// at returns the mark at a time, and how far (s) that is outside the trail.
func (t *trail) at(when time.Duration) (m mark, outside float64) {
	later := t.back(0)
	if when >= later.time {
		return t.extrapolate(*later, when)
	}
	for n := 1; n < t.count; n++ {
		if m = *t.back(n); m.time <= when {
			share := float64(when-m.time) / float64(later.time-m.time)
			step := later.pose.From(m.pose)
			if math.Abs(step.Yaw) < math.Pi {
				step = model.Pose{}.Advance(step.Arc().Scale(share))
			} else {
				step = model.Pose(algebra.Plus(model.Twist{}, share, model.Twist(step)))
			}
			between := func(a, b float64) float64 { return a + share*(b-a) }
			return mark{when, m.pose.Compose(step), between(m.wheelYaw, later.wheelYaw), between(m.position, later.position), between(m.heading, later.heading)}, 0
		}
		later = t.back(n)
	}
	return t.extrapolate(*later, when)
}

func (t *trail) extrapolate(m mark, when time.Duration) (mark, float64) {
	ahead := (when - m.time).Seconds()
	m.time, m.pose, m.wheelYaw = when, m.pose.Advance(t.twist.Scale(ahead)), m.wheelYaw+ahead*t.twist.Yaw
	return m, math.Abs(ahead)
}
