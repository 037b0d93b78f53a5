package world

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// A Route is a place that goes to and fro along a polyline.
type Route struct {
	points []vec
	ends   []float64 // how far along the line each point is
	// How far the place is into its way out and back, after the last move and before it.
	phase, before float64
}

// NewRoute returns a Route that is at the first of the points.
func NewRoute(points [][2]float64) *Route {
	r, length := &Route{}, 0.0
	for i, p := range points {
		if r.points = append(r.points, vec{p[0], p[1]}); i > 0 {
			length += r.points[i].sub(r.points[i-1]).length()
		}
		r.ends = append(r.ends, length)
	}
	return r
}

func (r *Route) length() float64 { return r.ends[len(r.ends)-1] }

// Advance moves on by a distance, and returns the new place.
func (r *Route) Advance(distance float64) (x, y float64) {
	if length := r.length(); length > 0 {
		r.before, r.phase = r.phase, math.Mod(r.phase+distance, 2*length)
	}
	p := r.at(min(r.phase, 2*r.length()-r.phase))
	return p.x, p.y
}

// TurnBack undoes the last move, and goes the other way from there.
func (r *Route) TurnBack() { r.phase = 2*r.length() - r.before }

func (r *Route) at(along float64) vec {
	i, _ := slices.BinarySearch(r.ends, along)
	if i == 0 {
		return r.points[0]
	}
	from, to := r.points[i-1], r.points[i]
	return from.add(to.sub(from).scale((along - r.ends[i-1]) / (r.ends[i] - r.ends[i-1])))
}

// Crosses returns a place where a line of some length goes into a wall, if there is one.
func (r *Route) Crosses(walls *gridmap.Map) (x, y float64, crosses bool) {
	for i := 1; i < len(r.points); i++ {
		from, way := r.points[i-1], r.points[i].sub(r.points[i-1])
		if length := way.length(); length > 0 {
			var distance [1]float64
			if walls.Cast(distance[:], model.Pose{X: from.x, Y: from.y}, []mgl64.Vec2{{way.x / length, way.y / length}}, length); distance[0] < length {
				p := from.add(way.scale(distance[0] / length))
				return p.x, p.y, true
			}
		}
	}
	return 0, 0, false
}
