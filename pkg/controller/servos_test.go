package controller

import (
	"fmt"
	"math"
	"testing"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// steeringRead changes each steering joint's reading.
func (r *rig) steeringRead(change func(j int, angle float64) float64) {
	r.sensors = func(samples []Sample) {
		for j := range r.joints {
			s := &samples[len(r.Wheels)+j]
			s.Angle = change(j, s.Angle)
		}
	}
}

func TestSteeredRobotsDriveOnRealServos(t *testing.T) {
	flaws := map[string]func(r *rig){
		"noisy angles": func(r *rig) {
			r.steeringRead(func(_ int, a float64) float64 { return a + 0.005*r.random.NormFloat64() })
		},
		"coarse angles": func(r *rig) {
			r.steeringRead(func(_ int, a float64) float64 { return math.Round(a/0.0175) * 0.0175 })
		},
		"spikes": func(r *rig) {
			r.steeringRead(func(j int, a float64) float64 { return a + 2*float64(1-min(1, (int(r.now/r.period+0.5)+7*j+1)%90)) })
		},
		"from 0 to 2π": func(r *rig) {
			r.steeringRead(func(_ int, a float64) float64 { return a - 2*math.Pi*math.Floor(a/(2*math.Pi)) })
			r.servos = func(angles []float64) {
				for j := range angles {
					angles[j] = r.body.Steering[j] + model.WrapAngle(angles[j]-r.body.Steering[j])
				}
			}
		},
		"a steady error": func(r *rig) {
			r.servos = func(angles []float64) { angles[0] += 0.01 }
		},
		"slow and late": func(r *rig) {
			r.period, r.latency = 0.04, 0.05
			r.configure(func(c *Config) { c.Latency = 0 })
			r.becomes(build(r.truth.Spec(), eachWheel(func(w *model.Wheel) {
				if w.Steering.Joint != "" {
					w.Steering.Rate, w.Steering.Lag = model.AtMost(0.8), 0.2
				}
			})))
		},
		"any angles at the start": func(r *rig) {
			for j, joint := range r.joints {
				r.body.Steering[j] = min(joint.Range, 3) * (2*r.random.Float64() - 1)
			}
		},
		"a heavy load on a slope": func(r *rig) {
			r.becomes(build(r.truth.Spec(), heavier(1.5)))
			r.push = model.Wrench{X: -0.4 * r.truth.Mass()}
		},
	}
	for _, name := range []string{"swerve", "two modules", "ackermann", "tricycle"} {
		for flaw, spoil := range flaws {
			for _, mode := range []Mode{Torque, Velocity} {
				t.Run(fmt.Sprint(name, " ", flaw, " mode ", mode), func(t *testing.T) {
					r := baseRig(t, name, func(c *Config) { c.Mode = mode }).slips(0.8)
					spoil(r)
					twists := []vec{{X: 0.6, Yaw: -0.5}, {X: 0.6, Yaw: 0.5}, {X: -0.5, Yaw: 0.4}}
					if r.Holonomic {
						twists = append(twists, vec{Y: 0.5}, vec{Yaw: 1.2})
					}
					for _, v := range twists {
						fastest := 0.0
						r.drive(v, 5, r.quiet, peak(&fastest, r.speed))
						r.movesAt(v, 0.03)
						r.atMost("the top speed", fastest, 0.72)
					}
					r.drive(vec{}, 4, r.quiet)
					r.movesAt(vec{}, 0.005)
				})
			}
		}
	}
}

// A sampling planner's commands are noisy, and it speeds up only from the speed that it sees.
func TestANoisyPlannerGetsASteeredRobotGoing(t *testing.T) {
	for _, name := range []string{"swerve", "slow modules", "ackermann", "tricycle"} {
		t.Run(name, func(t *testing.T) {
			r := baseRig(t, name).slips(0.8)
			for r.now < 6 {
				noise := vec{X: 0.02 * r.random.NormFloat64(), Y: 0.03 * r.random.NormFloat64(), Yaw: 0.1 * r.random.NormFloat64()}
				r.drive(vec{X: min(0.5, r.body.Twist.X+0.05)}.Add(noise), 0.05, r.quiet)
			}
			r.near("its way ahead", r.body.Pose.X, 2.75, 0.25) // it gains 1 m/s², so it loses a quarter of a second
		})
	}
}

func TestASteeredRobotWaitsThroughAPowerCut(t *testing.T) {
	for _, name := range []string{"swerve", "ackermann"} {
		r, fastest := baseRig(t, name), 0.0
		r.driver = edit(func(*message) {})
		r.drive(vec{X: 0.5}, 2)
		r.unpowered = true
		r.drive(vec{X: 0.5, Yaw: 0.7}, 4)
		r.unpowered = false
		r.drive(vec{X: 0.5, Yaw: 0.7}, 3, peak(&fastest, r.speed))
		r.healthy()
		r.atMost("the top speed", fastest, 0.62)
		r.movesAt(vec{X: 0.5, Yaw: 0.7}, 0.003)
	}
}

func TestACalibratedSteeredRobotMovesAsToldOverTheFloor(t *testing.T) {
	for _, name := range []string{"swerve", "ackermann", "tricycle"} {
		robot := build(layout(name), func(s *model.Spec) {
			s.Calibration, s.BaseOffset = &model.Calibration{Correction: mgl64.Mat3{0: 0.04, 2: 0.05, 8: -0.1}}, model.Pose{X: 0.1}
		})
		r := newRig(t, robot)
		for _, v := range []vec{{X: 0.5}, {X: 0.5, Y: 0.05, Yaw: 0.5}, {X: -0.4, Y: -0.03, Yaw: -0.3}} {
			r.drive(v, 3.5, r.quiet)
			r.movesAt(v, 0.003)
		}
	}
}

func TestNoiseDoesNotFlipATricycleThatTurnsOnTheSpot(t *testing.T) {
	r := baseRig(t, "tricycle")
	r.drive(vec{Yaw: 1}, 2)
	for r.now < 5 {
		r.drive(vec{X: 0.004 * r.random.NormFloat64(), Yaw: 1}, 0.05, r.quiet)
		r.near("the yaw rate", r.body.Twist.Yaw, 1, 0.02)
	}
}

func TestAtRestEachJointIsLeftWhereItIs(t *testing.T) {
	r, start := baseRig(t, "swerve"), []float64{0.4, -1, 2, 0}
	copy(r.body.Steering, start)
	r.drive(vec{}, 1)
	r.near("how far they have turned", floats.Distance(r.body.Steering, start, 2), 0, 1e-12)

	r.servos = func(angles []float64) { angles[0] = start[0] }
	r.drive(vec{Y: 0.3}, 2)
	r.drive(vec{}, 0.1)
	r.drive(vec{}, 2, func() { r.near("the jammed joint's command", r.angles[0], start[0], 1e-12) })
}
