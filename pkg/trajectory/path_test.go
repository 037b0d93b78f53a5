package trajectory_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// circling drives a unit circle at 1 m/s while its heading turns twice as fast. In the base frame
// its velocity then turns backwards: v = (cos t, -sin t).
func circling(t float64) trajectory.State {
	sin, cos := math.Sincos(t)
	return trajectory.State{
		Pose:  model.Pose{X: sin, Y: 1 - cos, Yaw: 2 * t},
		Twist: model.Twist{X: cos, Y: -sin, Yaw: 2},
		Accel: model.Twist{X: -sin, Y: -cos},
	}
}

func sample(duration, step float64, pose func(t float64) model.Pose) (points []trajectory.Point) {
	for k := range int(math.Round(duration/step)) + 1 {
		points = append(points, trajectory.Point{Time: step * float64(k), Pose: pose(step * float64(k))})
	}
	return points
}

func mustNew(t testing.TB, points []trajectory.Point) *trajectory.Path {
	t.Helper()
	path, err := trajectory.New(points)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func distance[T model.Pose | model.Twist](a, b T) float64 {
	return model.Twist(a).Sub(model.Twist(b)).Vec().Len()
}

func TestSamplesGiveTheMotionBehindThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name                string
		step, uneven, digit float64
		pose, twist, accel  float64
		wrapped             bool
	}{
		{"exact", 0.02, 0, 1e-15, 1e-10, 1e-8, 1e-5, true},
		{"uneven", 0.02, 0.9, 1e-15, 1e-9, 1e-7, 1e-5, true},
		{"six digits", 0.01, 0, 1e-6, 2e-6, 1e-4, 0.015, true},
		// A heading that moves by whole digits looks exact, so the rounding of 2π at a wrap would be taken for motion.
		{"millimetres, whole digits of yaw", 0.02, 0, 1e-3, 2e-3, 0.02, 0.5, false},
		{"millimetres", 0.0203, 0, 1e-3, 2e-3, 0.02, 0.15, true}, // plain differences would be off by up to 5
		// The error is largest at the ends. There a quintic through six samples h apart is off by up to
		// 16.9 h⁶/720, h⁵/6 and 137 h⁴/180, times the sixth derivative, which is 1. These are rounded down.
		{"two points a second", 0.5, 0, 1e-15, 3e-4, 5e-3, 0.04, true},
	} {
		var points []trajectory.Point
		for at := 0.0; at < 8; at += c.step * (1 + c.uneven*(2*random.Float64()-1)) {
			p := circling(at).Pose
			if c.wrapped {
				p.Yaw = model.WrapAngle(p.Yaw)
			}
			round := func(x float64) float64 { return math.Round(x/c.digit) * c.digit }
			points = append(points, trajectory.Point{Time: at, Pose: model.Pose{X: round(p.X), Y: round(p.Y), Yaw: round(p.Yaw)}})
		}
		path := mustNew(t, points)
		for at := 0.0; at <= path.End(); at += 0.013 {
			got, want := path.At(at), circling(at)
			if distance(got.Pose, want.Pose) > c.pose || distance(got.Twist, want.Twist) > c.twist || distance(got.Accel, want.Accel) > c.accel {
				t.Errorf("%s: at %g s got %v, want %v", c.name, at, got, want)
				break
			}
		}
	}
}

func TestAPauseWithoutSamplesStaysPut(t *testing.T) {
	points := sample(2, 0.02, func(t float64) model.Pose { return model.Pose{X: t / 2} })
	for _, p := range sample(2, 0.02, func(t float64) model.Pose { return model.Pose{X: 1, Y: t / 2} }) {
		p.Time += 7
		points = append(points, p)
	}
	path := mustNew(t, points)
	for at := 2.0; at <= 7; at += 0.1 {
		if got := path.At(at); distance(got.Pose, model.Pose{X: 1}) > 1e-9 {
			t.Fatalf("at %g s the pose is %v", at, got.Pose)
		}
	}
}

func TestWaypointsAreNotOvershot(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		points := make([]trajectory.Point, 2+random.IntN(30))
		for i := 1; i < len(points); i++ {
			points[i] = trajectory.Point{Time: points[i-1].Time + 0.5 + 3*random.Float64(), Pose: model.Pose{X: float64(random.IntN(4)), Y: float64(random.IntN(4))}}
		}
		path := mustNew(t, points)
		for i, to := range points[1:] {
			from := points[i]
			middle := path.At((from.Time + to.Time) / 2).Pose
			if distance(path.At(to.Time).Pose, to.Pose) > 1e-9 || (middle.X-from.Pose.X)*(middle.X-to.Pose.X) > 1e-9 {
				t.Fatalf("from %v to %v it passes %v", from, to, middle)
			}
		}
	}
}

func TestWaypointsHaveTheirGivenVelocities(t *testing.T) {
	path := mustNew(t, []trajectory.Point{
		{Time: 1, VelWorld: &model.Twist{}},
		{Time: 3, Pose: model.Pose{X: 1, Yaw: math.Pi / 2}, VelWorld: &model.Twist{X: 0.4}},
		{Time: 5, Pose: model.Pose{X: 2, Yaw: math.Pi / 2}, VelWorld: &model.Twist{}},
	})
	if got, want := path.At(3).Twist, (model.Twist{Y: -0.4}); distance(got, want) > 1e-12 {
		t.Errorf("the twist is %v, want %v", got, want)
	}
	if got := path.At(6); got != (trajectory.State{Pose: path.At(5).Pose}) {
		t.Errorf("after the end the state is %v", got)
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	for want, points := range map[string][]trajectory.Point{
		"no points":                 nil,
		"point 2 is at t = 1 s":     {{Time: 1}, {Time: 1}},
		"point 2 holds":             {{}, {Time: 1, Pose: model.Pose{Y: math.NaN()}}},
		"point 1 holds":             {{VelWorld: &model.Twist{X: math.Inf(1)}}},
		"point 3 holds":             {{}, {Time: 1}, {Time: math.NaN()}},
		"give its times in seconds": {{}, {Time: 2e9}},
		"send it in parts":          make([]trajectory.Point, trajectory.MaxPoints+1),
	} {
		if _, err := trajectory.New(points); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
