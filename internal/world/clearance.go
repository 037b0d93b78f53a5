package world

import (
	"math"

	"omnidrive/pkg/gridmap"
)

// Nearest returns the body nearest to b and the distance between their outlines, if that is under limit (m).
// Otherwise it returns nil and limit.
func (w *World) Nearest(b *Body, limit float64) (nearest *Body, distance float64) {
	distance = limit
	w.near(b.shape.centre, b.shape.bound+limit, b, func(e *entry) {
		if e.shape.centre.sub(b.shape.centre).length()-e.shape.bound-b.shape.bound >= distance {
			return
		}
		if gap := max(collide(&b.shape, &e.shape).gap, 0); gap < distance {
			nearest, distance = e.body, gap
		}
	})
	return nearest, distance
}

// WallDistance returns the distance from a body's outline to the nearest wall cell, or limit if that is less.
func (b *Body) WallDistance(walls *gridmap.Map, limit float64) float64 {
	if walls.Clearance(b.shape.centre.x, b.shape.centre.y)-b.shape.bound >= limit {
		return limit
	}
	local := b.pose.From(walls.Origin())
	width, height := walls.Size()
	search := wallSearch{walls, b.outline.at(vec{local.X, local.Y}, heading(local.Yaw)), limit}
	side := 1
	for side < max(width, height) {
		side *= 2
	}
	search.visit(0, 0, side)
	return max(search.least, 0)
}

// A wallSearch is branch and bound over a quadtree of a map's cells.
type wallSearch struct {
	walls *gridmap.Map
	shape shape // in the frame of the map's grid
	least float64
}

func (s *wallSearch) visit(col, row, side int) {
	cell := s.walls.Resolution()
	half := cell * float64(side) / 2
	square := shape{centre: vec{cell*float64(col) + half, cell*float64(row) + half}, axis: vec{1, 0}, half: vec{half, half}}
	if s.shape.fromCore(square.centre).length()-s.shape.radius-half*math.Sqrt2 >= s.least {
		return
	}
	if side == 1 {
		if s.walls.Cell(col, row) == gridmap.Wall {
			s.least = min(s.least, collide(&s.shape, &square).gap)
		}
		return
	}
	side /= 2
	// A cell's clearance is the half side of a square of cells round it without a wall.
	if s.walls.Clearance(s.walls.Centre(col+side, row+side)) >= half {
		return
	}
	nearCol, nearRow := 0, 0
	if s.shape.centre.x > square.centre.x {
		nearCol = side
	}
	if s.shape.centre.y > square.centre.y {
		nearRow = side
	}
	for _, far := range [...][2]int{{0, 0}, {side, 0}, {0, side}, {side, side}} {
		s.visit(col+(nearCol^far[0]), row+(nearRow^far[1]), side)
	}
}
