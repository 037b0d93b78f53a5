package model_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

// calibratedCart has Mecanum wheels whose rims go 0.35 m in a turn of 1 rad.
func calibratedCart(c model.Calibration, offset model.Pose) (*model.Robot, error) {
	spec := model.Spec{Calibration: &c, BaseOffset: offset}
	for i, name := range []string{"a", "b", "c", "d"} {
		x, y := 0.2-0.4*float64(i/2), 0.15-0.3*float64(i%2)
		spec.Wheels = append(spec.Wheels, model.Wheel{Name: name, X: x, Y: y, RollerAngle: -math.Copysign(math.Pi/4, x*y), Radius: 0.05})
	}
	return model.New(spec)
}

func nearTwists(t *testing.T, what string, got, want model.Twist, tolerance float64) {
	t.Helper()
	reference.Near(t, what, []float64{got.X, got.Y, got.Yaw}, []float64{want.X, want.Y, want.Yaw}, tolerance)
}

func TestEachTermOfACalibration(t *testing.T) {
	ahead, across := mgl64.Mat3{0: -0.1}, mgl64.Mat3{1: -0.1} // forward motion into forward, and into sideways
	curve := -0.35 / math.Sqrt(1+0.35*0.35+0.1*0.1)
	for name, tc := range map[string]struct {
		c       model.Calibration
		v, want model.Twist
	}{
		"correction":            {model.Calibration{Correction: across}, model.Twist{X: 1}, model.Twist{X: 1, Y: -0.1}},
		"speed":                 {model.Calibration{Speed: ahead}, model.Twist{X: 1}, model.Twist{X: 0.95}},
		"speed, beyond the top": {model.Calibration{Speed: ahead}, model.Twist{X: -10}, model.Twist{X: -9}},
		"turn":                  {model.Calibration{Turn: across}, model.Twist{X: 1, Yaw: -1}, model.Twist{X: 1, Y: 0.025, Yaw: -1}},
		"turn, beyond the top":  {model.Calibration{Turn: across}, model.Twist{X: 1, Yaw: 40}, model.Twist{X: 1, Y: -0.1, Yaw: 40}},
		"curve":                 {model.Calibration{Curve: across}, model.Twist{X: 1, Yaw: -1}, model.Twist{X: 1, Y: -0.1 * curve, Yaw: -1}},
		"bend":                  {model.Calibration{Bend: ahead}, model.Twist{X: 1, Yaw: -1}, model.Twist{X: 1 + 0.1*curve, Yaw: -1}},
		"scrub":                 {model.Calibration{Scrub: ahead}, model.Twist{X: 1, Yaw: -1}, model.Twist{X: 1 - 0.1/(1+0.01/curve/curve), Yaw: -1}},
		"wheel loss":            {model.Calibration{WheelLoss: 0.01}, model.Twist{Y: -1}, model.Twist{Y: -1 + 0.01/math.Hypot(1, 0.2)}},
	} {
		tc.c.TopSpeed, tc.c.TopYawRate = 2, 4
		r, err := calibratedCart(tc.c, model.Pose{})
		if err != nil {
			t.Fatal(err)
		}
		nearTwists(t, name, r.Actual(tc.v), tc.want, 1e-12)
		nearTwists(t, name+" at rest", r.Actual(model.Twist{}), model.Twist{}, 0)
	}
}

func TestRollingUndoesActualInAnyBaseFrame(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	small := func() (m mgl64.Mat3) {
		for i := range m {
			m[i] = 0.01 * random.NormFloat64()
		}
		return m
	}
	for range 10 {
		c := model.Calibration{
			Correction: small().Mul(5), Speed: small(), Turn: small(), Curve: small(), Bend: small(), Scrub: small(),
			WheelLoss: 0.01, TopSpeed: 0.7, TopYawRate: 1,
		}
		offset := model.Pose{X: random.NormFloat64(), Y: random.NormFloat64(), Yaw: random.NormFloat64()}
		centred, err := calibratedCart(c, model.Pose{})
		if err != nil {
			t.Fatal(err)
		}
		moved, err := calibratedCart(c, offset)
		if err != nil {
			t.Fatal(err)
		}
		nearTwists(t, "the spin", moved.Spin(), model.Twist{Yaw: 1}.At(offset), 1e-9)
		for range 50 {
			v := model.Twist{X: random.NormFloat64(), Y: random.NormFloat64(), Yaw: random.NormFloat64()}.Scale(math.Pow(10, 1-4*random.Float64()))
			nearTwists(t, "the round trip", moved.Actual(moved.Rolling(v)), v, 1e-10)
			nearTwists(t, "the moved frame's twist", moved.Actual(v.At(offset)), centred.Actual(v).At(offset), 1e-10)
		}
	}
}

func TestImpossibleCalibrations(t *testing.T) {
	for words, c := range map[string]model.Calibration{
		"so large":  {Correction: mgl64.Mat3{0: -1}},
		"no wheel":  {WheelLoss: 0.5, TopSpeed: 1, TopYawRate: 1},
		"top speed": {Bend: mgl64.Mat3{0: 0.1}},
		"finite":    {Correction: mgl64.Mat3{0: math.NaN()}},
		"0 or more": {Marker: model.Marker{PositionNoise: -1}},
	} {
		if _, err := calibratedCart(c, model.Pose{}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%+v: the error is %v, want %q", c, err, words)
		}
	}
}

func TestDefaultNoiseAllowsForSkiddingAndSteering(t *testing.T) {
	noiseOf := func(wheels ...model.Wheel) model.Noise {
		for i := range wheels {
			wheels[i].Name, wheels[i].Radius, wheels[i].Conventional = string(rune('a'+i)), 0.05, true
		}
		r, err := model.New(model.Spec{Wheels: wheels})
		if err != nil {
			t.Fatal(err)
		}
		return r.Noise()
	}
	if got := noiseOf(model.Wheel{Y: 0.2}, model.Wheel{Y: -0.2}); got != model.DefaultNoise() {
		t.Errorf("a differential robot has %+v", got)
	}
	skid := func(x, y float64) model.Wheel { return model.Wheel{X: x, Y: y, SideSlip: true} }
	if got := noiseOf(skid(0.2, 0.2), skid(0.2, -0.2), skid(-0.2, 0.2), skid(-0.2, -0.2)); got.Turn < 2*model.DefaultNoise().Turn {
		t.Errorf("a skid-steered robot has %+v", got)
	}
	// Steering that is 1° out turns a bicycle by that over its wheelbase, in each metre.
	for _, wheelbase := range []float64{0.15, 1} {
		got := noiseOf(model.Wheel{X: wheelbase, Steering: model.Steering{Joint: "steer"}}, model.Wheel{Passive: true})
		if turn := math.Pi / 180 / wheelbase; got.Heading < turn || got.Heading > 3*turn {
			t.Errorf("a bicycle of %g m has %+v, and turns %g rad", wheelbase, got, turn)
		}
	}
}
