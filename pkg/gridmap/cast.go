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
	cols, rows := newAxis(u, du, m.width), newAxis(v, dv, m.height)
	t := max(0, cols.enter, rows.enter) + nudge
	end := min(limit/m.resolution+nudge, cols.leave, rows.leave)
	for t <= end {
		col, row := int(u+t*du), int(v+t*dv)
		if uint(col) >= uint(m.width) || uint(row) >= uint(m.height) {
			break
		}
		free := int(m.steps[row*m.width+col])
		if free == 0 {
			return (t - nudge) * m.resolution
		}
		// Every cell fewer than free moves away is open: go to the edge of that square.
		t = max(t, min(cols.edge(col, free), rows.edge(row, free))) + nudge
	}
	return math.Inf(1)
}

// An axis is a ray's progress across the columns, or across the rows.
type axis struct {
	start, perCell float64 // the ray reaches the grid line n after (n - start) * perCell
	sign, ahead    int     // +1 and 0 if the ray goes up the axis, else -1 and 1
	enter, leave   float64 // the part of the ray that lies over the map
}

func newAxis(start, speed float64, cells int) axis {
	a := axis{start: start, perCell: 1 / speed, sign: 1}
	if math.Abs(speed) < 1e-12 { // along a grid line, it never reaches the next
		a.perCell = 1e30
	}
	a.enter, a.leave = -start*a.perCell, (float64(cells)-start)*a.perCell
	if a.perCell < 0 {
		a.sign, a.ahead, a.enter, a.leave = -1, 1, a.leave, a.enter
	}
	return a
}

// edge returns where along the ray it has left the given number of cells, from cell on.
func (a *axis) edge(cell, cells int) float64 {
	return (float64(cell+a.ahead+a.sign*cells) - a.start) * a.perCell
}
