package world

import "time"

// A robot that nothing can reach for a while may take its next steps at once, as in conservative parallel
// simulation. Its memory then stays in the processor's cache, where a thousand robots' do not fit. The
// world's steps replay its poses, so the others see it where it was at each of them.

const (
	// lookaheadMargin (m) is how much farther than its speed predicts a robot may go ahead. Then it waits for the world.
	lookaheadMargin = 0.1
	// rangeMargin (m) is how much farther than the fastest body's speed predicts any robot may go meanwhile. Only a
	// gain of over 2.5 m/s within 0.1 s needs more, and the robot then loses the rest of its travel, as in a step.
	rangeMargin = 0.25
)

// LookAhead finds the robots that no body can meet within a time, for [Body.Lead]. No robot may be ahead already, and no
// obstacle may be faster than a speed (m/s) in that time.
func (w *World) LookAhead(d time.Duration, obstacleSpeed float64) {
	fastest := obstacleSpeed
	for _, b := range w.bodies {
		fastest = max(fastest, b.speed())
	}
	w.farthest = 2*fastest*d.Seconds() + rangeMargin
	for _, b := range w.bodies {
		b.anchor, b.trail, b.replayed = b.pose, b.trail[:0], 0
	}
	w.Each(len(w.bodies), func(i int) {
		b := w.bodies[i]
		b.leeway = 2*b.speed()*d.Seconds() + lookaheadMargin
		if other, _ := w.Nearest(b, b.leeway+w.farthest+stepAllowance(2*fastest, LongestStep)); other != nil {
			b.leeway = 0
		}
	})
}

// Lead takes a robot's next step ahead of the world, just as Step would, unless that could bring it near another body.
// It may be called for several robots at once, up to the end of the lookahead, in steps of up to [LongestStep].
func (b *Body) Lead(dt time.Duration) (ok bool) {
	allowance := stepAllowance(b.speed(), dt)
	if b.Travel(b.anchor)+allowance > b.leeway {
		return false
	}
	b.advance(dt, b.pose, allowance)
	b.trail = append(b.trail, b.pose)
	return true
}

// leads reports whether the body has taken the world's next step already.
func (b *Body) leads() bool { return b.replayed < len(b.trail) }

func (b *Body) replay() {
	b.put(b.trail[b.replayed])
	b.replayed++
}
