package controller

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

func limits(change func(*Limits)) func(*Config) { return func(c *Config) { change(&c.Limits) } }

func velocityMode(c *Config) { c.Mode = Velocity }

func TestAWheelLimitScalesTheWholeMotion(t *testing.T) {
	spec := rover()
	spec.Body = nil
	robot := build(spec, eachWheel(func(w *model.Wheel) {
		w.X, w.Y, w.Radius, w.MaxRate = math.Copysign(0.2, w.X), math.Copysign(0.15, w.Y), 0.05, model.AtMost(15)
	}))
	r := newRig(t, robot, velocityMode, limits(func(l *Limits) { l.Speed = 2 }))
	for _, sign := range []float64{1, -1} {
		var most float64
		r.drive(model.Twist{X: 1, Y: 0.5}.Scale(sign), 2, peak(&most, r.effort))
		for i, want := range []float64{5, 15, 15, 5} { // (vx ∓ vy) / r = 10 and 30, halved
			r.near("a wheel's rate", r.output[i], sign*want, 1e-9)
		}
		r.atMost("the fastest wheel", most, 15+1e-9)
	}
}

func TestSpeedLimitsKeepTheDirection(t *testing.T) {
	for _, c := range []struct {
		limit     func(*Limits)
		ask, want model.Twist
	}{
		{func(*Limits) {}, model.Twist{X: 3, Y: 4, Yaw: 5}, model.Twist{X: 0.6, Y: 0.8, Yaw: 1}},
		{func(*Limits) {}, model.Twist{X: 1, Yaw: -3}, model.Twist{X: 0.5, Yaw: -1.5}},
		{func(*Limits) {}, model.Twist{X: 1e300, Y: -1e300}, model.Twist{X: math.Sqrt(0.5), Y: -math.Sqrt(0.5)}},
		{func(l *Limits) { l.ReverseSpeed = model.AtMost(0.2) }, model.Twist{X: -0.8, Yaw: 1}, model.Twist{X: -0.2, Yaw: 0.25}},
		{func(l *Limits) { l.ReverseSpeed = model.AtMost(0.2) }, model.Twist{X: 0.8}, model.Twist{X: 0.8}},
		{func(l *Limits) { l.SidewaysSpeed = model.AtMost(0.1) }, model.Twist{X: 0.6, Y: -0.3}, model.Twist{X: 0.2, Y: -0.1}},
		{func(l *Limits) { l.SidewaysSpeed = model.AtMost(0) }, model.Twist{X: 0.6, Y: -0.3}, model.Twist{X: 0.6}},
		{func(l *Limits) { l.ReverseSpeed = model.AtMost(0) }, model.Twist{X: -0.6, Yaw: 1}, model.Twist{Yaw: 1}},
	} {
		r := newRig(t, build(rover()), limits(c.limit))
		r.drive(c.ask, 2)
		r.atMost("the reference's error", r.Size(r.Status().Reference.Sub(c.want)), 1e-9)
		r.movesAt(c.want, 0.003)
	}
}

func TestAccelerationIsTheSameAtAnyRate(t *testing.T) {
	for _, rate := range []float64{20, 100, 1000} {
		for _, direction := range []model.Twist{{X: 1}, {Y: 1}} {
			r := newRig(t, build(rover()), limits(func(l *Limits) { l.Acceleration = 0.5 }))
			r.period = 1 / rate
			r.drive(direction, 1)
			r.movesAt(direction.Scale(0.5), 0.003)
			r.drive(direction, 1)
			r.movesAt(direction, 0.003)
		}
	}
}

func TestBrakingHasItsOwnLimitEitherWay(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		r := newRig(t, build(rover()), limits(func(l *Limits) { l.Acceleration = 0.5 }))
		r.drive(model.Twist{X: sign}, 2.5)
		r.drive(model.Twist{}, 0.25)
		r.near("the reference", r.Status().Reference.X, sign*0.52, 1e-9) // as of the last sample, 10 ms ago
		r.movesAt(model.Twist{X: sign / 2}, 0.005)
		r.drive(model.Twist{}, 0.25)
		r.movesAt(model.Twist{}, 0.003)

		// A reversal brakes to rest in 0.5 s, and then speeds up.
		r.drive(model.Twist{X: sign}, 2.5)
		r.drive(model.Twist{X: -sign}, 1.5)
		r.movesAt(model.Twist{X: -sign / 2}, 0.003)
	}
}

func TestAStreamOfSmallStepsGivesASmoothTorque(t *testing.T) {
	r := usual("mecanum").rig(t)
	var highest, lowest float64 = 0, 1
	for k := range 40 { // 0.3 m/s², sent at 20 Hz as Nav2 does
		_ = r.Command(r.now, model.Twist{X: 0.015 * float64(k)})
		r.run(0.05, func() {
			if accel := r.truth.Accel(r.body.Twist, nil, r.body.Torques).X; k > 10 {
				highest, lowest = max(highest, accel), min(lowest, accel)
			}
		})
	}
	r.near("the highest acceleration", highest, 0.3, 0.1)
	r.near("the lowest acceleration", lowest, 0.3, 0.1)
	r.movesAt(model.Twist{X: 0.585}, 0.015)
}

