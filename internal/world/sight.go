package world

import (
	"cmp"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// A Sight casts a laser's rays on the other bodies, which are taken to be of endless height.
type Sight struct {
	world    *World
	owner    *Body
	mount    vec
	limit    float64
	headings []mgl64.Vec2
	// The rays by their bearings, and where each of as many equal sectors starts among them. A body then costs
	// only the rays that pass near it.
	order, sectors []int32
}

// NewSight returns the sight of a laser at (x, y) in its owner's base frame, whose rays have the given unit
// headings in that frame, and end at a limit (m).
func (w *World) NewSight(owner *Body, x, y float64, headings []mgl64.Vec2, limit float64) *Sight {
	n := len(headings)
	s := &Sight{world: w, owner: owner, mount: vec{x, y}, limit: limit, headings: headings, order: make([]int32, n), sectors: make([]int32, n+1)}
	sector := func(ray int32) int { return s.sector(vec{headings[ray][0], headings[ray][1]}) }
	for i := range int32(n) { //nolint:gosec // a laser has at most plant.MaxRays
		s.order[i] = i
		s.sectors[sector(i)+1]++
	}
	slices.SortStableFunc(s.order, func(a, b int32) int { return cmp.Compare(sector(a), sector(b)) })
	for i := range n {
		s.sectors[i+1] += s.sectors[i]
	}
	return s
}

// sector numbers a direction counter-clockwise, by a measure that grows with its angle and needs no arc tangent.
func (s *Sight) sector(d vec) int {
	quarters := 1 - d.x/(math.Abs(d.x)+math.Abs(d.y))
	if d.y < 0 {
		quarters = 4 - quarters
	}
	return min(int(quarters*float64(len(s.order))/4), len(s.order)-1)
}

// Cast sets dst to how far each ray travels before it meets a body, or to +Inf, with the base frame at a pose.
// The bodies are where the last step left them.
func (s *Sight) Cast(dst []float64, pose model.Pose) {
	for i := range dst {
		dst[i] = math.Inf(1)
	}
	axis := heading(pose.Yaw)
	from := vec{pose.X, pose.Y}.add(s.mount.turned(axis))
	s.world.near(from, s.limit, s.owner, func(e *entry) {
		origin, turn := from.sub(e.shape.centre).seenAlong(e.shape.axis), axis.seenAlong(e.shape.axis)
		for _, rays := range s.raysNear(e.shape.centre.sub(from).seenAlong(axis), e.shape.bound) {
			for _, i := range rays {
				if d := e.shape.cast(origin, vec{s.headings[i][0], s.headings[i][1]}.turned(turn)); d < dst[i] {
					dst[i] = d
				}
			}
		}
	})
}

// raysNear returns the rays between the tangents to a circle, and perhaps a few more.
func (s *Sight) raysNear(centre vec, radius float64) [2][]int32 {
	radius *= 1 + 1e-9
	squared := centre.dot(centre) - radius*radius
	if squared <= 0 {
		return [2][]int32{s.order}
	}
	ahead, beside := centre.scale(math.Sqrt(squared)), centre.left().scale(radius)
	right, left := s.sector(ahead.sub(beside)), s.sector(ahead.add(beside))
	if right <= left {
		return [2][]int32{s.order[s.sectors[right]:s.sectors[left+1]]}
	}
	return [2][]int32{s.order[s.sectors[right]:], s.order[:s.sectors[left+1]]}
}

// Sweep is Cast for the rays from first on, each with the base frame at its own pose.
func (s *Sight) Sweep(dst []float64, first int, poses []model.Pose) {
	for i, pose := range poses {
		axis, nearest := heading(pose.Yaw), math.Inf(1)
		from, direction := vec{pose.X, pose.Y}.add(s.mount.turned(axis)), vec{s.headings[first+i][0], s.headings[first+i][1]}.turned(axis)
		s.world.near(from.add(direction.scale(s.limit/2)), s.limit/2, s.owner, func(e *entry) {
			if to := e.shape.centre.sub(from); math.Abs(direction.cross(to)) <= e.shape.bound {
				nearest = min(nearest, e.shape.cast(to.scale(-1).seenAlong(e.shape.axis), direction.seenAlong(e.shape.axis)))
			}
		})
		dst[first+i] = nearest
	}
}
