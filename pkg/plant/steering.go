package plant

import "math"

// A joint is a steering joint's position servo. Its angle a follows the command c, within ±limit, by
//
//	a' = clamp((c - a) / lag, ±rate)
//
// whatever the floor does. With no lag and no rate limit it is immediate.
type joint struct{ limit, rate, lag float64 }

// A steeringServo is the state of one.
type steeringServo struct {
	command float64 // rad
	left    float64 // the angle at which the last step left it, rad
	// decays remembers exp(-h/lag) for two ratios h/lag. Rolling contact asks for half steps and whole ones.
	decays [2]struct{ ratio, decay float64 }
}

// settledAngle (rad) is so near its command that a servo is taken to be there, and rows need no refilling.
const settledAngle = 1e-12

// commandSteering hands the angles to the servos, unless they are not finite, and reports whether it did.
func (p *Plant) commandSteering(s *State, angles []float64) bool {
	for _, angle := range angles {
		if angle-angle != 0 {
			return false
		}
	}
	for j := range p.joints {
		servo := &s.servos[j]
		if angles != nil {
			servo.command = clamp(angles[j], p.joints[j].limit)
		} else if s.Steering[j] != servo.left { // the caller has set it
			servo.command = s.Steering[j]
		}
		servo.left = s.Steering[j]
	}
	return true
}

// steering reports whether any servo has so far to go that the steps must be short.
func (s *State) steering() bool {
	for j := range s.servos {
		if math.Abs(s.servos[j].command-s.Steering[j]) > smallTurn {
			return true
		}
	}
	return false
}

// after returns the exact angle h seconds after the given one.
func (v *steeringServo) after(j *joint, angle, h float64) float64 {
	gap := v.command - angle
	if gap == 0 {
		return angle
	}
	knee := 0.0 // the gap beyond which the rate limit acts
	if j.lag > 0 {
		knee = j.rate * j.lag
	}
	if over := math.Abs(gap) - knee; over > j.rate*h {
		return angle + math.Copysign(j.rate*h, gap)
	} else if over > 0 {
		gap, h = math.Copysign(knee, gap), h-over/j.rate
	}
	if j.lag == 0 || math.Abs(gap) < settledAngle {
		return v.command
	}
	return v.command - gap*v.decay(h/j.lag)
}

// decay returns exp(-ratio).
func (v *steeringServo) decay(ratio float64) float64 {
	for _, known := range &v.decays {
		if known.ratio == ratio && ratio != 0 {
			return known.decay
		}
	}
	v.decays[1] = v.decays[0]
	v.decays[0].ratio, v.decays[0].decay = ratio, math.Exp(-ratio)
	return v.decays[0].decay
}

// moveSteering takes the servos through a step of h seconds.
func (p *Plant) moveSteering(s *State, h float64) {
	for j := range p.joints {
		servo := &s.servos[j]
		servo.left = servo.after(&p.joints[j], s.Steering[j], h)
		s.Steering[j], s.SteeringRates[j] = servo.left, (servo.left-s.Steering[j])/h
	}
}
