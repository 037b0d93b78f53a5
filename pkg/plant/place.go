package plant

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// Place moves the robot to a pose without turning its wheels or changing its twist. If
// the footprint would overlap a wall there, it stays where it is, and the error names a
// place nearby that is free.
func (p *Plant) Place(s *State, pose model.Pose) error {
	if !pose.IsFinite() {
		return fmt.Errorf("the pose (%g, %g, %g) is not finite", pose.X, pose.Y, pose.Yaw)
	}
	if p.config.Map != nil && p.outline.overlaps(p.config.Map, pose) {
		free, err := p.NearestFree(pose, 2*p.outline.cell)
		if err != nil {
			return err
		}
		return fmt.Errorf("at x = %g, y = %g the robot overlaps a wall of the map; there is room at x = %.2f, y = %.2f",
			pose.X, pose.Y, free.X, free.Y)
	}
	s.Pose = pose
	return nil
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

// overlaps reports whether a wall lies under the footprint, or reaches into its edge.
func (o *outline) overlaps(m *gridmap.Map, pose model.Pose) bool {
	if o.covers(m, pose.Compose(o.footprint.Centre), point{}, o.reach) {
		return true
	}
	edge := wallState{pose: pose}
	edge.touch(m, o)
	return edge.deepest() > touchingGap*o.cell
}

// covers reports whether the footprint, with its centre at a pose, has a wall under its
// part of a square. It quarters the square until that is clear of walls, or a mere point.
func (o *outline) covers(m *gridmap.Map, centre model.Pose, middle point, halfSide float64) bool {
	f := &o.footprint
	outside := math.Hypot(max(0, math.Abs(middle.X)-f.Length/2), max(0, math.Abs(middle.Y)-f.Width/2)) - f.Radius
	at := centre.Compose(model.Pose{X: middle.X, Y: middle.Y})
	if corner := halfSide * math.Sqrt2; outside > corner || m.Clearance(at.X, at.Y) > corner {
		return false
	}
	if 2*halfSide <= feelerSpacing*o.cell {
		face, _ := m.Surface(at.X, at.Y)
		return outside <= 0 && face.Depth > touchingGap*o.cell
	}
	h := halfSide / 2
	for _, to := range [...]point{{-h, -h}, {-h, h}, {h, -h}, {h, h}} {
		if o.covers(m, centre, point{middle.X + to.X, middle.Y + to.Y}, h) {
			return true
		}
	}
	return false
}
