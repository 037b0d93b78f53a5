package scanmatch

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A Motion is what the wheels say of the base frame, from the middle of one scan's sweep to that of the next.
type Motion struct {
	Step       model.Pose  // as seen from the first
	Covariance mgl64.Mat3  // of the step, in the base frame at its end
	Duration   float64     // of the step, s
	Twist      model.Twist // during the second sweep
}

// A Status says what became of a scan.
type Status int

// With any Status but Matched, the step is the wheels'.
const (
	Matched   Status = iota
	First            // there was nothing to match it against
	Empty            // it has too few returns, as when the laser is covered or the hall is too large
	Unmatched        // it is unlike the recent scans, so matching starts afresh from it
)

// A Match is the motion by a scan and the wheels together.
type Match struct {
	Status Status
	Step   model.Pose // since the last scan
	// Information is the inverse covariance of the step by the scan alone, in the base frame at its
	// end. It is zero in a direction that the scan says nothing of.
	Information mgl64.Mat3
	Overlap     float64 // the share of the scan's points that match
}

// Covariance returns that of the step by the scan alone. Where the scan says nothing, it is 100 m², or rad².
func (m *Match) Covariance() mgl64.Mat3 {
	return algebra.Inverse(new(m.Information.Add(mgl64.Ident3().Mul(0.01))))
}

// A Matcher follows one robot through its scans, of one laser or several.
type Matcher struct {
	body   model.Footprint
	pose   model.Pose // in the frame of the first scan
	lasers [MaxLasers]laser
	usual  float64 // the recent overlap

	cloud     cloud
	lever     float64 // the RMS distance of its points, m
	keyframes keyframes
}

// A laser is what is known of one.
type laser struct {
	own      occlusion
	yaw      float64    // the robot's, at its last scan
	keyframe model.Pose // where its last was taken
	keyed    bool
}

// New returns a Matcher that has had no scan. Returns from within the footprint are the robot's own.
func New(body model.Footprint) *Matcher { return &Matcher{body: body} }

// Pose returns the sum of the steps so far.
func (m *Matcher) Pose() model.Pose { return m.pose }

const (
	leastPoints = 15
	// A scan with less overlap is Unmatched. One with less than renewOverlap is a keyframe, as is
	// one that is keyframeStep (m, or rad) from the last.
	leastOverlap, renewOverlap, keyframeStep = 0.2, 0.5, 0.3
	// leastDeviation (m) is allowed for in any step of the wheels, since the robot may be pushed.
	leastDeviation = 0.005
)

// Match takes the next scan, in the order of time. A scan with an [Scan.Err] counts as Empty, and a motion that
// is not finite as none.
func (m *Matcher) Match(s *Scan, wheels Motion) Match {
	if !wheels.Step.IsFinite() || !wheels.Twist.IsFinite() || !(wheels.Covariance.Trace() < math.MaxFloat64) {
		wheels = Motion{Covariance: mgl64.Ident3()}
	}
	from := m.pose
	m.pose = from.Compose(wheels.Step)
	match := Match{Status: Empty, Step: wheels.Step}
	if s.Err() != nil {
		return match
	}
	l := &m.lasers[s.Laser]
	m.cloud.fill(s, wheels.Twist, &m.body, &l.own)
	if len(m.cloud.points) >= leastPoints {
		match.Status = First
		if len(m.keyframes.scans) > 0 {
			m.locate(&match, s, &wheels)
			match.Step = m.pose.From(from)
		}
		moved := m.pose.From(l.keyframe)
		if !l.keyed || match.Overlap < renewOverlap || square(moved.X, moved.Y)+square(moved.Yaw, 0) > keyframeStep*keyframeStep {
			m.keyframes.add(m.cloud.points, m.pose)
			l.keyframe, l.keyed = m.pose, true
		}
	}
	l.own.learn(s, m.pose.Yaw-l.yaw)
	l.yaw = m.pose.Yaw
	return match
}

// locate moves the pose from where the wheels put it to where the cloud fits best.
func (m *Matcher) locate(match *Match, s *Scan, wheels *Motion) {
	l := &m.lasers[s.Laser]
	n, sum := float64(len(m.cloud.points)), 0.0
	for _, p := range m.cloud.points {
		sum += square(p.x, p.y)
	}
	m.lever = math.Sqrt(sum / n)
	covariance := wheels.Covariance.Add(mgl64.Ident3().Mul(leastDeviation * leastDeviation))
	guess := prior{m.pose, algebra.Inverse(&covariance)}
	spread := 3 * math.Sqrt(max(covariance[0], covariance[4])+covariance[8]*m.lever*m.lever)

	best := m.align(guess.pose, algebra.Clamp(spread/2, finalScale, widestScale), &guess)
	if spread > 1.5*widestScale || best.score < 0.8*m.usual*n {
		best = m.search(best, &guess, math.Sqrt(covariance[8]))
	}
	// Wheels that were wrong have also bent the scan.
	const noticeable = 0.01 // m
	missed := vec(best.pose.From(guess.pose)).Scale(1 / max(wheels.Duration, math.Abs(s.Sweep())))
	if bend := missed.Scale(s.Sweep() / 2); wheels.Duration > 0 && square(bend.X, bend.Y)+square(bend.Yaw*m.lever, 0) > noticeable*noticeable {
		m.cloud.fill(s, wheels.Twist.Add(missed), &m.body, &l.own)
		best = m.align(best.pose, finalScale, &guess)
	}
	match.Overlap = best.score / float64(max(1, len(m.cloud.points)))
	m.usual += (match.Overlap - m.usual) / 4
	switch {
	case match.Overlap >= leastOverlap:
		match.Status, match.Information, m.pose = Matched, best.information, best.pose
	case l.keyed: // a second laser may simply look elsewhere
		match.Status = Unmatched
		m.keyframes.clear()
		for i := range m.lasers {
			m.lasers[i].keyed = false
		}
	}
}

// search tries a fan of headings about the wheels', whose standard deviation is given. It aligns the scan from the most
// promising, and returns the best of those fits and the one in hand.
func (m *Matcher) search(best fit, wheels *prior, deviation float64) fit {
	const leastFan, mostFan, turns, tries = 0.3, 0.9, 8, 2 // rad; either way
	const coarsePoints, coarseReach = 50, 0.25
	step := algebra.Clamp(4*deviation, leastFan, mostFan) / turns
	turned := func(k int) model.Pose { return wheels.pose.Compose(model.Pose{Yaw: float64(k-turns) * step}) }
	var scores [2*turns + 1]float64
	for k := range scores {
		from := frameOf(turned(k))
		for i := 0; i < len(m.cloud.points); i += 1 + len(m.cloud.points)/coarsePoints {
			p := from.place(&m.cloud.points[i])
			if q := m.keyframes.nearest(&p, coarseReach); q != nil {
				scores[k] += 1 - square(q.x-p.x, q.y-p.y)/(coarseReach*coarseReach)
			}
		}
	}
	for range tries {
		top := 0
		for k, score := range scores {
			if score > scores[top] {
				top = k
			}
		}
		clear(scores[max(top-1, 0):min(top+2, len(scores))])
		if f := m.align(turned(top), widestScale, wheels); merit(&f, wheels) > merit(&best, wheels) {
			best = f
		}
	}
	return best
}

// merit is a fit's score, less what its distance from the wheels costs. That is bounded in effect, as they may have slipped.
func merit(f *fit, wheels *prior) float64 {
	_, squared := wheels.distance(f.pose)
	return f.score - 5*math.Log1p(squared/9)
}
