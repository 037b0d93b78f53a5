package sizing

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// A stepper is a plant, as a Simulator.
type stepper struct {
	plant   *plant.Plant
	state   *plant.State
	now     float64
	torques []float64

	schedule Schedule  // of the steering
	angles   []float64 // nil without any
}

// Slipping returns a Simulator in which each wheel grips only up to the floor's
// friction times its load (see package plant). It starts at time 0 with every
// wheel rolling. As in [model.Simulation], torques act as they are given.
func Slipping(r *model.Robot, floorFriction float64, start model.State) (Simulator, error) {
	return newStepper(r, plant.Config{Contact: plant.Slip, FloorFriction: floorFriction}, start, Schedule{})
}

// Steered returns a Simulator whose steering joints are at the schedule's angles, whatever their
// rate limits and lag. Its wheels roll or slip as the config says; the rest is as for [Slipping].
func (s Schedule) Steered(r *model.Robot, config plant.Config, start model.State) (Simulator, error) {
	if len(s.Steering) != r.NumSteering() || len(s.Times) == 0 || slices.ContainsFunc(s.Steering, func(a []float64) bool { return len(a) != len(s.Times) }) {
		return nil, errors.New("a schedule needs an angle for each steering joint at each time")
	}
	return newStepper(r, config, start, s)
}

func newStepper(r *model.Robot, config plant.Config, start model.State, schedule Schedule) (Simulator, error) {
	spec := r.Spec()
	spec.Calibration, config.IdealMotors = nil, true
	for i := range spec.Wheels {
		spec.Wheels[i].Steering.Rate, spec.Wheels[i].Steering.Lag = model.Limit{}, 0
	}
	ideal, err := model.New(spec)
	if err = errors.Join(err, r.NeedBody()); err != nil {
		return nil, err
	}
	p, err := plant.New(ideal, config)
	if err != nil {
		return nil, err
	}
	s := &stepper{plant: p, state: p.NewState(), torques: make([]float64, r.NumWheels()), schedule: schedule}
	if len(schedule.Steering) > 0 {
		s.angles = make([]float64, r.NumSteering())
		schedule.SteeringAt(s.state.Steering, 0)
	}
	s.state.Pose = start.Pose
	copy(s.state.Swivel, start.Swivel)
	p.SetTwist(s.state, start.Twist)
	return s, nil
}

func (s *stepper) Advance(t float64, torques func(dst []float64, t float64)) (_ model.State, err error) {
	for steps := math.Ceil((t-s.now)/plant.DefaultStep - tiny); steps > 0 && err == nil; steps-- {
		dt := (t - s.now) / steps
		torques(s.torques, s.now+dt/2)
		if s.angles != nil {
			s.schedule.SteeringAt(s.angles, s.now+dt)
		}
		if err = s.plant.Step(s.state, plant.Input{Torques: s.torques, Steering: s.angles}, dt); err != nil {
			err = fmt.Errorf("at t = %.6g s: %w", s.now, err)
		}
		s.now += dt
	}
	return model.State{Pose: s.state.Pose, Twist: s.state.Twist, Rates: slices.Clone(s.state.Rates), Swivel: slices.Clone(s.state.Swivel)}, err
}
