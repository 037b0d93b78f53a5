package gridmap_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

func scattered(t *testing.T, random *rand.Rand, origin model.Pose) *gridmap.Map {
	density := 0.2 * random.Float64() * random.Float64()
	m, err := gridmap.New(1+random.IntN(30), 1+random.IntN(30), 0.25, origin, func(int, int) gridmap.Cell {
		if random.Float64() < density {
			return gridmap.Wall
		}
		return gridmap.Cell(random.IntN(2))
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// eachWall visits the lower left corner of each wall cell, in the map's own axes.
func eachWall(m *gridmap.Map, visit func(x, y float64)) {
	width, height := m.Size()
	for i := range width * height {
		if m.Cell(i%width, i/width) == gridmap.Wall {
			visit(float64(i%width)*m.Resolution(), float64(i/width)*m.Resolution())
		}
	}
}

// castOnEveryWall is the slab test against each wall cell, grown by margin.
func castOnEveryWall(m *gridmap.Map, from model.Pose, margin float64) float64 {
	from, nearest := from.From(m.Origin()), math.Inf(1)
	sin, cos := math.Sincos(from.Yaw)
	eachWall(m, func(x, y float64) {
		x0, x1 := (x-margin-from.X)/cos, (x+m.Resolution()+margin-from.X)/cos
		y0, y1 := (y-margin-from.Y)/sin, (y+m.Resolution()+margin-from.Y)/sin
		if enter := max(0, min(x0, x1), min(y0, y1)); enter <= min(max(x0, x1), max(y0, y1)) {
			nearest = min(nearest, enter)
		}
	})
	return nearest
}

func TestCastAgainstEveryWall(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	directions, got := make([]mgl64.Vec2, 72), make([]float64, 72)
	angle := func(i int) float64 { return 2 * math.Pi * float64(i) / 72 }
	for i := range directions {
		directions[i] = mgl64.Vec2{math.Cos(angle(i)), math.Sin(angle(i))}
	}
	for trial := range 200 {
		origin := model.Pose{X: random.NormFloat64(), Y: random.NormFloat64(), Yaw: random.NormFloat64()}
		from := origin.Compose(model.Pose{X: 10*random.Float64() - 2, Y: 10*random.Float64() - 2, Yaw: random.NormFloat64()})
		if trial%2 == 0 { // along the grid's lines, and through its corners
			origin, from = model.Pose{}, model.Pose{X: float64(random.IntN(40)-5) / 4, Y: float64(random.IntN(40)-5) / 4}
		}
		m := scattered(t, random, origin)
		m.Cast(got, from, directions, 1000)
		for i, distance := range got {
			ray := from.Compose(model.Pose{Yaw: angle(i)})
			least, most := castOnEveryWall(m, ray, 1e-7), castOnEveryWall(m, ray, -1e-7)
			if !(distance >= least && distance <= most) {
				t.Fatalf("trial %d: the ray %+v goes %g m, want %g to %g", trial, ray, distance, least, most)
			}
		}
	}
}

func TestCastEndsForAnyPose(t *testing.T) {
	m := scattered(t, rand.New(rand.NewPCG(2, 2)), model.Pose{})
	directions, got := []mgl64.Vec2{{1, 0}, {0, -1}, {-0.6, 0.8}, {-1, 1e-17}}, make([]float64, 4)
	for _, far := range []float64{1e9, -1e18, 1e300, math.Inf(1), math.NaN()} {
		for _, from := range []model.Pose{{X: far, Y: 1}, {X: far, Y: -far}, {X: 1, Y: far}} {
			m.Cast(got, from, directions, 100)
			if got[0] < 100 || got[1] < 100 || got[2] < 100 || got[3] < 100 {
				t.Errorf("from %+v the ranges are %v", from, got)
			}
		}
	}
}

func TestClearanceIsALowerBoundAndNotAPoorOne(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 500 {
		origin := model.Pose{X: 1, Y: -2, Yaw: random.NormFloat64()}
		m := scattered(t, random, origin)
		width, height := m.Size()
		x, y, nearest := 9*random.Float64()-1, 9*random.Float64()-1, math.Inf(1)
		eachWall(m, func(left, low float64) {
			nearest = min(nearest, math.Hypot(max(0, left-x, x-left-0.25), max(0, low-y, y-low-0.25)))
		})
		at := origin.Compose(model.Pose{X: x, Y: y})
		got, inside := m.Clearance(at.X, at.Y), x > 0 && y > 0 && x < float64(width)/4 && y < float64(height)/4
		if got > nearest+1e-12 || inside && got < min(nearest, 50)/math.Sqrt2-0.25 {
			t.Fatalf("the clearance is %g, and the nearest wall %g away", got, nearest)
		}
	}
}

func TestSurfaceOfStraightAndDiagonalWalls(t *testing.T) {
	origin := model.Pose{X: 1, Y: 2, Yaw: 0.5}
	for _, c := range []struct {
		isWall  func(col, row int) bool
		surface model.Pose // a point of it, facing out
	}{
		{func(col, _ int) bool { return col >= 5 }, model.Pose{X: 0.5, Y: 0.33, Yaw: math.Pi}},
		{func(_, row int) bool { return row == 9 }, model.Pose{X: 0.47, Y: 1, Yaw: math.Pi / 2}}, // at the map's edge
		{func(col, row int) bool { return col+row >= 10 }, model.Pose{X: 0.525, Y: 0.525, Yaw: -0.75 * math.Pi}},
		{func(col, row int) bool { return col+row == 10 }, model.Pose{X: 0.475, Y: 0.575, Yaw: -0.75 * math.Pi}}, // a thin one
		{func(col, row int) bool { return col == row }, model.Pose{X: 0.525, Y: 0.475, Yaw: -0.25 * math.Pi}},
	} {
		m, _ := gridmap.New(10, 10, 0.1, origin, func(col, row int) gridmap.Cell {
			return map[bool]gridmap.Cell{true: gridmap.Wall}[c.isWall(col, row)]
		})
		at := origin.Compose(c.surface).Compose(model.Pose{X: -0.002})
		face, near := m.Surface(at.X, at.Y)
		depth, x, y := face.Depth, face.Normal.X(), face.Normal.Y()
		if !near || face.Corner || math.Abs(depth-0.002) > 1e-9 || math.Hypot(x-math.Cos(at.Yaw), y-math.Sin(at.Yaw)) > 1e-9 {
			t.Errorf("2 mm behind %+v: depth %g, normal (%g, %g), near %v", c.surface, depth, x, y, near)
		}
	}
}
