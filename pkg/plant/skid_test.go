package plant_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

const skidBase, skidTrack, skidRadius, skidMass = 0.30, 0.42, 0.10, 20.0 // of the example

// skidSteered returns the example without friction at its axles, with four motors and with one for each side.
func skidSteered(t testing.TB) map[string]model.Spec {
	four, two := frictionless(example(t, "skid_steer")), frictionless(example(t, "skid_steer"))
	two.Wheels[2].DrivenBy, two.Wheels[3].DrivenBy = two.Wheels[0].Name, two.Wheels[1].Name
	light := two
	light.Wheels = slices.Clone(two.Wheels)
	return map[string]model.Spec{"four motors": four, "two motors": two, "light wheels": eachWheel(light, func(w *model.Wheel) { w.SpinInertia = 0 })}
}

// In a steady turn on the spot each tyre's force has no moment about the centre, so it slides straight
// towards or away from that. The force's part along the wheel is μ N L/√(L² + T²), and the effective track T + L²/T.
func TestSkidSteeredTurn(t *testing.T) {
	const yawRate, track = 1.0, skidTrack + skidBase*skidBase/skidTrack
	for motors, spec := range skidSteered(t) {
		for contact, config := range contacts {
			t.Run(motors+"/"+contact, func(t *testing.T) {
				r := newRig(t, spec, config)
				rate := yawRate * track / 2 / skidRadius
				r.step(plant.Input{Rates: []float64{-rate, rate, -rate, rate}[:len(r.Rates)]}, 4)
				r.step(r.servo(model.Twist{Yaw: yawRate}), 0.1)
				nearTwist(t, "the twist", r.Twist, model.Twist{Yaw: yawRate}, 1e-4)
				want := 0.8 * skidMass * g / float64(len(r.Rates)) * skidRadius * skidBase / math.Hypot(skidBase, skidTrack)
				for i, torque := range r.Torques {
					near(t, fmt.Sprint("the torque of wheel ", i), math.Abs(torque), want, 1e-3*want)
					near(t, fmt.Sprint("the skid of wheel ", i), r.Skids[i], 0, 1e-4)
				}
			})
		}
	}
}

func TestSideWeightSetsTheTrackUnderSlip(t *testing.T) {
	for _, weight := range []float64{0.5, 2} {
		r := newRig(t, eachWheel(skidSteered(t)["four motors"], func(w *model.Wheel) { w.SideWeight = weight }), slipping)
		r.step(plant.Input{Rates: []float64{-3, 3, -3, 3}}, 4)
		near(t, "the effective track", 2*3*skidRadius/r.Twist.Yaw, skidTrack+weight*skidBase*skidBase/skidTrack, 1e-4)
	}
}

func TestSkidSteerSticksBelowBreakaway(t *testing.T) {
	for motors, spec := range skidSteered(t) {
		for _, law := range []model.FrictionLaw{model.Coulomb, model.Sigmoid} {
			spec.FrictionLaw = law
			for contact, config := range contacts {
				for _, share := range []float64{0.97, 1.03} {
					r := newRig(t, spec, config)
					torque := share * 0.8 * skidMass * g / float64(len(r.Rates)) * skidRadius * skidBase / math.Hypot(skidBase, skidTrack)
					r.step(plant.Input{Torques: []float64{-torque, torque, -torque, torque}[:len(r.Rates)]}, 1)
					if motors == "light wheels" { // whose tyres take many steps to share their motor's torque evenly
						r.Pose.Yaw = 0
						r.step(plant.Input{Torques: []float64{-torque, torque}}, 1)
					}
					if turned := math.Abs(r.Pose.Yaw) > 1e-6; turned != (share > 1) {
						t.Errorf("%s, %s, law %d: at %g of the breakaway it turns by %g rad", motors, contact, law, share, r.Pose.Yaw)
					}
				}
			}
		}
	}
}

func TestSkidSteerReportsOnlyTrueSkids(t *testing.T) {
	r := newRig(t, example(t, "skid_steer"), slipping)
	for _, v := range []model.Twist{{X: 0.5, Yaw: 0.5}, {X: 1, Yaw: 1}, {X: 0.5, Yaw: 2}, {X: 1.5, Yaw: 1.5}} {
		r.step(r.servo(v), 3)
		near(t, fmt.Sprintf("the skid at %+v", v), slices.Max(r.Skids), 0, 0)
	}

	for motors, spec := range skidSteered(t) {
		r = newRig(t, spec, plant.Config{Contact: plant.Slip, FloorFriction: 0.05})
		r.step(r.servo(model.Twist{X: 1}), 0.5)
		near(t, motors+": the speed on ice", r.Twist.X, 0.05*g*0.5, 2e-3)
		near(t, motors+": the skid on ice", r.Skids[0], r.Rates[0]*skidRadius-r.Twist.X, 1e-6)
	}
}

func TestTyreFrictionScalesTheFloors(t *testing.T) {
	r := newRig(t, eachWheel(skidSteered(t)["four motors"], func(w *model.Wheel) { w.TyreFriction = 0.4 }), slipping)
	r.step(plant.Input{Push: model.Wrench{Y: 0.5 * skidMass * g}}, 1)
	near(t, "the speed sideways", r.Twist.Y, 0.1*g, 1e-6)
}

func TestSkidSteeredStepsDoNotAllocate(t *testing.T) {
	for motors, spec := range skidSteered(t) {
		for contact, config := range contacts {
			r := newRig(t, spec, config)
			in := r.servo(model.Twist{X: 0.5, Yaw: 1})
			if n := testing.AllocsPerRun(20, func() { r.step(in, 0.005) }); n != 0 {
				t.Errorf("%s, %s: a step allocates %g times", motors, contact, n)
			}
		}
	}
}

func TestSharedMotorWithBacklashListedLast(t *testing.T) {
	for contact, config := range contacts {
		spec := eachWheel(skidSteered(t)["two motors"], func(w *model.Wheel) { w.Drive.Backlash, w.Drive.RotorInertia = 0.02, w.SpinInertia/2 })
		slices.Reverse(spec.Wheels)
		r, v := newRig(t, spec, config), model.Twist{Yaw: 1}
		r.step(r.servo(v), 4)
		nearTwist(t, contact+": the twist", r.Twist, v, 2e-3)
	}
}
