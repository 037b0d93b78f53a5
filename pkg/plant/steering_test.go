package plant_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"omnidrive/params"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
	"omnidrive/pkg/robotfile"
)

// example returns the Spec of a robot in params/.
func example(t testing.TB, name string) model.Spec {
	t.Helper()
	data, _ := params.Example(name)
	robot, _, err := robotfile.Parse(name, data)
	if err != nil {
		t.Fatal(err)
	}
	return robot.Spec()
}

// steeredLayouts returns the examples that steer, and some variations on them.
func steeredLayouts(t testing.TB) map[string]model.Spec {
	specs := map[string]model.Spec{}
	for _, name := range []string{"swerve", "ackermann", "tricycle", "bicycle"} {
		specs[name] = example(t, name)
	}
	specs["linked"] = eachWheel(example(t, "ackermann"), func(w *model.Wheel) {
		if w.Steering.Joint != "" {
			w.Steering.Joint = "steering"
		}
	})
	specs["two_modules"] = twoModules(t)
	return specs
}

// twoModules stands on a swerve module at each end of its x axis, and a caster at each side.
func twoModules(t testing.TB) model.Spec {
	spec := example(t, "swerve")
	spec.Wheels = spec.Wheels[:2]
	spec.Wheels[0].X, spec.Wheels[0].Y, spec.Wheels[1].X, spec.Wheels[1].Y = 0.25, 0, -0.25, 0
	for i, name := range []string{"left", "right"} {
		caster := castered(10).Casters[0]
		caster.Name, caster.X, caster.Y, caster.SwivelFriction = name, 0, 0.2-0.4*float64(i), 0
		spec.Casters = append(spec.Casters, caster)
	}
	return spec
}

func frictionless(spec model.Spec) model.Spec {
	return eachWheel(spec, func(w *model.Wheel) { w.RollingFriction, w.ViscousFriction = 0, 0 })
}

func eachSteered(t *testing.T, test func(t *testing.T, spec model.Spec, config plant.Config)) {
	for contact, config := range contacts {
		for layout, spec := range steeredLayouts(t) {
			t.Run(layout+"/"+contact, func(t *testing.T) { test(t, spec, config) })
		}
	}
}

// steer returns the Input that asks the steering and the speed servos for a twist.
func (r rig) steer(v model.Twist) plant.Input {
	in := plant.Input{Steering: slices.Clone(r.Steering), Rates: make([]float64, len(r.Rates))}
	r.plant.Robot().SteeringAngles(in.Steering, v)
	rows := r.plant.Robot().NewRows()
	rows.Steer(in.Steering)
	rows.WheelRates(in.Rates, v)
	return in
}

// rollingEnergy is the kinetic energy at the present steering angles, if no wheel slips.
func (r rig) rollingEnergy() float64 {
	robot := r.plant.Robot().NewSteered()
	robot.Steer(r.Steering, nil)
	return r.Twist.Vec().Dot(robot.MassMatrix(r.Swivel).Mul3x1(r.Twist.Vec())) / 2
}

func TestSteeringServo(t *testing.T) {
	for _, tc := range []struct {
		name  string
		servo model.Steering
		want  float64 // 0.1 s after a command of 1 rad
	}{
		{"immediate", model.Steering{}, 1},
		{"limit", model.Steering{Limit: model.AtMost(0.4)}, 0.4},
		{"rate", model.Steering{Rate: model.AtMost(3)}, 0.3},
		{"lag", model.Steering{Lag: 0.05}, 1 - math.Exp(-2)},
		// The rate limit acts until 0.6 rad are left, which takes 1/30 s.
		{"rate and lag", model.Steering{Rate: model.AtMost(12), Lag: 0.05}, 1 - 0.6*math.Exp(-(0.1-1.0/30)/0.05)},
	} {
		spec := example(t, "bicycle")
		tc.servo.Joint = "steering"
		spec.Wheels[0].Steering = tc.servo
		r := newRig(t, spec, rolling)
		r.step(plant.Input{Steering: []float64{1}}, 0.013)
		r.step(plant.Input{}, 0.087)
		near(t, tc.name+": the angle", r.Steering[0], tc.want, 1e-12)
		if tc.name == "rate" {
			near(t, "the rate", r.SteeringRates[0], 3, 1e-9)
		}

		r.Steering[0] = -0.2
		r.step(plant.Input{}, 0.1)
		near(t, tc.name+": the angle that was set", r.Steering[0], -0.2, 0)
	}
}

