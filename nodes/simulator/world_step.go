package simulator

import (
	"math"
	"slices"
	"time"

	"omnidrive/internal/world"
)

// lookahead is the longest that a robot runs ahead of the clock. It cannot pass a scan, and this is their usual period.
const lookahead = 100 * time.Millisecond

// sample simulates up to the time end, which is a tick of the clock.
func (w *World) sample(end time.Duration) {
	robots, began := w.pacer.robots, w.pacer.now
	if w.host != nil {
		w.each(func(i int) {
			if robots[i].now == began {
				w.host.Spin(i, end)
			}
		})
	}
	if end == began {
		w.floor.Step(0)
	}
	for now := began; now < end; {
		dt := (end - now) / ((end - now + world.LongestStep - 1) / world.LongestStep)
		w.step(now, dt)
		now += dt
	}
	w.publishObstacles(w.pacer.origin.Add(end))
	leading := w.lookAhead(end)
	w.each(func(i int) {
		if w.host != nil {
			w.host.Observe(i, end)
		}
		if robots[i].ticked < end || end == began {
			w.tick(i, end)
		}
		if leading {
			w.lead(i)
		}
	})
	if end == 0 {
		w.play()
	}
}

func (w *World) step(now, dt time.Duration) {
	for _, o := range w.obstacles {
		o.plan(now, dt)
	}
	w.floor.Step(dt)
	for _, o := range w.obstacles {
		o.finish()
	}
	for _, s := range w.pacer.robots {
		for _, other := range s.body.Touching {
			s.report.touch(other.Name)
		}
	}
}

// tick ends a robot's step. The clock ticks at the fastest robot's rate, and each of the others is sampled
// at the tick that is nearest to its own.
func (w *World) tick(robot int, now time.Duration) {
	s, half := w.pacer.robots[robot], w.pacer.period/2
	if s.ticked = now; s.due <= now+half || now == s.sampled {
		s.due = (now + half).Truncate(s.period) + s.period
		s.publish()
	}
	if w.host != nil {
		w.host.Spin(robot, now)
	}
}

// lookAhead begins a lookahead if one can, and reports whether it has.
func (w *World) lookAhead(now time.Duration) bool {
	period := w.pacer.period
	if w.host == nil || !w.floor.Parallel || period > world.LongestStep || now < w.horizon {
		return false
	}
	span := (min(now.Truncate(lookahead)+lookahead, w.host.Horizon()) - now).Truncate(period)
	if span <= period {
		return false
	}
	speed := 0.0
	for _, o := range w.obstacles {
		speed = max(speed, o.Speed, math.Hypot(o.command[0], o.command[1]))
	}
	w.horizon = now + span
	w.floor.LookAhead(span, speed)
	return true
}

// lead runs a robot ahead of the clock, for as long as it neither comes near another body nor has to see one.
func (w *World) lead(robot int) {
	s, period := w.pacer.robots[robot], w.pacer.period
	for next := s.now + period; next <= w.horizon; next += period {
		if slices.ContainsFunc(s.lasers, func(l *laser) bool { return l.due <= next || l.sweepTime > 0 }) {
			return
		}
		if w.host.Spin(robot, next); !s.body.Lead(period) {
			return
		}
		w.tick(robot, next)
	}
}
