package scanmatch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// A world is walls and discs, cast in closed form.
type world struct {
	walls [][4]float64
	glass int                          // the first walls, which a ray mostly passes
	discs func(t float64) [][3]float64 // x, y and radius
}

func polygon(corners ...float64) (walls [][4]float64) {
	for i := 0; i < len(corners); i += 2 {
		walls = append(walls, [4]float64{corners[i], corners[i+1], corners[(i+2)%len(corners)], corners[(i+3)%len(corners)]})
	}
	return walls
}

func room() world {
	return world{walls: append(polygon(-4, -3, 5, -3, 5, 2, 3, 2, 3, 5, -4, 5), polygon(-3, -2, -2.4, -2.2, -2.2, -1.6, -2.8, -1.4)...)}
}

func corridor() world { return world{walls: polygon(-200, -1, 200, -1, 200, 1.2, -200, 1.2)} }

func (w *world) cast(from model.Pose, t float64, random *rand.Rand) float64 {
	sin, cos := math.Sincos(from.Yaw)
	nearest := math.Inf(1)
	for i, s := range w.walls {
		ex, ey, ox, oy := s[2]-s[0], s[3]-s[1], s[0]-from.X, s[1]-from.Y
		r, along := (ox*ey-oy*ex)/(cos*ey-sin*ex), (ox*sin-oy*cos)/(cos*ey-sin*ex)
		if r > 0 && along >= 0 && along <= 1 && (i >= w.glass || random.Float64() < 0.15) {
			nearest = min(nearest, r)
		}
	}
	for _, d := range w.discs(t) {
		at := model.Pose{X: d[0], Y: d[1]}.From(from)
		if inside := d[2]*d[2] - at.Y*at.Y; inside > 0 && at.X > d[2] {
			nearest = min(nearest, at.X-math.Sqrt(inside))
		}
	}
	return nearest
}

// A trip drives a robot through a world, with wheels that are wrong, and scans at 10 Hz.
type trip struct {
	world
	lasers  []model.Mount
	rays    int
	field   float64 // rad
	noise   float64 // m
	twist   func(t float64) model.Twist
	wheels  func(model.Twist) model.Twist // what they say of a twist
	spoil   func(s *scanmatch.Scan, t float64)
	seconds float64

	random  *rand.Rand
	matcher *scanmatch.Matcher
	pose    model.Pose
	time    float64
	last    scanmatch.Match
}

func newTrip(w world) *trip {
	if w.discs == nil {
		w.discs = func(float64) [][3]float64 { return nil }
	}
	return &trip{
		world: w, lasers: []model.Mount{{X: 0.2, Y: 0.05, Z: 0.3, Yaw: 0.3}}, rays: 360, field: 2 * math.Pi, noise: 0.01, seconds: 30,
		twist:  func(t float64) model.Twist { return model.Twist{X: 0.6, Yaw: 0.6 + 0.5*math.Sin(t)}.Scale(min(1, t)) },
		wheels: func(v model.Twist) model.Twist { return model.Twist{X: 1.05 * v.X, Y: v.Y, Yaw: 1.08*v.Yaw + 0.02*v.X} },
		random: rand.New(rand.NewPCG(1, 2)), matcher: scanmatch.New(model.Footprint{Radius: 0.25}),
	}
}

// next moves on to the middle of the next sweep, and returns that scan with what the wheels say.
func (p *trip) next() (*scanmatch.Scan, scanmatch.Motion) {
	const sweep = 0.1
	laser, dt := int(p.time*10*float64(len(p.lasers))+0.5)%len(p.lasers), sweep/float64(len(p.lasers))
	v := p.twist(p.time)
	p.pose, p.time = p.pose.Advance(v.Scale(dt)), p.time+dt
	m := p.lasers[laser]
	s := &scanmatch.Scan{
		Laser: laser, Mount: m, AngleMin: -p.field / 2, AngleIncrement: p.field / float64(p.rays), TimeIncrement: sweep / float64(p.rays), RangeMin: 0.1, RangeMax: 12,
	}
	for i := range p.rays {
		after := (float64(i) - float64(p.rays-1)/2) * s.TimeIncrement
		ray := model.Pose{X: m.X, Y: m.Y, Yaw: m.Yaw + math.Cos(m.Roll)*(s.AngleMin+float64(i)*s.AngleIncrement)}
		s.Ranges = append(s.Ranges, float32(p.cast(p.pose.Advance(v.Scale(after)).Compose(ray), p.time+after, p.random)+p.noise*p.random.NormFloat64()))
	}
	if p.spoil != nil {
		p.spoil(s, p.time)
	}
	said, n := p.wheels(v), model.DefaultNoise()
	driven, turned := math.Hypot(said.X, said.Y)*dt, math.Abs(said.Yaw)*dt
	position := n.Translation * n.Translation * (driven + 0.2*turned)
	return s, scanmatch.Motion{
		Step: model.Pose{}.Advance(said.Scale(dt)), Duration: dt, Twist: said,
		Covariance: mgl64.Diag3(mgl64.Vec3{position, position, n.Heading*n.Heading*driven + n.Turn*n.Turn*turned}),
	}
}

// run returns the worst errors of position and heading on the way.
func (p *trip) run() (distance, angle float64) {
	for p.time < p.seconds {
		p.last = p.matcher.Match(p.next())
		off := p.matcher.Pose().From(p.pose)
		distance, angle = max(distance, math.Hypot(off.X, off.Y)), max(angle, math.Abs(off.Yaw))
	}
	return distance, angle
}

func (p *trip) stays(t *testing.T, distance, angle float64) {
	t.Helper()
	if d, a := p.run(); !(d <= distance && a <= angle) {
		t.Errorf("it is off by up to %.4f m and %.4f rad, want at most %g and %g", d, a, distance, angle)
	} else {
		t.Logf("off by up to %.4f m and %.4f rad", d, a)
	}
}