func TestBadSteering(t *testing.T) {
	r := newRig(t, example(t, "bicycle"), rolling)
	if r.plant.Step(r.State, plant.Input{Steering: []float64{math.NaN()}}, 0.01) == nil {
		t.Error("a steering angle of NaN was taken")
	}
	r.step(plant.Input{}, 0.01)
	near(t, "the angle", r.Steering[0], 0, 0)

	spec := example(t, "swerve")
	spec.Wheels = spec.Wheels[:1]
	if robot, err := model.New(spec); err != nil {
		t.Fatal(err)
	} else if _, err := plant.New(robot, rolling); err == nil {
		t.Error("a robot on one swerve module was taken")
	}
}

func TestWorkIsEnergyWhileSteering(t *testing.T) {
	for layout, spec := range steeredLayouts(t) {
		t.Run(layout, func(t *testing.T) {
			// Separate servos leave the turning centre for a moment, so take the scrub away too.
			r := newRig(t, eachWheel(frictionless(spec), func(w *model.Wheel) { w.TyreFriction = 1e-12 }), plant.Config{IdealMotors: true})
			robot, work, swept := r.plant.Robot(), 0.0, 0.0
			torques := make([]float64, len(r.Rates))
			for k := range 400 {
				time := float64(k) * 0.005
				v := robot.Reachable(model.Twist{X: 1, Y: 0.7 * math.Sin(3*time), Yaw: 1.5 * math.Sin(5*time)})
				for i := range torques {
					torques[i] = robot.Mass() * 0.01 * (1 + math.Sin(4*time+float64(i)))
				}
				before := slices.Clone(r.Angles)
				r.step(plant.Input{Torques: torques, Steering: r.steer(v).Steering}, 0.005)
				for i, torque := range torques {
					work += torque * (r.Angles[i] - before[i])
				}
				swept += math.Abs(r.SteeringRates[0]) * 0.005
			}
			if work < 0.1 || swept < 1 {
				t.Fatalf("the motors did only %g J, and the wheel steered through %g rad", work, swept)
			}
			near(t, "the energy", r.rollingEnergy(), work, 1e-6*work)
		})
	}
}

func TestSuddenSteeringIsAnImpact(t *testing.T) {
	spec := eachWheel(frictionless(example(t, "swerve")), func(w *model.Wheel) {
		w.SpinInertia, w.Steering.Rate, w.Steering.Lag = 0, model.Limit{}, 0
	})
	r := newRig(t, spec, rolling)
	r.plant.SetTwist(r.State, model.Twist{X: 1})
	r.step(plant.Input{Steering: []float64{1, 1, 1, 1}}, 0.01)
	nearTwist(t, "the twist", r.Twist, model.Twist{X: math.Cos(1), Y: math.Sin(1)}.Scale(math.Cos(1)), 1e-9)
}

func TestCarDrivesItsCircle(t *testing.T) {
	const angle = 0.4
	for contact, config := range contacts {
		for _, layout := range []string{"linked", "bicycle", "tricycle"} {
			spec := steeredLayouts(t)[layout]
			turningRadius := spec.Wheels[0].X / math.Tan(angle)
			r := newRig(t, spec, config)
			v := model.Twist{X: 0.5, Yaw: 0.5 / turningRadius}
			r.Steering[0] = angle
			r.plant.SetTwist(r.State, v)
			for range 32 {
				in := plant.Input{Rates: r.steer(v).Rates}
				r.step(in, 0.25)
				near(t, layout+"/"+contact+": the distance from the centre", math.Hypot(r.Pose.X, r.Pose.Y-turningRadius), turningRadius, 1e-4)
			}
			near(t, layout+"/"+contact+": the yaw", r.Pose.Yaw, 8*v.Yaw, 0.01)
		}
	}
}

