package trajectory

import (
	"errors"
	"fmt"
	"math"

	"omnidrive/pkg/internal/spline"
	"omnidrive/pkg/model"
)

// The largest Path.
const (
	MaxPoints   = 1_000_000
	MaxDuration = 24 * 3600.0 // s
)

const (
	// shortestStep is the least time between points, s.
	shortestStep = 1e-6
	// farthest bounds a coordinate (m or rad), so that no derivative overflows.
	farthest = 1e8
)

// A Point is where the base frame is to be at a time.
type Point struct {
	Time float64 // s
	// Pose may have its yaw wrapped. From one point to the next, the Path turns the short way.
	Pose model.Pose
	// VelWorld, unless nil, is the derivative of Pose: a velocity in the fixed frame. It counts
	// only if every point has one and they are 0.1 s or more apart. Closer poses say it better.
	VelWorld *model.Twist
}

// A State is a motion at one instant.
type State struct {
	Pose         model.Pose
	Twist, Accel model.Twist
}

// A curve is one coordinate as a function of time.
type curve interface {
	At(t float64) (y, dy, ddy float64)
}

// A Path is a motion with continuous speed. It is immutable.
type Path struct {
	times  []float64
	curves [3]curve // x, y, yaw
}

// New returns the Path through the points, whose times must increase.
//
// Points that sample a motion closely get a quintic spline, with a continuous acceleration and
// with rounded digits smoothed out. Waypoints too far apart to show the motion between them get
// cubics that start and end at rest, and keep each coordinate between its neighbouring values.
func New(points []Point) (*Path, error) {
	if err := check(points); err != nil {
		return nil, err
	}
	p := &Path{times: make([]float64, len(points))}
	var values [3][]float64
	yaw := points[0].Pose.Yaw
	for i, point := range points {
		p.times[i] = point.Time
		yaw = point.Pose.Yaw - 2*math.Pi*math.Round((point.Pose.Yaw-yaw)/(2*math.Pi))
		for k, value := range [3]float64{point.Pose.X, point.Pose.Y, yaw} {
			values[k] = append(values[k], value)
		}
	}

	slopes, given := givenSlopes(points)
	for k, y := range values {
		if !given {
			slopes[k] = monotoneSlopes(p.times, y)
		}
		p.curves[k] = &cubics{p.times, y, slopes[k]}
	}
	if given || len(points) < fewestSamples {
		return p, nil
	}
	return p, p.smooth(values)
}

// smooth replaces the cubics with splines, unless those would stray from the points.
func (p *Path) smooth(values [3][]float64) error {
	smooth, scatter := Path{times: p.times}, 0.0
	for k, y := range values {
		noise := spline.Noise(p.times, y)
		fit, err := spline.Fit(p.times, y, noise)
		if err != nil {
			return err
		}
		smooth.curves[k], scatter = fit, max(scatter, noise)
	}
	if !smooth.strays(p, scatter) {
		*p = smooth
	}
	return nil
}

func check(points []Point) error {
	switch n := len(points); {
	case n == 0:
		return errors.New("it has no points")
	case n > MaxPoints:
		return fmt.Errorf("it has %d points, and the most is %d; send it in parts", n, MaxPoints)
	case points[n-1].Time-points[0].Time > MaxDuration:
		return fmt.Errorf("it lasts %g s, and the most is %g s; give its times in seconds", points[n-1].Time-points[0].Time, MaxDuration)
	}
	sound := func(v model.Twist) bool { return math.Abs(v.X)+math.Abs(v.Y)+math.Abs(v.Yaw) < farthest }
	for i, p := range points {
		switch {
		case p.Time-p.Time != 0 || !sound(model.Twist(p.Pose)) || p.VelWorld != nil && !sound(*p.VelWorld):
			return fmt.Errorf("point %d holds a number that is not finite, or beyond %g", i+1, farthest)
		case i > 0 && p.Time-points[i-1].Time < shortestStep:
			return fmt.Errorf("point %d is at t = %g s, not after %g s; times must increase", i+1, p.Time, points[i-1].Time)
		}
	}
	return nil
}

