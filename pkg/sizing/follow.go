package sizing

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/internal/ode"
	"omnidrive/pkg/internal/spline"
	"omnidrive/pkg/model"
)

// A Path is a motion given by samples, which need not be evenly spaced.
type Path struct {
	Times  []float64    // s, increasing
	Poses  []model.Pose // one for each time, with yaw unwrapped
	Swivel []float64    // the casters' angles at the start, rad; nil for all 0
}

// A Plan is a path with all that the wheels do along it.
type Plan struct {
	Samples []Sample // at the path's times
	// Noise is the scatter that was found in the path's x, y and yaw, as from
	// rounded digits, and smoothed away. It is 0 where they were taken as exact.
	Noise model.Pose
}

// A Sample is one instant of a Plan.
type Sample struct {
	Time float64
	model.State
	Accel   model.Twist // the derivative of the twist
	Torques []float64   // N m
	// The angles (rad) and rates (rad/s) of [model.Robot.SteeringJoints]; nil without any.
	Steering, SteeringRates []float64
}

// restSpeed (m/s) is so slow that it is only rounding.
const restSpeed = 1e-6

// A SkidError is a place on a path that would drag an ordinary wheel sideways.
type SkidError struct {
	Index int     // of the path's sample
	Time  float64 // s
	Wheel string
	Speed float64 // sideways, m/s
}

// Error names the place and the remedy.
func (e *SkidError) Error() string {
	return fmt.Sprintf("at t = %.6g s the path drags the wheel %s sideways at %.3g m/s, and it has no rollers; "+
		"make yaw follow the direction of travel, or use Mecanum or omni wheels", e.Time, e.Wheel, e.Speed)
}

// Follow returns the torques that drive the robot along a path, by the given
// variant of the model. A path that the wheels do not allow is a [SkidError] or a [TurnError].
//
// It differentiates the path through a quintic spline. That passes through exact
// samples, and smooths rounded or noisy ones by as much as they scatter.
func Follow(r *model.Robot, m model.Variant, path Path) (*Plan, error) {
	if err := errors.Join(m.Err(), r.NeedBody(), r.Controllability().Err(), checkSize(len(path.Times), r.NumWheels()+r.NumSteering()+r.NumCasters())); err != nil {
		return nil, err
	}
	if m != model.Exact && r.NumSteering() > 0 {
		return nil, fmt.Errorf("the %s model has no steering; use the %s model", m, model.Exact)
	}
	c, err := fit(path)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Samples: make([]Sample, len(path.Times)), Noise: c.noise}
	for i, t := range path.Times {
		s := &plan.Samples[i]
		s.Time, s.Pose = t, path.Poses[i]
		s.Twist, s.Accel = c.at(t)
	}
	if err := constrain(r, c, plan.Samples); err != nil {
		return nil, err
	}

	casters, steered := newCasters(r, c, path), r.NewSteered()
	for i := range plan.Samples {
		s := &plan.Samples[i]
		if err := casters.Advance(s.Time - path.Times[0]); err != nil {
			return nil, err
		}
		s.Swivel, s.Rates, s.Torques = slices.Clone(casters.Y), make([]float64, r.NumWheels()), make([]float64, r.NumWheels())
		steered.Steer(s.Steering, s.SteeringRates)
		steered.WheelRates(s.Rates, s.Twist)
		if m == model.Exact {
			steered.Torques(s.Torques, s.Twist, s.Swivel, s.Accel)
		} else {
			r.VariantTorques(s.Torques, m, s.Twist, s.Swivel, s.Accel)
		}
		if !model.Twist(r.WrenchOf(s.Torques)).IsFinite() {
			return nil, fmt.Errorf("at t = %.6g s the path is too abrupt to compute with; give it in seconds, metres and radians", s.Time)
		}
	}
	if r.FrictionLaw() == model.Coulomb {
		restFriction(r, c, plan.Samples)
	}
	return plan, nil
}

// constrain makes the samples' motions ones that the wheels allow, unless they are too far from any, and steers for them.
func constrain(r *model.Robot, c *curve, samples []Sample) error {
	if err := findSkid(r, c, samples); err != nil {
		return err
	}
	for i := range samples {
		s := &samples[i]
		s.Twist, s.Accel = r.Reachable(s.Twist), r.Reachable(s.Accel)
	}
	if r.NumSteering() > 0 {
		return steer(r, c, samples)
	}
	if r.Scrub() != (model.Wrench{}) {
		straighten(r, c, samples)
	}
	return nil
}

