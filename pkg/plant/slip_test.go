package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// cases is how many random cases a sweep tries.
func cases(quick int) int {
	if os.Getenv("OMNIDRIVE_LONG") != "" {
		return 100 * quick
	}
	return quick
}

func withSpin(spec model.Spec) model.Spec {
	return eachWheel(spec, func(w *model.Wheel) { w.SpinInertia = spec.Body.Mass * 1e-4 })
}

func TestAmpleGripConvergesToRolling(t *testing.T) {
	for name, layout := range layouts {
		spec := realistic(layout(20))
		spec.Body.Y, spec.Body.Z, spec.FrictionLaw = 0.02, 0.05, model.Sigmoid
		run := func(config plant.Config) model.Twist {
			r := newRig(t, spec, config)
			r.plant.SetTwist(r.State, model.Twist{X: 0.3, Y: 0.1})
			r.step(plant.Input{Torques: []float64{0.2, 0.35, -0.1, 0.3, 0.1, 0}[:len(r.Rates)]}, 1)
			return model.Twist(r.Pose)
		}
		want := run(rolling)
		for step, tolerance := range map[float64]float64{1e-3: 1e-4, 2.5e-4: 1e-5} {
			nearTwist(t, name, run(plant.Config{Contact: plant.Slip, FloorFriction: 100, MaxStep: step}), want, tolerance)
		}
	}
}

func TestTooMuchTorque(t *testing.T) {
	const mu = 0.6
	car := eachWheel(mecanum(1), func(w *model.Wheel) { w.RollerAngle, w.Conventional = 0, true })
	for _, mass := range []float64{0.5, 20, 500} {
		car.Body = mecanum(mass).Body
		for _, c := range []struct {
			spec    model.Spec
			torques []float64
			want    model.Twist
		}{
			{mecanum(mass), []float64{1, 1, 1, 1}, model.Twist{X: mu * g / math.Sqrt2}},
			{mecanum(mass), []float64{-1, 1, 1, -1}, model.Twist{Y: mu * g / math.Sqrt2}},
			{differential(mass), []float64{1, 1}, model.Twist{X: mu * g}},
			{car, []float64{-1, -1, -1, -1}, model.Twist{X: -mu * g}},
		} {
			c.spec.Body.Z = 0.1 // the loads shift, but their sum does not
			floats.Scale(mass, c.torques)
			for _, spec := range []func(model.Spec) model.Spec{func(s model.Spec) model.Spec { return s }, withSpin} {
				r := newRig(t, spec(c.spec), plant.Config{Contact: plant.Slip, FloorFriction: mu})
				r.step(plant.Input{Torques: c.torques}, 0.5)
				nearTwist(t, fmt.Sprint("the acceleration of ", mass, " kg"), r.Twist.Scale(2), c.want, 1e-6)
				if floats.Min(r.Skids) <= 0 {
					t.Errorf("the skids are %v", r.Skids)
				}
			}
		}
	}
}

// A wheel that is spun up and put down keeps its angular momentum about the contact.
func TestASkidEndsInRolling(t *testing.T) {
	const mass, inertia = 10, 0.01
	spec := eachWheel(differential(mass), func(w *model.Wheel) { w.SpinInertia = inertia })
	r := newRig(t, spec, plant.Config{Contact: plant.Slip})
	r.torque(1, 0.5)
	nearTwist(t, "the twist on ice", r.Twist, model.Twist{}, 0)
	near(t, "the rate on ice", r.Rates[0], 50, 1e-9)

	r.plant = newRig(t, spec, slipping).plant
	r.torque(0, 1)
	near(t, "vx", r.Twist.X, 2*inertia*50*radius/(mass*radius*radius+2*inertia), 1e-6)
	near(t, "the skid", r.Skids[0], 0, 0)
}

// Locked ordinary wheels slide in a straight line, whichever way they point.
func TestFrictionIsACircle(t *testing.T) {
	spec := eachWheel(withSpin(differential(10)), func(w *model.Wheel) { w.RollingFriction = 10 })
	r := newRig(t, spec, slipping)
	push := model.Twist{X: 0.6, Y: -0.8}.Scale(10 * g * slipping.FloorFriction)
	r.step(plant.Input{Push: model.Wrench(push.Scale(0.99))}, 1)
	nearPose(t, "the pose under a push within the circle", r.Pose, model.Pose{}, 1e-7)
	r.step(plant.Input{Push: model.Wrench(push.Scale(1.5))}, 1)
	nearTwist(t, "the twist under one outside it", r.Twist, push.Scale(0.5/10), 1e-5)
}

func TestLoads(t *testing.T) {
	const mass, height, accel = 20, 0.3, 2
	spec := mecanum(mass)
	spec.Body.X, spec.Body.Y, spec.Body.Z = 0.04, 0, height
	r := newRig(t, spec, slipping)
	r.torque(0, 0.1)
	near(t, "a front wheel's load at rest", r.Loads[0], mass*g/2*(0.24/0.4), 1e-9)
	r.torque(mass*accel*radius/4, 0.5)
	near(t, "a front wheel's load in speeding up", r.Loads[0], mass/2*(g*0.24-accel*height)/0.4, 0.01)
	near(t, "the sum", floats.Sum(r.Loads), mass*g, 1e-9)

	// With the weight near one corner the opposite wheel lifts, and statics fixes the rest.
	spec.Body.X, spec.Body.Y = 0.16, 0.12
	r = newRig(t, spec, slipping)
	r.torque(0, 0.1)
	for i, share := range []float64{0.8, 0.1, 0.1, 0} {
		near(t, "a load with one wheel lifted", r.Loads[i], mass*g*share, 1e-9)
	}

	r = newRig(t, castered(mass), slipping)
	r.torque(0, 0.1)
	near(t, "the caster's load", r.Loads[2], g*(mass*0.05/0.25+mass/50.0), 1e-9)
}

