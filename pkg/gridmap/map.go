package gridmap

import (
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

// MaxCells is the size of the largest map: about 5800 by 5800 cells, or 290 m square at 5 cm.
const MaxCells = 1 << 25

// A Cell is what a map says of one square of floor.
type Cell uint8

// The kinds of cell. Only a Wall stops a robot or a ray.
const (
	Unknown Cell = iota
	Free
	Wall
)

// A Map is a grid of square cells. Column 0, row 0 is the
// lower left cell: the first pixel of an image's last row.
type Map struct {
	width, height int
	resolution    float64
	origin        model.Pose
	cos, sin      float64 // of origin.Yaw, over the resolution

	open []squares // row by row
	free []uint64  // a bit for each Free cell
}

// squares holds the side, in cells and up to 255, of the largest square without a wall
// that has a cell as its corner, in each of the four diagonal directions. Bit 0 of the
// index is set for decreasing columns, and bit 1 for decreasing rows. In a wall all are 0.
type squares [4]uint8

var maxSquares = squares{math.MaxUint8, math.MaxUint8, math.MaxUint8, math.MaxUint8}

// New makes a map of width by height cells whose side is resolution (m), with its lower
// left corner at origin. It asks cell about each cell once.
func New(width, height int, resolution float64, origin model.Pose, cell func(col, row int) Cell) (*Map, error) {
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	if !(resolution >= minResolution && resolution <= maxResolution) {
		return nil, fmt.Errorf("resolution is %g; give the side of a cell in metres, such as 0.05", resolution)
	}
	if !(math.Abs(origin.X)+math.Abs(origin.Y)+math.Abs(origin.Yaw) <= maxOrigin) {
		return nil, fmt.Errorf("origin is [%g, %g, %g]; give metres and radians, each below %g",
			origin.X, origin.Y, origin.Yaw, maxOrigin)
	}
	sin, cos := math.Sincos(origin.Yaw)
	m := &Map{
		width: width, height: height, resolution: resolution, origin: origin,
		cos: cos / resolution, sin: sin / resolution,
		open: make([]squares, width*height), free: make([]uint64, width*height/64+1),
	}
	for row := range height {
		for col := range width {
			i, kind := row*width+col, cell(col, row)
			if kind != Wall {
				m.open[i] = maxSquares
			}
			if kind == Free {
				m.free[i/64] |= 1 << (i % 64)
			}
		}
	}
	for quadrant := range maxSquares {
		m.fitSquares(quadrant)
	}
	return m, nil
}

const (
	minResolution, maxResolution = 1e-3, 10.0 // m
	maxOrigin                    = 1e8        // m; room for UTM coordinates
)

func checkSize(width, height int) error {
	if width < 1 || height < 1 {
		return fmt.Errorf("the map is %d by %d cells; it needs at least one", width, height)
	}
	if width > MaxCells/height {
		return fmt.Errorf("the map is %d by %d cells, and the limit is %d in all; crop it or use a coarser resolution",
			width, height, MaxCells)
	}
	return nil
}

// fitSquares shrinks one direction's squares to fit. Each is one larger than the least of
// those of the three cells ahead of it, so the pass runs against the direction.
func (m *Map) fitSquares(quadrant int) {
	right, up := 1-2*(quadrant&1), 1-(quadrant&2)
	for j := range m.height {
		row := (m.height-1)*(1+up)/2 - up*j
		for i := range m.width {
			col := (m.width-1)*(1+right)/2 - right*i
			ahead := min(m.side(col+right, row, quadrant), m.side(col, row+up, quadrant), m.side(col+right, row+up, quadrant))
			if side := &m.open[row*m.width+col][quadrant]; ahead < *side {
				*side = ahead + 1
			}
		}
	}
}

func (m *Map) side(col, row, quadrant int) uint8 {
	if uint(col) >= uint(m.width) || uint(row) >= uint(m.height) {
		return math.MaxUint8
	}
	return m.open[row*m.width+col][quadrant]
}

// Size returns the number of columns and rows.
func (m *Map) Size() (width, height int) { return m.width, m.height }

// Resolution returns the side of a cell, m.
func (m *Map) Resolution() float64 { return m.resolution }

// Origin returns the pose of the lower left corner. Columns count along its x axis.
func (m *Map) Origin() model.Pose { return m.origin }

// Cell returns the kind of a cell. All outside the map are Unknown.
func (m *Map) Cell(col, row int) Cell {
	switch i := row*m.width + col; {
	case uint(col) >= uint(m.width) || uint(row) >= uint(m.height):
		return Unknown
	case m.open[i][0] == 0:
		return Wall
	case m.free[i/64]>>(i%64)&1 == 1:
		return Free
	}
	return Unknown
}

// Centre returns the position of a cell's centre.
func (m *Map) Centre(col, row int) (x, y float64) {
	u, v := (float64(col)+0.5)*m.resolution*m.resolution, (float64(row)+0.5)*m.resolution*m.resolution
	return m.origin.X + m.cos*u - m.sin*v, m.origin.Y + m.sin*u + m.cos*v
}

// toGrid converts a position in the map frame to columns and rows.
func (m *Map) toGrid(x, y float64) (u, v float64) {
	x, y = x-m.origin.X, y-m.origin.Y
	return m.cos*x + m.sin*y, m.cos*y - m.sin*x
}
