package floorfit

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// A Group is terms that share a prior, and are chosen together.
type Group int

// The groups before Bend are always fitted, as far as the logs determine them.
// Of the slip groups, those that a robot with a mirror symmetry can show come
// first; the "odd" ones are the rest of the same matrices.
const (
	Scale Group = iota // of one kind of motion
	Veer               // one kind of motion into another
	MarkerPlace
	MarkerYaw
	Offset // of all the steering joints alike
	Toe    // of one steering joint against the others

	Bend
	Scrub
	Speed
	Loss
	Turn
	Curve
	OddBend
	OddSpeed
	OddTurn
	OddCurve
	numGroups
)

// IsSlip reports whether the group depends on the motion.
func (g Group) IsSlip() bool { return g >= Bend }

// priors holds each group's standard deviation. Zero leaves a group out.
type priors [numGroups]float64

// geometry has no slip. The figures of the marker and the steering are in metres and radians.
var geometry = priors{Scale: 0.1, Veer: 0.03, MarkerPlace: 0.2, MarkerYaw: 0.1, Offset: 0.2, Toe: 0.05}

// A Term is one unknown.
type Term struct {
	Group    Group
	To, From int // the axes that it links, if it is an entry of a matrix

	// What a weight of 1 adds.
	unit    model.Calibration
	offsets []float64 // to each steering angle, rad; nil for nothing
}

// newTerms lists the unknowns, with the marker's x, y and yaw last.
//
// Moving or turning the marker changes a log just as the skew part of
// Correction does, so only one of the two can be fitted. Wrong radii and sizes
// make a symmetric Correction; the rest is put down to the marker, unless the
// marker's place is known.
func (p *Problem) newTerms(slip bool) []Term {
	a, terms := &p.axes, p.steeringTerms()
	for _, to := range a.present {
		for _, from := range a.present {
			t := Term{Group: Veer, To: to, From: from, unit: model.Calibration{Correction: a.entry(to, from)}}
			switch {
			case to == from:
				t.Group = Scale
			case to == Turning && p.offsetsVeer():
				continue
			case p.fitsSkew():
			case to > from:
				t.unit.Correction = t.unit.Correction.Add(a.entry(from, to))
			default:
				continue
			}
			terms = append(terms, t)
		}
	}
	if slip {
		terms = append(terms, slipTerms(a)...)
	}
	if slip && p.ideal.NumSteering() == 0 && !isExternal(p.ideal) {
		terms = append(terms, Term{Group: Loss, unit: model.Calibration{WheelLoss: p.TopSpeed}})
	}
	return append(terms, Term{Group: MarkerPlace}, Term{Group: MarkerPlace}, Term{Group: MarkerYaw})
}

func slipTerms(a *axes) []Term {
	var terms []Term
	for _, to := range a.present {
		for _, from := range a.present {
			m := a.entry(to, from)
			add := func(even bool, group, odd Group, unit model.Calibration) {
				if !even {
					group = odd
				}
				terms = append(terms, Term{group, to, from, unit, nil})
			}
			if to == from {
				terms = append(terms, Term{Scrub, to, from, model.Calibration{Scrub: m}, nil})
			}
			across := to != from && to != Turning && from != Turning
			add(to == from, Bend, OddBend, model.Calibration{Bend: m})
			add(to == from, Speed, OddSpeed, model.Calibration{Speed: m})
			add(across, Turn, OddTurn, model.Calibration{Turn: m})
			add(across, Curve, OddCurve, model.Calibration{Curve: m})
		}
	}
	return terms
}

// sum returns the calibration that the weights stand for.
func (p *Problem) sum(weights []float64) model.Calibration {
	c := model.Calibration{Marker: model.Marker{Pose: markerOf(weights)}}
	for j := range p.terms {
		u, w := &p.terms[j].unit, weights[j]
		add := func(to *mgl64.Mat3, m mgl64.Mat3) { *to = to.Add(m.Mul(w)) }
		add(&c.Correction, u.Correction)
		add(&c.Speed, u.Speed)
		add(&c.Turn, u.Turn)
		add(&c.Curve, u.Curve)
		add(&c.Bend, u.Bend)
		add(&c.Scrub, u.Scrub)
		c.WheelLoss += w * u.WheelLoss
		if w != 0 && p.terms[j].Group.IsSlip() {
			c.TopSpeed, c.TopYawRate = p.TopSpeed, p.TopYawRate
		}
	}
	return c
}

func markerOf(weights []float64) model.Pose {
	m := weights[len(weights)-3:]
	return model.Pose{X: m[0], Y: m[1], Yaw: m[2]}
}
