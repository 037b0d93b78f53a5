package sizing_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

func follow(t *testing.T, r *model.Robot, m model.Variant, path sizing.Path) *sizing.Plan {
	t.Helper()
	plan, err := sizing.Follow(r, m, path)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// sampled takes a path at 100 Hz.
func sampled(seconds int, at func(t float64) model.Pose) (path sizing.Path) {
	for i := range 100*seconds + 1 {
		path.Times, path.Poses = append(path.Times, float64(i)/100), append(path.Poses, at(float64(i)/100))
	}
	return path
}

func rounded(p model.Pose) model.Pose {
	return model.Pose{X: math.Round(p.X*1e6) / 1e6, Y: math.Round(p.Y*1e6) / 1e6, Yaw: math.Round(p.Yaw*1e6) / 1e6}
}

func TestTorquesMatchTheReference(t *testing.T) {
	for _, j := range slices.Concat(reference.FigureEights(t), reference.HendzelLines(t)) {
		even, uneven := sampled(12, j.Pose), sampled(12, j.Pose)
		random := rand.New(rand.NewPCG(1, 1))
		for i := range uneven.Times {
			if i%10 != 0 { // the vectors' times stay
				uneven.Times[i] += 0.0098 * (random.Float64() - 0.5)
				uneven.Poses[i] = j.Pose(uneven.Times[i])
			}
		}
		for m, prefix := range j.Torques {
			peak := 0.0
			for row := range j.Path.Rows {
				peak = max(peak, floats.Norm(j.Path.Pick(row, prefix), math.Inf(1)))
			}
			for name, tc := range map[string]struct {
				path  sizing.Path
				share float64
			}{
				"even": {even, 1e-6}, "uneven": {uneven, 1e-6},
				"six decimals": {sampled(12, func(t float64) model.Pose { return rounded(j.Pose(t)) }), 1e-3},
			} {
				plan := follow(t, j.Robot.Model(t, j.Law), m, tc.path)
				for row, at := range j.Path.Column(t, "t") {
					got := plan.Samples[int(math.Round(100*at))].Torques
					reference.Near(t, j.Name+", "+string(m)+", "+name, got, j.Path.Pick(row, prefix), tc.share*peak)
				}
			}
		}
	}
}

func TestAPathGivesBackTheTorquesThatMadeIt(t *testing.T) {
	for _, run := range reference.Runs(t) {
		r := run.Robot.Model(t, run.Law)
		if run.Variant != model.Exact || r.Controllability().Mobility == 3 || r.NumWheels() > 2 {
			continue // this is for the wheel pairs, with and without casters
		}
		start := run.Motion.State(0)
		sim, _ := r.NewSimulation(model.Exact, start)
		path := sampled(3, func(at float64) model.Pose {
			s, _ := sim.Advance(at, func(dst []float64, _ float64) { copy(dst, run.Torques) })
			return s.Pose
		})
		path.Swivel = start.Swivel
		plan := follow(t, r, model.Exact, path)
		for _, s := range plan.Samples {
			reference.Near(t, run.Name, s.Torques, run.Torques, 1e-4)
		}
		end := run.Motion.State(len(run.Motion.Rows) - 1)
		got := plan.Samples[300]
		reference.Near(t, run.Name, slices.Concat(got.Rates, got.Swivel), slices.Concat(end.Rates, end.Swivel), 1e-5)
	}
}

// trapezoid rests until t = 1, reaches 1 m/s at t = 2, and brakes from t = 4 to 5.
func trapezoid(t float64) model.Pose {
	ramp := func(from float64) float64 { return max(t-from, 0) * max(t-from, 0) / 2 }
	return model.Pose{X: ramp(1) - ramp(2) - ramp(4) + ramp(5)}
}

func TestSummaryOfATrapezoid(t *testing.T) {
	// Each wheel needs 0.25 N m for 1 m/s², and 0.0981 N m to roll.
	const push, drag = 0.25, 0.0981
	r := mecanum(t, model.Wheel{RollingFriction: 0.002, MaxTorque: model.AtMost(0.3), MaxRate: model.AtMost(19)})
	for _, at := range []func(float64) model.Pose{trapezoid, func(t float64) model.Pose { return rounded(trapezoid(t).Compose(model.Pose{X: 1 / 3.})) }} {
		plan := follow(t, r, model.Exact, sampled(6, at))
		for _, s := range slices.Concat(plan.Samples[:100], plan.Samples[502:]) {
			reference.Near(t, "torques at rest", s.Torques, make([]float64, 4), 1e-4)
		}
		d := sizing.Summarise(r, plan)[0]
		rms := math.Sqrt(((push+drag)*(push+drag) + 2*drag*drag + (push-drag)*(push-drag)) / 6)
		got := []float64{d.PeakTorque, d.RMSTorque, d.PeakRate, d.PeakPower, d.Work, d.Braking}
		floats.Div(got, []float64{push + drag, rms, 20, 20 * (push + drag), 10*push + 50*drag, 10 * (push - drag)})
		reference.Near(t, "duty, as a share of the closed form", got, []float64{1, 1, 1, 1, 1, 1}, 0.011)
		if len(d.OverTorque) != 1 || len(d.OverRate) != 1 {
			t.Fatalf("the limits are passed at %+v and %+v, want once each", d.OverTorque, d.OverRate)
		}
		torque, rate := d.OverTorque[0], d.OverRate[0]
		reference.Near(t, "excesses", []float64{torque.From, torque.To, torque.Asked, torque.Allowed, rate.From, rate.To, rate.Asked},
			[]float64{1, 2, push + drag, 0.3, 1.95, 4.05, 20}, 0.011)
	}
}

func TestRefusals(t *testing.T) {
	pair := build(t, model.Spec{Body: body, Wheels: []model.Wheel{
		{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true}, {Name: "right", Y: -0.2, Radius: 0.1, Conventional: true},
	}})
	_, err := sizing.Follow(pair, model.Exact, sampled(4, func(t float64) model.Pose { return model.Pose{X: t, Y: max(t-2, 0) * (t - 2) * (t - 2)} }))
	if skid, ok := errors.AsType[*sizing.SkidError](err); !ok || skid.Time < 2 || skid.Time > 2.4 || !strings.Contains(err.Error(), "wheel left sideways") {
		t.Errorf("got %v, want a skid soon after t = 2", err)
	}
	for want, path := range map[string]sizing.Path{
		"two samples":     {Times: []float64{0}, Poses: make([]model.Pose, 1)},
		"must increase":   {Times: []float64{0, 0}, Poses: make([]model.Pose, 2)},
		"limit is 400000": {Times: make([]float64, 400_001)},
		"too abrupt":      {Times: []float64{0, 1e-200, 2e-200}, Poses: []model.Pose{{}, {X: 1}, {}}},
	} {
		if _, err := sizing.Follow(pair, model.Exact, path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestNoiseDoesNotHideAReversal(t *testing.T) {
	// The wheels reverse between the samples at 1.57 and 1.58 s; the path is in millimetres.
	path := sampled(3, func(t float64) model.Pose { return model.Pose{X: math.Round(1000*math.Sin(t-0.004)) / 1000} })
	for _, s := range follow(t, mecanum(t, model.Wheel{RollingFriction: 0.002}), model.Exact, path).Samples {
		want := -0.25*math.Sin(s.Time-0.004) + math.Copysign(0.0981, 1.575-s.Time)
		reference.Near(t, "torque", s.Torques[:1], []float64{want}, 0.02)
	}
}
