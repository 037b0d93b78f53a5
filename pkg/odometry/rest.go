package odometry

import (
	"math"

	"omnidrive/pkg/model"
)

// restAfter is for how long (s) the wheels must be still before the robot
// counts as at rest.
const restAfter = 0.4

// rest tells whether the wheels are still, allowing for an encoder that
// flickers between two counts.
type rest struct {
	play    []float64 // what each wheel may turn and still be at rest, rad
	strayed []float64 // what it has turned since any last moved, rad
	since   float64   // s
}

// newRest takes the robot to be at rest until it is seen to move.
func newRest(r *model.Robot) rest {
	s := rest{strayed: make([]float64, r.NumWheels()), since: restAfter}
	for _, w := range r.Wheels() {
		play := 3e-4 / w.Radius
		if counts := w.Joint.CountsPerTurn; counts > 0 {
			play = 1.5 * 2 * math.Pi / counts
		}
		s.play = append(s.play, play)
	}
	return s
}

func (s *rest) add(travel []float64, dt float64) {
	s.since += dt
	for i := range travel {
		if s.strayed[i] += travel[i]; math.Abs(s.strayed[i]) > s.play[i] {
			s.since = 0
			clear(s.strayed)
			return
		}
	}
}

func (s *rest) still() bool { return s.since >= restAfter }
