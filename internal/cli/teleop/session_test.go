package teleop

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/sim"
	"omnidrive/internal/testkit/paramtest"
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
	Prepare(&config, robot)
	nodes, err := sim.Start(config)
	check(err)
	session, err := NewSession(nodes)
	check(err)
	return session
}

// hold repeats a request, as a page does, for a second of simulated time.
func hold(t *testing.T, s *Session, w *client, r request) {
	t.Helper()
	for range 20 {
		if err := s.handle(w, r); err != nil {
			t.Fatal(err)
		}
		s.simulation.Bus.Run(50 * time.Millisecond)
	}
}

var left = request{Drive: &[3]float64{0, 0.5, 0}}

func TestTheRobotStopsWhenItsDriverDoes(t *testing.T) {
	for name, c := range map[string]struct {
		end    func(*Session, *client)
		brakes time.Duration // at the latest
	}{
		"lets go":      {func(s *Session, w *client) { s.steer(w, [3]float64{}) }, 0},
		"disconnects":  {(*Session).leave, 0},
		"falls silent": {func(*Session, *client) {}, silenceLimit},
	} {
		s, driver, onlooker := newSession(t, "mecanum"), &client{}, &client{}
		hold(t, s, driver, left)
		s.leave(onlooker)
		if s.simulation.Bus.Run(50 * time.Millisecond); math.Abs(s.simulation.Sample.Twist.Y-0.5) > 0.02 {
			t.Fatalf("while driven, the twist is %+v", s.simulation.Sample.Twist)
		}
		c.end(s, driver)
		// From 0.5 m/s at the default 2 m/s², with a little to settle.
		if s.simulation.Bus.Run(c.brakes + 350*time.Millisecond); math.Abs(s.simulation.Sample.Twist.Y) > 0.02 {
			t.Errorf("the driver %s, and the twist is still %+v", name, s.simulation.Sample.Twist)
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
		s, driver := newSession(t, tc.example, "map:=''"), &client{}
		for range 3 {
			hold(t, s, driver, request{Drive: &tc.drive})
		}
		got := s.view.frame()
		if got.Twist.Sub(tc.want).Vec().Len() > 0.05 || !floats.EqualApprox(got.Headings, tc.headings, 0.02) {
			t.Errorf("%s at %v: the twist is %+v and the headings %.2f, want %+v and %.2f", tc.example, tc.drive, got.Twist, got.Headings, tc.want, tc.headings)
		}
	}
}

func TestOnIceOdometryRunsAheadUntilReset(t *testing.T) {
	s, driver := newSession(t, "mecanum"), &client{}
	sample := &s.simulation.Sample
	hold(t, s, driver, request{Friction: new(0.02)})
	hold(t, s, driver, request{Drive: &[3]float64{0.5, 0, 0}})
	if reach := 0.02 * 9.81 / 2; sample.Truth.X > reach || sample.Odometry.X < sample.Truth.X+0.02 {
		t.Errorf("truth %+v, which friction limits to %g m; odometry %+v", sample.Truth, reach, sample.Odometry)
	}
	if err := s.handle(driver, request{Reset: true}); err != nil {
		t.Fatal(err)
	}
	if s.simulation.Bus.Run(time.Second); math.Hypot(sample.Truth.X, sample.Odometry.X) > 2e-3 {
		t.Errorf("after a reset: truth %+v, odometry %+v", sample.Truth, sample.Odometry)
	}
	if s.handle(driver, request{Load: new(-1.0)}) == nil {
		t.Error("a negative load was accepted")
	}
}
