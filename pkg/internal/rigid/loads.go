package rigid

// A Point is a place on the floor, m.
type Point = struct{ X, Y float64 }

// NormalLoads spreads a weight as equal springs would, over the supports that have a load already, so
// that its centre is at pressure. One that would have to pull gets none. It reports whether there was no such support.
func NormalLoads(loads []float64, supports []Point, weight float64, pressure Point) bool {
	var n, xx, xy, yy float64
	var mean Point
	for i, at := range supports {
		if loads[i] > 0 {
			n, mean = n+1, Point{mean.X + at.X, mean.Y + at.Y}
			xx, xy, yy = xx+at.X*at.X, xy+at.X*at.Y, yy+at.Y*at.Y
		}
	}
	even := 1 / n
	mean = Point{mean.X * even, mean.Y * even}
	xx, xy, yy = xx-n*mean.X*mean.X, xy-n*mean.X*mean.Y, yy-n*mean.Y*mean.Y

	var tilt Point
	x, y := pressure.X-mean.X, pressure.Y-mean.Y
	switch det, trace := xx*yy-xy*xy, xx+yy; {
	case trace < 1e-12: // one support
	case det > 1e-3*trace*trace:
		tilt = Point{(yy*x - xy*y) / det, (xx*y - xy*x) / det}
	default: // supports in a line: something unlisted, such as a skid, keeps the robot up
		tilt = Point{(xx*x + xy*y) / (trace * trace), (xy*x + yy*y) / (trace * trace)}
	}

	settled := true
	for i, at := range supports {
		if loads[i] > 0 {
			loads[i] = weight * (even + tilt.X*(at.X-mean.X) + tilt.Y*(at.Y-mean.Y))
			if loads[i] < 0 {
				loads[i], settled = 0, false
			}
		}
	}
	return settled
}
