package floorfit

import (
	"math"
	"math/cmplx"

	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

const (
	// A stride ends after this time (s) or this turn (rad).
	strideTime, strideTurn = 0.25, 0.2
	// probeWeight is small enough for any one term to make a valid robot.
	probeWeight = 0.01
	// leastTravel (m at the rims) between two true poses makes the second worth having.
	leastTravel = 0.005
)

// A track is a stretch, ready to be run with any weights.
type track struct {
	start   fix // the first true pose
	strides []stride
	marks   int // how many of them have a true pose
}

// A fix is a true pose. With noHeading, its yaw is only an estimate to start from.
type fix struct {
	model.Pose
	noHeading bool
}

// A stride is several steps as one arc.
type stride struct {
	ideal          model.Twist
	effects        []model.Twist // what a unit of each term, but the marker's, adds
	duration       float64       // s
	driven, turned float64       // m, rad

	truth    fix
	hasTruth bool
	jumps    bool        // the ground truth does not follow on from before
	speed    model.Twist // at its end
}

// probes returns a robot for each term but the marker's, with a little of that term alone.
func (p *Problem) probes() ([]*model.Robot, error) {
	robots := make([]*model.Robot, len(p.terms)-3)
	for j := range robots {
		weights := make([]float64, len(p.terms))
		weights[j] = probeWeight
		var err error
		if robots[j], err = p.robotWith(weights); err != nil {
			return nil, err
		}
	}
	return robots, nil
}

func (p *Problem) robotWith(weights []float64) (*model.Robot, error) {
	spec, c := p.ideal.Spec(), p.sum(weights)
	spec.Calibration = &c
	return model.New(spec)
}

// newTrack keeps true poses that are at least spacing seconds apart, and the
// last. The expected robot has no slip terms.
func (p *Problem) newTrack(s Stretch, expected *model.Robot, probes []*model.Robot, spacing float64) *track {
	t := &track{start: fix{s[0].Truth, s[0].NoHeading}}
	var filter twistfilter.Filter
	var since, moved float64 // since the last true pose that was kept
	var sum model.Twist      // of the open stride's steps, as they likely were
	open := stride{effects: make([]model.Twist, len(probes))}
	k := newKinematics(p.ideal, p.guess.Offsets)
	for i, step := range s[1:] {
		rolled := k.roll(&step, nil, 0)
		v := filter.Add(rolled, step.Duration)
		if rolled != (model.Twist{}) {
			for j, probe := range probes {
				effect := probe.ActualStep(rolled, v).Sub(rolled)
				if offsets := p.terms[j].offsets; offsets != nil {
					effect = expected.Actual(k.roll(&step, offsets, probeWeight/2).Sub(k.roll(&step, offsets, -probeWeight/2)))
				}
				open.effects[j] = open.effects[j].Add(effect.Scale(1 / probeWeight))
			}
		}
		likely := expected.Actual(rolled)
		open.ideal, sum = open.ideal.Add(rolled).Add(bracket(sum, likely)), sum.Add(likely)
		open.duration += step.Duration
		since, moved = since+step.Duration, moved+p.axes.size(rolled)

		// A lone true pose was worth someone's trouble, however near the last.
		lone := i+2 == len(s) || !s[i].HasTruth && !s[i+2].HasTruth && since > spacing/2
		if step.HasTruth && (lone || since >= spacing && moved > leastTravel) {
			open.truth, open.hasTruth, since, moved = fix{step.Truth, step.NoHeading}, true, 0, 0
			t.marks++
		}
		if open.hasTruth || math.Abs(open.ideal.Yaw) > strideTurn || open.duration >= strideTime && moved > 0 {
			centre := open.ideal.Sub(p.ideal.Spin().Scale(open.ideal.Yaw))
			open.driven, open.turned = math.Hypot(centre.X, centre.Y), math.Abs(open.ideal.Yaw)
			t.strides = append(t.strides, open)
			open, sum = stride{effects: make([]model.Twist, len(probes))}, model.Twist{}
		}
	}
	for i := range t.strides {
		this, next := &t.strides[i], &t.strides[min(i+1, len(t.strides)-1)]
		this.speed = this.ideal.Add(next.ideal).Scale(1 / max(this.duration+next.duration, strideTime))
	}
	return t
}

// bracket returns what to add to a + b for the one arc that goes as far as the
// short arc a and then b: the second term of the Baker-Campbell-Hausdorff series.
func bracket(a, b model.Twist) model.Twist {
	return model.Twist{X: b.Yaw*a.Y - a.Yaw*b.Y, Y: a.Yaw*b.X - b.Yaw*a.X}.Scale(0.5)
}

// arcs returns the strides over the floor, with the given weights.
func (t *track) arcs(weights []float64) []model.Twist {
	var used []int
	for j, w := range weights[:len(weights)-3] {
		if w != 0 {
			used = append(used, j)
		}
	}
	arcs := make([]model.Twist, len(t.strides))
	for i := range t.strides {
		s := &t.strides[i]
		arc := s.ideal
		for _, j := range used {
			arc = arc.Add(s.effects[j].Scale(weights[j]))
		}
		arcs[i] = arc
	}
	return arcs
}

// worstMiss runs odometry from the first true pose and returns its greatest
// distance from the others, m. If that pose has no heading, it takes the best.
func (t *track) worstMiss(weights []float64) float64 {
	marker, arcs, start := markerOf(weights), t.arcs(weights), t.start.Pose
	if t.start.noHeading {
		var sum complex128
		t.follow(start, marker, arcs, func(at, truth model.Pose) { sum += (point(truth) - point(start)) * cmplx.Conj(point(at)-point(start)) })
		start.Yaw += cmplx.Phase(sum)
	}
	worst := 0.0
	t.follow(start, marker, arcs, func(at, truth model.Pose) {
		worst = max(worst, (at.X-truth.X)*(at.X-truth.X)+(at.Y-truth.Y)*(at.Y-truth.Y))
	})
	return math.Sqrt(worst)
}

// follow runs odometry from a pose of the marker, and shows visit where it has the marker at each true pose.
func (t *track) follow(start, marker model.Pose, arcs []model.Twist, visit func(at, truth model.Pose)) {
	pose := start.Compose(marker.Inverse())
	for i, arc := range arcs {
		pose = pose.Advance(arc)
		if s := &t.strides[i]; s.jumps {
			pose = s.truth.Compose(marker.Inverse())
		} else if s.hasTruth {
			visit(pose.Compose(marker), s.truth.Pose)
		}
	}
}
