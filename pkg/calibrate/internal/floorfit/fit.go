package floorfit

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"omnidrive/pkg/model"
)

const (
	// undetermined is the share of a prior's deviation that the logs must get a
	// term's standard error below, for the term to be fitted.
	undetermined = 0.6
)

// A Fit is the calibration that some of the stretches give.
type Fit struct {
	Calibration model.Calibration // with the marker as seen from the Spec's origin
	// Offsets are to be added to the logs' steering angles, rad.
	Offsets []float64
	// Unknown lists the terms of geometry that were left as they were guessed.
	Unknown []Term
	// Slip lists the groups that cross-validation chose.
	Slip []Group
	// Scales are the [Scales] at half the top speed.
	Scales map[int]float64
}

// Fit fits the stretches for whose index use is true, of which there must be one.
func (p *Problem) Fit(use func(int) bool) (*Fit, error) {
	var tracks []*track
	for i, t := range p.tracks {
		if use(i) {
			tracks = append(tracks, t)
		}
	}
	about := p.converge(tracks, p.deviations(loose), p.rough)
	normals := p.linearise(tracks, about)
	unknown := p.unknown(total(normals), about)
	deviations := func(by priors) []float64 {
		d := p.deviations(by)
		for _, j := range unknown {
			d[j] = 0
		}
		return d
	}
	by := geometry
	if len(tracks) >= 3 && marksOf(tracks) >= Plenty {
		var errorWith func(priors) float64
		p, errorWith = p.chooseCriterion(tracks, about, deviations, p.validator(tracks, normals, about, deviations))
		by = p.choose(errorWith)
	}

	// Slip that is too large for the controller to undo is reined in.
	for tries := 0; ; tries++ {
		weights := p.converge(tracks, deviations(by), about)
		robot, err := p.robotWith(weights)
		if err == nil {
			return p.describe(robot, weights, by, unknown), nil
		}
		if by == geometry {
			return nil, err
		}
		for g := Bend; g < numGroups; g++ {
			by[g] /= 3
		}
		if tries == 4 {
			by = geometry
		}
	}
}

// unknown returns the terms of geometry that the logs do not determine. Of two
// that they cannot tell apart, the less likely goes and the other stays. The terms of
// toe stay together: their priors share out what the logs cannot tell apart.
func (p *Problem) unknown(normal *mat.SymDense, about []float64) (unknown []int) {
	deviations := p.deviations(geometry)
	for {
		worst, shares := -1, p.solve(normal, about, deviations).unexplained()
		for j, share := range shares {
			if deviations[j] > 0 && p.terms[j].Group != Toe && share > undetermined && (worst < 0 || share > shares[worst]) {
				worst = j
			}
		}
		if worst < 0 {
			slices.Sort(unknown)
			return unknown
		}
		unknown, deviations[worst] = append(unknown, worst), 0
	}
}

func (p *Problem) describe(robot *model.Robot, weights []float64, by priors, unknown []int) *Fit {
	f := &Fit{Calibration: *robot.Spec().Calibration, Offsets: p.offsets(weights), Scales: Scales(robot, p.TopSpeed/2)}
	for _, j := range unknown {
		f.Unknown = append(f.Unknown, p.terms[j])
	}
	for g := Bend; g < numGroups; g++ {
		if by[g] > 0 && slices.ContainsFunc(p.terms, func(t Term) bool { return t.Group == g }) {
			f.Slip = append(f.Slip, g)
		}
	}
	return f
}
