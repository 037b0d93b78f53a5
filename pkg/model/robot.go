package model

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-gl/mathgl/mgl64"
)

// A Robot is the immutable model that [New] builds from a [Spec]. All that its
// methods take and return is in the base frame.
type Robot struct {
	given Spec // as passed to New
	base  Spec // the same, measured from the base frame

	wheels   []Wheel   // base.Wheels, which are those with a motor, and then the others
	steering *steering // nil for a robot without any

	rows         Rows
	distribution []Twist    // each takes a wrench to a wheel's torque; without steering, the columns of P
	allowed      mgl64.Mat3 // B Bᵀ, which projects onto the twists that the wheels allow
	reachable    mgl64.Mat3 // the same for the twists that they allow at some steering
	contacts     mgl64.Mat3 // vᵀ contacts v is the mean square of the speeds that the wheels roll at
	spin         Twist
	control      Controllability
	floor        *floor // the calibration; nil without one

	mass        float64    // of the body and wheels, kg
	rigid       mgl64.Mat3 // M
	inertia     mgl64.Mat3 // H without the casters
	inverseMass mgl64.Mat3 // B (Bᵀ H B)⁻¹ Bᵀ without the casters
	resistance  []float64  // each wheel's rolling resistance, N m
	scrub       Wrench
}

// New checks a description and builds its model. A robot that is not
// controllable is no error: see [Robot.Controllability].
func New(spec Spec) (*Robot, error) {
	if spec = spec.clone(); spec.External != nil {
		spec.Wheels = virtualWheels()
	}
	for i := range spec.Wheels {
		spec.Wheels[i].Joint = spec.Wheels[i].Joint.withDefaults()
	}
	if err := spec.validate(); err != nil {
		return nil, err
	}
	r := &Robot{given: spec, base: spec.inBaseFrame()}
	if err := errors.Join(r.sortWheels(), r.findSteering()); err != nil {
		return nil, err
	}
	if !r.factoriseKinematics() || !r.factoriseDynamics() {
		return nil, errors.New("robot: its numbers are too large or too small to compute with; give them in metres and kilograms")
	}
	if err := r.layFloor(); err != nil {
		return nil, err
	}
	return r, nil
}

// sortWheels puts the wheels with a motor first.
func (r *Robot) sortWheels() error {
	all := r.base.Wheels
	driven := slices.DeleteFunc(slices.Clone(all), func(w Wheel) bool { return !w.HasMotor() })
	r.wheels = append(driven, slices.DeleteFunc(all, func(w Wheel) bool { return w.HasMotor() })...)
	r.base.Wheels = r.wheels[:len(driven):len(driven)]
	for _, w := range r.wheels {
		if w.DrivenBy == "" {
			continue
		}
		i := r.wheelIndex(w.DrivenBy)
		if i < 0 {
			return fmt.Errorf("wheel %q: it is driven by %q, which is no wheel with a motor; name one of %v", w.Name, w.DrivenBy, r.WheelNames())
		}
		if gap := w.rollingRow().Sub(driven[i].rollingRow()); gap.Vec().Len()*w.Radius > 1e-3 || w.Steering.Joint+driven[i].Steering.Joint != "" {
			return fmt.Errorf("wheel %q: it cannot always turn at the rate of %q, which drives it; "+
				"wheels that share a motor must run in one track, with the same radius and no steering", w.Name, w.DrivenBy)
		}
	}
	return nil
}

// wheelIndex returns that of the driven wheel with a name, or -1.
func (r *Robot) wheelIndex(name string) int {
	return slices.IndexFunc(r.base.Wheels, func(w Wheel) bool { return w.Name == name })
}

// Spec returns a copy of the description that r was built from. Unlike all
// else here, its positions are as they were given, not in the base frame, and
// its wheels include those without a motor.
func (r *Robot) Spec() Spec { return r.given.clone() }

// Name returns the robot's name.
func (r *Robot) Name() string { return r.base.Name }

// NumWheels returns the number of driven wheels: those with a motor of their own.
func (r *Robot) NumWheels() int { return len(r.base.Wheels) }

// Wheel returns the i-th driven wheel.
func (r *Robot) Wheel(i int) Wheel { return r.base.Wheels[i] }

// Wheels returns a copy of the driven wheels.
func (r *Robot) Wheels() []Wheel { return append([]Wheel(nil), r.base.Wheels...) }

// AllWheels returns a copy of the driven wheels, followed by those without a motor of their own.
func (r *Robot) AllWheels() []Wheel { return slices.Clone(r.wheels) }

// WheelNames returns the driven wheels' joint names, in a new slice.
func (r *Robot) WheelNames() []string {
	names := make([]string, r.NumWheels())
	for i := range names {
		names[i] = r.base.Wheels[i].Name
	}
	return names
}

// NumCasters returns the number of casters.
func (r *Robot) NumCasters() int { return len(r.base.Casters) }

// Caster returns the i-th caster.
func (r *Robot) Caster(i int) Caster { return r.base.Casters[i] }

// Body returns the body. A robot without one has kinematics alone, and its
// methods of dynamics panic: ask [Robot.NeedBody] first.
func (r *Robot) Body() (Body, bool) { return valueOf(r.base.Body) }

// NeedBody returns an error that says what to add if r has no dynamics.
func (r *Robot) NeedBody() error {
	if r.base.Body == nil {
		return errors.New("the robot has no body, so it has no dynamics; give robot.body.mass (kg) and robot.body.inertia (kg m²)")
	}
	return nil
}

// FrictionLaw returns how rolling resistance changes sign.
func (r *Robot) FrictionLaw() FrictionLaw { return r.base.FrictionLaw }

// IMU returns where the IMU sits, if the robot has one.
func (r *Robot) IMU() (Mount, bool) { return valueOf(r.base.IMU) }

// Lidar returns where the laser sits, if the robot has one.
func (r *Robot) Lidar() (Mount, bool) { return valueOf(r.base.Lidar) }

// Footprint returns the robot's outline. If the Spec gave none, it is the
// smallest box along the Spec's axes that holds the wheels and casters.
func (r *Robot) Footprint() Footprint {
	if f, ok := valueOf(r.base.Footprint); ok {
		return f
	}
	first := r.given.Wheels[0]
	left, right, front, rear := first.Y, first.Y, first.X, first.X
	hold := func(x, y, reach float64) {
		front, rear = max(front, x+reach), min(rear, x-reach)
		left, right = max(left, y+reach), min(right, y-reach)
	}
	for _, w := range r.given.Wheels {
		hold(w.X, w.Y, w.Radius)
	}
	for _, c := range r.given.Casters {
		hold(c.X, c.Y, c.Trail+c.Radius)
	}
	centre := Pose{X: (front + rear) / 2, Y: (left + right) / 2}
	return Footprint{Length: front - rear, Width: left - right, Centre: centre.From(r.given.BaseOffset)}
}

func (r *Robot) mustFit(perWheel []float64) { r.rows.mustFit(perWheel) }

func (r *Robot) mustFitCasters(perCaster []float64) {
	if len(perCaster) != len(r.base.Casters) {
		panic(lengthError{len(perCaster), len(r.base.Casters), "casters"})
	}
}

// A lengthError formats its text late, so that the checks above are inlined.
type lengthError struct {
	got, want int
	of        string
}

func (e lengthError) Error() string {
	return fmt.Sprintf("model: %d values for %d %s", e.got, e.want, e.of)
}
