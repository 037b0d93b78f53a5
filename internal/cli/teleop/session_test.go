package teleop

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/page"
	"omnidrive/internal/sim"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/world/worldfile"
	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

func newSession(t *testing.T, example string, flags ...string) *Session {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	data, _ := params.Example(example)
	config := sim.Config{Robot: paramtest.Example(t, example, flags...)}
	robot, _, err := robotfile.Parse(example, data)
	check(err)
	session, err := NewSession(func() (*Nodes, error) { return StartRobot(config, robot) })
	check(err)
	return session
}

// newWorld starts a world file's text. Beside it, ahead.csv drives at 0.2 m/s for ever.
func newWorld(t *testing.T, text string) *Session {
	t.Helper()
	path := filepath.Join(t.TempDir(), "world.yaml")
	err := errors.Join(os.WriteFile(path, []byte(text), 0o600), os.WriteFile(filepath.Join(filepath.Dir(path), "ahead.csv"), []byte("t,vx,vy,wz\n0,0.2,0,0\n"), 0o600))
	file, loadErr := worldfile.Load(path)
	if err = errors.Join(err, loadErr); err != nil {
		t.Fatal(err)
	}
	session, err := NewSession(func() (*Nodes, error) { return StartWorld(sim.WorldConfig{File: file}) })
	if err != nil {
		t.Fatal(err)
	}
	return session
}

