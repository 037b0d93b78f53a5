package controller

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/params"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A defect breaks one wheel of a rig.
type defect struct {
	name  string
	cause Cause
	apply func(r *rig, wheel int)
}

var defects = []defect{
	{"reversed motor", WrongWay, func(r *rig, wheel int) {
		r.motors = func(outputs []float64) { outputs[wheel] = -outputs[wheel] }
	}},
	{"reversed encoder", WrongWay, func(r *rig, wheel int) {
		start := r.encoders.Angles[wheel]
		r.sensors = func(s []Sample) { s[wheel].Angle, s[wheel].Rate = 2*start-s[wheel].Angle, -s[wheel].Rate }
	}},
	{"dead encoder", Stalled, func(r *rig, wheel int) {
		start := r.encoders.Angles[wheel]
		r.sensors = func(s []Sample) { s[wheel].Angle, s[wheel].Rate = start, 0 }
	}},
	{"jammed", Stalled, func(r *rig, wheel int) { r.becomes(build(r.truth.Spec(), stuck(wheel))) }},
	{"loose", SpinsFree, loosen},
}

// loosen has a motor and its encoder turn by themselves, with the inertia of the wheel alone.
func loosen(r *rig, wheel int) {
	w := r.truth.Wheel(wheel)
	angle, rate, pending := r.encoders.Angles[wheel], r.body.Rates[wheel], make([]float64, int(r.latency/r.period)+1)
	r.motors = func(outputs []float64) {
		pending, outputs[wheel] = append(pending[1:], outputs[wheel]), 0
	}
	r.sensors = func(s []Sample) {
		s[wheel].Angle, s[wheel].Rate = angle, rate
		lowest, highest := w.TorqueRange(rate)
		gain := (algebra.Clamp(pending[0], lowest, highest) - w.ViscousFriction*rate) / w.SpinInertia * r.period
		angle, rate = angle+(rate+gain/2)*r.period, rate+gain
	}
}

// turning returns a twist that turns the wheel at about 0.4 m/s at its rim.
func turning(r *rig, wheel int) model.Twist {
	v := r.Possible(model.Twist{X: r.Rows[wheel].X, Y: 0.3 * r.Rows[wheel].Y})
	if r.Size(v) < 1e-6 {
		v.Y = 1
	}
	return v.Scale(0.4 / r.Size(v))
}

func (r *rig) latched(wheel int, cause Cause) {
	r.Helper()
	f := r.Status().Fault
	if f == nil || f.Cause != cause || wheel >= 0 && !strings.Contains(f.Error(), r.Wheels[wheel].Name) {
		r.Errorf("the fault is %v at t = %.2f s, want cause %d of wheel %d", f, r.supervisor.Since(), cause, wheel)
	}
}

func (r *rig) stalled() {
	r.Helper()
	if s := r.Status(); s.Stalled == "" || s.Fault != nil {
		r.Errorf("the status is %+v, want a stall and no fault", s)
	}
}

// names checks that the defect of a wheel is named. It latches only if a person must mend it: a wheel
// that stands may be blocked, unless the others say that it turns; and one that spins may have
// left the floor, which a robot with wheels to spare can bear.
func (r *rig) names(wheel int, d defect, slipped string) {
	r.Helper()
	switch name, s := r.Wheels[wheel].Name, r.Status(); {
	case s.Fault == nil && d.cause == Stalled && (d.name == "jammed" || !r.Redundant):
		if s.Stalled != name {
			r.Errorf("the status is %+v, want %s stalled", s, name)
		}
	case s.Fault == nil && d.cause == SpinsFree && r.Redundant:
		if slipped != name {
			r.Errorf("the wheel that slips is %q, want %s", slipped, name)
		}
	default:
		r.latched(wheel, d.cause)
	}
}