// Every feature of the plant must leave a steered robot at the twist that its servos are asked for.
func TestSteeredRobotsReachTheirTwist(t *testing.T) {
	features := map[string]func(*model.Spec){
		"plain":     func(*model.Spec) {},
		"sigmoid":   func(s *model.Spec) { s.FrictionLaw = model.Sigmoid },
		"kinematic": func(s *model.Spec) { s.Body = nil },
		"pivoting":  func(s *model.Spec) { eachWheel(*s, func(w *model.Wheel) { w.ScrubTorque = 0.02 }) },
		"motor lag": func(s *model.Spec) { eachWheel(*s, func(w *model.Wheel) { w.MotorLag = 0.01 }) },
		"backlash": func(s *model.Spec) {
			eachWheel(*s, func(w *model.Wheel) {
				w.Drive = model.Drive{Backlash: 0.01, RotorInertia: w.SpinInertia / 2, Stiction: 0.02, GearLoss: 0.1, DeadBand: 0.01}
			})
		},
		"calibration": func(s *model.Spec) { s.Calibration = &model.Calibration{Correction: [9]float64{0: 0.03, 8: -0.05}} },
	}
	eachSteered(t, func(t *testing.T, spec model.Spec, config plant.Config) {
		for feature, add := range features {
			spec := spec
			spec.Wheels = slices.Clone(spec.Wheels)
			if add(&spec); spec.Body == nil && config.Contact == plant.Slip {
				continue
			}
			r := newRig(t, spec, config)
			for _, v := range []model.Twist{{X: 0.5, Y: 0.3, Yaw: 0.6}, {X: -0.4, Y: 0.2, Yaw: 0.5}} {
				v = r.plant.Robot().Reachable(v)
				r.step(r.steer(r.plant.Robot().Rolling(v)), 3)
				nearTwist(t, feature+": the twist", r.Twist, v, 2e-3)
			}
		}
	})
}

func TestTwoModulesTurnOnTheSpot(t *testing.T) {
	for contact, config := range contacts {
		r := newRig(t, twoModules(t), config)
		in := r.steer(model.Twist{Yaw: 1})
		r.step(plant.Input{Steering: in.Steering}, 1)
		r.step(in, 3)
		nearTwist(t, contact+": the twist", r.Twist, model.Twist{Yaw: 1}, 1e-3)
		near(t, contact+": the distance moved", math.Hypot(r.Pose.X, r.Pose.Y), 0, 2e-3)
	}
}

// Front wheels that toe in by an angle each slide at its sine times the speed, which is Coulomb friction.
func TestWheelsThatFightStick(t *testing.T) {
	const toe = 0.05
	spec := frictionless(example(t, "ackermann"))
	for _, share := range []float64{0.99, 1.5} {
		r := newRig(t, spec, rolling)
		r.Steering[0], r.Steering[1] = -toe, toe
		mass := r.plant.Robot().Mass()
		breakaway := 2 * model.DefaultTyreFriction * mass * g / 4 * math.Sin(toe)
		r.step(plant.Input{Push: model.Wrench{X: share * breakaway}}, 1)
		w := spec.Wheels[0]
		mass += 2 * w.SpinInertia / (w.Radius * w.Radius) * (1 + math.Cos(toe)*math.Cos(toe))
		near(t, fmt.Sprint("the distance at ", share, " of the breakaway"), r.Pose.X, max(0, share-1)*breakaway/mass/2, 1e-9)
	}
}

