package controller

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/testkit/baddriver"
	"omnidrive/pkg/model"
)

// An angle that wraps 30 times in each turn of the wheel aliases above 0.8 m/s at 100 Hz.
func TestAnEncoderThatWouldAliasCapsTheSpeed(t *testing.T) {
	const gear = 30
	for _, mode := range []Mode{Torque, Velocity} {
		t.Run(fmt.Sprint(mode), func(t *testing.T) {
			r := newRig(t, build(layout("mecanum"), eachWheel(func(w *model.Wheel) {
				w.Joint.GearRatio, w.Joint.AngleWrap = gear, model.AtMost(2*math.Pi)
			})), func(c *Config) { c.Mode = mode })
			r.sensors = eachSample(func(s *Sample) { s.Angle, s.HasRate = math.Mod(s.Angle, 2*math.Pi/gear), false })
			var fastest float64
			r.drive(model.Twist{X: 1}, 3, peak(&fastest, r.speed))
			if r.Status().Aliased == "" {
				t.Errorf("the status is %+v, and names no wheel", r.Status())
			}
			r.atMost("the top speed", fastest, math.Pi/gear/r.period*r.Wheels[0].Radius)
			r.atMost("the least speed that is worth having", 0.5, r.speed())
			r.drive(model.Twist{}, 1.5)
			r.movesAt(model.Twist{}, 0.003)
			r.healthy()
		})
	}
}

func TestAnUnstatedLatencyIsMeasuredAndNamed(t *testing.T) {
	for _, name := range layouts {
		for _, latency := range some(3, 0.05, 0.1, 0.16, 0.07, 0.13, 0.2) {
			for _, efforts := range []bool{false, true} {
				t.Run(fmt.Sprint(name, "/", latency, "/efforts=", efforts), func(t *testing.T) {
					r := newRig(t, build(layout(name)))
					if r.latency = latency; efforts {
						r.reportTorques(true)
					}
					var fastest float64
					r.drive(model.Twist{X: 0.3}, 3, peak(&fastest, r.speed))
					r.movesAt(model.Twist{X: 0.3}, 0.03)
					r.drive(model.Twist{}, 4, peak(&fastest, r.speed))
					r.atMost("the top speed", fastest, 0.7)
					r.movesAt(model.Twist{}, 0.003)
					load, _ := r.Load()
					r.near("the latency", load.Latency, latency, 0.01+latency/4)
					if r.healthy(); !r.Status().Late {
						t.Errorf("the status is %+v, and not late", r.Status())
					}
				})
			}
		}
	}
}

func TestReversedMotorsAreCaughtBehindEffortsOfZero(t *testing.T) {
	for _, name := range layouts {
		for _, from := range []float64{0.05, 0.15, 1.5} {
			t.Run(fmt.Sprint(name, "/", from), func(t *testing.T) {
				r := newRig(t, build(layout(name)))
				r.driver = baddriver.During(from, math.Inf(1), baddriver.Edit(func(_ float64, m *baddriver.Message) { m.Torques = baddriver.Fill(0) }))
				v := model.Twist{X: 0.5}
				r.drive(v, from)
				r.motors = func(outputs []float64) { floats.Scale(-1, outputs) }
				var fastest float64
				r.drive(v, 3, peak(&fastest, r.speed))
				r.drive(model.Twist{}, 8, peak(&fastest, r.speed))
				if f := r.Status().Fault; f == nil || !strings.Contains(f.Error(), "reversed") {
					t.Errorf("the fault is %v", f)
				}
				r.atMost("the top speed", fastest, 1.5)
				r.movesAt(model.Twist{}, 0.003)
			})
		}
	}
}

func TestAHeavyRobotOnASlipperyFloorComesToRest(t *testing.T) {
	wheel := model.Wheel{
		Radius: 0.231, Mass: 20, SpinInertia: 0.6, YawInertia: 0.3, RollingFriction: 0.002, ViscousFriction: 0.1,
		MaxTorque: model.AtMost(539), MotorLag: 0.05, NoLoadRate: model.AtMost(10), Joint: model.Joint{CountsPerTurn: 4096},
	}
	heavy := build(ring(model.Spec{Name: "heavy", Body: &model.Body{Mass: 832, Inertia: 130}}, wheel, 3, 0.51))
	for _, next := range some(2, model.Twist{X: -1.5, Yaw: 1.5}, model.Twist{Y: 1.5}, model.Twist{}, model.Twist{Yaw: -1.5}) {
		for _, accel := range []float64{1, 5} {
			t.Run(fmt.Sprint(next, accel), func(t *testing.T) {
				r := newRig(t, heavy, func(c *Config) {
					c.Latency, c.Limits.Speed, c.Limits.Acceleration, c.Limits.Deceleration = 0.03, 1.5, accel, max(accel, 2)
				}).slips(0.3)
				r.period = 0.002
				r.drive(model.Twist{X: 1.5}, 2.5)
				r.drive(next, 1)
				r.drive(model.Twist{}, 5)
				var fastest float64
				r.drive(model.Twist{}, 1, peak(&fastest, r.speed))
				r.atMost("the speed 5 s after the stop", fastest, 0.003)
			})
		}
	}
}

// The robot may brake with all that it has, but pushes with max_push at most.
func TestASteadyLoadOverMaxPushIsNotPushedAgainst(t *testing.T) {
	for _, name := range layouts {
		t.Run(name, func(t *testing.T) {
			r := usual(name).rig(t)
			r.configure(func(c *Config) { c.StallTimeout = 0 })
			v := model.Twist{X: 0.3}
			r.drive(v, 1)
			r.push = model.Wrench{X: -5 / r.truth.Response(r.body.Swivel, model.Wrench{X: 1}).X}
			r.drive(v, 1)
			from := r.body.Pose.X
			r.drive(v, 4)
			r.atMost("the way that it gains", r.body.Pose.X-from, 0.01)
			r.atMost("its speed backwards", -r.body.Twist.X, 0.3)
		})
	}
}

func TestABaseThatNeverTurns(t *testing.T) {
	for _, name := range layouts {
		for _, mode := range []Mode{Torque, Velocity} {
			r := newRig(t, build(layout(name)), func(c *Config) { c.Mode, c.Limits.YawRate = mode, 0 })
			r.drive(model.Twist{X: 0.5, Yaw: 1}, 3)
			r.movesAt(model.Twist{X: 0.5}, 0.005)
			r.near("the heading", r.body.Pose.Yaw, 0, 0.01)
			r.healthy()
		}
	}
}
