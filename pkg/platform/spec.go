package platform

import (
	"fmt"
	"math"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/numeric"
)

// NumLegs is the number of legs, and of actuators.
const NumLegs = 6

// A LegType is the kind of the actuated joint between a leg's two links.
type LegType string

// The types of leg.
const (
	// Prismatic legs telescope. The coordinate is the leg's length (m), and
	// the effort a force (N) that lengthens it.
	Prismatic LegType = "prismatic"
	// Revolute legs have a knee. The coordinate is its bend (rad, 0 when
	// straight), and the effort a torque (N m) that bends it.
	Revolute LegType = "revolute"
)

// A Spec describes a platform.
type Spec struct {
	Name         string
	LegType      LegType
	Mass         float64    // of the moving plate, kg
	Inertia      mgl64.Mat3 // about its centre of mass, in its own frame, kg m²
	Lower, Upper Link       // the same in every leg
	Legs         [NumLegs]Leg
}

// A Link is one half of a leg.
type Link struct {
	Mass float64 // kg
	// Com is how far along the link its centre of mass lies (m): from the base
	// for the lower link, from the top for the upper.
	Com float64
	// Inertia (kg m²) is about the centre of mass: about the knee's axis, about
	// the other axis across the link, and along the link.
	Inertia mgl64.Vec3
	Length  float64 // m; only revolute legs have one
}

// A Leg runs from a spherical joint on the ground to a universal joint on the
// platform. That joint's first axis, which is also the knee's, is at right
// angles to its second and to the line between the leg's ends.
type Leg struct {
	Base mgl64.Vec3 // in the world frame, m
	Top  mgl64.Vec3 // in the platform's frame, m
	Axis mgl64.Vec3 // the universal joint's second axis, in the platform's frame; any length
}

// A Platform is the immutable model that [New] builds from a [Spec].
type Platform struct {
	spec Spec
	size float64 // how far the tops reach from the centre, m
}

// New checks a description and builds its model.
func New(spec Spec) (*Platform, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	p := &Platform{spec: spec}
	for _, leg := range spec.Legs {
		p.size = max(p.size, leg.Top.Len())
	}
	return p, nil
}

// Spec returns the description that p was built from.
func (p *Platform) Spec() Spec { return p.spec }

// A specError names the field as a file spells it, so that Load can add the line.
type specError struct{ field, problem string }

func (e *specError) Error() string { return e.field + ": " + e.problem }

func fieldErrorf(field, format string, args ...any) *specError {
	return &specError{field, fmt.Sprintf(format, args...)}
}

func (s *Spec) validate() *specError {
	m := s.Inertia
	switch {
	case s.LegType != Prismatic && s.LegType != Revolute:
		return fieldErrorf("leg_type", "is %.60q; give %s or %s", s.LegType, Prismatic, Revolute)
	case !numeric.Summable(s.Mass) || s.Mass <= 0:
		return fieldErrorf("platform.mass", "is %g; give kilograms above 0", s.Mass)
	case !numeric.Summable(m[:]...) || !floats.EqualApprox(m[:], new(m.Transpose())[:], 1e-9*math.Abs(m.Trace())):
		return fieldErrorf("platform.inertia", "is not symmetric; give the same number on both sides of the diagonal")
	case !(m[0] > 0 && m.Mat2().Det() > 0 && m.Det() > 0):
		return fieldErrorf("platform.inertia", "is not positive definite; give positive moments on the diagonal, and smaller products beside it")
	}
	if err := s.Lower.validate("lower", s.LegType); err != nil {
		return err
	}
	if err := s.Upper.validate("upper", s.LegType); err != nil {
		return err
	}
	for i, leg := range s.Legs {
		name := fmt.Sprint("legs.", i+1)
		if !numeric.Summable(leg.Base.Len(), leg.Top.Len(), leg.Axis.Len()) {
			return fieldErrorf(name, "holds a number that is not finite; give metres")
		}
		if leg.Axis.Len() == 0 {
			return fieldErrorf(name+".axis", "is zero; give the direction of the joint's axis on the platform, such as [1, 0, 0]")
		}
	}
	return nil
}

func (l *Link) validate(name string, legType LegType) *specError {
	switch {
	case !numeric.Summable(l.Mass) || l.Mass < 0:
		return fieldErrorf(name+".mass", "is %g; give kilograms, 0 or more", l.Mass)
	case !numeric.Summable(l.Com):
		return fieldErrorf(name+".com", "is %g; give metres along the link", l.Com)
	case !numeric.Summable(l.Inertia[:]...) || floats.Min(l.Inertia[:]) < 0:
		return fieldErrorf(name+".inertia", "is %v; give three moments in kg m², 0 or more", l.Inertia)
	case legType == Revolute && (!numeric.Summable(l.Length) || l.Length <= 0):
		return fieldErrorf(name+".length", "is %g; a revolute leg needs it, in metres above 0", l.Length)
	}
	return nil
}
