package controller_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// At 0.5 m/s, each wheel of the Mecanum example has this rate (rad/s), and this friction (N m).
const (
	cruiseRate   = 0.5 / 0.076
	cruiseTorque = 0.002*36*model.Gravity/4 + 0.01*cruiseRate
)

func TestTheModesOutputsWhileCruising(t *testing.T) {
	const duty = cruiseTorque/8 + cruiseRate/31.4
	for _, c := range []struct {
		mode, flag       string
		effort, velocity float64 // of a reversed wheel, in the driver's units
		arrays           []string
	}{
		{"feedforward", "battery:=1", -cruiseTorque / 4, -20 * cruiseRate, []string{"effort", "velocity"}},
		{"duty", "battery:=1", -duty, 0, []string{"duty"}},
		{"duty", "battery:=0.8", -duty / 0.8, 0, []string{"duty"}},
	} {
		r := driving(t, "mecanum", "mode:="+c.mode, c.flag, "robot.wheel.roller_friction:=0", "robot.wheel.counts_per_turn:=1e9",
			"robot.wheel.gear_ratio:=20", "robot.wheel.effort_scale:=4", "robot.wheels.front_left.reversed:=true")
		arrays := map[string][]float64{}
		for _, kind := range []string{"effort", "velocity", "duty"} {
			ros.Subscribe(r.user, ros.Topic{Name: "controller/" + kind + "_commands"}, func(m *msgs.Float64MultiArray) { arrays[kind] = m.Data })
		}
		r.drive(model.Twist{X: 0.5}, 3.5, r.gentle(0.52)) // to between two reports of the diagnostics, which do allocate
		m := &r.commands
		if m.Header.FrameID != c.mode || math.Abs(m.Effort[0]/c.effort-1) > 0.02 || len(arrays) != len(c.arrays) ||
			c.velocity == 0 && len(m.Velocity) > 0 || c.velocity != 0 && math.Abs(m.Velocity[0]/c.velocity-1) > 0.01 {
			t.Errorf("%+v: it sends %+v and %v", c, m, arrays)
		}
		for _, kind := range c.arrays {
			if want := map[string][]float64{"effort": m.Effort, "duty": m.Effort, "velocity": m.Velocity}[kind]; !slices.Equal(arrays[kind], want) {
				t.Errorf("%s_commands has %v, want %v", kind, arrays[kind], want)
			}
		}
		if _, err := strconv.ParseFloat(r.diagnostic("battery"), 64); (err == nil) != (c.mode == "duty") {
			t.Errorf("%s: the diagnostics are %v", c.mode, r.health.Values)
		}
		if n := testing.AllocsPerRun(1, func() { r.bus.Run(40 * time.Millisecond) }); n != 0 {
			t.Errorf("%s: %g allocations in four samples", c.mode, n)
		}
	}
}

func TestTheModesEndInZeros(t *testing.T) {
	for _, mode := range []string{"feedforward", "duty"} {
		for name, end := range map[string]func(*rig){
			"no samples": func(r *rig) { r.kill("simulator") },
			"a shutdown": func(r *rig) { r.nodes["controller"].BeginShutdown() },
		} {
			r := driving(t, "mecanum", "mode:="+mode)
			r.drive(fast, 1.5)
			end(r)
			r.drive(fast, 2.5)
			r.sendsZeros()
			if m := &r.commands; m.Header.FrameID != mode || slices.ContainsFunc(m.Velocity, func(x float64) bool { return x != 0 }) {
				t.Errorf("%s mode, after %s: it sends %+v", mode, name, m)
			}
			if name == "a shutdown" {
				r.movesAt(still)
			}
		}
	}
}

func TestTheModesNameWhatTheRobotLacks(t *testing.T) {
	for mode, key := range map[string]string{"feedforward": "max_torque", "duty": "no_load_rate"} {
		r := newRig(t, "mecanum", "", "mode:="+mode, "robot.wheel."+key+":=.inf")
		if _, err := r.bus.Start("controller", r.options, starts["controller"]); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s mode gives %v, want an error with %q", mode, err, key)
		}
	}
}