func TestTheJerkLimitHoldsAndDelaysNoStop(t *testing.T) {
	for _, rate := range []float64{20, 100, 1000} {
		for name, stop := range map[string]func(*rig){
			"a zero": func(r *rig) { _ = r.Command(r.now, model.Twist{}) }, "Stop": func(r *rig) { r.Stop() },
			"a timeout": func(r *rig) { r.run(r.config.CommandTimeout - r.period) },
		} {
			t.Run(fmt.Sprint(rate, "/", name), func(t *testing.T) {
				const jerk = 0.5
				r := newRig(t, build(rover()), limits(func(l *Limits) { l.Jerk = model.AtMost(jerk) }))
				r.period = 1 / rate
				r.run(0.1)
				var speed, accel, jerked, fastest, backwards float64
				watch := func() {
					v := r.Status().Reference.X
					a := (v - speed) * rate
					jerked, fastest, speed, accel = max(jerked, math.Abs(a-accel)*rate), max(fastest, v), v, a
				}
				r.drive(model.Twist{X: 1}, 3, watch) // the least time is 2 √(v / jerk) = 2.83 s
				r.drive(model.Twist{X: 0.5}, 2.1, watch)
				r.near("the speed", speed, 0.5, 1e-9)
				r.drive(model.Twist{X: 1}, 2.1, watch)
				r.atMost("the jerk", jerked, 1.01*jerk)
				r.atMost("the top speed", fastest, 1)

				stop(r)
				from := r.body.Pose.X
				r.run(2, peak(&backwards, func() float64 { return -r.body.Twist.X }))
				r.near("the stopping distance", r.body.Pose.X-from, 0.25, 0.003) // v² / (2 · 2 m/s²)
				r.atMost("the speed backwards", backwards, 0.002)
			})
		}
	}
}

// TestTheRampKeepsItsLimits changes the target at random moments.
func TestTheRampKeepsItsLimits(t *testing.T) {
	random, robot := rand.New(rand.NewPCG(3, 3)), build(rover())
	for k := range cases(60) {
		l := Limits{Speed: 1, YawRate: 1, Acceleration: 0.3 + 2*random.Float64(), Deceleration: 0.3 + 3*random.Float64(), YawAcceleration: 3}
		if k%2 == 1 {
			l.Jerk = model.AtMost(1 + 10*random.Float64())
		}
		c := newRig(t, robot, limits(func(k *Limits) { *k = l }))
		r := &c.reference.ramp
		var target vec
		const h = 0.01
		for step := range 2000 {
			if step < 1000 && random.IntN(60) == 0 {
				target = vec{X: random.NormFloat64(), Y: random.NormFloat64(), Yaw: random.NormFloat64()}
				target = target.Scale(float64(random.IntN(3)) / 2 / l.excess(target))
			}
			before := r.twist
			c.reference.command.twist = target
			c.reference.rampSetpoint(&demand{hold: h, commanded: true, monitors: c.monitors, measurement: &measurement{}})
			r.advance(h)
			change := r.twist.Sub(before).Scale(1 / h)
			gain := (algebra.Planar(r.twist) - algebra.Planar(before)) / h
			const within = 1.01
			if gain > within*l.Acceleration || -gain > within*l.Deceleration || algebra.Planar(change) > within*max(l.Acceleration, l.Deceleration) ||
				math.Abs(change.Yaw) > within*l.YawAcceleration || l.excess(r.twist) > within {
				t.Fatalf("case %d, step %d: from %.4f by %.4f under %+v", k, step, before, change, l)
			}
		}
		if c.Size(r.twist.Sub(target)) > 1e-12 {
			t.Errorf("case %d: the ramp ends at %v, want %v", k, r.twist, target)
		}
	}
}

func motors(torque, noLoadRate float64) func(*model.Spec) {
	return eachWheel(func(w *model.Wheel) { w.MaxTorque, w.NoLoadRate = model.AtMost(torque), model.AtMost(noLoadRate) })
}

func TestATorqueLimitKeepsTheLine(t *testing.T) {
	for _, v := range []model.Twist{{X: 0.7, Y: 0.7}, {X: 0.9, Y: 0.3}, {X: -0.2, Y: 0.9}} {
		// On the diagonal, 4 m/s² takes 41.5 kg × 4 × 0.076 m / (2 √2) = 4.5 N m and friction.
		const limit = 2.3
		r := newRig(t, build(rover(), motors(limit, math.Inf(1))), limits(func(l *Limits) { l.Acceleration, l.Deceleration = 4, 4 }))
		var most, aside, turned, fastest float64
		watch := []func(){
			peak(&most, r.effort), peak(&fastest, r.speed),
			peak(&aside, func() float64 { return math.Abs(r.body.Pose.X*v.Y - r.body.Pose.Y*v.X) }),
			peak(&turned, func() float64 { return math.Abs(r.body.Pose.Yaw) }),
		}
		r.drive(v, 0.25, watch...)
		r.atMost("the speed after 0.25 s", r.speed(), 0.7)
		r.drive(v, 1.25, watch...)
		r.movesAt(v, 0.003)
		r.drive(model.Twist{}, 1, watch...)
		r.movesAt(model.Twist{}, 0.003)
		r.near("the largest torque", most, limit, 1e-9)
		r.atMost("the distance from the line", aside, 0.001)
		r.atMost("the turn", turned, 0.002)
		r.atMost("the top speed", fastest, algebra.Planar(v)+0.005)
	}
}

