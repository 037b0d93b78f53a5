package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/internal/ode"
)

// A State is a robot's motion at one instant.
type State struct {
	Pose   Pose
	Twist  Twist
	Rates  []float64 // of the wheels, rad/s
	Swivel []float64 // of the casters, rad
}

// A Simulation integrates the forward dynamics of one [Variant] with adaptive
// steps, to about 1e-10 of the motion. Under the [Coulomb] law, wheels come to
// rest and stay there until their breakaway torque is passed. The wheels are
// ideal: motor limits, motor lag and any calibration have no effect.
type Simulation struct {
	robot   *Robot
	variant Variant
	// solver's state is the pose, the swivel angles, and the speeds: the twist
	// for the exact model, the wheel rates for the others.
	solver  *ode.Solver
	torques func(dst []float64, t float64)

	inertia    mat.Cholesky // the wheels', for the variants that need it
	rates, net []float64    // scratch, one for each wheel
	hold       []float64    // the friction that last held each resting wheel, N m
}

// NewSimulation starts a simulation at time 0. The wheels' rates are those of
// the start's twist, of which only the [Robot.Allowed] part is kept.
func (r *Robot) NewSimulation(m Variant, start State) (*Simulation, error) {
	if err := errors.Join(m.Err(), r.NeedBody()); err != nil {
		return nil, err
	}
	if r.steering != nil {
		return nil, errors.New("torques alone do not move a robot with steered wheels; use omnidrive drive, or package plant, which also steer")
	}
	r.mustFitCasters(start.Swivel)
	n := r.NumWheels()
	s := &Simulation{robot: r, variant: m, rates: make([]float64, n), net: make([]float64, n), hold: make([]float64, n)}
	v := r.Allowed(start.Twist)
	speeds := []float64{v.X, v.Y, v.Yaw}
	if m != Exact {
		if err := s.factorise(start.Swivel); err != nil {
			return nil, err
		}
		speeds = make([]float64, n)
		r.WheelRates(speeds, v)
	}
	y := slices.Concat([]float64{start.Pose.X, start.Pose.Y, start.Pose.Yaw}, start.Swivel, speeds)
	if !numeric.Finite(y...) {
		return nil, errors.New("the starting pose, twist and swivel angles must be finite")
	}
	s.solver = ode.New(s.derivative, y)
	return s, nil
}

// Advance runs up to time t (s) and returns the state then. On the way it calls
// torques to set dst to the wheel torques (N m) at various times. It is fastest
// and most accurate if they are smooth, so end a call where they jump.
func (s *Simulation) Advance(t float64, torques func(dst []float64, t float64)) (State, error) {
	s.torques = torques
	err := s.solver.Advance(t)
	y := s.solver.Y
	swivel, speeds := s.split(y)
	s.motion(speeds)
	if s.stopped() {
		clear(speeds)
	}
	v := s.motion(speeds)
	return State{Pose{y[0], y[1], y[2]}, v, slices.Clone(s.rates), slices.Clone(swivel)}, err
}

func (s *Simulation) split(y []float64) (swivel, speeds []float64) {
	return y[3 : 3+s.robot.NumCasters()], y[3+s.robot.NumCasters():]
}

// motion returns the twist at the given speeds, and sets s.rates.
func (s *Simulation) motion(speeds []float64) Twist {
	if s.variant != Exact {
		copy(s.rates, speeds)
		return s.robot.BodyTwist(speeds)
	}
	v := Twist{speeds[0], speeds[1], speeds[2]}
	s.robot.WheelRates(s.rates, v)
	return v
}

func (s *Simulation) derivative(dst []float64, t float64, y []float64) error {
	r := s.robot
	swivel, speeds := s.split(y)
	swivelRates, accel := s.split(dst)
	v := s.motion(speeds)
	sin, cos := math.Sincos(y[2])
	dst[0], dst[1], dst[2] = cos*v.X-sin*v.Y, sin*v.X+cos*v.Y, v.Yaw
	r.SwivelRates(swivelRates, v, swivel)
	if s.variant != Exact && len(swivel) > 0 {
		if err := s.factorise(swivel); err != nil {
			return err
		}
	}

	s.torques(s.net, t)
	for i, rate := range s.rates {
		if !s.resting(i) {
			s.net[i] -= r.Friction(i, rate)
		}
	}
	s.respond(accel, swivel, s.net, r.variantBias(s.variant, v, swivel))
	s.stick(accel, swivel)
	return nil
}

// respond sets accel to the derivative of the speeds under the net wheel
// torques, less the wrench bias.
func (s *Simulation) respond(accel, swivel, net []float64, bias Wrench) {
	r := s.robot
	if s.variant == Exact {
		a := r.Response(swivel, r.WrenchOf(net).Sub(bias))
		accel[0], accel[1], accel[2] = a.X, a.Y, a.Yaw
		return
	}
	r.Distribute(accel, bias)
	floats.SubTo(accel, net, accel)
	x := mat.NewVecDense(len(accel), accel)
	_ = s.inertia.SolveVecTo(x, x) // it fails only on a condition that factorise has refused
}

func (s *Simulation) factorise(swivel []float64) error {
	const maxCondition = 1e10
	inertia := mat.NewSymDense(s.robot.NumWheels(), s.robot.wheelInertia(swivel).RawMatrix().Data)
	if !s.inertia.Factorize(inertia) || s.inertia.Cond() > maxCondition {
		return fmt.Errorf("the %s model lets the wheels turn against each other, and nothing resists that; "+
			"give each wheel a spin_inertia (kg m²), or use the %s model", s.variant, Exact)
	}
	return nil
}