// checkSize refuses what would not fit in 1 GB of address space, of which the Go runtime leaves a quarter.
func checkSize(samples, wheels int) error {
	const maxValues = 1_600_000
	if most := maxValues / max(wheels, 4); samples > most {
		return fmt.Errorf("there are %d samples, and this robot's limit is %d; split them into parts, or keep fewer a second", samples, most)
	}
	return nil
}

// A curve is a path as a smooth function of time.
type curve struct {
	x, y, yaw *spline.Curve
	noise     model.Pose
}

func fit(path Path) (*curve, error) {
	if len(path.Times) < 2 || len(path.Times) != len(path.Poses) {
		return nil, errors.New("a path needs at least two samples, each with a time and a pose")
	}
	var curves [3]*spline.Curve
	var noise [3]float64
	values := make([]float64, len(path.Poses))
	for k := range curves {
		for i, p := range path.Poses {
			values[i] = model.Twist(p).Vec()[k]
		}
		var err error
		noise[k] = spline.Noise(path.Times, values)
		if curves[k], err = spline.Fit(path.Times, values, noise[k]); err != nil {
			return nil, err
		}
	}
	return &curve{curves[0], curves[1], curves[2], model.Pose(model.TwistOf(noise))}, nil
}

// at returns the twist and its derivative, in the base frame.
func (c *curve) at(t float64) (v, accel model.Twist) {
	var yaw float64
	_, v.X, accel.X = c.x.At(t)
	_, v.Y, accel.Y = c.y.At(t)
	yaw, v.Yaw, accel.Yaw = c.yaw.At(t)
	v, accel = v.At(model.Pose{Yaw: yaw}), accel.At(model.Pose{Yaw: yaw})
	return v, accel.Add(model.Twist{X: v.Yaw * v.Y, Y: -v.Yaw * v.X})
}

// uncertainty returns how far the noise may have put the speed (m/s) of a wheel out at time t.
func (c *curve) uncertainty(t float64, w model.Wheel) float64 {
	return c.x.SlopeError(t) + c.y.SlopeError(t) + c.yaw.SlopeError(t)*math.Hypot(w.X, w.Y)
}

// findSkid looks for the first sample at which an ordinary wheel moves sideways
// by more than coarse sampling and noise explain, or than a skid-steered turn does.
func findSkid(r *model.Robot, c *curve, samples []Sample) error {
	const shareOfTopSpeed = 0.02
	var found *SkidError
	for _, w := range r.AllWheels() {
		if !w.Conventional || w.Steering.Joint != "" {
			continue
		}
		mount, top := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}, 0.0
		for _, s := range samples {
			v := s.Twist.At(mount)
			top = max(top, math.Hypot(v.X, v.Y))
		}
		sideways := func(s Sample) float64 {
			if w.SideSlip {
				s.Twist = s.Twist.Sub(r.Reachable(s.Twist))
			}
			return math.Abs(s.Twist.At(mount).Y)
		}
		i := slices.IndexFunc(samples, func(s Sample) bool { return sideways(s) > shareOfTopSpeed*top+restSpeed+c.uncertainty(s.Time, w) })
		if i >= 0 && (found == nil || i < found.Index) {
			found = &SkidError{i, samples[i].Time, w.Name, sideways(samples[i])}
		}
	}
	if found == nil {
		return nil
	}
	return found
}

// newCasters returns a solver of the swivel angles, with time counted from the path's start.
func newCasters(r *model.Robot, c *curve, path Path) *ode.Solver {
	swivel := slices.Clone(path.Swivel)
	if swivel == nil {
		swivel = make([]float64, r.NumCasters())
	}
	return ode.New(func(dst []float64, t float64, swivel []float64) error {
		if r.NumCasters()+len(swivel) > 0 {
			v, _ := c.at(path.Times[0] + t)
			r.SwivelRates(dst, r.Reachable(v), swivel)
		}
		return nil
	}, swivel)
}
