package sizing_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/sizing"
)

var (
	body                          = &model.Body{Mass: 20, Inertia: 0.8}
	forward, left, diagonal, spin = model.Twist{X: 1}, model.Twist{Y: 1}, model.Twist{X: math.Sqrt2 / 2, Y: math.Sqrt2 / 2}, model.Twist{Yaw: 1}
)

func build(t *testing.T, spec model.Spec) *model.Robot {
	t.Helper()
	r, err := model.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// mecanum has four such wheels of radius 0.05 m at x = ±0.2 m, y = ±0.15 m.
func mecanum(t *testing.T, w model.Wheel) *model.Robot {
	t.Helper()
	spec := model.Spec{Body: body}
	for i := range 4 {
		front, side := float64(1-i/2*2), float64(1-i%2*2)
		w.Name, w.Radius, w.X, w.Y, w.RollerAngle = fmt.Sprint("w", i), 0.05, 0.2*front, 0.15*side, -front*side*math.Pi/4
		spec.Wheels = append(spec.Wheels, w)
	}
	return build(t, spec)
}

func envelope(t *testing.T, r *model.Robot) *sizing.Envelope {
	t.Helper()
	e, err := sizing.NewEnvelope(r)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestEnvelopeMatchesClosedForms(t *testing.T) {
	limit := model.AtMost
	rated := envelope(t, mecanum(t, model.Wheel{MaxTorque: limit(1), MaxRate: limit(20)}))
	dragging := envelope(t, mecanum(t, model.Wheel{MaxTorque: limit(1), NoLoadRate: limit(40), RollingFriction: 0.002, ViscousFriction: 0.005}))
	slipping := envelope(t, mecanum(t, model.Wheel{SpinInertia: 0.01}))
	wheel := model.Wheel{Name: "left", Y: 0.2, Radius: 0.1, Conventional: true, MaxTorque: limit(2), MaxRate: limit(10)}
	other := wheel
	other.Name, other.Y = "right", -0.2
	pair := envelope(t, build(t, model.Spec{Body: body, Wheels: []model.Wheel{wheel, other}}))
	kinematic := envelope(t, build(t, model.Spec{Wheels: []model.Wheel{wheel, other}}))

	for name, tc := range map[string][2]float64{
		"speed forward":         {rated.TopSpeed(forward), 1},
		"speed left":            {rated.TopSpeed(left), 1},
		"speed diagonally":      {rated.TopSpeed(diagonal), 1 / math.Sqrt2},
		"yaw rate":              {rated.TopSpeed(spin), 1 / 0.35},
		"acceleration":          {rated.TopAcceleration(forward), 4},
		"diagonal acceleration": {rated.TopAcceleration(diagonal), 4 / math.Sqrt2},
		"yaw acceleration":      {rated.TopAcceleration(spin), 4 * 0.35 / 0.05 / 0.8},
		"speed against drag":    {dragging.TopSpeed(forward), 0.05 * (1 - 0.0981) / (1./40 + 0.005)},
		"pull against drag":     {dragging.TopAcceleration(left), 4 * (1 - 0.0981)},
		"grip":                  {slipping.TopGrip(forward, 0.5), 0.5 * 9.81 / math.Sqrt2},
		"no limit":              {1 / slipping.TopSpeed(forward), 0},
		"no torque limit":       {1 / slipping.TopAcceleration(diagonal), 0},
		"pair grip":             {pair.TopGrip(forward, 0.5), 0.5 * 9.81},
		"pair forward":          {pair.TopAcceleration(forward), 2},
		"pair turning":          {pair.TopAcceleration(spin), 10},
		"pair sideways":         {pair.TopSpeed(left) + pair.TopAcceleration(diagonal), 0},
		"without a body":        {kinematic.TopSpeed(spin), 5},
	} {
		reference.Near(t, name, tc[:1], tc[1:], 1e-9)
	}
}

func TestTopAccelerationIsTheLinearProgramsOptimum(t *testing.T) {
	for _, j := range reference.FigureEights(t) {
		spec := j.Robot.Model(t, j.Law).Spec()
		n := len(spec.Wheels)
		for i := range spec.Wheels {
			spec.Wheels[i].MaxTorque, spec.Wheels[i].RollingFriction = model.AtMost(1+float64(i)/4), 0
		}
		r, direction := build(t, spec), model.Twist{X: 0.6, Y: -0.3, Yaw: 2}

		// The unknowns are each torque's distances from its two limits, and the multiple.
		a, b, cost := mat.NewDense(n+3, 2*n+1, nil), make([]float64, n+3), make([]float64, 2*n+1)
		cost[2*n] = -1
		for i, w := range spec.Wheels {
			a.Set(3+i, i, 1)
			a.Set(3+i, n+i, 1)
			b[3+i] = 2 * w.MaxTorque.Max()
			for k, gain := range r.JacobianRow(i) {
				a.Set(k, i, gain)
				a.Set(k, 2*n, -r.MassMatrix(nil).Mul3x1(direction.Vec())[k])
				b[k] += gain * w.MaxTorque.Max()
			}
		}
		want, _, err := lp.Simplex(cost, a, b, 1e-12, nil)
		if err != nil {
			t.Fatal(err)
		}
		reference.Near(t, j.Name, []float64{envelope(t, r).TopAcceleration(direction)}, []float64{-want}, 1e-8)
	}
}

// N omni wheels on a circle push forward with the sum of |sin| of their places, which is 2 cot(π/N).
func TestTheEnvelopeOfTheMostWheels(t *testing.T) {
	const n, radius = 256, 0.05
	spec := model.Spec{Body: body}
	for i := range n {
		angle := 2 * math.Pi * float64(i) / n
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: fmt.Sprint("w", i), X: math.Cos(angle), Y: math.Sin(angle), Heading: angle + math.Pi/2,
			Radius: radius, MaxTorque: model.AtMost(1), ViscousFriction: 0.01,
		})
	}
	e, push := envelope(t, build(t, spec)), 2/math.Tan(math.Pi/n)/radius
	drag := 0.01 * n / 2 / radius / radius // N for each m/s
	reference.Near(t, "acceleration and speed", []float64{e.TopAcceleration(forward), e.TopSpeed(forward)}, []float64{push / body.Mass, push / drag}, 1e-8)
}
