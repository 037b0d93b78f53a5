package sizing_test

import (
	"errors"
	"math"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

// onWheels returns a body of 20 kg and 0.5 kg m², centred on the origin, on massless wheels of 0.1 m with 4 N m each.
func onWheels(t *testing.T, wheels ...model.Wheel) *model.Robot {
	t.Helper()
	for i := range wheels {
		w := &wheels[i]
		w.Name, w.Radius, w.Conventional, w.MaxTorque = string(rune('a'+i)), 0.1, true, model.AtMost(4)
	}
	r, err := model.New(model.Spec{Body: &model.Body{Mass: 20, Inertia: 0.5}, Wheels: wheels})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

const wheelbase, track = 0.3, 0.4

// skidSteer has a motor in each wheel, or its rear wheels are driven by the named ones.
func skidSteer(t *testing.T, left, right string) *model.Robot {
	t.Helper()
	return onWheels(t,
		model.Wheel{X: wheelbase / 2, Y: track / 2, SideSlip: true}, model.Wheel{X: wheelbase / 2, Y: -track / 2, SideSlip: true},
		model.Wheel{X: -wheelbase / 2, Y: track / 2, SideSlip: true, DrivenBy: left}, model.Wheel{X: -wheelbase / 2, Y: -track / 2, SideSlip: true, DrivenBy: right})
}

// bicycle is driven at the origin. Its front wheel has rolling friction, of 0.981 N at the rim.
func bicycle(t *testing.T) *model.Robot {
	t.Helper()
	return onWheels(t, model.Wheel{}, model.Wheel{X: wheelbase, Passive: true, RollingFriction: 0.001, Steering: model.Steering{Joint: "s", Limit: model.AtMost(0.6)}})
}

// followFor samples 4 s of a motion at 100 Hz, to the given number of decimals.
func followFor(r *model.Robot, decimals int, at func(t float64) model.Pose) (*sizing.Plan, error) {
	var path sizing.Path
	round := func(x float64) float64 { return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals) }
	for i := range 401 {
		p := at(float64(i) / 100)
		path.Times, path.Poses = append(path.Times, float64(i)/100), append(path.Poses, model.Pose{X: round(p.X), Y: round(p.Y), Yaw: round(p.Yaw)})
	}
	return sizing.Follow(r, model.Exact, path)
}

func mustFollow(t *testing.T, r *model.Robot, decimals int, at func(t float64) model.Pose) *sizing.Plan {
	t.Helper()
	plan, err := followFor(r, decimals, at)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// ramp goes smoothly from 0 at u = 0 to 1 at u = 1.
func ramp(u float64) float64 {
	u = max(0, min(u, 1))
	return u * u * u * (10 - 15*u + 6*u*u)
}

func TestASkidSteeredTurnOnTheSpotTakesTheScrub(t *testing.T) {
	each := 0.1 * 0.8 * (20 * 9.81 / 4) * wheelbase / math.Hypot(wheelbase, track)
	spin := func(t float64) model.Pose { return model.Pose{Yaw: t} }
	reference.Near(t, "four motors", mustFollow(t, skidSteer(t, "", ""), 15, spin).Samples[200].Torques, []float64{-each, each, -each, each}, 1e-6)
	reference.Near(t, "two motors", mustFollow(t, skidSteer(t, "a", "b"), 15, spin).Samples[200].Torques, []float64{-2 * each, 2 * each}, 1e-6)

	noisy := mustFollow(t, skidSteer(t, "", ""), 6, func(t float64) model.Pose { return model.Pose{X: t, Yaw: 1e-3 * math.Sin(1e4*t*t)} })
	if peak := sizing.Summarise(skidSteer(t, "", ""), noisy)[0].PeakTorque; peak > each/20 {
		t.Errorf("a straight line with noise in its yaw takes %g N m", peak)
	}

	// What the scrub leaves of each motor's torque acts at half the effective track.
	arm := (track + wheelbase*wheelbase/track) / 2
	for _, tc := range []struct {
		robot  *model.Robot
		motors float64
	}{{skidSteer(t, "", ""), 4}, {skidSteer(t, "a", "b"), 2}} {
		e, err := sizing.NewEnvelope(tc.robot)
		if err != nil {
			t.Fatal(err)
		}
		reference.Near(t, "envelope", []float64{e.TopAcceleration(model.Twist{Yaw: -1}), e.TopAcceleration(model.Twist{X: 1}), e.TopGrip(model.Twist{X: 1}, 0.5)},
			[]float64{max(0, 4*tc.motors-4*each) / 0.1 * arm / 0.5, 4 * tc.motors / 0.1 / 20, 0.5 * 9.81}, 1e-6)
	}
}

func TestABicycleOnACircle(t *testing.T) {
	// Along a radius R the kinetic energy is (m + I/R²) v²/2, and the front wheel rolls 1/cos(angle) times as far.
	const radius, accel = 0.8, 0.25
	angle, mass := math.Atan(wheelbase/radius), 20+0.5/(radius*radius)
	r := bicycle(t)
	plan := mustFollow(t, r, 15, func(t float64) model.Pose {
		return model.Pose{}.Advance(model.Twist{X: 1, Yaw: 1 / radius}.Scale(accel * t * t / 2))
	})
	for _, i := range []int{0, 200, 400} {
		s := plan.Samples[i]
		reference.Near(t, "angle and torque", []float64{s.Steering[0], s.Torques[0]}, []float64{angle, 0.1 * (mass*accel + 0.981/math.Cos(angle))}, 1e-5)
	}
	e, err := sizing.NewEnvelope(r)
	if err != nil {
		t.Fatal(err)
	}
	reference.Near(t, "envelope", []float64{e.TopAcceleration(model.Twist{X: 1, Yaw: 1 / radius}), e.TopAcceleration(model.Twist{X: 1, Yaw: 5}), e.TopSpeed(model.Twist{Y: 1})},
		[]float64{(4/0.1 - 0.981/math.Cos(angle)) / mass, 0, 0}, 1e-9)

	_, err = followFor(r, 6, func(t float64) model.Pose { return model.Pose{Yaw: ramp(t - 1)} })
	if turn, ok := errors.AsType[*sizing.TurnError](err); !ok || turn.Time < 1 || turn.Time > 1.1 || math.Abs(turn.Least-wheelbase/math.Tan(0.6)) > 1e-6 {
		t.Errorf("for a turn on the spot: %v", err)
	}
}

func TestRoundedDigitsDoNotSteer(t *testing.T) {
	right := model.Steering{Joint: "s", Limit: model.AtMost(math.Pi / 2)}
	tricycle := onWheels(t, model.Wheel{X: wheelbase, Steering: right}, model.Wheel{Y: 0.2, Passive: true}, model.Wheel{Y: -0.2, Passive: true})
	tightest := math.Tan(0.6) / wheelbase
	for _, decimals := range []int{3, 4, 6, 15} {
		for name, tc := range map[string]struct {
			robot *model.Robot
			at    func(t float64) model.Pose
			angle float64
		}{
			"a shunt at full lock": {bicycle(t), func(t float64) model.Pose {
				return model.Pose{}.Advance(model.Twist{X: 1, Yaw: tightest}.Scale(ramp(t/1.5) - ramp(t/1.5-1.5)))
			}, 0.6},
			"a spin at the limit": {tricycle, func(t float64) model.Pose { return model.Pose{X: 1e-4 * math.Sin(1e4*t*t), Yaw: 2 * ramp(t/4)} }, math.Pi / 2},
		} {
			duty := sizing.SummariseSteering(tc.robot, mustFollow(t, tc.robot, decimals, tc.at))[0]
			if math.Abs(duty.PeakAngle-tc.angle) > 0.02 || duty.PeakRate > 0.5 {
				t.Errorf("%s, to %d decimals: %+v", name, decimals, duty)
			}
		}
	}
}

func TestSwerveSteersWhileItStands(t *testing.T) {
	module := func(x float64, joint string) model.Wheel {
		return model.Wheel{X: x, Y: x, Steering: model.Steering{Joint: joint, Rate: model.AtMost(2)}}
	}
	r := onWheels(t, module(0.2, "s"), module(-0.2, "t"))
	for pause, tooFast := range map[float64]bool{1: false, 0.2: true} { // a right angle takes 0.79 s
		plan := mustFollow(t, r, 15, func(t float64) model.Pose { return model.Pose{X: ramp(t), Y: ramp(t - 1 - pause)} })
		if duty := sizing.SummariseSteering(r, plan)[0]; (duty.OverRate != nil) != tooFast || math.Abs(duty.PeakAngle-math.Pi/2) > 1e-6 {
			t.Errorf("with a pause of %g s: %+v", pause, duty)
		}
	}
}
