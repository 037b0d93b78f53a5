package sizing

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// A slipping is a plant with slip contact, as a Simulator.
type slipping struct {
	plant   *plant.Plant
	state   *plant.State
	now     float64
	torques []float64
}

// Slipping returns a Simulator in which each wheel grips only up to the floor's
// friction times its load (see package plant). It starts at time 0 with every
// wheel rolling. As in [model.Simulation], torques act as they are given.
func Slipping(r *model.Robot, floorFriction float64, start model.State) (Simulator, error) {
	spec := r.Spec()
	spec.Calibration = nil
	ideal, err := model.New(spec)
	if err = errors.Join(err, r.NeedBody()); err != nil {
		return nil, err
	}
	p, err := plant.New(ideal, plant.Config{Contact: plant.Slip, FloorFriction: floorFriction, IdealMotors: true})
	if err != nil {
		return nil, err
	}
	s := &slipping{plant: p, state: p.NewState(), torques: make([]float64, r.NumWheels())}
	s.state.Pose = start.Pose
	copy(s.state.Swivel, start.Swivel)
	p.SetTwist(s.state, start.Twist)
	return s, nil
}

func (s *slipping) Advance(t float64, torques func(dst []float64, t float64)) (_ model.State, err error) {
	for steps := math.Ceil((t-s.now)/plant.DefaultStep - tiny); steps > 0 && err == nil; steps-- {
		dt := (t - s.now) / steps
		torques(s.torques, s.now+dt/2)
		if err = s.plant.Step(s.state, plant.Input{Torques: s.torques}, dt); err != nil {
			err = fmt.Errorf("at t = %.6g s: %w", s.now, err)
		}
		s.now += dt
	}
	return model.State{Pose: s.state.Pose, Twist: s.state.Twist, Rates: slices.Clone(s.state.Rates), Swivel: slices.Clone(s.state.Swivel)}, err
}
