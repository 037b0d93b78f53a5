package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// A robot that makes no progress may face a sill or stiff gears, which a push overcomes; or a wall;
// or it may be speeding up behind encoders that have failed. The monitors here allow for all three.

// An Obstacle is something that holds the robot back.
type Obstacle struct {
	Direction vec     // in which it does; of Size 1
	Share     float64 // of the goal's speed that falls to standing wheels, m/s; 0 if the robot slides along it
	Wheel     int     // the wheel that has stood for longest
	Ending    Ending  // how the last step ended it, if it did
}

// An Ending is how a robot has left an obstacle behind, other than by overcoming it.
type Ending uint8

// The ways.
const (
	Withdrawn  Ending = iota + 1 // the command no longer pushes against it
	RolledBack                   // it pushes the robot back
)

type obstacle struct {
	Obstacle
	impulse   float64 // spent on sliding along it, m/s
	pause     float64 // until the next retry, at least, s
	stalledAt vec     // the goal when the robot gave up
}

// progress is how one wheel has kept up.
type progress struct {
	// Since it last made progress: the time (s), its travel, the reference's travel, and the travel
	// at the speed of the goal, up to a crawl (m).
	stuck, travelled, behind, expected float64
	standing                           bool // although the reference has moved on

	// Since its encoder last counted: the time (s), its flicker (m), and the speed that it would have by now (m/s).
	idle, flicker, deadReckoned float64
}

const (
	// retryShare of the threshold of Blocked must be regained before the robot pushes again.
	retryShare = 0.2
	// A robot that is to go fast may do so unseen, by half of that speed and up to mostCredit (m/s).
	mostCredit = 0.12
	// leastPause (s) comes between two pushes.
	leastPause = 0.6
	// breakawayTime (s) is for how long a skid-steered robot may push against more scrub than its file says.
	breakawayTime = 0.5
	// leastFriction (m/s²) is how quickly any robot that coasts is taken to slow down.
	leastFriction = 0.15
)

// Standing reports whether wheel i does not turn, although it should.
func (s *Set) Standing(i int) bool { return s.wheels[i].standing }

// Obstacle returns the present or the last one.
func (s *Set) Obstacle() *Obstacle { return &s.obstacle.Obstacle }

func (s *Set) checkProgress(e *Inputs) {
	o, was := &s.obstacle, s.raised[NoProgress]
	if s.link.acknowledged || s.raised[Stalled] && s.changed(o.stalledAt, e.Goal) {
		for i := range s.wheels {
			w := &s.wheels[i].progress
			if w.stuck, w.expected = 0, 0; s.link.acknowledged { // the torques so far have had no effect
				*w, o.pause = progress{}, 0
			}
		}
	}
	var standing vec
	fastest, deadReckoned, stuck, expected, idle := s.Fastest(e.Goal), 0.0, 0.0, 0.0, -1.0
	for i := range s.wheels {
		w, wanted := &s.wheels[i], s.Rim(i, e.Goal)
		s.reckon(i, e)
		if s.follow(i, e, wanted, fastest); !w.standing {
			continue
		}
		standing = algebra.Plus(standing, s.Rate(i, e.Goal), s.Columns[i])
		if deadReckoned = max(deadReckoned, w.deadReckoned*math.Copysign(1, wanted)); w.expected > expected {
			stuck, expected = w.stuck, w.expected
		}
		if w.idle > idle {
			o.Wheel, idle = i, w.idle
		}
	}

	before := o.Direction
	if o.Share = s.Size(standing); o.Share > 0 {
		o.Direction, s.raised[NoProgress] = standing.Scale(1/o.Share), true
	} else {
		s.raised[NoProgress] = s.slidesAlong(e)
	}
	if s.raised[NoProgress] && o.Share == 0 {
		o.impulse += (max(0, s.Inner(e.Driven.Add(e.Load), o.Direction)) - leastFriction - 2*s.scrub(e)) * e.Dt
		deadReckoned = o.impulse
	} else {
		o.impulse *= 1 - algebra.Blend(e.Dt, 0.2)
	}

	switch o.Ending = 0; {
	case !was || s.raised[NoProgress] && s.Inner(before, o.Direction) > 0:
	case s.Inner(e.Goal, before) <= 0:
		o.Ending = Withdrawn
	case s.raised[Blocked] && s.Inner(s.twist, before) < 0:
		o.Ending = RolledBack
	}
	if deadReckoned -= min(fastest/2, mostCredit); s.raised[Blocked] {
		deadReckoned /= 1 - retryShare
	}
	if o.pause -= e.Dt; o.pause > 0 && s.raised[Blocked] && s.raised[NoProgress] {
		deadReckoned = math.Inf(1)
	}
	if was := s.raised[Blocked]; s.check(Blocked, deadReckoned, e.Dt) && !was {
		o.pause = leastPause
	}

	const leastExpected = 0.03 // m
	if expected < leastExpected && !s.raised[Stalled] || s.thresholds[Stalled] == 0 {
		stuck = 0
	}
	if was := s.raised[Stalled]; s.check(Stalled, stuck, e.Dt) && !was {
		o.stalledAt = e.Goal
	}
}