// Sideways, each roller turns at √2 times the robot's speed. Forward, none turns.
func TestRollerDragMakesSidewaysHarder(t *testing.T) {
	const mass, drag, torque = 10, 0.05, 0.25
	for _, c := range []struct {
		torques []float64
		want    model.Twist
	}{
		{[]float64{torque, torque, torque, torque}, model.Twist{X: 2}},
		{[]float64{-torque, torque, torque, -torque}, model.Twist{Y: 2 - math.Sqrt2*drag*g}},
		{[]float64{-torque / 4, torque / 4, torque / 4, -torque / 4}, model.Twist{}},
	} {
		r := newRig(t, eachWheel(mecanum(mass), func(w *model.Wheel) { w.RollerFriction = drag }), slipping)
		r.step(plant.Input{Torques: c.torques}, 1)
		nearTwist(t, "the twist", r.Twist, c.want, 3e-4) // the wheels have 1e-4 of the inertia
	}
}

// Spinning wheels pull along their rollers' axes, and a little more through the rollers'
// drag. Rollers that the floor cannot turn make an ordinary wheel, and no better.
func TestGripAndDragShareTheFloorsFriction(t *testing.T) {
	const mu = 0.05
	for drag, want := range map[float64]float64{0.03: (0.04 + 0.03) / math.Sqrt2, mu: mu, 1: mu} {
		spec := eachWheel(withSpin(mecanum(10)), func(w *model.Wheel) { w.RollerFriction = drag })
		r := newRig(t, spec, plant.Config{Contact: plant.Slip, FloorFriction: mu})
		r.torque(1, 1)
		nearTwist(t, fmt.Sprint("with a drag of ", drag, ", the twist"), r.Twist, model.Twist{X: want * g}, 1e-4)
	}
}

// randomRobot is lopsided and tall, of 0.5 to 500 kg, with or without each kind of loss.
func randomRobot(random *rand.Rand) model.Spec {
	mass := 0.5 * math.Pow(1000, random.Float64())
	spec := layouts[[]string{"mecanum", "omni3", "omni6", "differential", "castered"}[random.IntN(5)]](mass)
	maybe := func(x float64) float64 { return x * float64(random.IntN(2)) }
	spec.Body.Y, spec.Body.Z = 0.05*random.Float64(), 0.4*random.Float64()
	spec.FrictionLaw = model.FrictionLaw(random.IntN(2))
	spin, viscous, lever, drag := mass*1e-6*math.Pow(1e4, random.Float64()), maybe(mass*1e-3), maybe(0.002), maybe(0.1)
	return eachWheel(spec, func(w *model.Wheel) {
		w.SpinInertia, w.ViscousFriction, w.RollingFriction, w.RollerFriction = spin, viscous, lever, drag
	})
}

func TestItNeverGainsEnergy(t *testing.T) {
	for seed := range cases(30) {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		spec := randomRobot(random)
		r := newRig(t, spec, plant.Config{Contact: plant.Slip, FloorFriction: 0.02 * math.Pow(50, random.Float64())})
		r.plant.SetTwist(r.State, model.Twist{X: 2 * random.NormFloat64(), Y: random.NormFloat64(), Yaw: 3 * random.NormFloat64()})
		torques := make([]float64, len(r.Rates))
		for i := range torques {
			torques[i] = spec.Body.Mass * 0.3 * random.NormFloat64()
		}
		r.step(plant.Input{Torques: torques}, 0.05) // some wheels now spin
		start := r.energy()
		least := start
		for range 500 {
			r.step(plant.Input{}, plant.DefaultStep)
			// The allowance is for the solver's tolerance, and for the casters' explicit steps.
			if allowance := start * (1e-6 + 1e-4*float64(len(r.Swivel))); !(r.energy() <= least+allowance) {
				t.Fatalf("seed %d: the energy rose from %.10g to %.10g J", seed, least, r.energy())
			}
			least = min(least, r.energy())
		}
	}
}

// Whatever the robot, a servo that is asked for too much at once breaks its grip, finds
// it again and settles.
func TestStableAtTheDefaultStep(t *testing.T) {
	for seed := range cases(10) {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		spec := randomRobot(random)
		lag := 0.01 * float64(random.IntN(2))
		r := newRig(t, eachWheel(spec, func(w *model.Wheel) {
			w.MaxTorque, w.NoLoadRate, w.MotorLag = model.AtMost(spec.Body.Mass), model.AtMost(40), lag
		}), slipping)
		r.step(r.servo(model.Twist{X: 0.5, Yaw: 0.5}), 3)
		nearTwist(t, fmt.Sprint("seed ", seed, ": the twist"), r.Twist, model.Twist{X: 0.5, Yaw: 0.5}, 1e-3)
		r.step(r.servo(model.Twist{}), 3)
		nearTwist(t, fmt.Sprint("seed ", seed, ": the twist at rest"), r.Twist, model.Twist{}, 1e-3)
	}
}
