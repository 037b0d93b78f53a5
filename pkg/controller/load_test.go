package controller

import (
	"fmt"
	"math"
	"testing"

	"omnidrive/pkg/model"
)

// loaded is the benchmark's rover with 15 kg more, off centre.
func loaded(s *model.Spec) { *s.Body = model.Body{Mass: 45, Inertia: 2.4, X: 0.05, Y: 0.03} }

func (r *rig) load() Load {
	l, _ := r.Load()
	return l
}

func TestTheLoadIsLearned(t *testing.T) {
	for _, offset := range []model.Pose{{}, {X: 0.2, Y: -0.1}} {
		believed := build(rover(), func(s *model.Spec) { s.BaseOffset = offset })
		r := newRig(t, believed, brisk).becomes(build(believed.Spec(), loaded, eachWheel(func(w *model.Wheel) {
			w.RollingFriction, w.ViscousFriction = 0.003, 0.02
		})))
		r.period, r.latency = 0.02, 0.03
		for range 3 {
			start := r.odometry
			r.follow(func(t float64) model.Pose { return start.Compose(eight(t)) }, 20)
		}
		l := r.load()
		r.near("the mass", l.Body.Mass, 45, 0.5)
		r.near("the inertia", l.Body.Inertia, 2.4, 0.15)
		r.near("the centre's x", l.Body.X, 0.05-offset.X, 0.002)
		r.near("the centre's y", l.Body.Y, 0.03-offset.Y, 0.002)
		r.near("the rolling friction", l.RollingFriction, 0.003, 0.0002)
		r.near("the viscous friction", l.ViscousFriction, 0.02, 0.003)
		r.near("the latency", l.Latency, 0.03, 0.002)
	}
}

func TestALoadThatComesAndGoesIsFollowed(t *testing.T) {
	for _, name := range some(1, layouts...) {
		t.Run(name, func(t *testing.T) {
			r := usual(name).rig(t)
			empty := r.truth
			for _, k := range []float64{2, 1, 0.6} {
				r.becomes(build(empty.Spec(), func(s *model.Spec) { s.Body.Mass, s.Body.Inertia = k*s.Body.Mass, k*s.Body.Inertia }))
				roam(r, 15)
				body, _ := r.truth.Body()
				r.near("the mass", r.load().Body.Mass, body.Mass, 0.15*body.Mass)
			}
			r.healthy()
		})
	}
}

func TestTheEstimateDoesNotDrift(t *testing.T) {
	v := model.Twist{X: 0.5, Y: 0.1}
	for name, c := range map[string]struct {
		prepare func(*rig)
		twist   model.Twist
		within  float64 // kg
	}{
		"idle and shoved": {func(r *rig) { r.push = model.Wrench{X: 30, Yaw: 3} }, model.Twist{}, 0},
		"held":            {func(r *rig) { r.becomes(build(r.truth.Spec(), stuck())) }, v, 1},
		"saturated":       {func(r *rig) { r.push.X = -100 }, model.Twist{X: 1}, 1},
		"cruising":        {func(*rig) {}, v, 0.3},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, build(rover(), motors(4, 20)), func(c *Config) { c.StallTimeout = 0 })
			r.drive(c.twist, 3)
			before := r.load()
			c.prepare(r)
			r.drive(c.twist, 20)
			r.near("the mass", r.load().Body.Mass, before.Body.Mass, c.within)
			r.healthy()
		})
	}
}

func TestLearningCanBeSwitchedOff(t *testing.T) {
	r := newRig(t, build(rover())).becomes(build(rover(), loaded))
	roam(r, 6)
	r.near("the mass", r.load().Body.Mass, 45, 4)
	config := r.config
	config.LearnLoad = false
	if err := r.Configure(config); err != nil {
		t.Fatal(err)
	}
	roam(r, 3)
	r.near("the mass", r.load().Body.Mass, 30, 0)
	r.healthy()
}

func TestTheEstimateIsBounded(t *testing.T) {
	r := newRig(t, build(rover()), func(c *Config) { c.Latency = 0.005 }).becomes(build(rover(), heavier(6)))
	var most float64
	roam(r, 20, peak(&most, func() float64 { return r.load().Body.Mass }))
	r.near("the largest mass", most, heaviest*36-6, 1e-6)
}

// slope pulls the robot as a floor that falls by the angle (degrees) along -x does.
func slope(r *rig, degrees float64) func() {
	pull := func() {
		sin, cos := math.Sincos(r.body.Pose.Yaw)
		r.push = model.Wrench{X: -cos, Y: sin}.Scale(r.truth.Mass() * model.Gravity * math.Sin(degrees*math.Pi/180))
	}
	pull()
	return pull
}

