package world

import (
	"math"
	"time"

	"omnidrive/pkg/model"
)

// Distances between two bodies, m.
const (
	touchingGap = 1e-3 // nearer than this is a contact
	restingDent = 1e-5 // deeper than this is pushed out
	jammedDent  = 1e-3 // if this much is left after pushing, the step is taken back
	// No step carries two bodies more than this past what is known to be clear, so there is no speed at which
	// one passes through the other.
	blindTravel = 2e-3
)

const (
	contactStep  = time.Millisecond // the longest while bodies touch
	shortestStep = 100 * time.Nanosecond
	// surge (m/s) is the change of closing speed that a step allows for.
	surge = 2
)

// A group is bodies that might meet within a step.
type group struct {
	bodies []*Body
	pairs  []pair
	solver solver
}

type pair struct {
	a, b *Body
	manifold
}

func (p *pair) detect() {
	if p.manifold = collide(&p.a.shape, &p.b.shape); p.gap < touchingGap {
		touched(p.a, p.b)
	}
}

// step advances the group by conservative advancement: in one step while its bodies are apart, and in short
// ones, with an impulse before each, once they touch.
func (g *group) step(dt time.Duration) {
	for _, b := range g.bodies {
		b.began = b.pose
	}
	g.detect()
	for dt > 0 {
		h := g.longestStep(dt)
		g.moveKinematic(h)
		g.solver.resist(g, h.Seconds(), false)
		for _, b := range g.bodies {
			if !b.kinematic {
				b.advanceWithin(h)
			}
		}
		g.separate()
		dt -= h
	}
	g.solver.resist(g, contactStep.Seconds(), true) // so that the sensors read speeds that the contacts allow
}

func (g *group) detect() {
	for i := range g.pairs {
		g.pairs[i].detect()
	}
}

// longestStep returns how much of the time left can pass before two bodies may meet, and gives each body its room.
func (g *group) longestStep(left time.Duration) time.Duration {
	for _, b := range g.bodies {
		b.before, b.room = b.pose, math.Inf(1)
	}
	h := left.Seconds()
	for i := range g.pairs {
		p := &g.pairs[i]
		speed, room := p.a.speed()+p.b.speed(), max(p.gap, 0)+2*blindTravel
		h = min(h, max(p.gap/(2*speed+surge), min(contactStep.Seconds(), blindTravel/speed)))
		p.a.room, p.b.room = min(p.a.room, room), min(p.b.room, room)
	}
	steps := math.Ceil(left.Seconds()/max(h, shortestStep.Seconds()) - 1e-9)
	return max(left/time.Duration(max(steps, 1)), 1)
}

// advanceWithin moves a body, unless it would outrun what was predicted for this short step or for the whole one.
func (b *Body) advanceWithin(h time.Duration) {
	if b.advance(h, b.began, b.allowance); b.Travel(b.before) > b.room {
		b.takeBack(b.before)
	}
}

// moveKinematic moves the bodies without mass. One that would run into another stops instead.
func (g *group) moveKinematic(h time.Duration) {
	for _, b := range g.bodies {
		if !b.kinematic {
			continue
		}
		if b.advanceWithin(h); b.pose == b.before {
			continue
		}
		for i := range g.pairs {
			if p := &g.pairs[i]; (p.a == b || p.b == b) && collide(&p.a.shape, &p.b.shape).gap < min(p.gap, 0) {
				touched(p.a, p.b)
				b.takeBack(b.before)
				b.stop()
				b.Blocked = true
			}
		}
		for i := range g.pairs {
			if p := &g.pairs[i]; p.a == b || p.b == b {
				p.detect()
			}
		}
	}
}

// separate moves the bodies out of the dents that a step has made. Two that it cannot part go back to where they
// were before the step, and stop.
func (g *group) separate() {
	const tries = 3
	g.detect()
	for try := 0; try < tries && g.deepest() > restingDent; try++ {
		g.solver.pushOut(g)
		g.detect()
	}
	for again := g.deepest() > jammedDent; again; g.detect() {
		again = false
		for i := range g.pairs {
			for _, b := range [...]*Body{g.pairs[i].a, g.pairs[i].b} {
				if g.pairs[i].gap < -jammedDent && b.pose != b.before {
					b.takeBack(b.before)
					b.stop()
					again = true
				}
			}
		}
	}
}

func (g *group) deepest() (depth float64) {
	for i := range g.pairs {
		depth = max(depth, -g.pairs[i].gap)
	}
	return depth
}

// row returns what takes the body's twist to the speed of one of its points along a direction, both in the map frame.
func (b *Body) row(at, direction vec) model.Twist {
	d := direction.seenAlong(b.axis)
	return model.Twist{X: d.x, Y: d.y, Yaw: at.sub(vec{b.pose.X, b.pose.Y}).cross(direction)}
}
