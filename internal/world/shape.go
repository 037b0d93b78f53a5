package world

import (
	"math"

	"omnidrive/pkg/model"
)

// A vec is a point or a direction on the floor. Its fields stay in registers where an array would not.
type vec struct{ x, y float64 }

func (a vec) add(b vec) vec       { return vec{a.x + b.x, a.y + b.y} }
func (a vec) sub(b vec) vec       { return vec{a.x - b.x, a.y - b.y} }
func (a vec) scale(k float64) vec { return vec{k * a.x, k * a.y} }
func (a vec) dot(b vec) float64   { return a.x*b.x + a.y*b.y }
func (a vec) cross(b vec) float64 { return a.x*b.y - a.y*b.x }
func (a vec) length() float64     { return math.Sqrt(a.dot(a)) }
func (a vec) left() vec           { return vec{-a.y, a.x} }

// turned returns a in the frame in which its own x axis is the unit vector axis, and seenAlong undoes that.
func (a vec) turned(axis vec) vec    { return vec{axis.x*a.x - axis.y*a.y, axis.y*a.x + axis.x*a.y} }
func (a vec) seenAlong(axis vec) vec { return vec{axis.dot(a), axis.cross(a)} }

func heading(yaw float64) vec {
	sin, cos := math.Sincos(yaw)
	return vec{cos, sin}
}

// A shape is a footprint in the map frame: a rectangle, its core, grown by a radius. A disc's core is a point.
type shape struct {
	centre, axis, half vec
	radius             float64
	bound              float64 // the radius of the circle round all of it
}

// newShape returns a footprint in the frame that it is given in.
func newShape(f model.Footprint) shape {
	half := vec{f.Length / 2, f.Width / 2}
	return shape{vec{f.Centre.X, f.Centre.Y}, heading(f.Centre.Yaw), half, f.Radius, half.length() + f.Radius}
}

// at returns the shape when its frame is at a position and along an axis.
func (s shape) at(position, axis vec) shape {
	s.centre, s.axis = position.add(s.centre.turned(axis)), s.axis.turned(axis)
	return s
}

var cornerSigns = [4]vec{{1, 1}, {-1, 1}, {-1, -1}, {1, -1}}

func (s *shape) corner(i int) vec {
	return s.centre.add(vec{cornerSigns[i].x * s.half.x, cornerSigns[i].y * s.half.y}.turned(s.axis))
}

// fromCore returns the way to p from the nearest point of the core.
func (s *shape) fromCore(p vec) vec {
	q := p.sub(s.centre).seenAlong(s.axis)
	return q.sub(vec{max(-s.half.x, min(q.x, s.half.x)), max(-s.half.y, min(q.y, s.half.y))}).turned(s.axis)
}

// extent returns how far the core reaches from its centre in a direction.
func (s *shape) extent(direction vec) float64 {
	d := direction.seenAlong(s.axis)
	return math.Abs(d.x)*s.half.x + math.Abs(d.y)*s.half.y
}

// A touch is a point at which two shapes are nearest or overlap.
type touch struct {
	at, normal vec     // the normal points from the first shape to the second
	gap        float64 // m; negative in an overlap
}

// A manifold is the points that keep two shapes apart: two where side meets side.
type manifold struct {
	points [3]touch
	count  int
	gap    float64 // the distance between the shapes; in an overlap, minus its depth
}

func (m *manifold) add(t touch) {
	m.points[m.count], m.count, m.gap = t, m.count+1, min(m.gap, t.gap)
}

// collide finds the side of either core that separates the two best, by the separating axis theorem, and clips the
// other core's facing side to it. Where a corner is nearer than what is left, it adds that.
func collide(a, b *shape) (m manifold) {
	const rounding = 1e-9 // m
	side, other, sign := a, b, 1.0
	normal, separation := a.facing(b)
	if n, s := b.facing(a); s > separation+rounding {
		side, other, sign, normal, separation = b, a, -1, n, s
	}
	m.gap = math.Inf(1)
	radii, along := a.radius+b.radius, normal.left()
	from, to := other.sideAgainst(normal)
	u, v, width := along.dot(from.sub(side.centre)), along.dot(to.sub(side.centre)), side.extent(along)
	if u > v {
		from, to, u, v = to, from, v, u
	}
	if first, last := max(u, -width), min(v, width); last-first > rounding {
		for _, end := range [...]float64{first, last} {
			p := from.add(to.sub(from).scale((end - u) / (v - u)))
			m.add(touch{p, normal.scale(sign), normal.dot(p.sub(side.centre)) - side.extent(normal) - radii})
		}
	}
	nearest := touch{gap: math.Inf(1)}
	if separation > rounding {
		nearest = nearestCorner(a, b)
	} else if m.count == 0 { // a disc's centre in the other core
		nearest = touch{from, normal.scale(sign), separation - radii}
	}
	if nearest.gap < m.gap-rounding {
		m.add(nearest)
	}
	return m
}