func TestSpeedServosDoNotFightAfterSteering(t *testing.T) {
	r := newRig(t, example(t, "swerve"), rolling)
	for _, v := range []model.Twist{{X: 1}, {Yaw: 2}, {Y: 0.5, Yaw: 1}, {X: -1}, {Yaw: -2}, {X: 1}} {
		r.step(r.steer(v), 0.4)
	}
	r.step(r.steer(model.Twist{X: 1}), 2)
	r.step(r.steer(model.Twist{X: 1}), 0.01)
	for i, torque := range r.Torques {
		near(t, fmt.Sprint("the torque of wheel ", i), torque, r.plant.Robot().Friction(i, r.Rates[i]), 1e-6)
	}
}

func TestSteeredRobotsStopAtAWall(t *testing.T) {
	walls, _, err := gridmap.Load("../../params/maps/rooms.yaml")
	if err != nil {
		t.Fatal(err)
	}
	eachSteered(t, func(t *testing.T, spec model.Spec, config plant.Config) {
		config.Map = walls
		r := newRig(t, spec, config)
		r.Pose = model.Pose{X: 1, Y: 1.5}
		r.step(r.steer(model.Twist{X: 1, Yaw: 0.05}), 2)
		r.step(r.steer(model.Twist{X: 0.2}), 0.5)
		if f := r.plant.Robot().Footprint(); !r.Touching || r.Pose.X+f.Centre.X+f.Length/2 > 2.0125 { // its face is at x = 2
			t.Errorf("it is at %+v, and touching is %t", r.Pose, r.Touching)
		}
	})
}

func TestSteeredStatePassesBetweenPlants(t *testing.T) {
	for layout, spec := range steeredLayouts(t) {
		r := newRig(t, spec, slipping)
		v := r.plant.Robot().Reachable(model.Twist{X: 0.5, Y: 0.2, Yaw: 0.6})
		in := r.steer(v)
		r.step(in, 3)
		spec.Body.Mass *= 1.5
		for _, config := range []plant.Config{rolling, slipping} {
			r.plant = newRig(t, spec, config).plant
			r.step(plant.Input{Rates: in.Rates}, 0.001)
			nearTwist(t, layout+": the twist", r.Twist, v, 2e-3)
		}
	}
}

func TestSteeredStepsDoNotAllocate(t *testing.T) {
	eachSteered(t, func(t *testing.T, spec model.Spec, config plant.Config) {
		for _, backlash := range []float64{0, 0.01} {
			r := newRig(t, eachWheel(spec, func(w *model.Wheel) { w.Drive.Backlash, w.Drive.RotorInertia = backlash, w.SpinInertia/2 }), config)
			in := r.steer(model.Twist{X: 0.5, Yaw: 0.6})
			if n := testing.AllocsPerRun(20, func() { r.step(in, 0.005) }); n != 0 {
				t.Errorf("with a backlash of %g, a step allocates %g times", backlash, n)
			}
		}
	})
}

func TestWildSteeringAddsNoEnergy(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, layout := range slices.Sorted(maps.Keys(steeredLayouts(t))) { // in order, for the seed
		for _, immediate := range []bool{false, true} {
			spec := eachWheel(frictionless(steeredLayouts(t)[layout]), func(w *model.Wheel) {
				if immediate {
					w.Steering = model.Steering{Joint: w.Steering.Joint}
				}
			})
			rolls, slips := newRig(t, spec, rolling), newRig(t, spec, slipping)
			for range 40 {
				angles := make([]float64, len(rolls.Steering))
				for j := range angles {
					angles[j] = random.NormFloat64()
				}
				for _, r := range []rig{rolls, slips} {
					r.plant.SetTwist(r.State, model.Twist{X: 1, Y: 0.5, Yaw: 1})
					before := r.rollingEnergy()
					r.step(plant.Input{Steering: angles}, 0.05)
					v := r.Twist.Vec()
					after := v.Dot(r.plant.Robot().RigidMassMatrix().Mul3x1(v)) / 2
					if r.plant == rolls.plant {
						after = r.rollingEnergy()
					}
					if !(after <= before*(1+1e-6)) {
						t.Fatalf("%s, immediate %t, to %v: the energy went from %g to %g J", layout, immediate, angles, before, after)
					}
				}
			}
		}
	}
}
