package plant_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

func TestReferenceTrajectories(t *testing.T) {
	for _, name := range []string{"general.json", "angeles_caster.json"} {
		var file struct {
			Robots []struct {
				Robot   reference.Robot
				Torques []float64
				Exact   reference.Table
			}
		}
		reference.Load(t, name, &file)
		for _, c := range file.Robots {
			r := newRig(t, c.Robot.Model(t, model.Sigmoid).Spec(), rolling)
			first := c.Exact.Rows[0]
			r.Pose = model.Pose{X: first[1], Y: first[2], Yaw: first[3]}
			r.plant.SetTwist(r.State, model.Twist{X: first[4], Y: first[5], Yaw: first[6]})
			copy(r.Swivel, first[7+len(r.Rates):])
			for i, row := range c.Exact.Rows[1:] {
				r.step(plant.Input{Torques: c.Torques}, row[0]-c.Exact.Rows[i][0])
				got := []float64{r.Pose.X, r.Pose.Y, r.Pose.Yaw, r.Twist.X, r.Twist.Y, r.Twist.Yaw}
				reference.Near(t, c.Robot.Name, slices.Concat(got, r.Rates, r.Swivel), row[1:], reference.AlongTrajectories)
			}
		}
	}
}

// With rolling friction f and massless wheels of radius r, a straight run loses g f / r.
func TestCoulombFrictionStopsAtTheExactPlace(t *testing.T) {
	const f, speed = 0.002, 0.7
	for _, step := range []float64{1e-3, 0.01, 0.1} {
		r := newRig(t, eachWheel(mecanum(10), func(w *model.Wheel) { w.RollingFriction = f }), plant.Config{MaxStep: step})
		r.plant.SetTwist(r.State, model.Twist{X: speed})
		r.torque(0, 5)
		nearPose(t, "the pose", r.Pose, model.Pose{X: speed * speed / (2 * g * f / radius)}, 1e-9)
		nearTwist(t, "the twist", r.Twist, model.Twist{}, 0)
	}
}

func TestCoulombFrictionTurnsOverWithTheWheel(t *testing.T) {
	const mass, f, speed, torque = 10, 0.002, 0.3, -0.2
	r := newRig(t, eachWheel(mecanum(mass), func(w *model.Wheel) { w.RollingFriction = f }), plant.Config{MaxStep: 0.01})
	r.plant.SetTwist(r.State, model.Twist{X: speed})
	r.torque(torque, 1)
	drive, drag := 4*torque/radius/mass, g*f/radius
	near(t, "vx", r.Twist.X, (drive+drag)*(1-speed/(drag-drive)), 1e-9)
}

func TestBreakaway(t *testing.T) {
	eachRig(t, 20, func(t *testing.T, spec model.Spec, config plant.Config) {
		r := newRig(t, spec, config)
		limit := r.plant.Robot().RollingResistance(0)
		r.torque(0.99*limit, 0.5)
		nearPose(t, "the pose under the breakaway torque", r.Pose, model.Pose{}, 1e-9)
		r.torque(1.01*limit, 0.5)
		if r.Rates[0] < 1e-3 {
			t.Errorf("over the breakaway torque the rates are %v", r.Rates)
		}
	})
}

// On a diagonal two Mecanum wheels stand still, and their friction holds against a twist.
func TestTwoWheelsStickWhileTwoTurn(t *testing.T) {
	r := newRig(t, realistic(mecanum(20)), rolling)
	r.step(plant.Input{Torques: []float64{0.02, 0.5, 0.5, -0.02}}, 1)
	near(t, "the front left angle", r.Angles[0], 0, 1e-9)
	near(t, "the rear right angle", r.Angles[3], 0, 1e-9)
	if r.Pose.X < 0.1 || math.Abs(r.Pose.X-r.Pose.Y) > 1e-9 {
		t.Errorf("the pose is %+v, want one on the diagonal", r.Pose)
	}
}

// Stops, reversals and breakaways are where a fixed step could go wrong. The truth is the
// model's own adaptive integrator, which finds each of them exactly. A breakaway within a
// step is of second order, so a step ten times longer may miss by a hundred times more.
func TestStickingAgreesWithTheModel(t *testing.T) {
	for name, layout := range layouts {
		for step, tolerance := range map[float64]float64{plant.DefaultStep: 1e-6, 10 * plant.DefaultStep: 1e-4} {
			agreeWithTheModel(t, name, newRig(t, realistic(layout(20)), plant.Config{MaxStep: step}), 0.4, tolerance)
		}
	}
}

// agreeWithTheModel compares 1.5 s under random torques of about the given size.
func agreeWithTheModel(t *testing.T, name string, r rig, torque, tolerance float64) {
	t.Helper()
	truth, err := r.plant.Robot().NewSimulation(model.Exact, model.State{Swivel: slices.Clone(r.Swivel)})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	in := plant.Input{Torques: make([]float64, len(r.Rates))}
	for k := range 15 {
		for i := range in.Torques {
			in.Torques[i] = torque * random.NormFloat64()
		}
		r.step(in, 0.1)
		want, err := truth.Advance(0.1*float64(k+1), func(dst []float64, _ float64) { copy(dst, in.Torques) })
		if err != nil {
			t.Fatal(err)
		}
		nearPose(t, name, r.Pose, want.Pose, tolerance)
	}
}