func TestABrokenWheelIsNamedAndTheRobotStops(t *testing.T) {
	for _, name := range some(3, layouts...) {
		for _, d := range defects {
			for k := range min(cases(2), 12) {
				t.Run(fmt.Sprintf("%s/%s/%d", name, d.name, k), func(t *testing.T) {
					c := usual(name)
					c.rate = []float64{100, 100, 50, 50, 200, 200}[k%6]
					r := c.rig(t)
					wheel := k % len(r.Wheels)
					v := turning(r, wheel)
					if k%2 == 1 { // it breaks under way
						r.drive(v, 1.5)
					}
					d.apply(r, wheel)
					var fastest float64
					slipped := ""
					r.drive(v, 3, peak(&fastest, r.speed), func() { slipped = cmp.Or(slipped, r.Status().Slipping) })
					if name == "omni6" && d.name == "reversed motor" { // five wheels that grip outvote it
						r.atMost("the top speed", fastest, 1.2)
						return
					}
					r.names(wheel, d, slipped)
					r.drive(v, 2.5, peak(&fastest, r.speed))
					r.atMost("the top speed", fastest, 1.2)
					if d.cause == WrongWay { // that wheel gets no torque, so the robot may have to coast
						r.drive(v, 3, peak(&fastest, r.speed))
						r.atMost("the last speed", r.speed(), 0.02)
					}
					if r.speed() < 0.003 && r.fault != nil {
						r.atMost("the last torque", r.effort(), 0)
					} else if r.speed() < 0.003 { // it may hold itself, but must not creep on a wheel that it cannot see
						r.drive(v, 2)
						r.atMost("the speed later", r.speed(), 0.001)
					}
				})
			}
		}
	}
}

// With motor and encoder both reversed a wheel obeys itself, and only the others can tell.
func TestAWheelMountedBackwardsIsNamedByTheOthers(t *testing.T) {
	for _, name := range []string{"mecanum", "omni6"} {
		for wheel := range 4 {
			for _, slip := range []bool{false, true} {
				t.Run(fmt.Sprint(name, "/", wheel, "/slip=", slip), func(t *testing.T) {
					r := usual(name).rig(t)
					if slip {
						r.slips(0.8)
					}
					defects[0].apply(r, wheel)
					defects[1].apply(r, wheel)
					v := turning(r, wheel)
					if name == "mecanum" && wheel < 2 {
						v = model.Twist{X: 0.5}
					}
					var fastest float64
					r.drive(v, 4.5, peak(&fastest, r.speed))
					r.atMost("the top speed", fastest, 1)
					if name == "mecanum" { // five wheels outvote it, and it may just stand
						r.latched(wheel, WrongWay)
						r.atMost("the last speed", r.speed(), 0.02)
					}
				})
			}
		}
	}
}

func TestABrokenWheelInVelocityMode(t *testing.T) {
	for _, name := range layouts {
		for _, d := range defects[:4] {
			t.Run(name+"/"+d.name, func(t *testing.T) {
				r := newRig(t, build(layout(name)), func(c *Config) { c.Mode = Velocity })
				if d.name == "reversed motor" && len(r.Wheels) > 3 || d.name == "jammed" {
					r.slips(0.8)
				}
				d.apply(r, 0)
				r.drive(turning(r, 0), 3.5)
				r.names(0, d, "")
				r.atMost("the last rate", r.effort(), 0)
			})
		}
	}
}

func TestALiftedRobotLatchesWithoutThrashing(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for _, rate := range some(2, 100.0, 20, 50, 1000) {
			for _, latency := range []float64{0, 0.02} {
				t.Run(fmt.Sprintf("%s/%g Hz/%g s", name, rate, latency), func(t *testing.T) {
					c := usual(name)
					c.rate, c.latency, c.mass = rate, latency, 1.0/7
					r := c.rig(t)
					var fastest float64
					swings, last := 0, 0.0
					r.drive(model.Twist{X: 0.3}, 2.5, peak(&fastest, r.speed), func() {
						if x := r.body.Twist.X; math.Abs(x) > 0.05 && r.fault == nil {
							if x*last < 0 {
								swings++
							}
							last = x
						}
					})
					r.latched(-1, Lifted)
					r.drive(model.Twist{X: 0.3}, 1.5, peak(&fastest, r.speed))
					r.atMost("the top speed", fastest, 1.6)
					r.atMost("the number of reversals", float64(swings), 4)
					r.atMost("the last speed", r.speed(), 0.02)
					r.atMost("the last torque", r.effort(), 1e-3)
				})
			}
		}
	}
}