// facing returns the outward normal of the side of the core that the other's core is farthest beyond, and how far.
func (s *shape) facing(other *shape) (normal vec, separation float64) {
	d := other.centre.sub(s.centre).seenAlong(s.axis)
	ahead, beside := math.Abs(d.x)-s.half.x-other.extent(s.axis), math.Abs(d.y)-s.half.y-other.extent(s.axis.left())
	if ahead >= beside {
		return s.axis.scale(math.Copysign(1, d.x)), ahead
	}
	return s.axis.left().scale(math.Copysign(1, d.y)), beside
}

// sideAgainst returns the ends of the side of the core that faces most against a direction.
func (s *shape) sideAgainst(direction vec) (from, to vec) {
	d := direction.seenAlong(s.axis)
	out, along := vec{-math.Copysign(s.half.x, d.x), 0}, vec{0, s.half.y}
	if math.Abs(d.y) > math.Abs(d.x) {
		out, along = vec{0, -math.Copysign(s.half.y, d.y)}, vec{s.half.x, 0}
	}
	return s.centre.add(out.sub(along).turned(s.axis)), s.centre.add(out.add(along).turned(s.axis))
}

// nearestCorner returns the nearest approach of two shapes whose cores are apart. A corner of one core is at it.
func nearestCorner(a, b *shape) touch {
	var at, way vec
	least := math.Inf(1)
	try := func(corner, from vec) {
		if d := from.dot(from); d < least {
			at, way, least = corner, from, d
		}
	}
	for i := range cornerSigns {
		p, q := b.corner(i), a.corner(i)
		try(p, a.fromCore(p))
		try(q, b.fromCore(q).scale(-1))
	}
	distance := math.Sqrt(least)
	return touch{at, way.scale(1 / distance), distance - a.radius - b.radius}
}

// cast returns how far a ray travels before it enters the shape: +Inf if it never does, and 0 from inside.
// Its origin and unit direction are in the shape's own frame.
func (s *shape) cast(origin, direction vec) float64 {
	distance := math.Inf(1)
	if s.half != (vec{}) {
		distance = castBox(origin, direction, vec{s.half.x + s.radius, s.half.y + s.radius})
		if s.radius == 0 || math.IsInf(distance, 1) {
			return distance
		}
		p := origin.add(direction.scale(distance))
		if math.Abs(p.x) <= s.half.x || math.Abs(p.y) <= s.half.y {
			return distance
		}
		// It is in the square round a corner's arc.
		distance = min(castBox(origin, direction, vec{s.half.x + s.radius, s.half.y}), castBox(origin, direction, vec{s.half.x, s.half.y + s.radius}))
	}
	for _, sign := range cornerSigns {
		to := vec{sign.x * s.half.x, sign.y * s.half.y}.sub(origin)
		ahead, beside := direction.dot(to), direction.cross(to)
		if chord := s.radius*s.radius - beside*beside; chord >= 0 && ahead+math.Sqrt(chord) >= 0 {
			distance = min(distance, max(0, ahead-math.Sqrt(chord)))
		}
		if s.half == (vec{}) {
			break
		}
	}
	return distance
}

// castBox is cast for a box about the origin.
func castBox(origin, direction, half vec) float64 {
	const parallel = 1e-30 // which keeps 0/0 away
	perX, perY := 1/(math.Abs(direction.x)+parallel), 1/(math.Abs(direction.y)+parallel)
	x, y := origin.x*math.Copysign(1, direction.x), origin.y*math.Copysign(1, direction.y)
	enter, leave := max((-half.x-x)*perX, (-half.y-y)*perY, 0), min((half.x-x)*perX, (half.y-y)*perY)
	if enter > leave {
		return math.Inf(1)
	}
	return enter
}
