package plant_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// slight is a share of a result. It covers the least inertia that slip contact gives a massless wheel.
const slight = 1e-3

func all(x float64) []float64 { return slices.Repeat([]float64{x}, 4) }

// eachGrip runs a test on the 10 kg Mecanum robot with changed wheels, under both contact models.
func eachGrip(t *testing.T, name string, change func(*model.Wheel), test func(t *testing.T, r rig)) {
	for contact, config := range gripping {
		t.Run(name+"/"+contact, func(t *testing.T) { test(t, newRig(t, eachWheel(mecanum(10), change), config)) })
	}
}

func TestADriveLosesTorque(t *testing.T) {
	const lever, resistance = 0.002, 0.002 * 10 * g / 4 // m, N m
	for name, c := range map[string]struct {
		drive         model.Drive
		speed, torque float64 // m/s, N m
		net           float64 // what is left to speed the wheel up
	}{
		"stiction holds":           {model.Drive{Stiction: 0.1}, 0, 0.999 * (resistance + 0.1), 0},
		"stiction holds backwards": {model.Drive{Stiction: 0.1}, 0, -0.999 * (resistance + 0.1), 0},
		"stiction gives way":       {model.Drive{Stiction: 0.1}, 0, resistance + 0.1001, 0.0001},
		"stiction has faded":       {model.Drive{Stiction: 0.1}, 0.5, 0.2, 0.2 - resistance},
		"within the dead band":     {model.Drive{DeadBand: 0.1}, 0.5, -0.09, -resistance},
		"past the dead band":       {model.Drive{DeadBand: 0.1}, 0, -0.3, -0.2 + resistance},
		"a gearbox that drives":    {model.Drive{GearLoss: 0.25}, 0.5, 0.2, 0.75*0.2 - resistance},
		"a gearbox that brakes":    {model.Drive{GearLoss: 0.25}, 0.5, -0.2, -1.25*0.2 - resistance},
		"a gearbox that holds":     {model.Drive{GearLoss: 0.25}, 0, 0.999 * resistance / 0.75, 0},
		"all three":                {model.Drive{Stiction: 0.1, DeadBand: 0.1, GearLoss: 0.25}, -0.5, -0.5, -0.75*0.4 + resistance},
	} {
		eachGrip(t, name, func(w *model.Wheel) { w.RollingFriction, w.Drive = lever, c.drive }, func(t *testing.T, r rig) {
			const duration = 0.02
			r.plant.SetTwist(r.State, model.Twist{X: c.speed})
			r.torque(c.torque, duration)
			near(t, "the net torque", (r.Twist.X-c.speed)/radius*wheelInertia/duration, c.net, slight*math.Abs(c.net))
		})
	}
}

func TestTheServoWorksThroughADrivesLosses(t *testing.T) {
	eachGrip(t, "", func(w *model.Wheel) {
		w.RollingFriction, w.Drive = 0.002, model.Drive{Stiction: 0.1, DeadBand: 0.1, GearLoss: 0.25}
	}, func(t *testing.T, r rig) {
		r.step(plant.Input{Rates: all(10)}, 3)
		r.step(plant.Input{Rates: all(10)}, 0.01)
		near(t, "the rate", r.Rates[0], 10, 1e-6)
		near(t, "the motor's torque", r.Torques[0], 0.002*10*g/4/0.75, 1e-6)
	})
}

func TestADutyGivesAFirstOrderResponse(t *testing.T) {
	const stall, top, lag = 0.5, 20, wheelInertia * 20 / 0.5
	for name, c := range map[string]struct{ from, duty, deadBand, limit, end float64 }{
		"from rest":           {0, 0.6, 0, stall, 12},
		"backwards":           {0, -1, 0, stall, -20},
		"shorted":             {15, 0, 0, stall, 0},
		"a dead band":         {0, 0.6, 0.1 * stall, stall, 10},
		"a fresh battery":     {15, 1.2, 0, stall, 24},
		"under a loose limit": {15, -1, 0, 2 * stall, -20},
	} {
		eachGrip(t, name, func(w *model.Wheel) {
			w.MaxTorque, w.NoLoadRate = model.AtMost(c.limit), model.AtMost(top)
			w.Drive = model.Drive{StallTorque: model.AtMost(stall), DeadBand: c.deadBand}
		}, func(t *testing.T, r rig) {
			r.plant.SetTwist(r.State, model.Twist{X: c.from * radius})
			for k := 1.0; k <= 3; k++ { // the back EMF is taken to first order in the step
				r.step(plant.Input{Duties: all(c.duty)}, lag)
				near(t, "the rate", r.Rates[0], c.end+(c.from-c.end)*math.Exp(-k), math.Abs(c.from-c.end)*plant.DefaultStep/lag/4)
			}
		})
	}
}

