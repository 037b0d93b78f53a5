package figure

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// Walls draws a map's walls.
func (p *Panel) Walls(m *gridmap.Map) {
	const maxCells = 1000 // across; a larger map is drawn in coarser blocks
	width, height := m.Size()
	block := (max(width, height) + maxCells - 1) / maxCells
	side := float64(block) * m.Resolution()
	var runs walls
	for row := 0; row < height; row += block {
		length := 0.0
		for col := 0; col < width+block; col += block {
			if anyWall(m, col, row, block) {
				length += side
			} else if length > 0 {
				centre := model.Pose{X: float64(col)*m.Resolution() - length/2, Y: float64(row)*m.Resolution() + side/2}
				runs, length = append(runs, Outline(m.Origin().Compose(centre), length, side, 0)), 0
			}
		}
	}
	p.Add(runs)
}

func anyWall(m *gridmap.Map, col, row, block int) bool {
	for i := range block * block {
		if m.Cell(col+i%block, row+i/block) == gridmap.Wall {
			return true
		}
	}
	return false
}

// walls are rectangles that are filled as one shape, so that no seams show.
type walls []plotter.XYs

func (w walls) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var shape vg.Path
	for _, corners := range w {
		shape.Move(vg.Point{X: x(corners[0].X), Y: y(corners[0].Y)})
		for _, corner := range corners[1:] {
			shape.Line(vg.Point{X: x(corner.X), Y: y(corner.Y)})
		}
		shape.Close()
	}
	c.SetColor(Black)
	c.Fill(shape)
}

func (w walls) DataRange() (left, right, bottom, top float64) {
	left, right, bottom, top = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, corners := range w {
		l, r, b, t := plotter.XYRange(corners)
		left, right, bottom, top = min(left, l), max(right, r), min(bottom, b), max(top, t)
	}
	return left, right, bottom, top
}
