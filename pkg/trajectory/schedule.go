package trajectory

import (
	"fmt"
	"math"
	"sort"

	"omnidrive/pkg/model"
)

const (
	// leastScale is that below which a Path counts as impossible.
	leastScale = 1e-4
	// A late start is made up at up to catchUpScale, and the last of it in about catchUpTime (s).
	catchUpScale, catchUpTime = 1.1, 0.3
	// restSpeed (m/s or rad/s) is slow enough to start or stop at once.
	restSpeed = 0.02
)

// Room describes a robot's limits. It returns the range of u for which the robot, moving at
// twist, can have the acceleration accel + u·along. If there is none, lowest is above highest.
type Room func(twist, accel, along model.Twist) (lowest, highest float64)

// A Schedule is a time scaling of a Path that fits a robot. The scale is the rate at which the Path's
// time passes: 1 where the robot keeps up, and less where it cannot. It is immutable.
type Schedule struct {
	path   *Path
	times  []float64 // the Schedule's own, from 0
	along  []float64 // the Path's time at each
	scales []float64
}

// Retime returns the quickest Schedule that stays within room, ends at rest and is never ahead of
// the Path. It starts at the Path's time from, at the scale that best continues the twist moving.
//
// With r the scale, the twist is r V and the acceleration r² A + r' V, where V and A are the
// Path's own. A pass backwards finds the highest scale at each place from which the robot can
// still slow down for what lies ahead, and a pass forwards speeds up as far as that allows
// (Bobrow, Dubowsky and Gibson 1985).
//
// Time lost in getting up to the Path's speed at its start is made up, at a scale of at most 1.1.
// Time lost to the limits later on is not.
func (p *Path) Retime(from float64, moving model.Twist, room Room) (*Schedule, error) {
	along := p.grid(min(max(from, p.Start()), p.End()))
	x, top := square(matchingScale(p.At(along[0]).Twist, moving)), 1.0 // squares of the scale
	if x < 1 {
		top = square(catchUpScale)
	}
	limits, err := p.limits(along, top, room)
	if err != nil {
		return nil, err
	}

	s := &Schedule{path: p, times: make([]float64, len(along)), along: along, scales: make([]float64, len(along))}
	starting, owed := x < 1, 0.0
	x = min(x, limits[0])
	s.scales[0] = math.Sqrt(x)
	for k := 1; k < len(along); k++ {
		step, wanted := along[k]-along[k-1], min(catchUpScale, 1+max(0, owed)/catchUpTime)
		x = p.next(along[k-1], along[k], x, min(limits[k], square(wanted)), room)
		s.scales[k] = math.Sqrt(x)
		took := 2 * step / max(s.scales[k-1]+s.scales[k], leastScale)
		s.times[k] = s.times[k-1] + took
		if starting || took < step {
			owed += took - step
		}
		starting = starting && x < min(1, limits[k])
	}
	return s, nil
}

// limits returns, for each of the Path's times, the largest square of the scale, up to top, from
// which the rest can be driven. The square is linear between two times.
func (p *Path) limits(along []float64, top float64, room Room) ([]float64, error) {
	limits, last := make([]float64, len(along)), len(along)-1
	end := p.At(along[last])
	limits[last] = largest(square(matchingScale(end.Twist, model.Twist{})), func(x float64) bool {
		lowest, highest := room(model.Twist{}, end.Accel.Scale(x), model.Twist{})
		return lowest <= 0 && highest >= 0
	})
	for k := last - 1; k >= 0; k-- {
		if limits[k] = p.highest(along[k], along[k+1], limits[k+1], top, room); limits[k] < square(leastScale) {
			return nil, fmt.Errorf("at %s it is beyond the robot's limits, however slowly it is driven", p.place(along[k]))
		}
	}
	return limits, nil
}

func square(x float64) float64 { return x * x }

// matchingScale returns the scale at which a Path with the given twist moves most like moving.
func matchingScale(twist, moving model.Twist) float64 {
	speed := twist.Vec().Len()
	if speed <= restSpeed {
		return 1
	}
	return min(1, max(0, twist.Vec().Dot(moving.Vec()))/square(speed))
}

// change returns the range of the scale's derivative at s, when its square is x.
func change(s *State, x float64, room Room) (lowest, highest float64) {
	return room(s.Twist.Scale(math.Sqrt(x)), s.Accel.Scale(x), s.Twist)
}

// highest returns the largest square of the scale at the Path's time t, up to most, from which it
// can come down to limit by the time end.
func (p *Path) highest(t, end, limit, most float64, room Room) float64 {
	here, twice := p.At(t), 2*(end-t)
	if limit > 0 && limit < most { // the slowing must fit at the far end too
		there := p.At(end)
		lowest, _ := change(&there, limit, room)
		most = min(most, limit-twice*min(0, lowest))
	}
	return largest(most, func(x float64) bool {
		lowest, highest := change(&here, x, room)
		return lowest <= highest && x+twice*lowest <= limit && x+twice*highest > x/4
	})
}

// next returns the largest square of the scale, up to limit, that can be reached by the Path's
// time end from x at t. The change must fit at both ends: where the Path is at rest, any would.
func (p *Path) next(t, end, x, limit float64, room Room) float64 {
	here, twice := p.At(t), 2*(end-t)
	_, highest := change(&here, x, room)
	reach := min(limit, max(x/4, x+twice*highest))
	if reach <= x {
		return reach
	}
	there := p.At(end)
	return x + largest(reach-x, func(gain float64) bool {
		_, highest := change(&there, x+gain, room)
		return gain <= twice*highest
	})
}

// largest returns the largest number from 0 to most that fits, given that all below it do.
func largest(most float64, fits func(float64) bool) float64 {
	if fits(most) {
		return most
	}
	low, high := 0.0, most
	for i := 0; i < 40 && high-low > 1e-5*high; i++ {
		if middle := (low + high) / 2; fits(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// Duration returns how long the Schedule takes, s.
func (s *Schedule) Duration() float64 { return s.times[len(s.times)-1] }

// Delay returns how much longer the Schedule takes than its Path would, s.
func (s *Schedule) Delay() float64 { return max(0, s.Duration()-(s.path.End()-s.along[0])) }

// At returns the motion t seconds into the Schedule, and the Path's time there. Before the
// start and after the end, the motion is the nearer pose at rest.
func (s *Schedule) At(t float64) (state State, pathTime float64) {
	if t < 0 || t >= s.Duration() {
		pathTime = s.along[0]
		if t >= 0 {
			pathTime = s.path.End()
		}
		return State{Pose: s.path.At(pathTime).Pose}, pathTime
	}
	k := max(sort.SearchFloat64s(s.times, t), 1) - 1
	u, gain := t-s.times[k], (s.scales[k+1]-s.scales[k])/(s.times[k+1]-s.times[k])
	scale := s.scales[k] + gain*u
	pathTime = min(s.along[k]+u*(s.scales[k]+scale)/2, s.path.End())
	state = s.path.At(pathTime)
	state.Twist, state.Accel = state.Twist.Scale(scale), state.Accel.Scale(scale*scale).Add(state.Twist.Scale(gain))
	return state, pathTime
}