func TestMaxTorqueLimitsADuty(t *testing.T) {
	eachGrip(t, "", func(w *model.Wheel) {
		w.MaxTorque, w.NoLoadRate, w.Drive.StallTorque = model.AtMost(0.5), model.AtMost(20), model.AtMost(2)
	}, func(t *testing.T, r rig) {
		for _, in := range []plant.Input{{Duties: all(1)}, {Torques: all(9)}} {
			r.plant.SetTwist(r.State, model.Twist{})
			r.step(in, 15*wheelInertia/0.5) // the motor's line meets the limit at 15 rad/s
			near(t, "the rate at the corner", r.Rates[0], 15, 15*slight)
			r.step(in, wheelInertia*20/2)
			near(t, "the rate one time constant on", r.Rates[0], 20-5/math.E, 0.02)
		}
	})
}

func TestTheStallTorqueLimitsEitherWayFromRest(t *testing.T) {
	eachGrip(t, "", func(w *model.Wheel) { w.Drive.StallTorque = model.AtMost(0.5) }, func(t *testing.T, r rig) {
		for _, sign := range []float64{1, -1} {
			r.plant.SetTwist(r.State, model.Twist{})
			r.torque(9*sign, 0.01)
			near(t, "the mean torque", r.Torques[0], 0.5*sign, 1e-12)
		}
		w := r.plant.Robot().Wheel(0)
		if lowest, highest := w.TorqueRange(0); lowest != -0.5 || highest != 0.5 {
			t.Errorf("at rest the range is from %g to %g", lowest, highest)
		}
	})
}

// With the torque of a ramp fed forward, the servo has nothing left to do.
func TestFeedForwardIsAddedToTheServo(t *testing.T) {
	const accel, h = 40, 1e-4 // rad/s², s
	eachGrip(t, "", func(*model.Wheel) {}, func(t *testing.T, r rig) {
		worst := 0.0
		for k := range 1000 {
			r.step(plant.Input{Rates: all(accel * h * float64(k)), FeedForward: all(accel * wheelInertia)}, h)
			worst = max(worst, math.Abs(r.Rates[0]-accel*h*float64(k+1)))
		}
		near(t, "the worst error of rate", worst, 0, 1.5*accel*h)
	})
}

func TestScrubSlowsASpinSteadilyAndNeverReversesIt(t *testing.T) {
	const scrub, inertia = 0.05, 0.3
	eachGrip(t, "", func(w *model.Wheel) { w.ScrubTorque = scrub }, func(t *testing.T, r rig) {
		r.plant.SetTwist(r.State, model.Twist{Yaw: -1})
		r.step(plant.Input{}, 1)
		near(t, "the yaw rate", r.Twist.Yaw, -1+4*scrub/inertia, slight)
		r.step(plant.Input{}, 1)
		near(t, "the whole turn", r.Pose.Yaw, -inertia/(2*4*scrub), slight)
		r.plant.SetTwist(r.State, model.Twist{X: 1})
		r.step(plant.Input{}, 1)
		nearTwist(t, "the twist on a straight line", r.Twist, model.Twist{X: 1}, 1e-6)
	})
}

// At 45° to four omni wheels, each rim and each roller has the speed u = v/√2. A wheel's rollers take
// the momentum 0.4 m u in each turn, so M v' = -2√2 × 0.4 m u²/(2π r) = -M k v².
func TestRollersTakeMomentumToSpinUp(t *testing.T) {
	const rollers = 0.3
	spec := eachWheel(omni(10, 4), func(w *model.Wheel) { w.RollerMass = rollers })
	for contact, k := range map[string]float64{"rolling": 0, "slip": math.Sqrt2 * 0.4 * rollers / (2 * math.Pi * radius) / 10} {
		r := newRig(t, spec, gripping[contact])
		r.plant.SetTwist(r.State, model.Twist{X: math.Sqrt2, Y: math.Sqrt2})
		r.step(plant.Input{}, 2)
		near(t, contact+": the speed", math.Hypot(r.Twist.X, r.Twist.Y), 2/(1+k*2*2), 1e-3)
		r.plant.SetTwist(r.State, model.Twist{X: 2}) // two wheels roll, and the other two stand on one roller each
		r.step(plant.Input{}, 2)
		near(t, contact+": the speed along an axis", r.Twist.X, 2, 1e-3)
	}
}

