package model_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

var variants = []model.Variant{model.Exact, model.Pseudoinverse, model.Lagrange}

// A failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatal(args ...any)
}

// drive returns the state at increasing times under constant torques.
func drive(t failer, r *model.Robot, m model.Variant, start model.State, torques ...float64) func(at float64) model.State {
	t.Helper()
	sim, err := r.NewSimulation(m, start)
	if err != nil {
		t.Fatal(err)
	}
	return func(at float64) model.State {
		s, err := sim.Advance(at, func(dst []float64, _ float64) { copy(dst, torques) })
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
}

func flat(s model.State) []float64 {
	return slices.Concat([]float64{s.Pose.X, s.Pose.Y, s.Pose.Yaw, s.Twist.X, s.Twist.Y, s.Twist.Yaw}, s.Rates, s.Swivel)
}

func TestTrajectoriesMatchTheReference(t *testing.T) {
	for _, run := range reference.Runs(t) {
		t.Run(run.Name, func(t *testing.T) {
			at := drive(t, run.Robot.Model(t, run.Law), run.Variant, run.Motion.State(0), run.Torques...)
			for _, row := range run.Motion.Rows {
				reference.Near(t, "state", flat(at(row[0])), row[1:], reference.AlongTrajectories)
			}
		})
	}
}

// draggingMecanum weighs 10 kg, or 11.6 kg with its wheels' spin. Each wheel
// breaks away at 0.04905 N m.
func draggingMecanum(t *testing.T) *model.Robot {
	spec := smallMecanum()
	spec.Body = &model.Body{Mass: 10, Inertia: 0.3}
	for i := range spec.Wheels {
		spec.Wheels[i].SpinInertia, spec.Wheels[i].RollingFriction = 0.001, 0.002
	}
	return build(t, spec)
}

func TestCoulombFrictionSticks(t *testing.T) {
	const breakaway, perTorque = 0.04905, 4 / 0.05 / 11.6
	r := draggingMecanum(t)
	for _, m := range variants {
		for _, torque := range []float64{0, 0.04, -0.04, -0.2} {
			// It brakes evenly from 0.5 m/s, and then stays, or else backs away.
			braking, backing := (breakaway-torque)*perTorque, min(torque+breakaway, 0)*perTorque
			stop := 0.5 / braking
			at := drive(t, r, m, model.State{Twist: model.Twist{X: 0.5}}, torque, torque, torque, torque)
			s := at(stop + 2)
			reference.Near(t, string(m), flat(s)[:6], []float64{0.25*stop + 2*backing, 0, 0, 2 * backing, 0, 0}, 1e-7)
			if later := at(stop + 60); backing == 0 && (later.Twist != model.Twist{} || math.Abs(later.Pose.X-s.Pose.X) > 1e-12) {
				t.Errorf("%s under %g N m: it creeps from %+v to %+v", m, torque, s, later)
			}
		}
	}
}

func TestTwoWheelsStickWhileTwoRoll(t *testing.T) {
	// A diagonal needs no motion of the other pair, and their torque cannot free them.
	s := drive(t, draggingMecanum(t), model.Exact, model.State{}, 0.03, 0.2, 0.2, 0.03)(2)
	v := 2 * 2 * (0.2 - 0.04905) / 0.05 / 11.6
	reference.Near(t, "state", flat(s), []float64{v, v, 0, v, v, 0, 0, 40 * v, 40 * v, 0}, 1e-9)
}

func TestARisingTorqueBreaksAway(t *testing.T) {
	sim, _ := draggingMecanum(t).NewSimulation(model.Exact, model.State{})
	s, err := sim.Advance(3, func(dst []float64, t float64) {
		for i := range dst {
			dst[i] = 0.04905 * t
		}
	})
	if want := 0.04905 * 4 / 0.05 / 11.6 * 8 / 6; err != nil || math.Abs(s.Pose.X-want) > 1e-9 {
		t.Errorf("x = %g (%v), want %g", s.Pose.X, err, want)
	}
}

func TestSimulationSaysWhatIsMissing(t *testing.T) {
	weightless := smallMecanum()
	weightless.Body = &model.Body{Mass: 10, Inertia: 0.3}
	for _, tc := range []struct {
		spec  model.Spec
		m     model.Variant
		start model.State
		want  string
	}{
		{smallMecanum(), model.Exact, model.State{}, "no body"},
		{weightless, model.Lagrange, model.State{}, "spin_inertia"},
		{weightless, "newton", model.State{}, "use exact, pseudoinverse or lagrange"},
		{weightless, model.Exact, model.State{Pose: model.Pose{X: math.NaN()}}, "finite"},
	} {
		if _, err := build(t, tc.spec).NewSimulation(tc.m, tc.start); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("got %v, want an error with %q", err, tc.want)
		}
	}
}
