package controller

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

func TestNewSaysWhatIsMissing(t *testing.T) {
	for want, c := range map[string]struct {
		robot  func(*model.Spec)
		config func(*Config)
	}{
		"set mode to velocity":          {robot: func(s *model.Spec) { s.Body = nil }},
		`"rear_left" has no max_torque`: {robot: func(s *model.Spec) { s.Wheels[2].MaxTorque = model.Limit{} }},
		"not controllable":              {robot: func(s *model.Spec) { s.Wheels = s.Wheels[:2] }},
		"Limits.Speed is 0":             {config: func(c *Config) { c.Limits.Speed = 0 }},
		"Latency is NaN":                {config: func(c *Config) { c.Latency = math.NaN() }},
		"there is no mode 7":            {config: func(c *Config) { c.Mode = 7 }},
	} {
		spec, config := rover(), DefaultConfig()
		if c.robot != nil {
			c.robot(&spec)
		} else {
			c.config(&config)
		}
		if _, err := New(build(spec), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestGainsFollowTheLoopUnlessABandwidthIsGiven(t *testing.T) {
	bandwidth := func(change func(*trial), given float64) float64 {
		c := usual("mecanum")
		change(&c)
		r := c.rig(t)
		r.configure(func(c *Config) { c.Bandwidth = given })
		r.run(1)
		return r.Status().Bandwidth
	}
	derived := bandwidth(func(*trial) {}, 0)
	for name, change := range map[string]func(*trial){
		"a lower rate":    func(c *trial) { c.rate = 20 },
		"more latency":    func(c *trial) { c.latency = 0.08 },
		"slower motors":   func(c *trial) { c.lag = 0.06 },
		"coarse encoders": func(c *trial) { c.counts = 256 },
	} {
		if got := bandwidth(change, 0); got > 0.65*derived {
			t.Errorf("with %s the bandwidth is %g, and otherwise %g", name, got, derived)
		}
		if got := bandwidth(change, 3); got != 3 {
			t.Errorf("with %s the bandwidth is %g, want the given 3", name, got)
		}
	}
}

// A spinner is a controller whose wheels turn exactly as its reference says, so that a step can
// be timed without a plant.
type spinner struct {
	*Controller
	now             float64
	angles, steered []float64
	output          []float64
}

func newSpinner(t testing.TB, spec model.Spec, following bool) *spinner {
	r := newRig(t, build(spec), func(c *Config) { c.Latency, c.MaxTrackingError = 0.01, 1e6 })
	n := len(r.Wheels)
	s := &spinner{Controller: r.Controller, angles: make([]float64, n), steered: r.angles, output: r.output}
	if following {
		var points []trajectory.Point
		for k := range 2000 {
			t := 0.5 * float64(k)
			points = append(points, trajectory.Point{Time: t, Pose: model.Pose{X: 1 - math.Cos(t/2), Yaw: 1 - math.Cos(t/3)}})
		}
		path, err := trajectory.New(points)
		if err != nil || s.Follow(0, 0, path) != nil {
			t.Fatal(err, s.Progress())
		}
	}
	return s
}

func (s *spinner) step() {
	const dt = 0.01
	if s.reference.follower.Stage == Following {
		s.Locate(s.now, s.now, s.reference.locator.back(0).pose)
	} else {
		_ = s.Command(s.now, model.Twist{X: 0.5, Y: 0.1 * float64(int(s.now)%3), Yaw: 0.3})
	}
	s.now += dt
	// The wheels do what the observer expects of them.
	from := s.observer.time - s.observer.deadTime()
	past := s.observer.history.sum(from, from+dt)
	for i := range s.angles {
		s.angles[i] += s.loop.Rate(i, algebra.Plus(past.distance, dt, s.observer.twist))
		s.Measure(s.now, Sample{Wheel: i, Stamp: s.now, Angle: s.angles[i], HasStamp: true, HasAngle: true})
	}
	for j, angle := range s.steered {
		s.Measure(s.now, Sample{Wheel: len(s.angles) + j, Stamp: s.now, Angle: angle, HasStamp: true, HasAngle: true})
	}
	s.Step(s.output, s.now)
	s.Steering(s.steered)
}

func TestAStepAllocatesNothing(t *testing.T) {
	weak := build(rover(), motors(0.5, 20)).Spec()
	for name, s := range map[string]*spinner{
		"commanded": newSpinner(t, rover(), false), "following": newSpinner(t, rover(), true),
		"saturated": newSpinner(t, weak, false), "with casters": newSpinner(t, layout("differential"), false),
		"swerve": newSpinner(t, layout("swerve"), false), "swerve following": newSpinner(t, layout("swerve"), true),
		"car": newSpinner(t, layout("ackermann"), false), "skid steer": newSpinner(t, layout("skid_steer"), false),
	} {
		n := testing.AllocsPerRun(300, func() {
			s.step()
			s.Watch(s.now)
			s.Status()
		})
		if n != 0 || s.fault != nil || s.body.Size(s.observer.twist) < 0.1 {
			t.Errorf("%s: %g allocations in a step, at %v with the fault %v", name, n, s.observer.twist, s.fault)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	run := func(name string, spec model.Spec, following bool) {
		b.Run(name, func(b *testing.B) {
			s := newSpinner(b, spec, following)
			for b.Loop() {
				if s.step(); following && s.reference.follower.Stage != Following {
					b.StopTimer()
					s = newSpinner(b, spec, following)
					b.StartTimer()
				}
			}
			if s.fault != nil {
				b.Fatal(s.fault)
			}
		})
	}
	run("mecanum", rover(), false)
	run("following", rover(), true)
	run("casters", layout("differential"), false)
	run("swerve", layout("swerve"), false)
	for _, n := range []int{4, 16, 64} {
		run(fmt.Sprint("omni", n), ring(rover(), rover().Wheels[0], n, 0.3), false)
	}
}
