package model_test

import (
	"math"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

// smallMecanum has wheels of radius 0.05 m at x = ±0.2 m, y = ±0.15 m.
func smallMecanum() model.Spec {
	return model.Spec{Wheels: []model.Wheel{
		{Name: "front_left", X: 0.2, Y: 0.15, RollerAngle: -math.Pi / 4, Radius: 0.05},
		{Name: "front_right", X: 0.2, Y: -0.15, RollerAngle: math.Pi / 4, Radius: 0.05},
		{Name: "rear_left", X: -0.2, Y: 0.15, RollerAngle: math.Pi / 4, Radius: 0.05},
		{Name: "rear_right", X: -0.2, Y: -0.15, RollerAngle: -math.Pi / 4, Radius: 0.05},
	}}
}

func build(t testing.TB, spec model.Spec) *model.Robot {
	t.Helper()
	r, err := model.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestBaseOffsetMovesTheFrame(t *testing.T) {
	spec := smallMecanum()
	spec.BaseOffset = model.Pose{X: 0.1, Yaw: math.Pi / 2}
	r := build(t, spec)
	// A spin about the wheels' centre carries a point 0.1 m ahead to the left,
	// which is that frame's forward.
	nearVec(t, "twist", r.BodyTwist([]float64{-7, 7, -7, 7}).Vec(), []float64{0.1, 0, 1})
	f := r.Footprint()
	reference.Near(t, "footprint", []float64{f.Length, f.Width, f.Centre.X, f.Centre.Y, f.Centre.Yaw},
		[]float64{0.5, 0.4, 0, 0.1, -math.Pi / 2}, 1e-12)
	if got := r.Spec().Wheels[0].X; got != 0.2 {
		t.Errorf("Spec has the first wheel at x = %g, want 0.2 as given", got)
	}
}

func TestSlipIsWhatNoMotionExplains(t *testing.T) {
	r := build(t, smallMecanum())
	// Front wheels against rear wheels move nothing: 2 rad/s at 0.05 m.
	got := []float64{r.Slip([]float64{12, 12, 8, 8}), r.Slip([]float64{-10, 10, 10, -10})}
	reference.Near(t, "slip", got, []float64{0.1, 0}, 1e-12)
}

func TestAdvanceIsExactWhateverTheStep(t *testing.T) {
	v := model.Twist{Y: 1, Yaw: math.Pi / 2} // a quarter circle of radius 2/π
	for _, steps := range []int{1, 24, 25, 100, 10000} {
		var p model.Pose
		for range steps {
			p = p.Advance(v.Scale(1 / float64(steps)))
		}
		reference.Near(t, "pose", []float64{p.X, p.Y, p.Yaw}, []float64{-2 / math.Pi, 2 / math.Pi, math.Pi / 2}, 1e-12)
	}
}

func TestJointConvertsAtTheEdge(t *testing.T) {
	j := model.Joint{Reversed: true, GearRatio: 10, EffortScale: 0.5, AngleWrap: model.AtMost(2 * math.Pi)}
	got := []float64{j.ToWheel(20), j.ToDriver(2), j.Torque(4), j.Effort(4), j.Travel(j.ToWheel(3.1), j.ToWheel(-3.1))}
	reference.Near(t, "conversions", got, []float64{-2, -20, -2, -8, -(2*math.Pi - 6.2) / 10}, 1e-12)
}

func TestTorqueFallsWithSpeed(t *testing.T) {
	w := model.Wheel{MaxTorque: model.AtMost(8), NoLoadRate: model.AtMost(20)}
	for rate, want := range map[float64][]float64{0: {-8, 8}, 5: {-8, 6}, -15: {-2, 8}, 30: {-8, 0}} {
		lowest, highest := w.TorqueRange(rate)
		reference.Near(t, "range", []float64{lowest, highest}, want, 1e-12)
	}
}

func TestNewRefusesBadNumbers(t *testing.T) {
	for want, spoil := range map[string]func(*model.Spec){
		`"rear_left": the radius is 0`: func(s *model.Spec) { s.Wheels[2].Radius = 0 },
		"position or heading":          func(s *model.Spec) { s.Wheels[0].X = math.NaN() },
		"right angle":                  func(s *model.Spec) { s.Wheels[0].RollerAngle = math.Pi / 2 },
		"name of its own":              func(s *model.Spec) { s.Wheels[1].Name = "front_left" },
		"no wheels":                    func(s *model.Spec) { s.Wheels = nil },
		"body's mass":                  func(s *model.Spec) { s.Body = &model.Body{Inertia: 1} },
		"torque limit":                 func(s *model.Spec) { s.Wheels[3].MaxTorque = model.AtMost(-1) },
		"too large or too small":       func(s *model.Spec) { s.Wheels[0].X = 1e300 },
	} {
		spec := smallMecanum()
		spoil(&spec)
		if _, err := model.New(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}
