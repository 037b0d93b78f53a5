package gridmap

import "math"

// Clearance returns a distance (m) within which (x, y) has no wall. It is a quick lower
// bound, not the distance to the nearest wall.
func (m *Map) Clearance(x, y float64) float64 {
	u, v := m.toGrid(x, y)
	w, h := float64(m.width), float64(m.height)
	if u >= 0 && u < w && v >= 0 && v < h {
		s := &m.open[int(v)*m.width+int(u)]
		return float64(max(min(s[0], s[1], s[2], s[3]), 1)-1) * m.resolution
	}
	return max(-u, u-w, -v, v-h) * m.resolution
}

// Surface measures (x, y) against the nearest wall's surface. It returns how deep the
// point lies in the wall (m; negative outside it) and the unit normal that points out.
// More than half a cell outside, near is false and there is no measure. More than half a
// cell inside, the depth is half a cell and the normal is zero.
//
// The surface is the contour of one half in the bilinear interpolation of the cells. It
// follows the cells' edges along a straight wall and cuts their corners, so that a
// diagonal wall is flat and not a staircase.
func (m *Map) Surface(x, y float64) (depth, normalX, normalY float64, near bool) {
	u, v := m.toGrid(x, y)
	u, v = u+0.5, v+0.5
	if !(u >= 0 && u < float64(m.width+1) && v >= 0 && v < float64(m.height+1)) {
		return 0, 0, 0, false
	}
	col, row := int(u), int(v)
	u, v = u-float64(col), v-float64(row)
	lowLeft, lowRight := m.solid(col-1, row-1), m.solid(col, row-1)
	topLeft, topRight := m.solid(col-1, row), m.solid(col, row)
	low, top := lowLeft+u*(lowRight-lowLeft), topLeft+u*(topRight-topLeft)
	level := low + v*(top-low)
	if level == 0 {
		return 0, 0, 0, false
	}
	du, dv := (1-v)*(lowRight-lowLeft)+v*(topRight-topLeft), top-low
	slope := math.Sqrt(du*du + dv*dv)
	depth = max(-0.5, min(0.5, (level-0.5)/max(slope, 1e-9))) * m.resolution
	if slope == 0 {
		return depth, 0, 0, true
	}
	scale := -m.resolution / slope
	return depth, (m.cos*du - m.sin*dv) * scale, (m.sin*du + m.cos*dv) * scale, true
}

func (m *Map) solid(col, row int) float64 {
	if m.side(col, row, 0) == 0 {
		return 1
	}
	return 0
}
