package controller

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// base returns a built-in example, or one of the other ways to build a steered or skidding robot.
func base(name string) *model.Robot {
	switch name {
	case "linkage":
		return build(layout("ackermann"), func(s *model.Spec) { s.Wheels[0].Steering.Joint, s.Wheels[1].Steering.Joint = "rack", "rack" })
	case "all-wheel drive":
		return build(layout("ackermann"), eachWheel(func(w *model.Wheel) { w.Passive = false }))
	case "chains":
		return build(layout("skid_steer"), eachWheel(func(w *model.Wheel) { w.MaxTorque = model.AtMost(14) }),
			func(s *model.Spec) { s.Wheels[2].DrivenBy, s.Wheels[3].DrivenBy = "front_left", "front_right" })
	case "two modules":
		return build(layout("swerve"), func(s *model.Spec) {
			caster := layout("differential").Casters[0]
			for _, w := range s.Wheels[1:3] {
				caster.Name, caster.X, caster.Y = w.Name, w.X, w.Y
				s.Casters = append(s.Casters, caster)
			}
			s.Wheels = slices.Delete(s.Wheels, 1, 3)
		})
	case "limited modules":
		return build(layout("swerve"), eachWheel(func(w *model.Wheel) { w.Steering.Limit = model.AtMost(1.7) }))
	case "slow modules": // which the file does not say
		return build(layout("swerve"), eachWheel(func(w *model.Wheel) { w.Steering.Rate, w.Steering.Lag = model.Limit{}, 0 }))
	}
	return build(layout(name))
}

var bases = []string{
	"skid_steer", "chains", "swerve", "two modules", "limited modules", "slow modules", "ackermann", "linkage", "all-wheel drive", "tricycle", "bicycle",
}

func baseRig(t *testing.T, name string, changes ...func(*Config)) *rig {
	r := newRig(t, base(name), append([]func(*Config){func(c *Config) { c.Latency = 0.01 }}, changes...)...)
	if name == "slow modules" {
		r.becomes(build(r.truth.Spec(), eachWheel(func(w *model.Wheel) { w.Steering.Rate, w.Steering.Lag = model.AtMost(1.5), 0.05 })))
	}
	return r
}

// quiet fails at the first complaint of any kind.
func (r *rig) quiet() {
	if s := r.Status(); s.Fault != nil || s.Skidding || s.Blocked || s.Overridden || s.Stalled+s.StuckSteering != "" {
		r.Helper()
		r.Fatalf("false alarm at t = %.2f s: %+v", r.now, s)
	}
}

// sliding returns the speed at which the steered wheels slide most, m/s.
func (r *rig) sliding() (fastest float64) {
	r.rows.Steer(r.body.Steering)
	for _, row := range r.rows.Sideways() {
		fastest = max(fastest, math.Abs(row.Vec().Dot(r.body.Twist.Vec())))
	}
	return fastest
}

func TestEveryBaseHoldsItsTwistInEveryMode(t *testing.T) {
	for _, name := range bases {
		for _, mode := range []Mode{Torque, Velocity, FeedForward, Duty} {
			for _, slips := range []bool{false, true} {
				t.Run(fmt.Sprint(name, " mode ", mode, " slip ", slips), func(t *testing.T) {
					r := baseRig(t, name, func(c *Config) { c.Mode = mode })
					within := 0.003
					if slips {
						r.slips(0.8)
						within = 0.02
					}
					twists := []vec{{X: 0.5}, {X: 0.5, Yaw: 0.6}, {X: 0.3, Yaw: -0.5}, {X: -0.4, Yaw: 0.5}, {X: -0.4, Yaw: -0.5}}
					if r.Robot.TurningRadius() == 0 {
						twists = append(twists, vec{Yaw: 1}, vec{Yaw: -0.7})
					}
					if r.Holonomic {
						twists = append(twists, vec{Y: 0.5}, vec{X: -0.3, Y: 0.3, Yaw: 0.5}, vec{X: 0.4, Y: 0.1})
					}
					for _, v := range twists {
						r.drive(v, 3.5, r.quiet)
						r.movesAt(v, within)
					}
					r.drive(vec{}, 2.5, r.quiet)
					r.movesAt(vec{}, 1e-3)
				})
			}
		}
	}
}

