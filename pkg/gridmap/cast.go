package gridmap

import "math"

// nudge (cells) carries a ray over the edge that it has reached, whatever the rounding.
const nudge = 1e-7

// Cast returns how far (m) a ray from (x, y) along the unit vector (dirX, dirY) travels
// before it enters a wall cell, or +Inf if that is more than limit.
func (m *Map) Cast(x, y, dirX, dirY, limit float64) float64 {
	u, v := m.toGrid(x, y)
	du := (m.cos*dirX + m.sin*dirY) * m.resolution
	dv := (m.cos*dirY - m.sin*dirX) * m.resolution
	cols, rows := newAxis(u, du), newAxis(v, dv)
	width, height := m.width, m.height
	t := nudge
	if w, h := float64(width), float64(height); !(u > 0 && u < w && v > 0 && v < h) {
		t += max(0, cols.entry(w), rows.entry(h))
	}

	quadrant, end := (cols.falls+2*rows.falls)&3, limit/m.resolution+nudge
	u, v = u+1, v+1 // so that truncation rounds down just outside the map, too
	for t <= end {
		col, row := int(u+t*du)-1, int(v+t*dv)-1
		if uint(col) >= uint(width) || uint(row) >= uint(height) {
			break
		}
		side := int(m.open[row*width+col][quadrant])
		if side == 0 {
			return (t - nudge) * m.resolution
		}
		next := min(cols.exit(col, side), rows.exit(row, side))
		if next < t { // by rounding, on a ray that runs along a grid line
			next = t + 1e-3
		}
		t = next + nudge
	}
	return math.Inf(1)
}

// An axis is a ray's progress across the columns, or across the rows.
type axis struct {
	start, perCell float64 // the ray reaches the grid line n after (n - start) * perCell
	falls          int     // 1 if it goes down the axis, else 0
}

func newAxis(start, speed float64) axis {
	switch {
	case speed > 1e-12:
		return axis{start, 1 / speed, 0}
	case speed < -1e-12:
		return axis{start, 1 / speed, 1}
	}
	return axis{start, 1e30, 0} // it never reaches the next line
}

// entry returns where along the ray it comes into the map, which has that many cells.
func (a axis) entry(cells float64) float64 { return (float64(a.falls)*cells - a.start) * a.perCell }

// exit returns where along the ray it leaves a square that starts at a cell.
func (a axis) exit(cell, side int) float64 {
	return (float64(cell+a.falls+(1-2*a.falls)*side) - a.start) * a.perCell
}
