package world

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// A placed footprint is known to the tests only by its signed distance function.
type placed struct {
	model.Footprint
	pose model.Pose
}

func randomPlaced(random *rand.Rand, spread float64) placed {
	between := func(a, b float64) float64 { return a + (b-a)*random.Float64() }
	p := placed{pose: model.Pose{X: between(-spread, spread), Y: between(-spread, spread), Yaw: between(-4, 4)}}
	kind := random.IntN(4) // a disc, a box, a rounded one, or a box along the axes
	if kind != 0 {
		p.Length, p.Width, p.Centre = between(0.1, 1), between(0.1, 1), model.Pose{X: between(-0.2, 0.2)}
	}
	if kind%2 == 0 {
		p.Radius = between(0.05, 0.4)
	}
	if kind == 3 {
		p.pose.Yaw = 0
	}
	return p
}

func (p placed) distance(x, y float64) float64 {
	q := model.Pose{X: x, Y: y}.From(p.pose.Compose(p.Centre))
	dx, dy := math.Abs(q.X)-p.Length/2, math.Abs(q.Y)-p.Width/2
	return math.Hypot(max(dx, 0), max(dy, 0)) + min(max(dx, dy), 0) - p.Radius
}

// gap is the least distance of another's core, in steps of under a millimetre round it, less its radius.
func (p placed) gap(other placed) float64 {
	least := math.Inf(1)
	for u := -0.5; u < 0.50001; u += 0.001 {
		for _, q := range [][2]float64{{u, 0.5}, {u, -0.5}, {0.5, u}, {-0.5, u}} {
			at := other.pose.Compose(other.Centre).Compose(model.Pose{X: q[0] * other.Length, Y: q[1] * other.Width})
			least = min(least, p.distance(at.X, at.Y)-other.Radius)
		}
	}
	return least
}

func (p placed) addTo(w *World) *Body {
	b := w.add("", p.Footprint)
	b.put(p.pose)
	return b
}

func TestTheGapIsThatOfTheOutlines(t *testing.T) {
	random, apart := rand.New(rand.NewPCG(1, 2)), 0
	for range 400 {
		var w World
		a, b := randomPlaced(random, 0.8), randomPlaced(random, 0.8)
		got, want := collide(&a.addTo(&w).shape, &b.addTo(&w).shape).gap, min(a.gap(b), b.gap(a))
		if want > 0 {
			apart++
		}
		if want > 1e-3 && math.Abs(got-want) > 1e-9 || want < 0 && got >= 0 {
			t.Errorf("%+v and %+v: the gap is %g, want %g", a, b, got, want)
		}
	}
	if apart < 100 || apart > 300 {
		t.Errorf("%d of 400 were apart; the test needs both kinds", apart)
	}
}

// march follows a ray by sphere tracing.
func march(bodies []placed, from model.Pose, heading mgl64.Vec2, limit float64) float64 {
	for distance := 0.0; distance < limit; {
		at, clear := from.Compose(model.Pose{X: distance * heading[0], Y: distance * heading[1]}), math.Inf(1)
		for _, b := range bodies {
			clear = min(clear, b.distance(at.X, at.Y))
		}
		if clear < 1e-10 {
			return distance
		}
		distance += clear
	}
	return math.Inf(1)
}

func TestRaysEndWhereSphereTracingDoes(t *testing.T) {
	const limit, rays = 5, 90
	random, hits := rand.New(rand.NewPCG(3, 4)), 0
	for range 30 {
		var w World
		var others []placed
		for range 12 {
			others = append(others, randomPlaced(random, 5))
			others[len(others)-1].addTo(&w)
		}
		owner, mount := randomPlaced(random, 2), model.Pose{X: 0.1, Y: -0.05}
		first, view := 7*random.Float64(), 2*math.Pi*(2*random.Float64()-1) // which is negative for a laser that is upside down
		headings, poses := make([]mgl64.Vec2, rays), make([]model.Pose, rays)
		for i := range headings {
			headings[i][1], headings[i][0] = math.Sincos(first + view*float64(i)/rays)
			poses[i] = owner.pose.Compose(model.Pose{X: 0.003 * float64(i), Yaw: 0.002 * float64(i)})
		}
		sight := w.NewSight(owner.addTo(&w), mount.X, mount.Y, headings, limit)
		w.Step(0)
		at, swept := make([]float64, rays), make([]float64, rays)
		sight.Cast(at, owner.pose)
		sight.Sweep(swept, 0, poses)
		for i, h := range headings {
			for _, c := range []struct {
				got  float64
				from model.Pose
			}{{at[i], owner.pose}, {swept[i], poses[i]}} {
				want := march(others, c.from.Compose(mount), h, limit)
				if want < limit {
					hits++
				}
				if math.Abs(min(c.got, limit)-min(want, limit)) > 1e-6 {
					t.Fatalf("ray %d ends at %g, want %g", i, c.got, want)
				}
			}
		}
	}
	if hits < 1000 {
		t.Errorf("only %d rays hit", hits)
	}
}

func TestTheDistanceToWallsIsThatOfTheNearestCell(t *testing.T) {
	const cell = 0.1
	random, origin := rand.New(rand.NewPCG(5, 6)), model.Pose{X: -2, Y: -3, Yaw: 0.4}
	var cells []placed
	walls, err := gridmap.New(50, 37, cell, origin, func(col, row int) gridmap.Cell {
		if (col*7919+row*104729)%151 != 0 {
			return gridmap.Free
		}
		cells = append(cells, placed{model.Footprint{Length: cell, Width: cell}, origin.Compose(model.Pose{X: cell * (float64(col) + 0.5), Y: cell * (float64(row) + 0.5)})})
		return gridmap.Wall
	})
	if err != nil || len(cells) < 5 {
		t.Fatal(err, len(cells))
	}
	for range 200 {
		var w World
		b, want := randomPlaced(random, 5).addTo(&w), math.Inf(1)
		for _, c := range cells {
			want = min(want, max(0, collide(&b.shape, &c.addTo(&w).shape).gap))
		}
		for _, limit := range []float64{math.Inf(1), 0.5} {
			if got := b.WallDistance(walls, limit); math.Abs(got-min(want, limit)) > 1e-9 {
				t.Errorf("at %+v the distance is %g, want %g", b.pose, got, min(want, limit))
			}
		}
	}
}

func TestARouteGoesToAndFro(t *testing.T) {
	r := NewRoute([][2]float64{{1, 1}, {1, 1}, {4, 1}, {4, 3}})
	for i, step := range []struct{ distance, x, y float64 }{{1, 2, 1}, {3, 4, 2}, {2.5, 4, 1.5}, {4, 1.5, 1}, {1, 2.5, 1}, {-1, 1.25, 1}} {
		if step.distance < 0 {
			r.TurnBack()
			step.distance = 0.25
		}
		if x, y := r.Advance(step.distance); math.Hypot(x-step.x, y-step.y) > 1e-12 {
			t.Errorf("after move %d it is at (%g, %g), want (%g, %g)", i, x, y, step.x, step.y)
		}
	}
}