func TestTorqueFallsWithSpeedAndNothingWindsUp(t *testing.T) {
	for _, mass := range []float64{1, 1.8} {
		believed := build(rover(), motors(3, 12))
		r := newRig(t, believed).becomes(build(believed.Spec(), heavier(mass)))
		v := model.Twist{X: 0.8, Y: 0.4}
		r.drive(v, 8)
		// The two fast wheels, at (vx + vy) / r, have only their friction to pay.
		friction := r.truth.RollingResistance(0)
		rate := (3 - friction) / (3.0/12 + 0.01)
		r.movesAt(v.Scale(rate*0.076/1.2), 0.015)
		r.near("vy / vx", r.body.Twist.Y/r.body.Twist.X, 0.5, 0.01)
		if !r.Status().Limited {
			t.Error("the status does not say that the motors are at their limit")
		}
		speed := r.speed()
		r.drive(model.Twist{}, 0.1)
		r.atMost("the speed 0.1 s into a stop", r.speed(), speed-0.1)
		r.healthy()
	}
}

func TestSpareWheelsAreUsedBeforeSlowingDown(t *testing.T) {
	// With one weak motor, equal shares give 4 × 0.5 N m. But the diagonal pair that it is not in
	// can be matched by its partner alone: 0.5 + 3.5, and 2 + 2.
	robot := build(rover(), motors(3.5, math.Inf(1)), func(s *model.Spec) { s.Wheels[0].MaxTorque = model.AtMost(0.5) },
		eachWheel(func(w *model.Wheel) { w.RollingFriction, w.ViscousFriction = 0, 0 }))
	r := newRig(t, robot, limits(func(l *Limits) { l.Acceleration = 10 }))
	r.drive(model.Twist{X: 1}, 0.3)
	accel := 8 / 0.076 / robot.MassMatrix(nil).At(0, 0)
	r.movesAt(model.Twist{X: 0.3 * accel}, 0.005)
}

func TestWheelsDoNotFight(t *testing.T) {
	for _, name := range []string{"mecanum", "omni6"} {
		// One wheel is 2 % larger than the file says, so the wheels never agree.
		r := usual(name).rig(t)
		r.becomes(build(r.truth.Spec(), func(s *model.Spec) { s.Wheels[1].Radius *= 1.02 }))
		least, fight := make([]float64, len(r.Wheels)), 0.0
		r.drive(model.Twist{X: 0.5, Y: 0.2, Yaw: 0.5}, 5, func() {
			r.Robot.Distribute(least, r.Robot.WrenchOf(r.output))
			for i := range least {
				fight = max(fight, math.Abs(r.output[i]-least[i]))
			}
		})
		// The damping of the null space answers the disagreement, and nothing adds up.
		r.atMost("the torque that moves nothing, over max_torque", fight/r.Wheels[0].MaxTorque.Max(), 0.01)
		r.healthy()
	}
}

func TestTheTractionLimitKeepsTheWheelsGripping(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for _, friction := range []float64{0.1, 0.3} {
			t.Run(fmt.Sprint(name, friction), func(t *testing.T) {
				r := newRig(t, build(layout(name)), limits(func(l *Limits) { l.Acceleration, l.Deceleration, l.YawAcceleration = 5, 5, 20 }),
					func(c *Config) { c.Traction, c.Latency = model.AtMost(friction), 0.005 }).slips(friction)
				var skid float64
				for _, v := range []model.Twist{{X: 0.6, Y: 0.2}, {Yaw: 1.5}, {}} {
					r.drive(v, 0.5+0.35/friction, func() {
						for _, s := range r.body.Skids {
							skid = max(skid, s)
						}
					})
					r.movesAt(r.Possible(v), 0.02)
				}
				r.atMost("the fastest skid", skid, 0.005)
				r.healthy()
			})
		}
	}
}

func TestOrdinaryWheelsIgnoreTheSidewaysPart(t *testing.T) {
	for _, ahead := range []float64{0, 0.1} {
		r := newRig(t, build(layout("differential"), func(s *model.Spec) { s.BaseOffset.X = ahead }))
		r.drive(model.Twist{X: 0.3, Y: 0.5}, 1.5)
		r.movesAt(model.Twist{X: 0.3}, 0.003)
		r.drive(model.Twist{X: 0.3, Yaw: 1}, 2)
		r.movesAt(model.Twist{X: 0.3, Y: ahead, Yaw: 1}, 0.003)
	}
}
