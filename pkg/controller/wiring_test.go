package controller

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// onBlocks has each motor turn its own wheel alone, and returns the fastest that any has turned.
func onBlocks(r *rig, friction float64, encoders func(angles []float64)) (fastest *float64) {
	n := len(r.Wheels)
	angles, rates, acting := make([]float64, n), make([]float64, n), make([]float64, n)
	fastest = new(float64)
	r.motors = func(outputs []float64) {
		for i, w := range r.Wheels {
			if r.config.Mode == Velocity {
				rates[i] = acting[i]
			} else {
				rate, loss := rates[i]+acting[i]/w.SpinInertia*r.period, friction*w.MaxTorque.Max()/w.SpinInertia*r.period
				rates[i] = rate - algebra.Clamp(rate, -loss, loss)
			}
			angles[i] += rates[i] * r.period
			*fastest = max(*fastest, rates[i], -rates[i])
		}
		copy(acting, outputs)
		clear(outputs)
	}
	r.sensors = func(samples []Sample) {
		seen := append([]float64(nil), angles...)
		encoders(seen)
		for i := range samples {
			samples[i].Angle, samples[i].HasRate = seen[i], false
		}
	}
	return fastest
}

func (r *rig) checkWiring() *Wiring {
	r.Helper()
	r.run(0.1)
	if err := r.CheckWiring(); err != nil {
		r.Fatal(err)
	}
	for r.Wiring() == nil && r.now < 30 {
		r.drive(model.Twist{X: 1}, r.period) // which is ignored
	}
	if r.Wiring() == nil {
		r.Fatal("the check did not end")
	}
	return r.Wiring()
}

func TestTheWiringCheckFindsEachMistake(t *testing.T) {
	for _, mode := range []Mode{Torque, Velocity} {
		for _, friction := range []float64{0, 0.02, 0.15} {
			t.Run(fmt.Sprint(mode, "/", friction), func(t *testing.T) {
				r := newRig(t, build(layout("omni6")), func(c *Config) { c.Mode, c.Latency = mode, 0.01 })
				onBlocks(r, friction, func(a []float64) { a[1], a[2], a[3], a[4] = -a[1], a[3], -a[2], 0 })
				w := r.checkWiring()
				want := []Nudge{
					{"wheel_1", "wheel_1", false}, {"wheel_2", "wheel_2", true}, {"wheel_3", "wheel_4", true},
					{"wheel_4", "wheel_3", false}, {"wheel_5", "", false}, {"wheel_6", "wheel_6", false},
				}
				if w.OK() || !reflect.DeepEqual(w.Nudges, want) {
					t.Errorf("got %v, want %v", w.Nudges, want)
				}
				for _, advice := range []string{"wheel_1: ok", "wheel_2: its own encoder counted backwards", "wheel_4: the encoder of wheel_3", "wheel_5: no encoder"} {
					if !strings.Contains(w.String(), advice) {
						t.Errorf("the answer lacks %q:\n%s", advice, w)
					}
				}
			})
		}
	}
}

func TestGoodWiringPassesGently(t *testing.T) {
	for _, name := range layouts {
		for _, lifted := range []bool{true, false} {
			t.Run(fmt.Sprint(name, "/lifted=", lifted), func(t *testing.T) {
				r := usual(name).rig(t)
				fastest := new(float64)
				if lifted {
					fastest = onBlocks(r, 0.002, func([]float64) {})
				}
				if w := r.checkWiring(); !w.OK() {
					t.Error(w)
				}
				r.atMost("the fastest wheel, rad/s", *fastest, 3)
				r.atMost("the distance driven", algebra.Planar(vec(r.body.Pose)), 0.1)
				r.run(1)
				r.atMost("the torque afterwards", r.effort(), 0)
				r.healthy()
			})
		}
	}
}

func TestTheWiringCheckIsRefusedOrCutShort(t *testing.T) {
	r := usual("mecanum").rig(t)
	refused := func(why string) {
		t.Helper()
		if err := r.CheckWiring(); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want an error with %q", err, why)
		}
	}
	refused("no samples")
	r.drive(cruising, 0.5)
	refused("being driven")
	r.run(2)
	if err := r.CheckWiring(); err != nil {
		t.Fatal(err)
	}
	r.run(0.3)
	refused("running")
	r.Stop()
	refused("stopped")
	if w := r.Wiring(); w == nil || w.OK() || !strings.Contains(w.String(), "cut short") {
		t.Errorf("after a stop the result is %v", w)
	}
}