func TestAtRestNothingCreeps(t *testing.T) {
	eachRig(t, 20, func(t *testing.T, spec model.Spec, config plant.Config) {
		config.MaxStep = 0.1 // the same holds at any step; this one keeps the test quick
		r := newRig(t, eachWheel(spec, func(w *model.Wheel) { w.RollerFriction = 0.02 }), config)
		r.plant.SetTwist(r.State, model.Twist{X: 0.3, Y: 0.2, Yaw: 0.5})
		r.torque(0, 10)
		pose, angles := r.Pose, slices.Clone(r.Angles)
		r.torque(0, 600)
		if r.Pose != pose || !slices.Equal(r.Angles, angles) || r.Twist != (model.Twist{}) {
			t.Errorf("in 600 s it went from %+v to %+v", pose, r.Pose)
		}
	})
}

func TestPush(t *testing.T) {
	for _, config := range contacts {
		r := newRig(t, mecanum(10), config)
		r.step(plant.Input{Push: model.Wrench{Y: 5}}, 2)
		nearPose(t, "the pose", r.Pose, model.Pose{Y: 1}, 2e-4) // slip gives the wheels a little inertia
	}
}

func TestTheFloorFollowsTheCalibration(t *testing.T) {
	spec := mecanum(10)
	spec.Calibration = &model.Calibration{}
	spec.Calibration.Correction.Set(1, 1, -0.1)
	r := newRig(t, spec, rolling)
	r.plant.SetTwist(r.State, model.Twist{Y: 0.9})
	r.torque(0, 1)
	nearPose(t, "the pose", r.Pose, model.Pose{Y: 0.9}, 1e-9)
	nearTwist(t, "the twist", r.Twist, model.Twist{Y: 0.9}, 1e-9)
	near(t, "what a wheel rolled", r.Angles[1]*radius, 1, 1e-9)
}

func TestARobotWithoutABodyFollowsItsRates(t *testing.T) {
	spec := mecanum(10)
	spec.Body = nil
	r := newRig(t, spec, rolling)
	r.step(r.servo(model.Twist{Y: 1, Yaw: math.Pi / 2}), 1)
	nearPose(t, "the pose", r.Pose, model.Pose{X: -2 / math.Pi, Y: 2 / math.Pi, Yaw: math.Pi / 2}, 1e-12)
	r.step(plant.Input{}, 0.01)
	nearTwist(t, "the twist with no command", r.Twist, model.Twist{}, 0)
	if err := r.plant.Step(r.State, plant.Input{Torques: []float64{1, 1, 1, 1}}, 1); err == nil {
		t.Error("it took torques")
	}
	if _, err := plant.New(r.plant.Robot(), slipping); err == nil {
		t.Error("it can slip")
	}
}

func TestBadInputMovesNothing(t *testing.T) {
	for _, config := range contacts {
		r := newRig(t, mecanum(10), config)
		for _, c := range []struct {
			in plant.Input
			dt float64
		}{
			{plant.Input{Torques: []float64{1, math.NaN(), 1, 1}}, 1},
			{plant.Input{Rates: []float64{1, math.Inf(1), 1, 1}}, 1},
			{plant.Input{Push: model.Wrench{Yaw: math.NaN()}}, 1},
			{plant.Input{}, -1},
			{plant.Input{}, math.Inf(1)},
			{plant.Input{}, math.NaN()},
		} {
			if err := r.plant.Step(r.State, c.in, c.dt); err == nil {
				t.Errorf("Step(%+v, %g) gave no error", c.in, c.dt)
			}
		}
		if err := r.plant.Step(r.State, plant.Input{Torques: []float64{1e300, 0, 0, 0}}, 1); !errors.Is(err, plant.ErrRunaway) {
			t.Errorf("a torque of 1e300 gave %v", err)
		}
		r.torque(0, 0.1)
		nearPose(t, "the pose", r.Pose, model.Pose{}, 0)
	}
}

func TestBadConfigs(t *testing.T) {
	robot := newRig(t, mecanum(10), rolling).plant.Robot()
	for _, c := range []plant.Config{{Contact: 7}, {FloorFriction: -1}, {FloorFriction: math.NaN()}, {MaxStep: -1}, {MaxStep: 1e-12}} {
		if _, err := plant.New(robot, c); err == nil {
			t.Errorf("New(%+v) gave no error", c)
		}
	}
}

// The sigmoid is tabulated. Torques this small keep the wheels on its slope, and the larger take them past its end.
func TestSigmoidFrictionAgreesWithTheModel(t *testing.T) {
	for name, layout := range layouts {
		for _, torque := range []float64{0.03, 0.4, 2} {
			spec := realistic(layout(20))
			spec.FrictionLaw = model.Sigmoid
			agreeWithTheModel(t, name, newRig(t, spec, rolling), torque, 1e-6)
		}
	}
}