// hold repeats a request, as a page does, for a second of simulated time.
func hold(t *testing.T, s *Session, c *page.Client, r page.Request) {
	t.Helper()
	s.Frame(c)
	for range 20 {
		s.nodes.run(50 * time.Millisecond)
		if err := s.Handle(c, r); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEachLayoutAnswersItsControls(t *testing.T) {
	// The car's turning radius is 0.5 m, and its wheelbase and track are 0.36 and 0.28 m.
	inner, outer := math.Pi/4, math.Atan(0.36/0.64)
	for _, tc := range []struct {
		example  string
		drive    [3]float64
		want     model.Twist
		headings []float64 // the driven wheels' first
	}{
		{"swerve", [3]float64{0, 0.3, 0}, model.Twist{Y: 0.3}, []float64{math.Pi / 2, math.Pi / 2, math.Pi / 2, math.Pi / 2}},
		{"skid_steer", [3]float64{0, 0, 0.5}, model.Twist{Yaw: 0.75}, []float64{0, 0, 0, 0}},
		{"tricycle", [3]float64{0, 0, 0.5}, model.Twist{Yaw: 0.75}, []float64{math.Pi / 2, 0, 0}},
		{"ackermann", [3]float64{1, 0, 1}, model.Twist{X: 0.75, Yaw: 1.5}, []float64{0, 0, inner, outer}},
		{"ackermann", [3]float64{-0.3, 0, 1}, model.Twist{X: -0.3, Yaw: -0.6}, []float64{0, 0, inner, outer}},
		{"ackermann", [3]float64{0, 0, 1}, model.Twist{}, []float64{0, 0, 0, 0}},
	} {
		s, driver := newSession(t, tc.example, "map:=''"), &page.Client{}
		for range 3 {
			hold(t, s, driver, page.Request{Drive: &tc.drive})
		}
		got := s.Frame(driver)
		var headings []float64
		for _, w := range got.Wheels {
			headings = append(headings, w.Heading)
		}
		if got.Simulated.Twist.Sub(tc.want).Vec().Len() > 0.05 || !floats.EqualApprox(headings, tc.headings, 0.02) {
			t.Errorf("%s at %v: the twist is %+v and the headings %.2f, want %+v and %.2f", tc.example, tc.drive, got.Simulated.Twist, headings, tc.want, tc.headings)
		}
	}
}

func TestAResetLeavesNothingButTheSliders(t *testing.T) {
	for name, c := range map[string]struct {
		flags    []string
		friction float64
		warning  string
	}{
		"on ice":    {nil, 0.05, "A wheel skids"},
		"at a wall": {[]string{"initial_pose.x:=1.5", "initial_pose.y:=1.5"}, 0.9, "Touching a wall"},
	} {
		s, driver := newSession(t, "mecanum", c.flags...), &page.Client{}
		start := s.robots[0].Sample.Truth
		hold(t, s, driver, page.Request{Friction: &c.friction})
		hold(t, s, driver, page.Request{Drive: &[3]float64{0.5, 0, 0}})
		before := s.Frame(driver)
		if !slices.ContainsFunc(before.Warnings, func(w page.Warning) bool { return w.Title == c.warning }) {
			t.Errorf("%s: the warnings are %+v", name, before.Warnings)
		}
		if reach := c.friction * 9.81 / 2; name == "on ice" && (before.Simulated.Poses[0].X > reach || before.Pose.X < before.Simulated.Poses[0].X+0.02 ||
			!slices.ContainsFunc(before.Wheels, func(w page.WheelState) bool { return w.Skids })) {
			t.Errorf("on ice, which limits the way to %g m: %+v, in truth %+v", reach, before, before.Simulated)
		}

		if err := s.Handle(driver, page.Request{Reset: true}); err != nil {
			t.Fatal(err)
		}
		if f := s.Frame(driver); len(f.Warnings) > 0 {
			t.Errorf("%s: at once after a reset, the warnings are %+v", name, f.Warnings)
		}
		for range 3 {
			hold(t, s, driver, page.Request{})
		}
		f := s.Frame(driver)
		for _, pose := range []model.Pose{f.Pose, f.Simulated.Poses[0]} {
			if math.Hypot(pose.X-start.X, pose.Y-start.Y) > 2e-3 || len(f.Warnings) > 0 || f.Simulated.Friction != c.friction {
				t.Errorf("%s: after a reset to %+v: %+v, in truth %+v", name, start, f, f.Simulated)
			}
		}
	}
}

func TestAPageTakesOverOneRobotOfAWorld(t *testing.T) {
	s, c := newWorld(t, `
robots:
  a: {robot: mecanum, pose: {x: 0, y: 0}, cmd_vel: ahead.csv}
  b: {robot: mecanum, pose: {x: 0, y: 2}, cmd_vel: ahead.csv}
obstacles:
  walker: {radius: 0.2, speed: 0.5, path: [[0, -2], [9, -2]]}
`), &page.Client{}
	moves := func(when string, want ...float64) {
		t.Helper()
		for i, r := range s.robots {
			if math.Abs(r.Sample.Twist.X-want[i]) > 0.02 {
				t.Errorf("%s, %s moves at %+v, want %g", when, r.Name, r.Sample.Twist, want[i])
			}
		}
	}
	hold(t, s, c, page.Request{Robot: new(1)})
	moves("while the page only watches", 0.2, 0.2)
	f := s.Frame(c)
	if walker := f.Simulated.Obstacles[0]; f.Robot != 1 || math.Abs(f.Pose.Y-2) > 0.01 || len(f.Scans) != 1 || len(f.Warnings) > 0 || math.Abs(walker.X-0.5) > 0.01 {
		t.Errorf("the frame is %+v, with %+v", f, f.Simulated)
	}
	hold(t, s, c, page.Request{Drive: &[3]float64{-0.1, 0, 0}})
	moves("while it drives", 0.2, -0.1)
	hold(t, s, c, page.Request{Robot: new(0)})
	moves("once it has chosen the other", 0.2, 0)
	hold(t, s, c, page.Request{Stop: new(true)})
	moves("after Stop", 0, 0)
	if err := s.Handle(c, page.Request{Reset: true}); err != nil {
		t.Fatal(err)
	}
	hold(t, s, c, page.Request{Friction: new(0.5)})
	if moves("after a reset", 0.2, 0.2); s.robots[1].setting("floor_friction") != 0.5 {
		t.Error("the robots do not share the floor")
	}
}

func TestEveryLaserIsShownFromItsMounting(t *testing.T) {
	s, c := newSession(t, "mecanum", "tf_frame_prefix:=left", "lidar_names:=[rear]", "lidars.rear.x:=-0.25", "lidars.rear.rate:=0.5"), &page.Client{}
	for range 4 {
		hold(t, s, c, page.Request{})
	}
	if f := s.Frame(c); len(f.Scans) != 2 || math.Abs(f.Scans[1].Mount.X+0.25) > 1e-9 || len(f.Warnings) > 0 {
		t.Errorf("there are %d scans, and the warnings %+v", len(f.Scans), f.Warnings)
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	s := newSession(t, "omni3")
	for _, r := range []page.Request{{Load: new(-1.0)}, {Friction: new(-1.0)}, {Robot: new(1)}, {Robot: new(-1)}} {
		if s.Handle(&page.Client{}, r) == nil {
			t.Errorf("%+v was accepted", r)
		}
	}
}
