package sizing

import (
	"errors"
	"sort"

	"omnidrive/pkg/internal/spline"
	"omnidrive/pkg/model"
)

// A Simulator moves a robot up to a time under the torques that it is given, as
// [model.Simulation] does.
type Simulator interface {
	Advance(t float64, torques func(dst []float64, t float64)) (model.State, error)
}

// A Schedule is sampled wheel torques. After its last time the last torques
// hold.
type Schedule struct {
	Times   []float64   // s, increasing
	Torques [][]float64 // N m: for each wheel, one for each time
	// Steering (rad) has the same for each steering joint, joined by straight lines. It is for [Schedule.Steered].
	Steering [][]float64
	// Hold keeps each sample until the next. Otherwise a spline joins them, which
	// crosses any jump between two samples in a straight line.
	Hold bool
}

// Constant returns the schedule of one torque (N m) for each wheel, for ever.
func Constant(torques ...float64) Schedule {
	s := Schedule{Times: []float64{0}}
	for _, torque := range torques {
		s.Torques = append(s.Torques, []float64{torque})
	}
	return s
}

// Schedule returns the plan's torques and steering angles, to be played back.
func (p *Plan) Schedule() Schedule {
	s := Schedule{Torques: make([][]float64, len(p.Samples[0].Torques)), Steering: make([][]float64, len(p.Samples[0].Steering))}
	for _, sample := range p.Samples {
		s.Times = append(s.Times, sample.Time)
		for k, torque := range sample.Torques {
			s.Torques[k] = append(s.Torques[k], torque)
		}
		for k, angle := range sample.Steering {
			s.Steering[k] = append(s.Steering[k], angle)
		}
	}
	return s
}

// SteeringAt sets dst to the steering angles at t seconds after the schedule's first time.
func (s Schedule) SteeringAt(dst []float64, t float64) {
	t += s.Times[0]
	i := max(0, sort.Search(len(s.Times), func(i int) bool { return s.Times[i] > t })-1)
	for k, angles := range s.Steering {
		if dst[k] = angles[i]; !s.Hold && i+1 < len(angles) {
			dst[k] += (angles[i+1] - angles[i]) * (t - s.Times[i]) / (s.Times[i+1] - s.Times[i])
		}
	}
}

// A Playback drives a simulator by a schedule, open loop. The simulator's time 0
// is the schedule's first.
type Playback struct {
	sim      Simulator
	schedule Schedule
	curves   []*spline.Curve
	sample   int // the last that has been reached
}

// Play starts a playback. It keeps the schedule's slices.
func (s Schedule) Play(sim Simulator) (*Playback, error) {
	if err := checkSize(len(s.Times), len(s.Torques)); err != nil {
		return nil, err
	}
	p := &Playback{sim: sim, schedule: s}
	for _, torques := range s.Torques {
		if len(torques) != len(s.Times) {
			return nil, errors.New("a schedule needs a torque for each wheel at each time")
		}
		curve, err := spline.Interpolate(s.Times, torques)
		if err != nil {
			return nil, err
		}
		p.curves = append(p.curves, curve)
	}
	return p, nil
}

// Advance runs up to time t (s) and returns the state then.
func (p *Playback) Advance(t float64) (model.State, error) {
	// Stopping at every sample keeps a long step from missing a short pulse.
	for times := p.schedule.Times; p.sample+1 < len(times) && times[p.sample+1]-times[0] <= t; p.sample++ {
		if state, err := p.sim.Advance(times[p.sample+1]-times[0], p.Torques); err != nil {
			return state, err
		}
	}
	return p.sim.Advance(t, p.Torques)
}

// Torques sets dst to the torques at time t, which lies between the samples
// that the playback has reached.
func (p *Playback) Torques(dst []float64, t float64) {
	for k := range dst {
		if dst[k] = p.schedule.Torques[k][p.sample]; !p.schedule.Hold {
			dst[k], _, _ = p.curves[k].At(p.schedule.Times[0] + t)
		}
	}
}