func TestACastersDryFrictionTakesItsWork(t *testing.T) {
	const friction = 0.01 // N m
	for name, c := range map[string]struct {
		caster model.Caster
		from   float64 // the swivel angle
		// The angle through which the friction acts.
		angle func(r rig) float64
	}{
		"axle":   {model.Caster{AxleDryFriction: friction}, 0, func(r rig) float64 { return r.Pose.X / 0.03 }},
		"swivel": {model.Caster{SwivelDryFriction: friction}, 2, func(r rig) float64 { return 2 - r.Swivel[0] }},
		"scrub":  {model.Caster{ScrubTorque: friction}, 2, func(r rig) float64 { return 2 - r.Swivel[0] - r.Pose.Yaw }},
	} {
		for contact, config := range gripping {
			spec := differential(10)
			c.caster.Name, c.caster.X, c.caster.Trail, c.caster.Radius = "caster", -0.25, 0.04, 0.03
			spec.Casters = []model.Caster{c.caster}
			r := newRig(t, spec, config)
			r.Swivel[0] = c.from
			r.plant.SetTwist(r.State, model.Twist{X: 0.5})
			before := r.energy()
			r.step(plant.Input{}, 0.2)
			near(t, name+"/"+contact+": the energy lost", before-r.energy(), friction*c.angle(r), 0.01*friction*c.angle(r))
		}
	}
}

func TestStepsOfRealDrivesAllocateNothing(t *testing.T) {
	eachRig(t, 20, func(t *testing.T, spec model.Spec, config plant.Config) {
		for _, gap := range []float64{0, 0.03} {
			r := newRig(t, eachWheel(spec, func(w *model.Wheel) {
				w.MaxTorque, w.NoLoadRate, w.RollerMass, w.ScrubTorque = model.AtMost(3), model.AtMost(30), 0.1, 0.02
				w.Drive = model.Drive{Stiction: 0.1, DeadBand: 0.05, GearLoss: 0.2, Backlash: gap, RotorInertia: w.SpinInertia / 2}
			}), config)
			servo := r.servo(model.Twist{X: 0.04, Yaw: 0.02})
			for _, in := range []plant.Input{{Torques: servo.Rates}, {Duties: servo.Rates}, {Rates: servo.Rates, FeedForward: servo.Rates}} {
				if n := testing.AllocsPerRun(2, func() { r.step(in, 0.02) }); n != 0 || r.Twist.X == 0 {
					t.Errorf("%+v: %g allocations, at %+v", in, n, r.Twist)
				}
			}
		}
	})
}

func TestWhatADriveCannotDoIsRefused(t *testing.T) {
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	r := newRig(t, eachWheel(mecanum(10), func(w *model.Wheel) { w.MaxTorque = model.AtMost(1) }), rolling)
	refused(r.plant.Step(r.State, plant.Input{Duties: all(0.5)}, 0.01), "no_load_rate")
	refused(r.plant.Step(r.State, plant.Input{Rates: all(1), FeedForward: all(math.NaN())}, 0.01), "not finite")

	for want, drive := range map[string]model.Drive{
		"stiction": {Stiction: -1}, "dead band": {DeadBand: math.NaN()}, "gear loss is 1": {GearLoss: 1}, "stall torque": {StallTorque: model.AtMost(0)},
		"give the rotor inertia too": {Backlash: 0.02}, "part of the spin inertia": {RotorInertia: 1},
	} {
		_, err := model.New(eachWheel(mecanum(10), func(w *model.Wheel) { w.Drive = drive }))
		refused(err, want)
	}

	spec := eachWheel(mecanum(10), func(w *model.Wheel) { w.Drive.Stiction = 0.1 })
	spec.FrictionLaw = model.Sigmoid
	robot, err := model.New(spec)
	if err == nil {
		_, err = plant.New(robot, rolling)
	}
	refused(err, "set friction_law to coulomb")
}
