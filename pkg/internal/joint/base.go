package joint

import (
	"math"

	"omnidrive/pkg/model"
)

// A base judges the virtual wheels of a [model.External] together, since they stand for one pose. Its
// steps compose, and do not add as angles do. They have no gate but that for what is impossible: the
// base has filtered its own encoders, and may publish seldom and unevenly.
type base struct {
	robot  *model.Robot
	angles []float64 // as last given
	known  bool      // there have been any
	travel []float64 // scratch

	step     model.Twist // from the reading before to this one
	moved    model.Pose  // since the last accepted sample
	reckoned model.Pose  // by the twist, since the pose last changed
	origin   float64     // how far the pose is from the origin, as the RMS travel of the rims, m
	longest  float64     // of the last few gaps between stamps, s; a stamp may be late by so much
	held     bool        // the sample before was held back as impossible
}

func newBase(robot *model.Robot) *base {
	n := robot.NumWheels()
	return &base{robot: robot, angles: make([]float64, n), travel: make([]float64, n), origin: math.Inf(1)}
}

// BaseAt gives the pose that an external base's next readings stand for. With it, a restart at the
// origin is known even after a silence in which the base could have driven there.
func (in *Input) BaseAt(pose model.Pose) {
	if b := in.base; b != nil {
		b.origin = b.size(arc(pose))
	}
}

// size returns the RMS travel of the rims in a step, m.
func (b *base) size(step model.Twist) float64 {
	b.robot.WheelRates(b.travel, step)
	sum := 0.0
	for _, angle := range b.travel {
		sum += angle * angle
	}
	return math.Sqrt(sum/float64(len(b.travel))) * b.robot.Wheel(0).Radius
}

// twist returns the motion for which each wheel has the given travel or rate.
func (b *base) twist(of func(i int) float64) model.Twist {
	for i := range b.travel {
		b.travel[i] = of(i)
	}
	return b.robot.BodyTwist(b.travel)
}

// take follows the pose to the wheels' new readings.
func (b *base) take(wheels []wheel) {
	if b.step = (model.Twist{}); !wheels[0].reading.HasAngle {
		return
	}
	if b.known {
		b.step = b.twist(func(i int) float64 { return wheels[i].reading.Angle - b.angles[i] })
		b.moved = b.moved.Advance(b.step)
	}
	for i := range wheels {
		b.angles[i], b.known = wheels[i].reading.Angle, true
	}
}

// read is [wheel.read] for all the wheels. It reports false if there is no pose to go by.
func (b *base) read(wheels []wheel, t *timing) bool {
	stuck := false
	for i := range wheels {
		w := &wheels[i]
		if !w.reading.HasAngle || !w.hasAngle {
			return false
		}
		stuck = stuck || b.moved == model.Pose{} && w.unchanged() && w.isStuck(t.gap)
	}
	step, class, anomaly := b.classify(wheels, t)
	b.robot.WheelRates(b.travel, step)
	for i := range wheels {
		w := &wheels[i]
		w.travel, w.class, w.anomaly, w.byRate = b.travel[i], class, anomaly, stuck && w.reading.HasRate
		if w.byRate {
			w.readRate(&Step{Wheel: &w.Wheel, Rate: w.rate, Period: t.period, Dt: t.expected}, t)
		}
	}
	b.held = class == impossible
	return true
}

// classify returns the step since the last accepted sample, and what to take it for.
func (b *base) classify(wheels []wheel, t *timing) (model.Twist, class, Anomaly) {
	rate := b.twist(func(i int) float64 { return wheels[i].rate })
	predicted := func(dt float64) model.Twist {
		return rate.Scale((&Step{Rate: 1, Period: t.period, Dt: dt}).Predicted())
	}
	miss := func(step model.Twist, dt float64) float64 { return b.size(step.Sub(predicted(dt))) }

	whole := arc(b.moved)
	if rest := arc(b.moved.From(b.reckoned)); b.moved != (model.Pose{}) && miss(rest, t.expected) < miss(whole, t.expected) {
		whole = rest // a frozen pose has caught up with its twist
	}
	switch possible := b.possible(whole, wheels, t.gap, t.period); {
	case possible && !b.held:
		return whole, plausible, 0
	case possible && miss(whole, t.expected) <= miss(b.step, t.own):
		return whole, plausible, Glitch
	case !b.held && b.catchesUp(whole, wheels):
		return whole, discontinuity, 0
	case b.held && b.possible(b.step, wheels, t.own, t.period):
		return arc(model.Pose{}.Advance(predicted(t.gap - min(t.own, t.period))).Advance(b.step)), plausible, Restart
	}
	return whole, impossible, 0
}

// possible reports whether the base can have made a step in dt seconds: at its last speed, or from rest, since
// two stamps that are too close give a speed that is far too high.
func (b *base) possible(step model.Twist, wheels []wheel, dt, period float64) bool {
	b.robot.WheelRates(b.travel, step)
	fits := func(share float64) bool {
		for i := range wheels {
			w := &wheels[i]
			s := Step{Wheel: &w.Wheel, Rate: share * w.rate, Period: max(period, b.longest), Dt: dt}
			if s.Impossible(math.Inf(1), b.origin/w.Radius, b.travel[i]) {
				return false
			}
		}
		return true
	}
	return fits(1) || fits(0)
}

// catchesUp reports whether the pose had frozen while the base moved, and now makes up for that.
func (b *base) catchesUp(step model.Twist, wheels []wheel) bool {
	still := &wheels[0].standstill
	missed := b.twist(func(i int) float64 { return wheels[i].standstill.rateBefore }).Scale(min(still.time, longestFreeze))
	return !still.stuck && b.size(step.Sub(missed)) < b.size(missed)
}

// accept counts on from a sample.
func (b *base) accept(s *Sample, wheels []wheel, t *timing) {
	if wheels[0].byRate {
		b.reckoned = b.reckoned.Advance(b.robot.BodyTwist(s.Travel))
	} else {
		b.reckoned = model.Pose{}
	}
	b.moved, b.held, b.longest = model.Pose{}, false, max(t.gap, b.longest/2)
	if max(t.period, b.longest) > leakTime {
		s.Lag = 0 // such a base publishes when it has moved, and not at a steady period
	}
}

// arc returns the step that leads to a pose, the short way round.
func arc(p model.Pose) model.Twist {
	p.Yaw = model.WrapAngle(p.Yaw)
	return p.Arc()
}
