package station_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/page"
	"omnidrive/pkg/model"
)

func TestTheRobotStopsWhenItsDriverDoes(t *testing.T) {
	for name, c := range map[string]struct {
		end    func(*rig)
		brakes time.Duration // at the latest
	}{
		"lets go":      {func(r *rig) { r.must(r.Handle(r.page, letGo)) }, 0},
		"disconnects":  {func(r *rig) { r.Leave(r.page) }, 0},
		"falls silent": {func(*rig) {}, 300 * time.Millisecond},
		"is delayed":   {func(r *rig) { _ = r.Handle(r.page, page.Request{Drive: ahead.Drive, Late: true}) }, 0},
		"stops late":   {func(r *rig) { r.must(r.Handle(r.page, page.Request{Stop: stop.Stop, Late: true})) }, 0},
		"is shut down": {func(r *rig) { r.Halt() }, 0},
	} {
		r := running(t, "mecanum", "cmd_vel_timeout:=100") // so that only the station can stop it
		if r.hold(r.page, letGo, 0.2); len(r.commands) > 0 {
			t.Fatalf("while nobody drives, it sends %v", r.commands)
		}
		r.hold(r.page, ahead, 1)
		r.Leave(&page.Client{})
		r.movesAt("while driven", 0.5)
		c.end(r)
		r.bus.Run(c.brakes + 350*time.Millisecond) // from 0.5 m/s at the default 2 m/s², with a little to settle
		r.movesAt("once the driver "+name, 0)
		r.bus.Run(time.Second)
		if zeros := r.commands[slices.Index(r.commands, model.Twist{}):]; !slices.Equal(zeros, make([]model.Twist, 3)) || !r.Halted() {
			t.Errorf("the driver %s, and the last commands are %v", name, zeros)
		}
	}
}

func TestAControlThatIsStillHeldDoesNotStartTheRobot(t *testing.T) {
	other := &page.Client{}
	for name, c := range map[string]struct {
		begin, end func(*rig)
		told       string
	}{
		"another tab": {func(r *rig) { r.hold(other, ahead, 0.1) }, func(r *rig) { r.Leave(other) }, "another tab is driving"},
		"a stop":      {func(r *rig) { r.hold(other, stop, 0.1) }, func(r *rig) { r.hold(other, release, 0.1) }, "release it first"},
		"a stop while it drove": {func(r *rig) {
			r.hold(r.page, ahead, 0.5)
			r.must(r.Handle(other, stop))
			r.must(r.Handle(other, release))
		}, func(*rig) {}, "let go"},
		"no odometry": {func(r *rig) {
			r.bus.Kill(r.nodes["odometry"])
			r.bus.Run(600 * time.Millisecond)
		}, func(r *rig) { r.start("odometry") }, "without odometry"},
		"no controller": {func(r *rig) {
			r.bus.Kill(r.nodes["controller"])
			r.bus.Run(600 * time.Millisecond)
		}, func(r *rig) { r.start("controller") }, "without the controller"},
	} {
		r := running(t, "mecanum")
		c.begin(r)
		if told := r.hold(r.page, ahead, 0.1); !strings.Contains(told, c.told) {
			t.Errorf("%s: the page is told %q", name, told)
		}
		c.end(r)
		if told := r.hold(r.page, ahead, 2); !strings.Contains(told, "let go of the controls") {
			t.Errorf("after %s, the page is told %q", name, told)
		}
		r.movesAt("after "+name, 0)
		r.hold(r.page, letGo, 0.05)
		r.hold(r.page, ahead, 2)
		r.movesAt("after "+name+" and letting go", 0.5)
	}
}

func TestControlsPastTheirEndsAskForTheLimits(t *testing.T) {
	r := running(t, "mecanum")
	r.must(r.Handle(r.page, page.Request{Drive: &[3]float64{1.7e308, 0, -1.7e308}}))
	if want := (model.Twist{X: 0.5, Yaw: -1}); r.commands[0] != want {
		t.Errorf("it sends %v, want %v", r.commands, want)
	}
}

func TestAStopIsAskedForUntilItIsConfirmed(t *testing.T) {
	r := newRig(t, "mecanum")
	r.must(r.Handle(r.page, stop))
	if r.bus.Run(time.Second); !r.frame().Stopping || !r.warns("use the emergency stop") || r.Handle(r.page, release) == nil {
		t.Errorf("without a controller: %+v", r.frame())
	}
	r.start("odometry", "controller", "simulator")
	if r.bus.Run(time.Second); r.frame().Stopping || !r.frame().Latched || r.warns("emergency") {
		t.Errorf("with one: %+v", r.frame())
	}
	if told := r.hold(r.page, page.Request{Stop: release.Stop, Late: true}, 0.2); !r.frame().Latched || !strings.Contains(told, "late") {
		t.Errorf("after a release that came late, the page is told %q: %+v", told, r.frame())
	}
	if r.hold(r.page, release, 0.2); r.frame().Latched {
		t.Errorf("after a release: %+v", r.frame())
	}
}

func TestTheWiringCheckRunsOnlyWhileItsPageIsThere(t *testing.T) {
	for name, c := range map[string]struct {
		then    func(*rig)
		text    string
		stopped bool
	}{
		"watches":      {func(r *rig) { r.hold(r.page, page.Request{}, 20) }, "rear_right: ok", false},
		"stops":        {func(r *rig) { r.hold(r.page, stop, 0.1) }, "cut short", true},
		"leaves":       {func(r *rig) { r.Leave(r.page) }, "cut short", true},
		"falls silent": {func(r *rig) { r.bus.Run(1100 * time.Millisecond) }, "cut short", true},
		"loses the controller": {func(r *rig) {
			r.bus.Kill(r.nodes["controller"])
			r.hold(r.page, page.Request{}, 4)
			r.start("controller")
		}, "did not answer", true},
	} {
		r := running(t, "mecanum", "simulator:latency:=0.2", "mode:=velocity") // slow enough to last
		r.must(r.Handle(r.page, page.Request{Wiring: true}))
		if told := r.hold(r.page, ahead, 0.1); !r.frame().Wiring.Running || r.frame().Supervisor != "wiring test" || len(r.commands) > 0 {
			t.Fatalf("during the check, a page that drives is told %q: %+v", told, r.frame())
		}
		c.then(r)
		r.bus.Run(200 * time.Millisecond)
		if f := r.frame(); f.Wiring.Running || f.Wiring.OK == c.stopped || !strings.Contains(f.Wiring.Text, c.text) || f.Latched != c.stopped {
			t.Errorf("the page %s: %+v, and the stop is %v", name, f.Wiring, f.Latched)
		}
	}
}
