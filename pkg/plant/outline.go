package plant

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

const (
	// Each side and each corner of the footprint is cut into this many parts, and each part
	// touches a wall at one point at most.
	partsPerSide = 3
	maxContacts  = 8 * partsPerSide

	feelerSpacing = 0.5  // cells; close enough that no wall passes between two
	maxReach      = 2000 // cells from the base frame's origin to the footprint's edge
)

// An outline is the footprint as a ring of points that feel for walls.
type outline struct {
	footprint model.Footprint
	feelers   []feeler
	reach     float64 // from the base frame's origin to the farthest, m
	cell      float64 // the map's resolution, m
}

// A feeler is a point of the footprint's edge, in the base frame.
type feeler struct {
	at     point
	core   point // the same point before the footprint's radius is added
	inward point // the edge's normal; zero at a sharp corner
	part   int
}

func newOutline(f model.Footprint, cell float64) (outline, error) {
	o := outline{footprint: f, cell: cell}
	o.reach = math.Hypot(f.Centre.X, f.Centre.Y) + math.Hypot(f.Length, f.Width)/2 + f.Radius
	if o.reach > maxReach*cell {
		return o, fmt.Errorf("the robot's footprint reaches %.3g m, over %d of the map's cells; check that both are in metres",
			o.reach, maxReach)
	}
	halves := [2]float64{f.Length / 2, f.Width / 2}
	for side := range 4 {
		// In this frame the side lies across the x axis, and its corner is at the top.
		frame := f.Centre.Compose(model.Pose{Yaw: float64(side) * math.Pi / 2})
		x, half, part := halves[side%2], halves[1-side%2], 2*side*partsPerSide
		n := int(math.Ceil(2 * half / (feelerSpacing * cell)))
		for i := 1; i < n; i++ {
			o.add(frame.Compose(model.Pose{X: x, Y: half * (2*float64(i)/float64(n) - 1)}), part+i*partsPerSide/n)
		}
		part += partsPerSide
		if f.Radius == 0 {
			o.add(frame.Compose(model.Pose{X: x, Y: half}), part)
			o.feelers[len(o.feelers)-1].inward = point{}
			continue
		}
		n = max(8, int(math.Ceil(f.Radius*math.Pi/2/(feelerSpacing*cell))))
		for i := range n + 1 {
			o.add(frame.Compose(model.Pose{X: x, Y: half, Yaw: math.Pi / 2 * float64(i) / float64(n)}), part+i*partsPerSide/(n+1))
		}
	}
	return o, nil
}

// add puts a feeler the footprint's radius ahead of core.
func (o *outline) add(core model.Pose, part int) {
	sin, cos := math.Sincos(core.Yaw)
	o.feelers = append(o.feelers, feeler{
		at:     point{core.X + o.footprint.Radius*cos, core.Y + o.footprint.Radius*sin},
		core:   point{core.X, core.Y},
		inward: point{-cos, -sin},
		part:   part,
	})
}

// sweep bounds how far (m) any point of the footprint moves in a step.
func (o *outline) sweep(step model.Twist) float64 {
	return math.Sqrt(step.X*step.X+step.Y*step.Y) + o.reach*math.Abs(step.Yaw)
}

// overlaps reports whether a wall reaches into the footprint, or lies under it.
func (o *outline) overlaps(m *gridmap.Map, pose model.Pose) bool {
	inWall := func(frame model.Pose, x, y float64) bool {
		at := frame.Compose(model.Pose{X: x, Y: y})
		depth, _, _, _ := m.Surface(at.X, at.Y)
		return depth > touchingGap*o.cell
	}
	for _, f := range o.feelers {
		if inWall(pose, f.at.x, f.at.y) {
			return true
		}
	}
	f, spacing := o.footprint, feelerSpacing*o.cell
	centre := pose.Compose(f.Centre)
	for x := -f.Length/2 - f.Radius; x < f.Length/2+f.Radius; x += spacing {
		for y := -f.Width/2 - f.Radius; y < f.Width/2+f.Radius; y += spacing {
			beyond := math.Hypot(max(0, math.Abs(x)-f.Length/2), max(0, math.Abs(y)-f.Width/2))
			if beyond <= f.Radius && inWall(centre, x, y) {
				return true
			}
		}
	}
	return false
}

// NearestFree returns the pose nearest to wish, with the same yaw, at which the base frame
// is on a cell known to be free and the footprint is at least margin (m) from every wall.
// That is wish itself if it will do, or if there is no map.
func (p *Plant) NearestFree(wish model.Pose, margin float64) (model.Pose, error) {
	m, grown := p.config.Map, p.robot.Footprint()
	if m == nil {
		return wish, nil
	}
	grown.Radius += max(margin, 0)
	o, err := newOutline(grown, m.Resolution())
	if err != nil {
		return wish, err
	}
	width, height := m.Size()
	local := wish.From(m.Origin())
	col := int(max(-1, min(math.Floor(local.X/o.cell), float64(width))))
	row := int(max(-1, min(math.Floor(local.Y/o.cell), float64(height))))
	if m.Cell(col, row) == gridmap.Free && !o.overlaps(m, wish) {
		return wish, nil
	}

	best, least := wish, math.Inf(1)
	try := func(col, row int) {
		if m.Cell(col, row) != gridmap.Free {
			return
		}
		x, y := m.Centre(col, row)
		pose := model.Pose{X: x, Y: y, Yaw: wish.Yaw}
		if distance := math.Hypot(x-wish.X, y-wish.Y); distance < least && !o.overlaps(m, pose) {
			best, least = pose, distance
		}
	}
	for ring := 1; ring <= max(width, height) && float64(ring-1)*o.cell < least; ring++ {
		for i := -ring; i < ring; i++ {
			try(col+i, row-ring)
			try(col+ring, row+i)
			try(col-i, row+ring)
			try(col-ring, row-i)
		}
	}
	if math.IsInf(least, 1) {
		return wish, errors.New("the map has no free space that the robot's footprint fits in; check that both are in metres")
	}
	return best, nil
}