// changed reports whether a goal is clearly another order than the one before.
func (s *Set) changed(before, goal vec) bool {
	const aligned, faster = 0.9, 1.5
	return s.Inner(s.Unit(before), s.Unit(goal)) < aligned || s.Size(goal) > faster*s.Size(before)
}

// reckon works out by dead reckoning how fast wheel i would turn, if its encoder failed when it last counted.
func (s *Set) reckon(i int, e *Inputs) {
	w, most := &s.wheels[i], s.thresholds[Blocked]
	if w.flicker += e.Travel[i] * s.Wheels[i].Radius; math.Abs(w.flicker) > 2.5*s.resolution {
		w.idle, w.flicker, w.deadReckoned = 0, 0, algebra.Clamp(w.speed, -most, most)
		return
	}
	// The load counts only against the torque, since it may be the friction of a motion the other way.
	driven, friction := s.Rim(i, e.Driven), leastFriction
	accel := algebra.Clamp(driven+s.Rim(i, e.Load), -math.Abs(driven), math.Abs(driven))
	if s.rates { // a speed loop winds up the sooner, the more it is asked for
		accel = algebra.Clamp(4*s.Rim(i, e.Reference), -1, 1)
	} else {
		friction = max(friction, e.Friction, math.Abs(s.Rim(i, e.Drag)))
		if w.idle < breakawayTime {
			friction += s.scrub(e) / 2
		}
	}
	w.idle, w.deadReckoned = w.idle+e.Dt, w.deadReckoned+accel*e.Dt
	w.deadReckoned -= algebra.Clamp(w.deadReckoned, -friction*e.Dt, friction*e.Dt)
}

// scrub returns the deceleration that the goal's turn takes by the robot file. The true one may be twice that.
func (s *Set) scrub(e *Inputs) float64 {
	if e.Goal.Yaw == 0 {
		return 0
	}
	return e.Scrub
}

// follow compares wheel i's travel with the speed that the goal wants of it. A wheel that has little
// part in the goal is excused.
func (s *Set) follow(i int, e *Inputs, wanted, fastest float64) {
	const leastShare = 0.2 // of the fastest wheel's speed
	w := &s.wheels[i]
	if w.stuck += e.Dt; s.raised[Unacknowledged] && !s.link.reports { // a new link is given its time
		w.stuck = min(w.stuck, 3*s.lag)
	}
	w.travelled += e.Travel[i] * s.Wheels[i].Radius
	w.behind += s.Rim(i, e.Reference) * e.Dt
	w.expected += min(math.Abs(wanted), 3*chassis.Crawl) * e.Dt
	travelled := math.Abs(w.travelled)
	moves := travelled > w.expected/10+2*s.resolution || w.standing && math.Abs(w.speed) > chassis.Crawl+s.SpeedNoise()
	if moves || math.Abs(wanted) <= leastShare*fastest || w.standing && w.behind*wanted < 0 {
		w.stuck, w.travelled, w.behind, w.expected, w.standing = 0, 0, 0, 0, false
		return
	}
	// No new command earns a fresh push while the last one may still be under way, unseen.
	spent := w.idle > e.Delay+2*e.Period+2*s.lag && w.deadReckoned*math.Copysign(1, wanted) > s.thresholds[Blocked]
	late := math.Abs(w.behind) - 3*travelled - 3*s.resolution - e.Delay*math.Abs(w.asked)
	w.standing = w.standing || spent || w.stuck > 2*s.lag && late > s.thresholds[NoProgress]
}

// slidesAlong reports whether the robot does not move against an unusual disturbance although it
// should, as at a wall that it meets at an angle.
func (s *Set) slidesAlong(e *Inputs) bool {
	const noticeable = 0.2 // m/s²
	o, strength := &s.obstacle, s.Size(e.Disturbance)
	if !s.raised[Blocked] {
		if s.rates || strength < noticeable {
			return false
		}
		o.Direction = e.Disturbance.Scale(-1 / strength)
	}
	wanted, got := s.Inner(e.Goal, o.Direction), s.Inner(s.twist, o.Direction)
	return wanted > chassis.Crawl+2*s.SpeedNoise() && math.Abs(got) < min(wanted/5, chassis.Crawl)+s.SpeedNoise()
}
