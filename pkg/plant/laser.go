package plant

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// MaxRays is the most rays that a [Laser] may have.
const MaxRays = 100_000

// A LaserConfig describes a scanner that sweeps the xy plane of its own frame.
type LaserConfig struct {
	Mount model.Mount
	Rays  int
	// FieldOfView (rad) is centred on the x axis. At 2π the rays are spaced evenly from
	// -π, and none is repeated; below that there is one at each end.
	FieldOfView        float64
	MinRange, MaxRange float64 // m
	Noise              float64 // the standard deviation of each range, m
}

// A Laser casts rays on the walls of a map, which are taken to be of endless height. If
// it is tilted, it also sees the floor.
type Laser struct {
	config           LaserConfig
	walls            *gridmap.Map
	first, increment float64
	headings         []mgl64.Vec2 // of the rays, seen from above, in the base frame
	distances        []float64    // scratch
	obstructions     []float64    // or nil
	rays             []ray
	seed             uint64
	source           *rand.PCG
	random           *rand.Rand
}

type ray struct {
	stretch float64 // metres along the ray for each metre over the floor
	floor   float64 // the range at which it meets the floor, m
}

// NewLaser returns a laser that sees the given walls, which may be nil.
func NewLaser(config LaserConfig, walls *gridmap.Map, seed uint64) (*Laser, error) {
	switch {
	case config.Rays < 2 || config.Rays > MaxRays:
		return nil, fmt.Errorf("the laser has %d rays; give 2 to %d", config.Rays, MaxRays)
	case !(config.FieldOfView > 0 && config.FieldOfView <= 2*math.Pi+1e-9):
		return nil, fmt.Errorf("the laser's field of view is %g rad; give up to a full circle", config.FieldOfView)
	case !(config.MinRange >= 0 && config.MinRange < config.MaxRange):
		return nil, fmt.Errorf("the laser's range is from %g to %g m; give a least range below the greatest", config.MinRange, config.MaxRange)
	}
	l := &Laser{config: config, walls: walls, first: -config.FieldOfView / 2, seed: seed, source: rand.NewPCG(0, 0)}
	l.random = rand.New(l.source)
	l.increment = config.FieldOfView / float64(config.Rays-1)
	if config.FieldOfView > 2*math.Pi-1e-9 {
		l.increment = 2 * math.Pi / float64(config.Rays)
	}
	l.distances = make([]float64, config.Rays)
	toBase := config.Mount.Rotation()
	for i := range config.Rays {
		sin, cos := math.Sincos(l.first + float64(i)*l.increment)
		d := toBase.Mul3x1(mgl64.Vec3{cos, sin, 0})
		r := ray{stretch: 1 / max(d.Vec2().Len(), 1e-12), floor: math.Inf(1)}
		sin, cos = math.Sincos(math.Atan2(d.Y(), d.X()))
		l.headings = append(l.headings, mgl64.Vec2{cos, sin})
		if d.Z() < -1e-9 && config.Mount.Z > 0 {
			r.floor = config.Mount.Z / -d.Z()
		}
		l.rays = append(l.rays, r)
	}
	return l, nil
}

// Angles returns the first ray's angle and the step to each next one, rad.
func (l *Laser) Angles() (first, increment float64) { return l.first, l.increment }

// Scan sets dst to the ranges (m) seen with the base frame at pose: +Inf for no return
// and -Inf for one that is too near (REP 117). The noise depends on the seed and on the
// scan's number alone, so scans that nobody wants may be left out. Scan panics unless dst
// has one element for each ray.
func (l *Laser) Scan(dst []float32, pose model.Pose, number uint64) {
	l.cast(0, len(l.rays), pose)
	l.measure(dst, number)
}

// Sweep is [Laser.Scan] for a laser that moves while it scans: ray i is cast with the base
// frame at poses[i]. It panics unless dst and poses have one element for each ray.
func (l *Laser) Sweep(dst []float32, poses []model.Pose, number uint64) {
	if len(poses) != len(l.rays) {
		panic(fmt.Sprintf("plant: %d poses for %d rays", len(poses), len(l.rays)))
	}
	for i, pose := range poses {
		l.cast(i, i+1, pose)
	}
	l.measure(dst, number)
}

// Headings returns the rays' directions as seen from above: unit vectors in the base frame, only to be read.
func (l *Laser) Headings() []mgl64.Vec2 { return l.headings }

// Obstruct has the scans that follow see more than walls: along each of the headings, something at that distance (m) over
// the floor, which may be +Inf. It keeps the slice. With nil they see walls alone again.
func (l *Laser) Obstruct(distances []float64) { l.obstructions = distances }

// cast sets the distances over the floor of the rays from first up to end.
func (l *Laser) cast(first, end int, pose model.Pose) {
	if c := &l.config; l.walls != nil {
		l.walls.Cast(l.distances[first:end], pose.Compose(model.Pose{X: c.Mount.X, Y: c.Mount.Y}), l.headings[first:end], c.MaxRange)
	}
	for i := first; i < end && (l.walls == nil || l.obstructions != nil); i++ {
		if l.walls == nil {
			l.distances[i] = math.Inf(1)
		}
		if l.obstructions != nil && l.obstructions[i] < l.distances[i] {
			l.distances[i] = l.obstructions[i]
		}
	}
}

// measure turns the distances into ranges.
func (l *Laser) measure(dst []float32, number uint64) {
	if len(dst) != len(l.rays) {
		panic(fmt.Sprintf("plant: %d ranges for %d rays", len(dst), len(l.rays)))
	}
	c := &l.config
	l.source.Seed(l.seed, laserStream+number)
	for i, r := range l.rays {
		distance := l.distances[i] * r.stretch
		if distance > r.floor {
			distance = r.floor
		}
		switch distance = jitter(l.random, distance, c.Noise); {
		case distance > c.MaxRange:
			distance = math.Inf(1)
		case distance < c.MinRange:
			distance = math.Inf(-1)
		}
		dst[i] = float32(distance)
	}
}
