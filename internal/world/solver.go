package world

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

const (
	// maxSweeps lets a robot stop one of a hundred times its mass that pins it to a wall.
	maxSweeps = 300
	settled   = 1e-9 // m/s or m
)

// A solver finds the impulses of a group's contacts, which have neither friction nor bounce, by projected
// Gauss-Seidel (Moreau 1988). The walls take part, so that a robot that is pinned to one pushes back.
type solver struct{ constraints []constraint }

// A mover is a body's part in that.
type mover struct {
	before      model.Pose // this short step
	room        float64    // how far any point of it may move in that, m
	inverseMass mgl64.Mat3
	change      model.Twist // of its twist or pose, so far
}

// A constraint holds the sum of row · change, over its one or two bodies, to at least least.
type constraint struct {
	bodies          [2]*Body // the second is nil at a wall
	rows, responses [2]model.Twist
	least           float64
	mass, impulse   float64
}

func dot(a, b model.Twist) float64 { return a.Vec().Dot(b.Vec()) }

// resist changes the twists so that no contact closes by more than its gap in h seconds. Bodies without mass
// have made that step already, unless they are moving: then the others may follow them.
func (s *solver) resist(g *group, h float64, moving bool) {
	least := func(c *constraint, gap float64) float64 {
		speed := max(gap, 0) / h
		for i, b := range c.bodies {
			if b != nil && !b.kinematic {
				speed += dot(c.rows[i], b.twist)
			} else if b != nil && moving {
				speed += max(0, dot(c.rows[i], b.twist))
			}
		}
		return -speed
	}
	if !s.solve(g, least) {
		return
	}
	for i := range s.constraints {
		if c := &s.constraints[i]; c.impulse > 0 && c.bodies[1] != nil {
			touched(c.bodies[0], c.bodies[1])
		}
	}
	for _, b := range g.bodies {
		if b.change != (model.Twist{}) {
			p, state := b.robot.Physics()
			p.Impact(state, b.change)
			b.update()
		}
	}
}

// pushOut makes the least motion, as mass measures it, that leaves no dent.
func (s *solver) pushOut(g *group) {
	if !s.solve(g, func(_ *constraint, gap float64) float64 { return -gap }) {
		return
	}
	farthest := 2 * blindTravel // where wheels allow little motion along a contact's normal, the way out is long
	for _, b := range g.bodies {
		farthest = max(farthest, b.sweep(b.change))
	}
	for _, b := range g.bodies {
		if b.change != (model.Twist{}) {
			p, state := b.robot.Physics()
			p.Displace(state, b.change.Scale(2*blindTravel/farthest))
			b.update()
		}
	}
}

// solve sets each body's change. It returns false, and does not, if no contact between two bodies needs any.
func (s *solver) solve(g *group, least func(c *constraint, gap float64) float64) bool {
	s.constraints = s.constraints[:0]
	add := func(c constraint, gap float64) (violated bool) {
		s.constraints = append(s.constraints, c)
		last := &s.constraints[len(s.constraints)-1]
		last.least = least(last, gap)
		return last.least > settled
	}
	needed := false
	for i := range g.pairs {
		p := &g.pairs[i]
		for _, t := range p.points[:p.count] {
			rows := [2]model.Twist{p.a.row(t.at, t.normal.scale(-1)), p.b.row(t.at, t.normal)}
			needed = add(constraint{bodies: [2]*Body{p.a, p.b}, rows: rows}, t.gap) || needed
		}
	}
	if !needed {
		return false
	}
	for _, b := range g.bodies {
		if b.change = (model.Twist{}); !b.kinematic {
			p, state := b.robot.Physics()
			b.inverseMass = p.InverseMass(state)
			p.WallContacts(state, func(row model.Twist, gap float64) {
				add(constraint{bodies: [2]*Body{b}, rows: [2]model.Twist{row}}, max(gap, 0)) // its plant sees to a dent
			})
		}
	}
	for i := range s.constraints {
		s.constraints[i].prepare()
	}
	for sweep, change := 0, math.Inf(1); sweep < maxSweeps && change > settled; sweep++ {
		change = 0
		for i := range s.constraints {
			change += s.constraints[i].project()
		}
	}
	return true
}

func (c *constraint) prepare() {
	inverseMass, scale := 0.0, 0.0
	for i, b := range c.bodies {
		if b != nil {
			c.responses[i] = model.TwistOf(b.inverseMass.Mul3x1(c.rows[i].Vec()))
			inverseMass, scale = inverseMass+dot(c.rows[i], c.responses[i]), scale+b.inverseMass[0]+b.inverseMass[4]
		}
	}
	if inverseMass > 1e-9*scale { // or else the wheels allow no motion this way
		c.mass = 1 / inverseMass
	}
}

// project pushes, and never pulls, until the constraint holds. It returns the size of the correction.
func (c *constraint) project() float64 {
	lack := c.least - dot(c.rows[0], c.bodies[0].change)
	if c.bodies[1] != nil {
		lack -= dot(c.rows[1], c.bodies[1].change)
	}
	more := max(-c.impulse, lack*c.mass)
	if more == 0 {
		return 0
	}
	c.impulse += more
	for i, b := range c.bodies {
		if b != nil {
			b.change = b.change.Add(c.responses[i].Scale(more))
		}
	}
	return math.Abs(more) / c.mass
}
