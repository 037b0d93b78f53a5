package floorfit

import (
	"math"
	"math/cmplx"
	"slices"

	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

// Reckon returns the robot's pose after each step, seen from the first, with its yaw unwrapped.
// The offsets are added to the steering angles (rad).
func (s Stretch) Reckon(r *model.Robot, offsets []float64) []model.Pose {
	k := newKinematics(r, offsets)
	var filter twistfilter.Filter
	path := make([]model.Pose, len(s))
	for i := 1; i < len(s); i++ {
		rolled := k.roll(&s[i], nil, 0)
		path[i] = path[i-1].Advance(r.ActualStep(rolled, filter.Add(rolled, s[i].Duration)))
	}
	return path
}

// marks returns the indices of the steps that have a true pose.
func (s Stretch) marks() (marks []int) {
	for i := range s {
		if s[i].HasTruth {
			marks = append(marks, i)
		}
	}
	return marks
}

// LacksHeading reports whether any true pose is only a position.
func (s Stretch) LacksHeading() bool {
	return slices.ContainsFunc(s, func(step Step) bool { return step.HasTruth && step.NoHeading })
}

// EstimateHeadings gives a yaw to each true pose that has none: that which lays the path of the robot's
// marker best on the true positions nearby (orthogonal Procrustes).
func (s Stretch) EstimateHeadings(r *model.Robot, offsets []float64) {
	const reach = 1.0 // m of path, each way
	if !s.LacksHeading() {
		return
	}
	type sums struct {
		said, truth, product complex128
		length               float64
	}
	marks, path, marker := s.marks(), s.Reckon(r, offsets), r.Marker().Pose
	upTo := make([]sums, len(marks)+1)
	for n, i := range marks {
		path[i] = path[i].Compose(marker)
		said, truth, last := point(path[i]), point(s[i].Truth)-point(s[0].Truth), upTo[n]
		upTo[n+1] = sums{last.said + said, last.truth + truth, last.product + truth*cmplx.Conj(said),
			last.length + cmplx.Abs(said-point(path[marks[max(0, n-1)]]))}
	}
	from, to := 0, 0
	for n, i := range marks {
		for from+1 < n && upTo[n+1].length-upTo[from+2].length >= reach {
			from++
		}
		for to+1 < len(marks) && (to <= n || upTo[to+1].length-upTo[n+1].length < reach) {
			to++
		}
		if a, b := upTo[from], upTo[to+1]; s[i].NoHeading {
			covariance := b.product - a.product - (b.truth-a.truth)*cmplx.Conj(b.said-a.said)/complex(float64(to+1-from), 0)
			s[i].Truth.Yaw = path[i].Yaw + cmplx.Phase(covariance)
		}
	}
}

func point(p model.Pose) complex128 { return complex(p.X, p.Y) }

// median returns the middle of some values, which it leaves in their order, or 0 if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// between returns the arc that leads from one pose to another, the short way round.
func between(from, to model.Pose) model.Twist {
	step := to.From(from)
	step.Yaw = model.WrapAngle(step.Yaw)
	return step.Arc()
}

func distance(v model.Twist) float64 { return math.Hypot(v.X, v.Y) }
