package plant_test

import (
	"fmt"
	"math"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

const (
	g      = model.Gravity
	radius = 0.05
)

// mecanum is a symmetric robot of the given mass, with massless wheels and no friction.
func mecanum(mass float64) model.Spec {
	spec := model.Spec{Body: &model.Body{Mass: mass, Inertia: mass * 0.03}}
	for i, name := range []string{"front_left", "front_right", "rear_left", "rear_right"} {
		front, left := 1-2*float64(i/2), 1-2*float64(i%2)
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: name, X: 0.2 * front, Y: 0.15 * left, RollerAngle: -front * left * math.Pi / 4, Radius: radius,
		})
	}
	return spec
}

// omni has n omni wheels on a circle.
func omni(mass float64, n int) model.Spec {
	spec := model.Spec{Body: &model.Body{Mass: mass, Inertia: mass * 0.02}}
	for i := range n {
		a := 2 * math.Pi * float64(i) / float64(n)
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: string(rune('A' + i)), X: 0.2 * math.Cos(a), Y: 0.2 * math.Sin(a), Heading: a + math.Pi/2, Radius: radius,
		})
	}
	return spec
}

// differential stands on two ordinary wheels.
func differential(mass float64) model.Spec {
	return model.Spec{Body: &model.Body{Mass: mass, Inertia: mass * 0.02}, Wheels: []model.Wheel{
		{Name: "left", Y: 0.15, Radius: radius, Conventional: true},
		{Name: "right", Y: -0.15, Radius: radius, Conventional: true},
	}}
}

// castered is differential with a caster behind, and its weight between them.
func castered(mass float64) model.Spec {
	spec := differential(mass)
	spec.Body.X = -0.05
	spec.Casters = []model.Caster{{
		Name: "caster", X: -0.25, Trail: 0.04, Radius: 0.03, Mass: mass / 100, SpinInertia: mass * 5e-6,
		YawInertia: mass * 3e-6, BracketMass: mass / 100, BracketInertia: mass * 1e-5, SwivelFriction: mass * 1e-4,
	}}
	return spec
}

var layouts = map[string]func(mass float64) model.Spec{
	"mecanum": mecanum, "differential": differential, "castered": castered,
	"omni3": func(mass float64) model.Spec { return omni(mass, 3) },
	"omni6": func(mass float64) model.Spec { return omni(mass, 6) },
}

// eachWheel returns spec with every wheel changed.
func eachWheel(spec model.Spec, change func(*model.Wheel)) model.Spec {
	for i := range spec.Wheels {
		change(&spec.Wheels[i])
	}
	return spec
}

// realistic gives the wheels inertia and friction in proportion to the robot's mass.
func realistic(spec model.Spec) model.Spec {
	mass := spec.Body.Mass
	return eachWheel(spec, func(w *model.Wheel) {
		w.Mass, w.SpinInertia, w.YawInertia = mass/40, mass*4e-5, mass*2e-5
		w.RollingFriction, w.ViscousFriction = 0.001, mass*1e-4
	})
}

var (
	rolling  = plant.Config{}
	slipping = plant.Config{Contact: plant.Slip, FloorFriction: plant.DefaultFloorFriction}
	contacts = map[string]plant.Config{"rolling": rolling, "slip": slipping}
)

// A rig is a plant and its state, in a test.
type rig struct {
	*plant.State
	plant *plant.Plant
	t     testing.TB
}

func newRig(t testing.TB, spec model.Spec, config plant.Config) rig {
	t.Helper()
	robot, err := model.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	p, err := plant.New(robot, config)
	if err != nil {
		t.Fatal(err)
	}
	return rig{p.NewState(), p, t}
}

// eachRig runs a test on every layout, made realistic, under both contact models.
func eachRig(t *testing.T, mass float64, test func(t *testing.T, spec model.Spec, config plant.Config)) {
	for layout, spec := range layouts {
		for contact, config := range contacts {
			t.Run(layout+"/"+contact, func(t *testing.T) { test(t, realistic(spec(mass)), config) })
		}
	}
}

func (r rig) step(in plant.Input, dt float64) {
	if err := r.plant.Step(r.State, in, dt); err != nil {
		r.t.Fatal(err)
	}
}

// torque holds the same torque on every wheel.
func (r rig) torque(torque, dt float64) {
	torques := make([]float64, len(r.Rates))
	for i := range torques {
		torques[i] = torque
	}
	r.step(plant.Input{Torques: torques}, dt)
}

// servo returns the Input that asks the motors for a twist.
func (r rig) servo(v model.Twist) plant.Input {
	rates := make([]float64, len(r.Rates))
	r.plant.Robot().WheelRates(rates, v)
	return plant.Input{Rates: rates}
}

// energy is the kinetic energy, with each wheel at its own rate.
func (r rig) energy() float64 {
	robot, v := r.plant.Robot(), r.Twist.Vec()
	twice := v.Dot(robot.MassMatrix(r.Swivel).Mul3x1(v))
	for i, rate := range r.Rates {
		rolled := robot.JacobianRow(i).Dot(v)
		twice += robot.Wheel(i).SpinInertia * (rate*rate - rolled*rolled)
	}
	return twice / 2
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %g", what, got, want, tolerance)
	}
}

func nearTwist(t testing.TB, what string, got, want model.Twist, tolerance float64) {
	t.Helper()
	near(t, fmt.Sprintf("%s, %+v, less %+v", what, got, want), got.Sub(want).Vec().Len(), 0, tolerance)
}

func nearPose(t testing.TB, what string, got, want model.Pose, tolerance float64) {
	t.Helper()
	nearTwist(t, what, model.Twist(got), model.Twist(want), tolerance)
}
