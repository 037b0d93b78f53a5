// Package scanfit makes ground truth of a robot's own laser: it follows the laser through a log by matching
// its scans, and finds the delay of their stamps.
//
// A laser's motion does not depend on where it is taken to be mounted, nor, where the scans see enough, on the
// wheels. Both only start the matching. So a calibration can be fitted to it, and the matching repeated with that.
package scanfit

import (
	"math"

	"omnidrive/pkg/model"
)

// A Path is dead reckoning by the wheels: the base frame's pose at each sample of a log.
type Path struct {
	Times []float64 // s; they may repeat, or start again
	Poses []model.Pose
}

// farthest (s) is how far from a sample a scan may be.
const farthest = 2.0

// At returns the pose at a time near that of a sample, and the sample that is nearest to it. It is false
// if the log has no such time there.
func (p *Path) At(t float64, sample int) (pose model.Pose, nearest int, ok bool) {
	i := sample
	for i > 0 && p.Times[i] > t && p.Times[i-1] <= p.Times[i] {
		i--
	}
	for i+1 < len(p.Times) && p.Times[i+1] <= t && p.Times[i+1] >= p.Times[i] {
		i++
	}
	const rounding = 1e-6
	if math.Abs(p.Times[i]-t) < rounding {
		return p.Poses[i], i, true
	}
	if t < p.Times[i] || i+1 == len(p.Times) || p.Times[i+1] < t || min(t-p.Times[i], p.Times[i+1]-t) > farthest {
		return p.Poses[i], i, false
	}
	step, share := p.Poses[i+1].From(p.Poses[i]), (t-p.Times[i])/(p.Times[i+1]-p.Times[i])
	return p.Poses[i].Advance(step.Arc().Scale(share)), i + int(math.Round(share)), math.Abs(step.Yaw) < math.Pi
}

// ShowsDelay reports whether the samples are usually near enough to tell what the robot did between them.
func (p *Path) ShowsDelay() bool {
	const longest = 0.25 // s
	near := 0
	for i := 1; i < len(p.Times); i++ {
		if p.Times[i]-p.Times[i-1] <= longest {
			near++
		}
	}
	return near > len(p.Times)/2
}

// Motion returns the length of the path, with a radian as half a metre.
func (p *Path) Motion() (sum float64) {
	for i := 1; i < len(p.Poses); i++ {
		sum += size(p.Poses[i].From(p.Poses[i-1]))
	}
	return sum
}

func size(step model.Pose) float64 { return math.Hypot(step.X, step.Y) + math.Abs(step.Yaw)/2 }

// Planar returns a mounting as seen from above.
func Planar(m model.Mount) model.Pose { return model.Pose{X: m.X, Y: m.Y, Yaw: m.Yaw} }
