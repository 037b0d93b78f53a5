package trajectory

import (
	"math"
	"sort"

	"github.com/go-gl/mathgl/mgl64"
)

const (
	// fewestSamples is the least number of points that a spline is fitted to.
	fewestSamples = 7
	// waypointGap is the mean time between points (s) from which given velocities count.
	waypointGap = 0.1
	// yawLever is the length (m) by which a turn is compared with a distance.
	yawLever = 0.3
)

// cubics is the cubic Hermite curve with the values y and the slopes dy at the times t.
type cubics struct{ t, y, dy []float64 }

func (c *cubics) At(t float64) (y, dy, ddy float64) {
	last := len(c.t) - 1
	if last == 0 {
		return c.y[0], 0, 0
	}
	i := min(max(sort.SearchFloat64s(c.t, t), 1), last) - 1
	h := c.t[i+1] - c.t[i]
	u, chord := min(max(t-c.t[i], 0), h), (c.y[i+1]-c.y[i])/h
	second := (3*chord - 2*c.dy[i] - c.dy[i+1]) / h
	third := (c.dy[i] + c.dy[i+1] - 2*chord) / (h * h)
	return c.y[i] + u*(c.dy[i]+u*(second+u*third)), c.dy[i] + u*(2*second+3*u*third), 2*second + 6*u*third
}

// givenSlopes returns the points' own velocities, if they count.
func givenSlopes(points []Point) (slopes [3][]float64, ok bool) {
	last := len(points) - 1
	if points[last].Time-points[0].Time < 0.999*waypointGap*float64(last) {
		return slopes, false
	}
	for _, p := range points {
		if p.VelWorld == nil {
			return slopes, false
		}
		for k, slope := range p.VelWorld.Vec() {
			slopes[k] = append(slopes[k], slope)
		}
	}
	return slopes, true
}

// monotoneSlopes returns slopes with which cubics stay between neighbouring values (Fritsch and
// Butland 1984). They are zero at both ends.
func monotoneSlopes(t, y []float64) []float64 {
	slopes := make([]float64, len(t))
	for i := 1; i+1 < len(t); i++ {
		before, after := t[i]-t[i-1], t[i+1]-t[i]
		in, out := (y[i]-y[i-1])/before, (y[i+1]-y[i])/after
		if in*out > 0 {
			slopes[i] = 3 * (before + after) / ((before+2*after)/in + (2*before+after)/out)
		}
	}
	return slopes
}

// strays reports whether, halfway between some two points, p is farther from the cautious path,
// and from a straight line, than the distances between the points can justify.
// A spline swings wide where the points do
// not resolve the motion: at a corner between waypoints, or in a pause that has no samples.
func (p *Path) strays(cautious *Path, scatter float64) bool {
	const share, leeway = 0.1, 0.005 // of the distance between points; m
	place := func(path *Path, t float64) mgl64.Vec3 {
		x, _, _ := path.curves[0].At(t)
		y, _, _ := path.curves[1].At(t)
		yaw, _, _ := path.curves[2].At(t)
		return mgl64.Vec3{x, y, yawLever * yaw}
	}
	chords := make([]float64, len(p.times)+1) // that of points i-1 and i
	chords[0], chords[len(p.times)] = math.Inf(1), math.Inf(1)
	for i := 1; i < len(p.times); i++ {
		chords[i] = place(cautious, p.times[i]).Sub(place(cautious, p.times[i-1])).Len()
	}
	for i := 1; i < len(p.times); i++ {
		chord := chords[i]
		if chord > 0 { // a motion that turns back has one short chord
			chord = max(chord, min(chords[i-1], chords[i+1]))
		}
		middle := (p.times[i-1] + p.times[i]) / 2
		at, straight := place(p, middle), place(cautious, p.times[i-1]).Add(place(cautious, p.times[i])).Mul(0.5)
		if !(min(at.Sub(place(cautious, middle)).Len(), at.Sub(straight).Len()) <= share*chord+leeway+5*scatter) {
			return true
		}
	}
	return false
}
