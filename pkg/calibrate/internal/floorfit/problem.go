package floorfit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

const (
	// leastSpacing (s) and mostMarks thin a dense ground truth, whose neighbours share their errors.
	leastSpacing, mostMarks = 0.45, 6000
	// Plenty is the number of true poses from which the noise and the slip can be fitted.
	Plenty = 30
)

// A Problem is a robot's logs, ready to be fitted in any combination.
type Problem struct {
	// TopSpeed (m/s at the rims) and TopYawRate (rad/s) are as far as the logs go.
	TopSpeed, TopYawRate float64
	// Outliers counts the true poses that were too far out to use.
	Outliers int

	ideal    *model.Robot // with no calibration and no base offset
	axes     axes
	terms    []Term
	expected []float64 // the priors' means
	guess    Guess
	skids    bool // or may do, for all that is known
	headings bool // some true pose has one
	tracks   []*track

	scatter   scatter
	wholeRuns bool // see scatterOf
	// outputError fits the path of odometry from each first true pose, with no clock offset and no random walk.
	outputError bool
	rough       []float64 // weights to start from
}

// A Guess is what is known before the fit.
type Guess struct {
	Marker      model.Pose // from the origin of the robot's Spec
	FixedMarker bool
	// Alike says that the stretches are parts of one or two runs, so that one
	// which is left out is a poor test.
	Alike bool
	// Actual is the twist over the floor that is expected for a twist of the
	// origin. What the logs do not determine keeps this.
	Actual func(model.Twist) model.Twist
	// Offsets are added to the logs' steering angles, rad. OffsetsKnown says that the
	// wheels themselves have shown them; see [Survey].
	Offsets      []float64
	OffsetsKnown bool
}

// New prepares the stretches of a robot that has no calibration and no base offset.
func New(ideal *model.Robot, stretches []Stretch, guess Guess) (*Problem, error) {
	p := &Problem{ideal: ideal, axes: newAxes(ideal), guess: guess}
	p.skids = isExternal(ideal) || slices.ContainsFunc(ideal.AllWheels(), func(w model.Wheel) bool { return w.SideSlip })
	moving, marks := p.measure(stretches)
	p.terms = p.newTerms(marks >= Plenty)
	p.expect()
	probes, err := p.probes()
	if err != nil {
		return nil, err
	}
	expected, err := p.robotWith(p.expected)
	if err != nil {
		return nil, err
	}
	p.tracks = make([]*track, len(stretches))
	InParallel(len(stretches), func(i int) {
		stretches[i].EstimateHeadings(expected, guess.Offsets)
		p.tracks[i] = p.newTrack(stretches[i], expected, probes, max(leastSpacing, moving/mostMarks))
	})
	p.settle()
	return p, nil
}

// measure sets the top speeds, and whether there are headings. It returns the time in motion and the number of true poses.
func (p *Problem) measure(stretches []Stretch) (moving float64, marks int) {
	var speeds, yawRates []float64
	k := newKinematics(p.ideal, p.guess.Offsets)
	for _, s := range stretches {
		var filter twistfilter.Filter
		for _, step := range s[1:] {
			filter.Add(k.roll(&step, nil, 0), step.Duration)
			if speed := p.axes.size(filter.Smooth()); speed > 1e-3 {
				speeds, yawRates = append(speeds, speed), append(yawRates, math.Abs(filter.Smooth().Yaw))
				moving += step.Duration
			}
			if step.HasTruth {
				marks++
				p.headings = p.headings || !step.NoHeading
			}
		}
	}
	top := func(values []float64) float64 {
		values = append(values, 0)
		slices.Sort(values)
		return stat.Quantile(0.99, stat.Empirical, values, nil)
	}
	p.TopSpeed = max(top(speeds), 0.01)
	p.TopYawRate = max(top(yawRates), 0.2*p.TopSpeed/p.axes.lever())
	return moving, marks
}

// expect sets the priors' means.
func (p *Problem) expect() {
	guess := &p.guess
	share := func(to, from int) float64 { return p.axes.share(guess.Actual, to, from, p.TopSpeed/2) }
	p.expected = make([]float64, len(p.terms))
	for j, t := range p.terms {
		switch {
		case t.Group == Scale:
			p.expected[j] = share(t.To, t.From) - 1
		case t.Group == Veer && p.fitsSkew():
			p.expected[j] = share(t.To, t.From)
		case t.Group == Veer:
			p.expected[j] = (share(t.To, t.From) + share(t.From, t.To)) / 2
		}
		if math.Abs(p.expected[j]) < 1e-12 {
			p.expected[j] = 0
		}
	}
	copy(p.expected[len(p.terms)-3:], []float64{guess.Marker.X, guess.Marker.Y, guess.Marker.Yaw})
}

func marksOf(tracks []*track) (n int) {
	for _, t := range tracks {
		n += t.marks
	}
	return n
}
