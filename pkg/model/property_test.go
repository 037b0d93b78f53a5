package model_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"omnidrive/pkg/model"
)

// property checks a law on the same random cases in every run.
func property(t *testing.T, law func(*rapid.T)) {
	t.Helper()
	checks := "20"
	if os.Getenv("OMNIDRIVE_LONG") != "" {
		checks = "1000"
	}
	for name, value := range map[string]string{"rapid.seed": "5", "rapid.checks": checks, "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, law)
}

// between draws from an even grid, since rapid's own floats crowd around 0.
func between(t *rapid.T, low, high float64) float64 {
	return low + (high-low)*float64(rapid.IntRange(0, 1000).Draw(t, "step")*617%1001)/1000
}

func several(t *rapid.T, n int, size float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = between(t, -size, size)
	}
	return values
}

func anyTwist(t *rapid.T) model.Twist {
	return model.Twist{X: between(t, -1, 1), Y: between(t, -1, 1), Yaw: between(t, -2, 2)}
}

// A trial is a controllable robot with up to two ordinary wheels and two
// casters, a start, and torques.
type trial struct {
	spec    model.Spec
	start   model.State
	torques []float64
}

// anyTrial scales all friction by drag.
func anyTrial(t *rapid.T, drag float64) trial {
	spec := model.Spec{
		Body:        &model.Body{Mass: between(t, 2, 50), Inertia: between(t, 0.1, 3), X: between(t, -0.1, 0.1), Y: between(t, -0.1, 0.1)},
		FrictionLaw: rapid.SampledFrom([]model.FrictionLaw{model.Coulomb, model.Sigmoid}).Draw(t, "law"),
	}
	n, ordinary := rapid.IntRange(3, 8).Draw(t, "wheels"), rapid.IntRange(0, 2).Draw(t, "ordinary")
	for i := range n {
		bearing, reach := 2*math.Pi*float64(i)/float64(n)+between(t, -0.2, 0.2), between(t, 0.15, 0.4)
		w := model.Wheel{
			Name: fmt.Sprint("wheel_", i), X: reach * math.Cos(bearing), Y: reach * math.Sin(bearing),
			Heading: bearing + between(t, 1.3, 1.8), Conventional: i < ordinary, Radius: between(t, 0.03, 0.1),
			Mass: between(t, 0, 1), SpinInertia: between(t, 2e-4, 3e-3), YawInertia: between(t, 0, 1e-3),
			RollingFriction: drag * between(t, 0, 0.004), ViscousFriction: drag * between(t, 0, 0.005),
		}
		if !w.Conventional {
			w.RollerAngle = between(t, -0.8, 0.8)
		}
		spec.Wheels = append(spec.Wheels, w)
	}
	for i := range rapid.IntRange(0, 2).Draw(t, "casters") {
		spec.Casters = append(spec.Casters, model.Caster{
			Name: fmt.Sprint("caster_", i), X: between(t, -0.4, 0.4), Y: between(t, -0.4, 0.4), Trail: between(t, 0.03, 0.08),
			Radius: 0.05, Mass: between(t, 0, 0.5), SpinInertia: 5e-4, YawInertia: 3e-4, BracketMass: between(t, 0, 0.5),
			BracketInertia: 4e-4, ViscousFriction: drag * 0.002, SwivelFriction: drag * 0.003,
		})
	}
	c := trial{spec: spec, torques: several(t, n, 0.3)}
	c.start = model.State{Twist: c.robot(t).Allowed(anyTwist(t)), Swivel: several(t, len(spec.Casters), 3)}
	return c
}

func (c trial) robot(t *rapid.T) *model.Robot {
	r, err := model.New(c.spec)
	if err != nil {
		t.Fatal(err)
	}
	if r.Controllability().Err() != nil {
		t.Skip("not controllable")
	}
	return r
}

func (c trial) after(t *rapid.T, m model.Variant, seconds float64) model.State {
	return drive(t, c.robot(t), m, c.start, c.torques...)(seconds)
}

