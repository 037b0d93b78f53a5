package gridmap

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

const (
	// epsilon (cells) carries a ray over the grid line that it has reached, whatever the rounding.
	epsilon = 1e-9
	// packetSize is how many rays are marched together. They do not depend on each other, so
	// the processor works on several at once, and no branch has to guess where one ends.
	packetSize = 64
)

// Cast sets each element of dst to how far (m) a ray from a pose travels before it enters
// a wall cell, or to +Inf if that is more than limit. The directions are unit vectors in
// the pose's frame. Cast panics if dst is shorter than they are.
func (m *Map) Cast(dst []float64, from model.Pose, directions []mgl64.Vec2, limit float64) {
	u, v := m.toGrid(from.X, from.Y)
	sin, cos := math.Sincos(from.Yaw - m.origin.Yaw)
	width, height := float64(m.width), float64(m.height)
	outside := !(u > 0 && u < width && v > 0 && v < height)

	var rays [packetSize]ray
	for first := 0; first < len(directions); first += packetSize {
		packet := directions[first:min(first+packetSize, len(directions))]
		for i := range packet {
			r, d := &rays[i], &packet[i]
			du, dv := cos*d[0]-sin*d[1], sin*d[0]+cos*d[1]
			r.t, r.skipped = 0, 0
			r.quadrant = r.cols.init(u, du) + 2*r.rows.init(v, dv)
			if outside {
				r.skipped = max(0, r.cols.entry(width), r.rows.entry(height))
				r.cols.init(r.cols.snap(u+r.skipped*du, width), du)
				r.rows.init(r.rows.snap(v+r.skipped*dv, height), dv)
			}
		}
		m.march(&rays, len(packet))
		for i := range packet {
			if dst[first+i] = (rays[i].reached + rays[i].skipped) * m.resolution; !(dst[first+i] <= limit) {
				dst[first+i] = math.Inf(1)
			}
		}
	}
}

// A ray is the state of one ray during the march. Lengths are in cells.
type ray struct {
	cols, rows axis
	quadrant   uint    // which of a cell's squares lies ahead
	skipped    float64 // the distance to the map's edge, from outside it
	t, reached float64 // how far it has come from there, after and before its last move
}

// march takes the first n rays from square to empty square, each until it is in a wall or
// has left the map.
func (m *Map) march(rays *[packetSize]ray, n int) {
	var active [packetSize]uint8
	for i := range active {
		active[i] = uint8(i)
	}
	open, width, height := m.open, m.width, m.height
	for n > 0 {
		remaining := 0
		for _, i := range active[:n] {
			r := &rays[i%packetSize]
			col, row := r.cols.cell(r.t), r.rows.cell(r.t)
			if uint(col) >= uint(width) || uint(row) >= uint(height) {
				r.reached = math.Inf(1)
				continue
			}
			side := int(open[row*width+col][r.quadrant%4])
			r.reached, r.t = r.t, min(r.cols.exit(col, side), r.rows.exit(row, side))
			active[uint(remaining)%packetSize] = i
			remaining += (side + 255) >> 8 // one, unless side is 0
		}
		n = remaining
	}
}

// An axis is a ray's progress across the columns, or across the rows.
type axis struct {
	start, speed  float64 // its position, moved by epsilon and plus one, is start + t speed
	line, perCell float64 // it comes into cell n at t = (n + line) perCell
	sign          int
}

// init starts a ray, and returns 1 if its direction along the axis is negative, else 0.
func (a *axis) init(position, speed float64) (negative uint) {
	if speed < -1e-30 {
		*a = axis{position + 1 - epsilon, speed, 1 - position, 1 / speed, -1}
		return 1
	}
	*a = axis{position + 1 + epsilon, speed, -position, 1 / (speed + 2e-30), 1}
	return 0
}

// cell returns the column or row at t. Counting from one makes truncation round down just
// outside the map, too.
func (a *axis) cell(t float64) int { return int(a.start+t*a.speed) - 1 }

// exit returns the t at which the ray leaves a square that starts at a cell.
func (a *axis) exit(cell, side int) float64 { return (float64(cell+a.sign*side) + a.line) * a.perCell }

// entry returns the t at which the ray comes into a map of that many cells.
func (a *axis) entry(cells float64) float64 {
	if a.sign < 0 {
		return (cells - 1 + a.line) * a.perCell
	}
	return a.line * a.perCell
}

// snap undoes rounding that leaves the point of entry short of the map's near edge.
func (a *axis) snap(position, cells float64) float64 {
	if a.sign < 0 {
		return min(position, cells)
	}
	return max(position, 0)
}
