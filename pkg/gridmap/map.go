package gridmap

import (
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

// MaxCells is the size of the largest map: 8192 by 8192 cells, or 410 m square at 5 cm.
const MaxCells = 1 << 26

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

	// steps holds, row by row, the number of king's moves from each cell to the nearest
	// wall, up to 255. It is 0 in a wall.
	steps []uint8
	free  []uint64 // a bit for each Free cell
}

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
		steps: make([]uint8, width*height), free: make([]uint64, width*height/64+1),
	}
	for row := range height {
		for col := range width {
			i, kind := row*width+col, cell(col, row)
			if kind != Wall {
				m.steps[i] = math.MaxUint8
			}
			if kind == Free {
				m.free[i/64] |= 1 << (i % 64)
			}
		}
	}
	m.spread()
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

// spread turns a grid of 0 and 255 into chessboard distances, by one pass in each
// direction (Rosenfeld and Pfaltz 1966).
func (m *Map) spread() {
	relax := func(col, row, back int) {
		near := min(m.stepsAt(col+back, row), m.stepsAt(col-1, row+back),
			m.stepsAt(col, row+back), m.stepsAt(col+1, row+back))
		if cell := &m.steps[row*m.width+col]; near < *cell {
			*cell = near + 1
		}
	}
	for row := range m.height {
		for col := range m.width {
			relax(col, row, -1)
		}
	}
	for row := m.height - 1; row >= 0; row-- {
		for col := m.width - 1; col >= 0; col-- {
			relax(col, row, 1)
		}
	}
}

func (m *Map) stepsAt(col, row int) uint8 {
	if uint(col) >= uint(m.width) || uint(row) >= uint(m.height) {
		return math.MaxUint8
	}
	return m.steps[row*m.width+col]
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
	case m.steps[i] == 0:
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
