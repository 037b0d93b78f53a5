package gridmap

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"
)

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

// A Face is the part of a wall's surface that is nearest to a point.
type Face struct {
	Depth  float64    // of the point in the wall, m; negative outside it
	Normal mgl64.Vec2 // a unit vector that points out; zero deep in a wall
	Corner bool       // the wall ends or turns here, so Normal says little
}

// Surface measures (x, y) against the nearest wall's surface. It returns false if none of
// the four cells around the point is a wall. If all are, the depth is half a cell.
//
// The surface is that of marching squares: it follows the cells' edges along a straight
// wall and cuts their corners. A wall that is drawn at a slant is still a staircase, so the
// normal is that of the line that fits the six nearest cells of the wall.
func (m *Map) Surface(x, y float64) (face Face, near bool) {
	u, v := m.toGrid(x, y)
	if !(u >= -0.5 && u < float64(m.width+1) && v >= -0.5 && v < float64(m.height+1)) {
		return face, false
	}
	col, row := int(u+0.5), int(v+0.5)
	u, v = u-float64(col), v-float64(row) // from the corner that the four cells share
	lowLeft, lowRight := m.occupied(col-1, row-1), m.occupied(col, row-1)
	topLeft, topRight := m.occupied(col-1, row), m.occupied(col, row)
	walls := lowLeft + lowRight + topLeft + topRight
	inU, inV := lowRight+topRight-lowLeft-topLeft, topLeft+topRight-lowLeft-lowRight // into the wall
	switch {
	case walls == 0:
		return face, false
	case walls == 4:
		return Face{Depth: m.resolution / 2, Corner: true}, true
	case inU == 0 && inV == 0: // two walls meet at their corners: fill the open cell on the far side
		across := lowRight - lowLeft
		inU = -math.Copysign(1, u+across*v)
		walls, inV = 3, across*inU
	}
	face.Depth = (inU*u + inV*v + (walls-2)/2) * m.resolution / math.Sqrt(inU*inU+inV*inV)

	if walls == 2 {
		inU, inV = inU/2, inV/2
	}
	if slope, ok := wallSlope(int(inV), func(along, in int) float64 { return m.occupied(col+along, row+in) }); ok {
		inU = -slope
	} else if slope, ok := wallSlope(int(inU), func(along, in int) float64 { return m.occupied(col+in, row+along) }); ok {
		inV = -slope
	} else {
		face.Corner = walls != 2
	}
	scale := m.resolution / math.Sqrt(inU*inU+inV*inV)
	face.Normal = mgl64.Vec2{(m.sin*inV - m.cos*inU) * scale, -(m.sin*inU + m.cos*inV) * scale}
	return face, true
}

// wallSlope follows a wall for three cells each way from a place on it, and returns the slope
// of the line that fits. The wall lies in the given direction (±1) of occupied's second axis,
// and the slope is positive if it recedes along the first. It fails if the wall ends or
// turns, or is steeper than 45°.
func wallSlope(direction int, occupied func(along, in int) float64) (slope float64, ok bool) {
	const half, sumOfSquares = 3, 17.5 // of the six cells' distances from that place
	if direction == 0 {
		return 0, false
	}
	for _, side := range [...]int{-1, 1} {
		front := (direction - 1) / 2 // the first wall cell, seen from the open side
		for i := range half {
			along := side*i + (side-1)/2
			isFront := func(in int) bool { return occupied(along, in) == 1 && occupied(along, in-direction) == 0 }
			switch {
			case isFront(front):
			case isFront(front - direction):
				front -= direction
			case isFront(front + direction):
				front += direction
			default:
				return 0, false
			}
			slope += (float64(along) + 0.5) * float64(direction*front)
		}
	}
	return slope / sumOfSquares, true
}

func (m *Map) occupied(col, row int) float64 {
	if m.side(col, row, 0) == 0 {
		return 1
	}
	return 0
}