func TestRandomCommandsKeepTheLimitsAndOneTurningCentre(t *testing.T) {
	for _, name := range bases[2:] {
		for seed := range uint64(cases(6)) {
			t.Run(fmt.Sprint(name, " ", seed), func(t *testing.T) {
				r := baseRig(t, name, func(c *Config) { c.Mode = []Mode{Torque, Velocity}[seed%2] })
				random, l := rand.New(rand.NewPCG(seed, 16)), r.config.Limits
				var sliding, rate, excess, accel float64
				before, reference := slices.Clone(r.angles), vec{}
				watch := func() {
					for j, joint := range r.joints {
						rate = max(rate, math.Abs(r.angles[j]-before[j])/r.period/joint.Rate.Max())
						r.atMost("an angle", math.Abs(r.angles[j]), joint.Range)
					}
					now := r.Status().Reference
					// A change that begins with the command is up to one period ahead.
					accel = max(accel, algebra.Planar(now.Sub(reference))/l.Deceleration/r.period, math.Abs(now.Yaw-reference.Yaw)/l.YawAcceleration/r.period)
					sliding, excess, reference = max(sliding, r.sliding()), max(excess, l.excess(now)), now
					copy(before, r.angles)
					r.quiet()
				}
				for r.now < 15 {
					pick := func(most float64) float64 { return most * (2*random.Float64() - 1) * float64(min(1, random.IntN(4))) }
					r.drive(vec{X: pick(1.2), Y: pick(1), Yaw: pick(2)}, 0.05+2*random.Float64()*random.Float64(), watch)
				}
				r.atMost("the steering rate over its limit", rate, 1+1e-6)
				r.atMost("the reference over its limits", excess, 1+1e-6)
				r.atMost("its acceleration over its limits", accel, 1+1e-6)
				r.atMost("the sliding of a wheel", sliding, 0.06)
			})
		}
	}
}

func TestAModuleFlipsWhenThatIsShorterAndHoldsAtRest(t *testing.T) {
	r := baseRig(t, "swerve")
	r.drive(vec{X: 0.5}, 1.5)
	turned, strayed := 0.0, 0.0
	way := 170 * math.Pi / 180
	r.drive(vec{X: 0.5 * math.Cos(way), Y: 0.5 * math.Sin(way)}, 2, peak(&turned, func() float64 { return math.Abs(r.angles[0]) }))
	r.near("the most that it turned", turned, math.Pi-way, 1e-6)
	r.near("its wheel's rate", r.body.Rates[0], -0.5/0.06, 0.05)
	r.drive(vec{}, 3, peak(&strayed, func() float64 { return math.Abs(r.angles[0] - (way - math.Pi)) }))
	r.atMost("its turn in a stop", strayed, 1e-6)
}

func TestModulesTurnRoundAndRoundUnderADriverThatWraps(t *testing.T) {
	r := baseRig(t, "swerve")
	r.sensors = func(samples []Sample) {
		for i := len(r.Wheels); i < len(samples); i++ {
			samples[i].Angle = model.WrapAngle(samples[i].Angle)
		}
	}
	r.servos = func(angles []float64) { // it takes the short way
		for j := range angles {
			angles[j] = r.body.Steering[j] + model.WrapAngle(angles[j]-r.body.Steering[j])
		}
	}
	r.drive(vec{X: 0.5}, 1)
	for start := r.now; r.now < start+15; {
		r.drive(vec{X: 0.5 * math.Cos(r.now-start), Y: 0.5 * math.Sin(r.now-start)}, r.period, r.quiet)
		r.near("the speed", r.speed(), 0.5, 0.01)
	}
	r.near("the angle", r.body.Steering[0], 15, 0.1)
}

