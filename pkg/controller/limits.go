package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/envelope"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// Limits bound the motion. Each scales the whole twist, or its whole change, so the direction is
// kept. Accelerations are those of the twist in the base frame.
type Limits struct {
	Speed   float64 // m/s, in any direction
	YawRate float64 // rad/s; at 0 the robot never turns
	// ReverseSpeed and SidewaysSpeed bound -vx and |vy|, m/s. At 0 that part of a command is
	// dropped, and the rest is driven.
	ReverseSpeed, SidewaysSpeed model.Limit

	Acceleration    float64 // m/s², to gain speed or to change its direction
	Deceleration    float64 // m/s², to lose speed
	YawAcceleration float64 // rad/s²
	// Jerk (m/s³) bounds how fast the acceleration of a commanded twist changes. The bound for
	// yaw is to it as YawAcceleration is to Acceleration.
	Jerk model.Limit
}

// permitted returns v without the parts that are forbidden outright.
func (l *Limits) permitted(v vec) vec {
	if l.ReverseSpeed.Max() == 0 {
		v.X = max(v.X, 0)
	}
	if l.SidewaysSpeed.Max() == 0 {
		v.Y = 0
	}
	if l.YawRate == 0 {
		v.Yaw = 0
	}
	return v
}

// excess returns how many times faster v is than the limits on speed allow.
func (l *Limits) excess(v vec) float64 {
	return max(algebra.Planar(v)/l.Speed, math.Abs(v.Yaw)/orCreep(l.YawRate), -v.X/orCreep(l.ReverseSpeed.Max()), math.Abs(v.Y)/orCreep(l.SidewaysSpeed.Max()))
}

// orCreep returns a limit on speed, or a creep in place of 0.
func orCreep(limit float64) float64 {
	if limit == 0 {
		return envelope.Creep
	}
	return limit
}

// leastTime returns the time in which the twist can change by change, if it is losing speed at
// the twist v all the while, or if it is not.
//
// The accelerations that lose speed lie in an ellipse, Deceleration long against v and
// Acceleration wide. The others lie in a circle.
func (l *Limits) leastTime(v, change vec) float64 {
	length, against := algebra.Planar(change), 0.0
	if closing := v.X*change.X + v.Y*change.Y; closing < 0 {
		against = closing / algebra.Planar(v)
	}
	across := max(0, length*length-against*against)
	return max(math.Sqrt(against*against/(l.Deceleration*l.Deceleration)+across/(l.Acceleration*l.Acceleration)),
		math.Abs(change.Yaw)/l.YawAcceleration)
}

// slowest returns the share of the way from v to v + change at which the speed is least.
func slowest(v, change vec) float64 {
	closing := v.X*change.X + v.Y*change.Y
	if closing >= 0 {
		return 0
	}
	return min(1, -closing/(change.X*change.X+change.Y*change.Y))
}

// reach returns the share of change by which the twist v can change within h seconds.
func (l *Limits) reach(v, change vec, h float64) float64 {
	turn := slowest(v, change)
	if turn > 0 {
		falling := l.leastTime(v, change)
		if turn*falling >= h {
			return h / falling
		}
		h -= turn * falling
	}
	return min(1, turn+h/l.leastTime(vec{}, change))
}

// room returns the range of u for which the acceleration accel + u·v is within the limits at the
// twist v, where along is in the direction of v.
func (l *Limits) room(accel, along vec) (lowest, highest float64) {
	r := span{math.Inf(-1), math.Inf(1)}
	ahead, across, speed := algebra.Planar(accel), 0.0, algebra.Planar(along)
	if speed > 1e-9 {
		ahead, across = (accel.X*along.X+accel.Y*along.Y)/speed, (accel.Y*along.X-accel.X*along.Y)/speed
	}
	left := 1 - across*across/(l.Acceleration*l.Acceleration)
	if left < 0 {
		return 1, -1
	}
	left = math.Sqrt(left)
	r.keep(ahead, speed, -left*l.Deceleration, left*l.Acceleration)
	r.keep(accel.Yaw, along.Yaw, -l.YawAcceleration, l.YawAcceleration)
	return r.lowest, r.highest
}

// A span is a range of numbers, empty if lowest is above highest.
type span struct{ lowest, highest float64 }

// keep narrows r to the u for which base + u·slope is from lowest to highest.
func (r *span) keep(base, slope, lowest, highest float64) {
	switch {
	case slope > 1e-9:
		*r = span{max(r.lowest, (lowest-base)/slope), min(r.highest, (highest-base)/slope)}
	case slope < -1e-9:
		*r = span{max(r.lowest, (highest-base)/slope), min(r.highest, (lowest-base)/slope)}
	case base < lowest || base > highest:
		*r = span{math.Inf(1), math.Inf(-1)}
	}
}
