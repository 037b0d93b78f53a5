package scanmatch

import (
	"math"

	"omnidrive/pkg/model"
)

// A point is a piece of a surface. Its normal has unit length and faces the laser, or is zero for a
// thing that is too small or too rough to have one.
type point struct{ x, y, nx, ny float64 }

func (p *point) flat() bool { return p.nx != 0 || p.ny != 0 }

// A frame is a pose with its sine and cosine.
type frame struct{ x, y, sin, cos float64 }

func frameOf(p model.Pose) frame {
	sin, cos := math.Sincos(p.Yaw)
	return frame{p.X, p.Y, sin, cos}
}

// place returns a point of the frame in the frame's parent.
func (f *frame) place(p *point) point {
	return point{f.x + f.cos*p.x - f.sin*p.y, f.y + f.sin*p.x + f.cos*p.y, f.cos*p.nx - f.sin*p.ny, f.sin*p.nx + f.cos*p.ny}
}

const (
	spacing    = 0.05 // m, to which the rays are thinned
	mostPoints = 500
	// A nearer return (m) is mostly the laser's own cover or posts, and a farther one too sparse to match.
	nearest, farthest = 0.25, 40.0
	bodyMargin        = 0.05 // m, round the footprint
)

// A cloud is a scan as points in the base frame, at the middle of its sweep.
type cloud struct {
	points  []point
	weights []float64 // of the points
	hits    []hit     // the same before they have normals
}

// A hit is the mean of some neighbouring rays.
type hit struct {
	x, y, distance float64
	movable        bool // it is on something of a person's size, which stands free
	joined         bool // it may be on one surface with the one before
}

// fill takes a scan of a robot that moves at v.
func (c *cloud) fill(s *Scan, v model.Twist, body *model.Footprint, own *occlusion) {
	c.gather(s, v, body, own)
	c.markMovable()
	c.points, c.weights = c.points[:0], c.weights[:0]
	every, next := max(1, float64(len(c.hits))/mostPoints), 0.0
	for i := range c.hits {
		if float64(i) >= next {
			c.points, next = append(c.points, c.surface(i, s.Mount.X, s.Mount.Y)), next+every
			if c.weights = append(c.weights, 1); c.hits[i].movable {
				c.weights[len(c.weights)-1] = movableWeight
			}
		}
	}
}

// gather sets the hits.
func (c *cloud) gather(s *Scan, v model.Twist, body *model.Footprint, own *occlusion) {
	const (
		floorHeight = 0.03 // m
		edge        = 0.08 // m, by which a range jumps at the edge of a thing
		obliquity   = 12   // the most by which a slanting wall spreads the rays
	)
	turn, centre := s.Mount.Rotation(), frameOf(body.Centre.Inverse())
	sin, cos := math.Sincos(s.AngleMin)
	stepSin, stepCos := math.Sincos(s.AngleIncrement)
	step, time := math.Abs(s.AngleIncrement), -s.Sweep()/2
	least, most := max(s.RangeMin, nearest), min(s.RangeMax, farthest)

	c.hits = c.hits[:0]
	var sum hit
	rays, lastRay := 0.0, 0
	flush := func() {
		if rays == 0 {
			return
		}
		h := hit{x: sum.x / rays, y: sum.y / rays, distance: sum.distance / rays}
		if n := len(c.hits); n > 0 {
			gap := 3*spacing + obliquity*step*min(h.distance, c.hits[n-1].distance)
			h.joined = square(h.x-c.hits[n-1].x, h.y-c.hits[n-1].y) < gap*gap
		}
		c.hits, sum, rays = append(c.hits, h), hit{}, 0
	}
	for i, measured := range s.Ranges {
		r, dx, dy := float64(measured), cos, sin
		t := time + float64(i)*s.TimeIncrement
		sin, cos = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin
		if !(r > least && r < most) || own.hides(s.AngleMin+float64(i)*s.AngleIncrement, r) {
			continue
		}
		x, y := s.Mount.X+r*(turn[0]*dx+turn[3]*dy), s.Mount.Y+r*(turn[1]*dx+turn[4]*dy)
		fall := -r * (turn[2]*dx + turn[5]*dy)
		at := centre.place(&point{x: x, y: y})
		outside := square(max(0, math.Abs(at.x)-body.Length/2), max(0, math.Abs(at.y)-body.Width/2))
		if fall > floorHeight && s.Mount.Z > 0 && s.Mount.Z-fall < floorHeight || outside < square(body.Radius+bodyMargin, 0) {
			continue
		}
		if a := v.Yaw * t; t != 0 { // the arc, to third order
			sin, cos := a*(1-a*a/6), 1-a*a/2
			x, y = cos*x-sin*y+t*(v.X-a/2*v.Y), sin*x+cos*y+t*(v.Y+a/2*v.X)
		}
		if rays > 0 && (float64(i-lastRay)*step*r >= spacing || math.Abs(r-sum.distance/rays) > edge) {
			flush()
		}
		if rays == 0 {
			lastRay = i
		}
		sum.x, sum.y, sum.distance, rays = sum.x+x, sum.y+y, sum.distance+r, rays+1
	}
	flush()
}