func TestSlopesAreRejectedAndHeld(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for _, degrees := range some(2, 12.0, 1, 4) {
			for _, law := range []model.FrictionLaw{model.Coulomb, model.Sigmoid} {
				t.Run(fmt.Sprint(name, "/", degrees, "/", law), func(t *testing.T) {
					c := usual(name)
					c.law = law
					r := c.rig(t)
					pull := slope(r, degrees)
					r.run(1, pull)
					r.atMost("the way that it rolls back at the start", -r.body.Pose.X, 0.05)
					for _, v := range []model.Twist{{X: 0.4}, {X: -0.4}, {}} {
						r.drive(v, 2, pull)
						r.movesAt(v, 0.008)
					}
					r.run(2, pull)
					x := r.body.Pose.X
					r.run(3, pull)
					r.near("the place, 3 s later", r.body.Pose.X, x, 1e-3) // it tries once to let go
					body, _ := r.truth.Body()
					r.near("the mass", r.load().Body.Mass, body.Mass, 0.1*body.Mass)
					r.healthy()
				})
			}
		}
	}
}

func TestASlowCommandUphillIsNotTakenForAWall(t *testing.T) {
	for _, speed := range []float64{0.01, 0.05, 0.2} {
		r := usual("mecanum").rig(t)
		pull := slope(r, 12)
		r.drive(model.Twist{X: speed}, 3, pull)
		r.movesAt(model.Twist{X: speed}, 0.003)
		r.healthy()
	}
}

func TestAHeldRobotDoesNotLungeWhenFreed(t *testing.T) {
	for _, name := range some(2, layouts...) {
		for k := range min(cases(2), 12) {
			t.Run(fmt.Sprint(name, "/", k), func(t *testing.T) {
				c := usual(name)
				c.rate = []float64{100, 50}[k%2]
				r := c.rig(t)
				r.configure(func(c *Config) { c.StallTimeout = 0 })
				free, v := r.truth, model.Twist{X: 0.5}
				r.drive(v, float64(k%3))
				r.becomes(build(free.Spec(), stuck()))
				r.drive(v, 10-0.19*float64(k))
				r.becomes(free)
				var fastest float64
				r.drive(v, 2, peak(&fastest, r.speed))
				r.atMost("the top speed", fastest, 0.55)
				r.movesAt(v, 0.005)
				r.healthy()
			})
		}
	}
}

func TestStiffGearsThatTheFileOmitsAreOvercome(t *testing.T) {
	for _, speed := range []float64{0.02, 0.1, 0.5} {
		believed := build(layout("mecanum"), eachWheel(func(w *model.Wheel) { w.RollingFriction = 0 }))
		r := newRig(t, believed, func(c *Config) { c.Latency = 0.01 }).becomes(build(believed.Spec(), eachWheel(func(w *model.Wheel) {
			w.RollingFriction = 0.012 // 1.5 m/s² to break away
		})))
		for _, v := range []model.Twist{{X: speed}, {X: -speed}, {}} {
			r.drive(v, 4)
			r.movesAt(v, 0.002+0.02*speed)
		}
		r.atMost("the torque at rest", r.effort(), 0)
		r.healthy()
	}
}

func TestARobotWithoutFrictionRests(t *testing.T) {
	for _, n := range []float64{256, 4096} {
		r := newRig(t, build(rover(), counts(n), eachWheel(func(w *model.Wheel) { w.RollingFriction, w.ViscousFriction = 0, 0 })))
		r.drive(model.Twist{X: 0.5, Yaw: 1}, 1.5)
		r.drive(model.Twist{}, 8)
		pose := r.body.Pose
		var moved, most float64
		r.run(10, peak(&most, r.effort), peak(&moved, func() float64 { return r.Size(vec(r.body.Pose.From(pose))) }))
		r.atMost("the motion, in counts", moved/r.resolution(), 8)
		r.atMost("the torque", most, 0.01*15)
	}
}

func TestCasterAnglesAreEstimated(t *testing.T) {
	r := usual("differential").rig(t)
	r.body.Swivel[0] = 2 // which no encoder tells
	for _, v := range []model.Twist{{X: 0.4}, {Yaw: 1.5}, {X: -0.3, Yaw: 0.3}, {X: 0.2, Yaw: -1}} {
		r.drive(v, 2)
		r.near("the error of the swivel angle", model.WrapAngle(r.dynamics.swivel[0]-r.body.Swivel[0]), 0, 0.01)
		r.movesAt(v, 0.003)
	}
}

func TestACommandedMetreIsAMetreOnACalibratedFloor(t *testing.T) {
	robot := build(rover(), func(s *model.Spec) {
		s.Calibration = &model.Calibration{}
		s.Calibration.Correction.Set(1, 1, -0.1) // it strafes 0.9 m when the wheels say 1 m
	})
	for _, mode := range []Mode{Torque, Velocity} {
		r := newRig(t, robot, func(c *Config) { c.Mode = mode }, limits(func(l *Limits) { l.Deceleration = 1 }))
		r.drive(model.Twist{Y: 0.5}, 2)
		r.near("the rate of a wheel", r.body.Rates[1], 0.5/0.9/0.076, 0.03)
		r.drive(model.Twist{}, 1.5)
		r.near("the distance", r.body.Pose.Y, 1, 0.003)
		start := r.odometry
		r.atMost("the tracking error", r.follow(func(t float64) model.Pose { return start.Compose(model.Pose{Y: -smoothly(t / 4)}) }, 4), 0.003)
	}
}