// Start returns the time of the first point, s.
func (p *Path) Start() float64 { return p.times[0] }

// End returns the time of the last point, s.
func (p *Path) End() float64 { return p.times[len(p.times)-1] }

// At returns the motion at time t. Before the start and after the end, that is the nearer
// point's pose at rest.
func (p *Path) At(t float64) State {
	x, dx, ddx := p.curves[0].At(t)
	y, dy, ddy := p.curves[1].At(t)
	yaw, turn, dturn := p.curves[2].At(t)
	s := State{Pose: model.Pose{X: x, Y: y, Yaw: yaw}}
	if t < p.Start() || t > p.End() {
		return s
	}
	sin, cos := math.Sincos(yaw)
	s.Twist = model.Twist{X: cos*dx + sin*dy, Y: cos*dy - sin*dx, Yaw: turn}
	s.Accel = model.Twist{X: cos*ddx + sin*ddy + turn*s.Twist.Y, Y: cos*ddy - sin*ddx - turn*s.Twist.X, Yaw: dturn}
	return s
}

// Check returns an error that names the first place where the robot cannot follow the Path at
// any time scaling, because fixed wheels would have to slide sideways, or steered ones turn too far. Up to
// 2 cm of sliding pass, and a heading within 3° of the way that the Path runs: feedback makes up for those.
func (p *Path) Check(robot *model.Robot) error {
	const skew = 0.05 // rad
	if robot.Controllability().Mobility == 3 {
		return nil
	}
	if t, found := p.firstExcess(func(v model.Twist) float64 { return v.Sub(robot.Reachable(v)).Vec().Len() - skew*math.Hypot(v.X, v.Y) }); found {
		return fmt.Errorf("from %s it moves sideways, which this robot's wheels cannot do; make the yaw point along the path", p.place(t))
	}
	if robot.NumSteering() == 0 {
		return nil
	}
	if t, found := p.firstExcess(func(v model.Twist) float64 {
		v = robot.Reachable(v)
		return robot.RimSpeed(v.Sub(robot.Feasible(v))) - skew/5*robot.RimSpeed(v)
	}); found {
		return fmt.Errorf("from %s it needs the wheels to steer past their limit; the robot's turning radius is %.3g m", p.place(t), robot.TurningRadius())
	}
	return nil
}

// firstExcess returns the time from which a speed (m/s) that depends on the twist first adds up to 2 cm.
func (p *Path) firstExcess(speed func(model.Twist) float64) (since float64, found bool) {
	const slack = 0.02 // m
	times, sum := p.grid(p.Start()), 0.0
	since = p.Start()
	for k, t := range times[1:] {
		if sum = max(0, sum+speed(p.At((times[k]+t)/2).Twist)*(t-times[k])); sum == 0 {
			since = t
		}
		if sum > slack {
			return since, true
		}
	}
	return 0, false
}

// place names the point at time t, for a message.
func (p *Path) place(t float64) string {
	pose := p.At(t).Pose
	tidy := func(x float64) float64 { return math.Round(x*100)/100 + 0 } // no -0
	return fmt.Sprintf("t = %g s (x = %g m, y = %g m)", tidy(t), tidy(pose.X), tidy(pose.Y))
}

// grid returns times from the given one to the end, close enough to stand for all between them.
func (p *Path) grid(from float64) []float64 {
	const longestStep, fewestSteps = 0.02, 2000
	least := max(2, min(100, fewestSteps/len(p.times)))
	times := []float64{from}
	for i, end := range p.times[1:] {
		start := p.times[i]
		n := max(least, int(math.Ceil((end-start)/longestStep)))
		for k := n - 1; k >= 0; k-- {
			if t := end - (end-start)*float64(k)/float64(n); t > times[len(times)-1] {
				times = append(times, t)
			}
		}
	}
	return times
}
