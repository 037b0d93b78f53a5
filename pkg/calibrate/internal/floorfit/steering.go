package floorfit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// offsetsTurnMarker reports whether the steering offsets are fitted to the ground truth of a robot that
// steers every wheel. They then act as a marker that is turned or moved does: by a skew matrix. A common
// offset is far likelier than a turned marker, so it takes that one's place. Toe takes the place of
// nothing but a marker that is known, since a centimetre of that would be degrees of toe.
func (p *Problem) offsetsTurnMarker() bool {
	return p.ideal.NumSteering() > 0 && len(p.axes.present) == 3 && !p.guess.OffsetsKnown
}

// offsetsVeer reports whether the robot has steering and a fixed axle. Its common offset then takes the
// place of the term that turns it as it drives.
func (p *Problem) offsetsVeer() bool { return p.ideal.NumSteering() > 0 && len(p.axes.present) < 3 }

// fitsSkew reports whether the skew part of Correction is fitted.
func (p *Problem) fitsSkew() bool { return p.guess.FixedMarker && !p.offsetsTurnMarker() }

// steeringTerms lists the unknowns of the steering offsets.
func (p *Problem) steeringTerms() []Term {
	n := p.ideal.NumSteering()
	if n == 0 || p.guess.OffsetsKnown {
		return nil
	}
	terms := []Term{{Group: Offset, offsets: slices.Repeat([]float64{1}, n)}}
	for k := 0; k < n && p.guess.FixedMarker && p.offsetsTurnMarker(); k++ {
		toe := slices.Repeat([]float64{-1 / float64(n)}, n)
		toe[k]++
		terms = append(terms, Term{Group: Toe, offsets: toe})
	}
	return terms
}

// offsets returns the steering offsets that the weights stand for.
func (p *Problem) offsets(weights []float64) []float64 {
	offsets := slices.Clone(p.guess.Offsets)
	for j, t := range p.terms {
		if t.offsets != nil {
			floats.AddScaled(offsets, weights[j], t.offsets)
		}
	}
	return offsets
}

// kinematics is the ideal robot's forward kinematics, with the offsets that were guessed.
type kinematics struct {
	rows            *model.Rows
	offsets, angles []float64
}

func newKinematics(r *model.Robot, offsets []float64) kinematics {
	return kinematics{r.NewRows(), offsets, make([]float64, len(offsets))}
}

// roll returns the twist of a step, with weight times further offsets, which may be nil.
func (k *kinematics) roll(step *Step, further []float64, weight float64) model.Twist {
	if floats.AddTo(k.angles, step.Steering, k.offsets); further != nil {
		floats.AddScaled(k.angles, weight, further)
	}
	k.rows.Steer(k.angles)
	return k.rows.BodyTwist(step.Travel)
}