func TestAReversedWheelOnALiftedRobotDoesNotRace(t *testing.T) {
	for _, name := range layouts {
		for _, d := range defects[:2] {
			t.Run(name+"/"+d.name, func(t *testing.T) {
				c := usual(name)
				c.mass, c.latency = 1.0/7, 0.01
				r := c.rig(t)
				d.apply(r, 1)
				var fastest float64
				r.drive(turning(r, 1), 5, peak(&fastest, r.speed))
				if r.fault == nil {
					t.Error("nothing latched")
				}
				r.atMost("the top speed", fastest, 2.5) // the motors' own
				r.atMost("the last speed", r.speed(), 0.05)
			})
		}
	}
}

func TestABounceOffAWallIsNoFault(t *testing.T) {
	for _, name := range layouts {
		r := usual(name).rig(t)
		r.drive(model.Twist{X: 0.8}, 1.5)
		r.plant.SetTwist(r.body, model.Twist{X: -0.3})
		r.drive(model.Twist{X: 0.8}, 3)
		r.movesAt(model.Twist{X: 0.8}, 0.01)
		r.healthy()
	}
}

func TestASkidIsNoFault(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for _, friction := range []float64{0.12, 0.3} {
			t.Run(fmt.Sprint(name, "/", friction), func(t *testing.T) {
				if strings.HasPrefix(name, "omni") { // of their wheels, a third push sideways
					friction = max(friction, 0.2)
				}
				r := newRig(t, build(layout(name)), brisk).slips(friction) // and nobody has said so
				skidded := false
				for _, v := range []model.Twist{{X: 0.8}, {X: -0.3, Y: 0.3, Yaw: 1}, {}} {
					r.drive(v, 1+0.5/friction, func() { skidded = skidded || r.Status().Skidding })
					r.movesAt(r.Possible(v), 0.2) // it keeps trying for more than the floor gives
				}
				r.movesAt(model.Twist{}, 0.003)
				if r.healthy(); !skidded {
					t.Error("the status never said that the wheels skid")
				}
			})
		}
	}
}

func TestAFaultAndAStopAreEachEndedByTheirOwnCall(t *testing.T) {
	r, v := usual("mecanum").rig(t), model.Twist{X: 0.5}
	r.motors = func(outputs []float64) { floats.Scale(-1, outputs) }
	r.drive(v, 4)
	r.latched(-1, WrongWay)

	r.motors = nil
	if err := r.Command(r.now, v); err == nil || !strings.Contains(err.Error(), "wrong way") {
		t.Errorf("a command while latched gives %v, want the fault", err)
	}
	r.Stop()
	r.Resume()
	r.drive(v, 0.5)
	r.latched(-1, WrongWay)
	r.Stop()
	r.ClearFault()
	r.drive(v, 0.5)
	r.movesAt(model.Twist{}, 0)
	r.Release()
	r.run(0.4)
	r.movesAt(model.Twist{}, 0)
	r.drive(v, 2)
	r.movesAt(v, 0.005)
	r.healthy()
}

func TestAStalledRobotRestsAndObeysTheNextCommand(t *testing.T) {
	v := model.Twist{X: 0.3}
	for _, mode := range []Mode{Torque, Velocity} {
		for name, next := range map[string][]model.Twist{"after a zero": {{}, v}, "backwards": {{X: -0.3}}, "sideways": {{Y: 0.3}}, "faster": {{X: 0.6}}} {
			t.Run(fmt.Sprint(mode, "/", name), func(t *testing.T) {
				c := usual("mecanum")
				c.mode = mode
				r := c.rig(t)
				free := r.truth
				r.drive(v, 1)
				r.becomes(build(free.Spec(), stuck()))
				blocked := false
				r.drive(v, 3.5, func() { blocked = blocked || r.Status().Blocked })
				if r.atMost("the output", r.effort(), 0); !blocked || r.Status().Stalled == "" {
					t.Errorf("blocked was %v, and the status is %+v", blocked, r.Status())
				}
				r.becomes(free)
				for _, v := range next {
					r.drive(v, 0.1)
				}
				last := next[len(next)-1]
				r.drive(last, 0.3+r.Size(last)) // at 1 m/s²
				r.movesAt(last, 0.02)
				r.healthy()
			})
		}
	}
}