func same(t *rapid.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// kineticEnergy adds up each part's own, without the model's matrices.
func kineticEnergy(spec model.Spec, s model.State) float64 {
	square := func(x float64) float64 { return x * x }
	part := func(mass, inertia float64, v model.Twist) float64 {
		return mass*(square(v.X)+square(v.Y)) + inertia*square(v.Yaw)
	}
	sum := part(spec.Body.Mass, spec.Body.Inertia, s.Twist.At(model.Pose{X: spec.Body.X, Y: spec.Body.Y}))
	for i, w := range spec.Wheels {
		sum += part(w.Mass, w.YawInertia, s.Twist.At(model.Pose{X: w.X, Y: w.Y})) + w.SpinInertia*square(s.Rates[i])
	}
	for i, c := range spec.Casters {
		pivot := s.Twist.At(model.Pose{X: c.X, Y: c.Y, Yaw: s.Swivel[i]})
		pivot.Yaw = pivot.Y / c.Trail // the bracket turns so that its wheel does not skid
		sum += part(c.BracketMass, c.BracketInertia, pivot.At(model.Pose{X: -c.Trail / 2})) +
			part(c.Mass, c.YawInertia, pivot.At(model.Pose{X: -c.Trail})) + c.SpinInertia*square(pivot.X/c.Radius)
	}
	return sum / 2
}

func TestWorkDoneIsKineticEnergyGained(t *testing.T) {
	property(t, func(t *rapid.T) {
		c := anyTrial(t, 0)
		const steps, h = 200, 0.001
		at := drive(t, c.robot(t), rapid.SampledFrom(variants[:2]).Draw(t, "model"), c.start, c.torques...)
		before, work := kineticEnergy(c.spec, at(0)), 0.0
		for i := range steps + 1 { // Simpson's rule
			weight := float64(2 + i%2*2)
			if i == 0 || i == steps {
				weight = 1
			}
			work += weight * h / 3 * floats.Dot(c.torques, at(float64(i)*h).Rates)
		}
		same(t, "energy gained", []float64{kineticEnergy(c.spec, at(steps*h)) - before}, []float64{work}, 1e-7)
	})
}

func TestInverseThenForwardIsTheIdentity(t *testing.T) {
	property(t, func(t *rapid.T) {
		c := anyTrial(t, 1)
		r, v, swivel := c.robot(t), c.start.Twist, c.start.Swivel
		accel := r.Allowed(anyTwist(t))
		r.Torques(c.torques, v, swivel, accel)
		got, want := r.Accel(v, swivel, c.torques).Vec(), accel.Vec()
		same(t, "acceleration", got[:], want[:], 1e-9)

		if floats.Min(floats.MulTo(c.torques, ratesOf(r, v), ratesOf(r, v))) < 1e-4 {
			return // a wheel's friction is about to turn round
		}
		for _, m := range variants {
			const h = 1e-7
			r.VariantTorques(c.torques, m, v, swivel, accel)
			wheelAccel := c.after(t, m, h).Rates
			floats.Sub(wheelAccel, ratesOf(r, v))
			floats.Scale(1/h, wheelAccel)
			same(t, string(m), wheelAccel, ratesOf(r, accel), 1e-2)
		}
	})
}

func TestMovingTheBaseFrameChangesNoMotion(t *testing.T) {
	property(t, func(t *rapid.T) {
		c, m := anyTrial(t, 1), rapid.SampledFrom(variants[:2]).Draw(t, "model")
		offset := model.Pose(anyTwist(t))
		seenFromOffset := func(s model.State) model.State {
			s.Pose, s.Twist, s.Swivel = s.Pose.Compose(offset), s.Twist.At(offset), slices.Clone(s.Swivel)
			floats.AddConst(-offset.Yaw, s.Swivel)
			return s
		}
		want := seenFromOffset(c.after(t, m, 0.2))
		c.spec.BaseOffset, c.start = offset, seenFromOffset(c.start)
		same(t, "state", flat(c.after(t, m, 0.2)), flat(want), 1e-6)
	})
}

func TestReorderingTheWheelsChangesNoMotion(t *testing.T) {
	property(t, func(t *rapid.T) {
		c, m := anyTrial(t, 1), rapid.SampledFrom(variants).Draw(t, "model")
		want := c.after(t, m, 0.2)
		for i := range c.torques {
			j := rapid.IntRange(0, i).Draw(t, "swap")
			c.spec.Wheels[i], c.spec.Wheels[j] = c.spec.Wheels[j], c.spec.Wheels[i]
			c.torques[i], c.torques[j] = c.torques[j], c.torques[i]
			want.Rates[i], want.Rates[j] = want.Rates[j], want.Rates[i]
		}
		same(t, "state", flat(c.after(t, m, 0.2)), flat(want), 1e-6)
	})
}