func TestASwerveRobotSetsOffTheRightWay(t *testing.T) {
	r := baseRig(t, "slow modules")
	r.drive(vec{Y: 0.5}, 3)
	r.atMost("its way ahead", math.Abs(r.body.Pose.X), 0.001)
	r.movesAt(vec{Y: 0.5}, 0.003)
}

func TestATurnThatIsTooTightIsDrivenAtTheTightestRadius(t *testing.T) {
	for name, radius := range map[string]float64{
		"ackermann": 0.36/math.Tan(math.Pi/4) + 0.28/2, "linkage": 0.36 / math.Tan(math.Pi/4), "bicycle": 0.32 / math.Tan(32*math.Pi/180),
	} {
		t.Run(name, func(t *testing.T) {
			r := baseRig(t, name)
			for _, v := range []vec{{X: 0.3, Yaw: 1.4}, {X: -0.3, Yaw: 1.4}, {X: 0.1, Yaw: -50}} {
				r.drive(v, 3, r.quiet)
				r.movesAt(vec{X: v.X, Yaw: math.Copysign(v.X/radius, v.Yaw)}, 0.003)
				r.near("the side that it steers to", math.Copysign(1, r.angles[0]), math.Copysign(1, v.X*v.Yaw), 0)
			}
			r.drive(vec{}, 2)
			pose := r.body.Pose
			r.drive(vec{Yaw: 1}, 2, r.quiet)
			r.atMost("its motion when told to turn on the spot", r.Size(vec(r.body.Pose.From(pose))), 1e-9)
		})
	}
}

func TestAFaultySteeringJointStopsTheRobotAndIsNamed(t *testing.T) {
	faults := map[string]func(r *rig, j int){
		"jammed":   func(r *rig, j int) { r.servos = func(angles []float64) { angles[j] = 0 } },
		"frozen":   func(r *rig, j int) { r.sensors = func(s []Sample) { s[len(r.Wheels)+j].Angle = 0 } },
		"reversed": func(r *rig, j int) { r.sensors = func(s []Sample) { s[len(r.Wheels)+j].Angle *= -1 } },
		"missing":  func(r *rig, j int) { r.sensors = func(s []Sample) { s[len(r.Wheels)+j].HasAngle = false } },
	}
	for _, name := range []string{"swerve", "ackermann", "tricycle"} {
		for kind, spoil := range faults {
			for _, mode := range []Mode{Torque, Velocity} {
				t.Run(fmt.Sprint(name, " ", kind, " mode ", mode), func(t *testing.T) {
					r := baseRig(t, name, func(c *Config) { c.Mode = mode }).slips(0.8)
					r.drive(vec{X: 0.6}, 2)
					j, turn, fastest := len(r.joints)-1, vec{X: 0.6, Yaw: -0.9}, 0.0
					spoil(r, j)
					r.drive(turn, 2, peak(&fastest, r.speed))
					r.atMost("the top speed", fastest, 0.75)
					if s := r.Status(); s.StuckSteering+s.Silent != r.joints[j].Joint {
						t.Errorf("the status is %+v", s)
					}
					if kind == "missing" {
						r.atMost("the output", r.effort(), 0)
					} else {
						r.drive(turn, 3, func() { r.atMost("the speed", r.speed(), 0.01) })
					}
					r.servos, r.sensors = nil, nil
					r.drive(turn, 4)
					r.movesAt(turn, 0.02)
				})
			}
		}
	}
}