// markMovable finds the runs of hits that are short, with nothing nearer on either side.
func (c *cloud) markMovable() {
	const step, widest = 0.2, 0.7 // m
	start := 0
	for i := range c.hits {
		h, last := &c.hits[i], i+1 == len(c.hits)
		if !last && square(h.x-c.hits[i+1].x, h.y-c.hits[i+1].y) < step*step {
			continue
		}
		first := &c.hits[start]
		free := (start == 0 || c.hits[start-1].distance > first.distance) && (last || c.hits[i+1].distance > h.distance)
		for ; start <= i; start++ {
			c.hits[start].movable = free && square(h.x-first.x, h.y-first.y) < widest*widest
		}
	}
}

// surface returns hit i with the normal of the line through its neighbours. Beside a corner those of one side serve.
func (c *cloud) surface(i int, laserX, laserY float64) point {
	const reach, mostNeighbours = 0.16, 4 // m; on each side
	h := &c.hits[i]
	extend := func(way, least int) int {
		k := i
		for n := 0; n < mostNeighbours && k+way >= 0 && k+way < len(c.hits) && c.hits[max(k, k+way)].joined; n++ {
			if next := &c.hits[k+way]; n >= least && square(next.x-h.x, next.y-h.y) > reach*reach {
				break
			}
			k += way
		}
		return k
	}
	nx, ny, ok := normal(c.hits[extend(-1, 1) : extend(1, 1)+1])
	if !ok {
		nx, ny, ok = normal(c.hits[extend(-1, 2) : i+1])
	}
	if !ok {
		nx, ny, _ = normal(c.hits[i : extend(1, 2)+1])
	}
	if nx*(laserX-h.x)+ny*(laserY-h.y) < 0 {
		nx, ny = -nx, -ny
	}
	return point{h.x, h.y, nx, ny}
}

// normal returns that of the line through some hits, or zero if they are too few or lie on none.
func normal(hits []hit) (nx, ny float64, ok bool) {
	const roughness, flatness = 0.02, 0.3 // the most RMS distance from the line: m, and as a share of that along it
	if len(hits) < 3 {
		return 0, 0, false
	}
	var x, y, xx, xy, yy float64
	for _, h := range hits {
		dx, dy := h.x-hits[0].x, h.y-hits[0].y
		x, y, xx, xy, yy = x+dx, y+dy, xx+dx*dx, xy+dx*dy, yy+dy*dy
	}
	n := float64(len(hits))
	xx, xy, yy = (xx-x*x/n)/n, (xy-x*y/n)/n, (yy-y*y/n)/n
	half := math.Sqrt(square((xx-yy)/2, xy))
	along, across := (xx+yy)/2+half, (xx+yy)/2-half
	if across > roughness*roughness || across >= flatness*flatness*along {
		return 0, 0, false
	}
	if nx, ny = xy, across-xx; xx < yy {
		nx, ny = across-yy, xy
	}
	length := math.Sqrt(square(nx, ny))
	return nx / length, ny / length, true
}

func square(x, y float64) float64 { return x*x + y*y }
