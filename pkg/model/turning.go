package model

import (
	"math"

	"omnidrive/pkg/internal/rigid"
)

const (
	// leastLeverage is the least RMS speed of the driven wheels, as a share of all the wheels', in a
	// motion that they can drive. It keeps a bicycle's front wheel from standing across its path.
	leastLeverage = 0.15
	// stillShare of the RMS speed is so slow that a wheel stands on the turning centre, and any angle suits it.
	stillShare = 1e-6
	// rangeSlack (rad) allows for rounding at a joint's limit.
	rangeSlack = 1e-9
	// flipSlack (rad) past its limit is not worth half a turn, or noise would flip a joint to and fro.
	flipSlack = 0.05
)

// Reachable returns the twist nearest to v that drags no fixed wheel sideways. Without steering it
// is [Robot.Allowed].
func (r *Robot) Reachable(v Twist) Twist { return rigid.Times(&r.reachable, v) }

// Feasible returns a reachable twist v if the steering can turn far enough for it. Otherwise it keeps the
// speed ahead, and scales the rest down until it can: a car takes its tightest curve, and stands if it
// is told to turn on the spot.
func (r *Robot) Feasible(v Twist) Twist {
	g := r.steering
	if g == nil || r.canSteer(v) {
		return v
	}
	ahead := g.ahead.Scale(rigid.Dot(g.ahead, v))
	if r.RimSpeed(ahead) <= stillShare*r.RimSpeed(v) || !r.canSteer(ahead) {
		return Twist{}
	}
	// Bisect the angle between the two parts, which is as exact at a crawl as at speed.
	rest := v.Sub(ahead)
	ratio := r.RimSpeed(ahead) / r.RimSpeed(rest)
	fits, fails := 0.0, 1/(1+ratio)
	for range 48 {
		if t := (fits + fails) / 2; r.canSteer(ahead.Add(rest.Scale(ratio * t / (1 - t)))) {
			fits = t
		} else {
			fails = t
		}
	}
	fits *= 1 - 1e-9
	return ahead.Add(rest.Scale(ratio * fits / (1 - fits)))
}

// canSteer reports whether there are steering angles for v. On a robot with a fixed axle, all the wheels
// must roll forwards or all backwards, so that it can straighten up without stopping.
func (r *Robot) canSteer(v Twist) bool {
	g, speed := r.steering, r.RimSpeed(v)
	if rigid.Dot(v, rigid.Times(&g.driven, v))*float64(len(r.wheels)) < leastLeverage*leastLeverage*speed*speed*float64(r.NumWheels()) {
		return false
	}
	forwards, backwards, either := true, true, true
	for n := range g.joints {
		j := &g.joints[n]
		ahead, left := j.Velocity(v)
		if length := math.Sqrt(ahead*ahead + left*left); j.Range < math.Pi && length > stillShare*speed {
			least := length * math.Cos(j.Range+rangeSlack)
			if rigid.Dot(j.ahead, g.ahead) < 0 { // it is mounted backwards
				ahead = -ahead
			}
			forwards, backwards, either = forwards && ahead >= least, backwards && -ahead >= least, either && math.Abs(ahead) >= least
		}
	}
	return forwards || backwards || either && r.control.Holonomic()
}

// TurningRadius returns the least radius (m) of the curves that the robot can drive both to the left and
// to the right, as its speed ahead over its yaw rate. It is 0 for a robot that can turn on the spot.
func (r *Robot) TurningRadius() (radius float64) {
	g := r.steering
	if g == nil || r.control.Reason != OK || r.canSteer(r.spin) {
		return 0
	}
	for _, side := range []float64{-1, 1} {
		v := r.Feasible(g.ahead.Add(r.spin.Scale(side * 1e4 / r.RimSpeed(r.spin))))
		radius = max(radius, math.Abs(rigid.Dot(v, g.ahead)/v.Yaw))
	}
	return radius
}

// SteeringAngles changes the steering joints' angles (rad) from what they are to what a feasible twist v
// needs. Each turns the shortest way that its range allows, which may leave its wheel rolling backwards.
// One whose wheel stands keeps its angle, and one that would pass its limit by under 3° stays at that.
// [Rows.WheelRates] then gives the wheels' rates.
func (r *Robot) SteeringAngles(angles []float64, v Twist) {
	r.steering.mustFit(angles)
	speed := r.RimSpeed(v)
	for n, angle := range angles {
		j := &r.steering.joints[n]
		if ahead, left := j.Velocity(v); math.Sqrt(ahead*ahead+left*left) > stillShare*speed {
			angles[n] = j.nearest(math.Atan2(left, ahead), angle)
		}
	}
}

// nearest returns the angle within the joint's range that is along a direction, or against it, and nearest to from.
func (j *SteeringJoint) nearest(direction, from float64) float64 {
	// Of two that are as near, take the one in which the wheel rolls forwards.
	from += 1e-9 * math.Copysign(1, WrapAngle(direction-from))
	angle := direction + math.Pi*math.Round((from-direction)/math.Pi)
	if over := math.Abs(angle) - j.Range; over > flipSlack {
		if other := angle - math.Copysign(math.Pi*math.Ceil(over/math.Pi), angle); math.Abs(other)-j.Range < over {
			angle = other
		}
	}
	return max(-j.Range, min(angle, j.Range))
}
