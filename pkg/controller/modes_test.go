package controller

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/model"
)

// geared gives the drives the troubles of a cheap gearbox.
func geared(s *model.Spec) {
	eachWheel(func(w *model.Wheel) {
		most := w.MaxTorque.Max()
		w.RollingFriction *= 3
		w.Drive = model.Drive{Stiction: 0.03 * most, DeadBand: 0.03 * most, GearLoss: 0.15, Backlash: 1.5 * math.Pi / 180, RotorInertia: w.SpinInertia / 2}
	})(s)
}

func TestEveryModeDrivesEveryLayout(t *testing.T) {
	for _, mode := range []Mode{FeedForward, Duty} {
		for _, name := range layouts {
			t.Run(fmt.Sprint(name, "/", mode), func(t *testing.T) {
				c := usual(name)
				c.mode, c.mass = mode, 1.3
				r := c.rig(t)
				stepAndStop(r)
				followBend(r)
			})
		}
	}
}

func TestGearboxesThatTheFileOmitsCauseNoFault(t *testing.T) {
	for _, mode := range []Mode{Torque, Duty, FeedForward} {
		for _, name := range some(2, layouts...) {
			t.Run(fmt.Sprint(name, "/", mode), func(t *testing.T) {
				c := usual(name)
				c.mode = mode
				r := c.rig(t)
				r.becomes(build(r.truth.Spec(), geared))
				for _, speed := range []float64{0.03, 0.9, -0.4} {
					v := model.Twist{X: speed}
					r.drive(v, 2.5)
					from := r.body.Pose
					r.drive(v, 1)
					r.near("the mean speed", r.body.Pose.From(from).X, speed, 0.003+0.01*math.Abs(speed))

					from = r.body.Pose
					r.drive(model.Twist{}, 2.5)
					braking := speed*speed/(2*r.config.Limits.Deceleration) + math.Abs(speed)*(r.latency+r.period)
					r.near("the stopping distance", math.Abs(r.body.Pose.From(from).X), braking, 0.025)
					r.movesAt(model.Twist{}, 1e-3)
				}
				r.healthy()
			})
		}
	}
}

func TestTheFeedForwardIsNewtonsLaw(t *testing.T) {
	robot := build(rover(), eachWheel(func(w *model.Wheel) { w.RollingFriction, w.ViscousFriction = 0, 0 }))
	r := newRig(t, robot, func(c *Config) { c.Mode, c.Latency = FeedForward, 0.01 })
	r.drive(model.Twist{X: 1}, 0.5) // at 1 m/s²
	const mass, radius, spin = 30 + 4*1.5, 0.076, 0.008
	for _, torque := range r.forward {
		r.near("the torque", torque, mass*radius/4+spin/radius, 1e-6)
	}
	r.drive(model.Twist{X: 1}, 1)
	r.near("the torque at a steady speed", floats.Norm(r.forward, 1), 0, 1e-6)
}

func TestFeedForwardAtLeastHalvesTheErrorOfASpeedLoop(t *testing.T) {
	errorIn := func(mode Mode) float64 {
		c := usual("mecanum")
		c.mode, c.lag = mode, 0.02 // which makes the driver's loop as slow as a real one
		r := c.rig(t)
		return r.follow(bend, 4)
	}
	if plain, fed := errorIn(Velocity), errorIn(FeedForward); fed > plain/2 {
		t.Errorf("the error is %.3g m, and %.3g m without feed-forward", fed, plain)
	}
}

func TestTheBatterysSagIsLearned(t *testing.T) {
	for _, battery := range []float64{0.8, 1.1} {
		c := usual("mecanum")
		c.mode = Duty
		r := c.rig(t)
		r.motors = func(duties []float64) { floats.Scale(battery, duties) }
		roam(r, 15)
		body, _ := r.truth.Body()
		r.near("the battery", r.load().Battery, battery, 0.03)
		r.near("the mass", r.load().Body.Mass, body.Mass, 0.15*body.Mass)
		r.healthy()
	}
}

func TestGearLossIsNotTakenForMass(t *testing.T) {
	r := usual("mecanum").rig(t)
	r.becomes(build(r.truth.Spec(), eachWheel(func(w *model.Wheel) { w.Drive.GearLoss = 0.25 })))
	roam(r, 60)
	body, _ := r.truth.Body()
	r.near("the gear loss", r.load().Drive.GearLoss, 0.25, 0.08)
	r.near("the mass", r.load().Body.Mass, body.Mass, 0.15*body.Mass) // a motor that drives feels a third more
}