func TestSteeredRobotsFollowTrajectories(t *testing.T) {
	// A bend to the left and one to the right, with the heading along the way.
	slalom := func(t float64) model.Pose {
		x := 4 * smoothly(t/10)
		return model.Pose{X: x, Y: 0.3 * (1 - math.Cos(math.Pi*x/2)), Yaw: math.Atan(0.15 * math.Pi * math.Sin(math.Pi*x/2))}
	}
	corner := func(t float64) model.Pose { return model.Pose{X: smoothly(t / 4), Y: smoothly(t/4 - 1)} }
	for _, name := range bases {
		for _, mode := range []Mode{Torque, Velocity} {
			shapes := map[string]shape{"slalom": slalom, "backwards": func(t float64) model.Pose { return slalom(10 - t).From(slalom(10)) }}
			if base(name).Controllability().Holonomic() {
				shapes["corner"], shapes["eight"] = corner, func(t float64) model.Pose { return eight(2 * t) }
			}
			for kind, s := range shapes {
				t.Run(fmt.Sprint(name, " ", kind, " mode ", mode), func(t *testing.T) {
					r, worst := baseRig(t, name, func(c *Config) { c.Mode = mode }), 0.0
					r.run(0.1)
					r.begin(s, 10)
					p := r.finish(r.quiet, peak(&worst, func() float64 { return r.Progress().Error }))
					if p.Stage != Done {
						t.Fatalf("%+v", p)
					}
					most := 0.03
					if name == "slow modules" && kind == "eight" { // the plan counts on servos that are several times as fast
						most = 0.1
					}
					r.atMost("the worst error", worst, most)
					r.atMost("the error at the end", algebra.Planar(vec(r.body.Pose.From(s(10)))), 0.006)
				})
			}
		}
	}
}

func TestACarRefusesAPathThatIsTooTight(t *testing.T) {
	circle := func(radius float64) shape {
		return func(t float64) model.Pose {
			return model.Pose{}.Advance(vec{X: radius, Yaw: 1}.Scale(2 * smoothly(t/5)))
		}
	}
	r := baseRig(t, "ackermann")
	r.run(0.1)
	if err := r.Follow(r.now, r.now, circle(0.45).path(t, 5)); err == nil {
		t.Error("it takes a circle of 0.45 m, with a turning radius of 0.5")
	}
	r.begin(circle(0.55), 5)
	if p := r.finish(); p.Stage != Done || p.Error > 0.01 {
		t.Errorf("on a circle of 0.55 m: %+v", p)
	}
}

func TestTheWiringCheckFindsFaultySteering(t *testing.T) {
	names := base("swerve").JointNames()[4:]
	for kind, tc := range map[string]struct {
		servos func([]float64)
		first  Nudge
	}{
		"sound":    {nil, Nudge{names[0], names[0], false}},
		"dead":     {func(a []float64) { a[0] = 0 }, Nudge{names[0], "", false}},
		"reversed": {func(a []float64) { a[0] = -a[0] }, Nudge{names[0], names[0], true}},
		"swapped":  {func(a []float64) { a[0], a[2] = a[2], a[0] }, Nudge{names[0], names[2], false}},
	} {
		r := baseRig(t, "swerve", func(c *Config) { c.Mode = Velocity }).slips(0)
		r.servos = tc.servos
		r.run(0.5)
		if err := r.CheckWiring(); err != nil {
			t.Fatal(err)
		}
		r.run(20)
		if w := r.Wiring(); w == nil || len(w.Steering) != 4 || w.Steering[0] != tc.first || w.OK() != (kind == "sound") {
			t.Errorf("%s: %v", kind, w)
		}
	}
}

func TestASkidSteeredTurnIsNoSkidOnAnyFloor(t *testing.T) {
	for _, friction := range []float64{0.3, 0.55, 1.1} {
		for _, name := range bases[:2] {
			t.Run(fmt.Sprint(name, " ", friction), func(t *testing.T) {
				r := baseRig(t, name).slips(friction)
				for _, v := range []vec{{Yaw: 1}, {Yaw: -1}, {X: 0.6, Yaw: 0.1}, {X: 0.4, Yaw: -0.5}} {
					r.drive(v, 2.5, r.quiet)
					r.movesAt(v, 0.03)
				}
				for k := range 60 { // a planner that weaves
					r.drive(vec{X: 0.6, Yaw: 0.08 * float64(1-2*(k%2))}, 0.15, r.quiet)
				}
				r.drive(vec{}, 2, r.quiet)
				r.movesAt(vec{}, 1e-3)
			})
		}
	}
}
