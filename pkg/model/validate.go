package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/internal/numeric"
)

// A checker collects what is wrong with a Spec.
type checker struct {
	place  string
	faults []error
}

func (c *checker) require(ok bool, format string, args ...any) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf("%s: %s", c.place, fmt.Sprintf(format, args...)))
	}
}

func (c *checker) finite(what string, values ...float64) {
	c.require(numeric.Finite(values...), "%s is %v; give finite numbers", what, values)
}

func (c *checker) positive(what string, value float64) {
	c.require(numeric.Finite(value) && value > 0, "%s is %g; give a number above 0", what, value)
}

func (c *checker) notNegative(what string, values ...float64) {
	for _, v := range values {
		c.require(numeric.Finite(v) && v >= 0, "%s is %g; give 0 or more", what, v)
	}
}

func (c *checker) limit(what string, l Limit) {
	if l.set {
		c.positive(what, l.bound)
	}
}

// validate returns every reason why no Robot can be built from s.
func (s *Spec) validate() error {
	c := checker{place: "robot"}
	c.require(len(s.Wheels) > 0, "it has no wheels; give at least one")
	c.require(len(s.Wheels) == 0 || slices.ContainsFunc(s.Wheels, func(w Wheel) bool { return w.HasMotor() }), "all its wheels are passive; give one a motor")
	c.require(s.FrictionLaw == Coulomb || s.FrictionLaw == Sigmoid, "friction law %d is unknown; use Coulomb or Sigmoid", s.FrictionLaw)
	c.finite("the base offset", s.BaseOffset.X, s.BaseOffset.Y, s.BaseOffset.Yaw)
	if b := s.Body; b != nil {
		c.positive("the body's mass", b.Mass)
		c.positive("the body's inertia", b.Inertia)
		c.finite("the centre of mass", b.X, b.Y, b.Z)
	}
	if f := s.Footprint; f != nil {
		c.notNegative("a size of the footprint", f.Length, f.Width, f.Radius)
		c.finite("the footprint's centre", f.Centre.X, f.Centre.Y, f.Centre.Yaw)
	}
	for _, m := range []*Mount{s.IMU, s.Lidar} {
		if m != nil {
			c.finite("the mounting of "+m.FrameID, m.X, m.Y, m.Z, m.Roll, m.Pitch, m.Yaw)
		}
	}
	s.validateCalibration(&c)

	names := map[string]bool{}
	enter := func(kind, name string) {
		c.place = fmt.Sprintf("%s %q", kind, name)
		c.require(name != "" && !names[name], "give each wheel and caster a name of its own")
		names[name] = true
	}
	for i := range s.Wheels {
		enter("wheel", s.Wheels[i].Name)
		s.Wheels[i].validate(&c)
	}
	for i := range s.Casters {
		enter("caster", s.Casters[i].Name)
		s.Casters[i].validate(&c)
	}
	for i := range s.Wheels {
		c.place = fmt.Sprintf("wheel %q", s.Wheels[i].Name)
		c.require(!names[s.Wheels[i].Steering.Joint] || s.Wheels[i].Name == "", "its steering joint has the name of a wheel or caster; give it one of its own")
	}
	s.validateSkidding(&c)
	return errors.Join(c.faults...)
}

func (s *Spec) validateSkidding(c *checker) {
	first := slices.IndexFunc(s.Wheels, func(w Wheel) bool { return w.SideSlip })
	for i := 0; first >= 0 && i < len(s.Wheels); i++ {
		w := &s.Wheels[i]
		c.place = fmt.Sprintf("wheel %q", w.Name)
		c.require(w.Steering.Joint == "", "it steers, and wheel %q has side slip; a robot can have one or the other", s.Wheels[first].Name)
		c.require(!w.Conventional || math.Abs(math.Sin(w.Heading-s.Wheels[first].Heading)) < rankTolerance,
			"it is not parallel to wheel %q, which has side slip; give a skid-steered robot's wheels one heading", s.Wheels[first].Name)
	}
}

func (w *Wheel) validate(c *checker) {
	c.finite("the position or heading", w.X, w.Y, w.Heading)
	c.positive("the radius", w.Radius)
	c.require(math.Abs(math.Cos(w.RollerAngle)) > rankTolerance,
		"the roller angle is %g rad; a roller along the axle cannot drive, so give less than a right angle", w.RollerAngle)
	c.require(!w.Conventional || w.RollerAngle == 0, "a conventional wheel has no rollers; leave its roller angle at 0")
	c.notNegative("a mass or inertia", w.Mass, w.SpinInertia, w.YawInertia, w.RollerMass)
	c.notNegative("a friction", w.RollingFriction, w.ViscousFriction, w.RollerFriction, w.ScrubTorque)
	c.notNegative("the motor lag", w.MotorLag)
	c.limit("the torque limit", w.MaxTorque)
	c.limit("the rate limit", w.MaxRate)
	c.limit("the no-load rate", w.NoLoadRate)
	c.positive("the gear ratio", w.Joint.GearRatio)
	c.positive("the effort scale", w.Joint.EffortScale)
	c.notNegative("the counts per turn", w.Joint.CountsPerTurn)
	c.limit("the angle wrap", w.Joint.AngleWrap)

	c.require(!w.Passive || w.DrivenBy == "", "it is passive, and also driven by %q; remove one of the two", w.DrivenBy)
	c.require(w.Conventional || !w.SideSlip && w.Steering.Joint == "", "only a wheel without rollers can steer or have side slip; make it conventional")
	c.notNegative("the side weight or tyre friction", w.SideWeight, w.TyreFriction)
	c.limit("the steering limit", w.Steering.Limit)
	c.limit("the steering rate", w.Steering.Rate)
	c.notNegative("the steering lag", w.Steering.Lag)
	c.finite("the steering offset", w.Steering.Offset)

	d := &w.Drive
	c.notNegative("the stiction, dead band, backlash or rotor inertia", d.Stiction, d.DeadBand, d.Backlash, d.RotorInertia)
	c.require(d.GearLoss >= 0 && d.GearLoss < 1, "the gear loss is %g; give a share from 0 to under 1", d.GearLoss)
	c.require(d.RotorInertia <= w.SpinInertia, "the rotor inertia is %g kg m², but it is a part of the spin inertia, which is %g; raise that",
		d.RotorInertia, w.SpinInertia)
	c.require(d.Backlash == 0 || d.RotorInertia > 0, "backlash needs the inertia on the motor's side of the gap; give the rotor inertia too")
	c.limit("the stall torque", d.StallTorque)
}

func (k *Caster) validate(c *checker) {
	c.finite("the position", k.X, k.Y)
	c.positive("the radius", k.Radius)
	c.positive("the trail", k.Trail)
	c.notNegative("a mass or inertia", k.Mass, k.SpinInertia, k.YawInertia, k.BracketMass, k.BracketInertia)
	c.notNegative("a friction", k.ViscousFriction, k.SwivelFriction, k.AxleDryFriction, k.SwivelDryFriction, k.ScrubTorque)
}