// roam drives at random, as a planner or a hand on a joystick would.
func roam(r *rig, seconds float64, each ...func()) {
	for end := r.now + seconds; r.now < end && r.fault == nil; {
		pick := func(most float64) float64 {
			return most * []float64{0, 1, -1, 0.02, 2*r.random.Float64() - 1, 2*r.random.Float64() - 1}[r.random.IntN(6)]
		}
		r.drive(model.Twist{X: pick(1), Y: pick(1), Yaw: pick(1.5)}, 0.05+2.5*math.Pow(r.random.Float64(), 2), each...)
	}
}

func TestNoFalseAlarms(t *testing.T) {
	for seed := range uint64(cases(5)) {
		random := rand.New(rand.NewPCG(seed, 5))
		c := mixed(random)
		slip, shoved, velocity := seed%3 == 1, seed%3 == 2, seed%5 == 4
		t.Run(fmt.Sprintf("%d %+.3v", seed, c), func(t *testing.T) {
			if velocity {
				c.mode = Velocity
			}
			r := c.rig(t)
			r.random = random
			if slip {
				r.slips(0.8)
			}
			for range 3 {
				if shoved { // by up to 1 m/s² at the wheels, all at once
					r.push = model.Wrench{X: random.NormFloat64(), Y: random.NormFloat64(), Yaw: 0.2 * random.NormFloat64()}
					r.push = r.push.Scale(random.Float64() / r.Fastest(r.truth.Response(r.body.Swivel, r.push)))
				}
				roam(r, 4)
			}
			r.healthy()
		})
	}
}

// walled puts a rig in the built-in rooms, 1 m from the wall that is ahead at x = 2 m.
func walled(r *rig) {
	walls, _, err := gridmap.LoadFS(params.Maps(), "maps/rooms.yaml")
	if err != nil {
		r.Fatal(err)
	}
	r.world.Map = walls
	r.becomes(r.truth)
	r.body.Pose = model.Pose{X: 1, Y: 1}
}

func TestAWallAheadIsAStall(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for _, slip := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/slip=", slip), func(t *testing.T) {
				r := usual(name).rig(t)
				if slip {
					r.slips(0.8)
				}
				walled(r)
				r.drive(model.Twist{X: 0.5}, 2.5)
				noticed := false
				r.drive(model.Twist{X: 0.5}, 0.5, func() { noticed = noticed || r.body.Touching && (r.Status().Blocked || r.Status().Skidding) })
				if r.healthy(); !noticed {
					t.Errorf("touching is %v and the status %+v, want it to lean on the wall", r.body.Touching, r.Status())
				}
				r.drive(model.Twist{X: -0.3}, 1.2)
				r.movesAt(model.Twist{X: -0.3}, 0.02)
				r.healthy()
				r.drive(model.Twist{X: 0.5}, 4.5)
				if r.healthy(); !slip { // wheels that spin steadily against a wall look like a robot that climbs
					r.stalled()
				}
			})
		}
	}
}

func TestTheRobotSlidesAlongAWall(t *testing.T) {
	for _, name := range []string{"mecanum", "omni3"} {
		for _, slip := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/slip=", slip), func(t *testing.T) {
				r := usual(name).rig(t)
				if slip {
					r.slips(0.8)
				}
				walled(r)
				r.body.Pose = model.Pose{X: -1.3, Y: 1}
				v := model.Twist{X: -0.3, Y: -0.3}
				touching := false
				r.drive(v, 4.5)
				r.drive(v, 1, func() { touching = touching || r.body.Touching })
				if r.healthy(); !touching {
					t.Errorf("the robot is at %.3f, and has not touched the wall lately", r.body.Pose)
				}
				if slip { // the encoders cannot see a wheel that spins against the wall
					r.movesAt(model.Twist{Y: v.Y}, 0.1)
				} else {
					r.movesAt(model.Twist{Y: v.Y}, 0.03)
				}
			})
		}
	}
}
