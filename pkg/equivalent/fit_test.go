package equivalent_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/equivalent"
	"omnidrive/pkg/model"
)

// differential has wheels of 0.1 m, 0.5 m apart.
func differential(c *model.Calibration) *model.Robot {
	r, err := model.New(model.Spec{Calibration: c, Wheels: []model.Wheel{
		{Name: "left", Y: 0.25, Radius: 0.1, Conventional: true}, {Name: "right", Y: -0.25, Radius: 0.1, Conventional: true},
	}})
	if err != nil {
		log.Fatal(err)
	}
	return r
}

// unequal is the correction for those wheels if they truly have these radii and this track.
func unequal(left, right, track float64) *model.Calibration {
	sum, difference := (left+right)/0.1, (right-left)/0.1
	return &model.Calibration{Correction: mgl64.Mat3FromCols(
		mgl64.Vec3{sum/2 - 1, 0, difference / track}, mgl64.Vec3{}, mgl64.Vec3{difference * 0.25 / 2, 0, sum*0.25/track - 1})}
}

func ExampleFit() {
	// This robot goes 2 % further than its wheels say, and turns 4 % less.
	robot := differential(&model.Calibration{Correction: mgl64.Diag3(mgl64.Vec3{0.02, 0, -0.04})})
	geometry, err := equivalent.Fit(robot)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(geometry)
	// Output: left radius 102.00 mm (+2.00 %), right radius 102.00 mm (+2.00 %), effective track 531.25 mm (+6.25 %)
}

func TestWrongSizesAreRecoveredExactly(t *testing.T) {
	for _, want := range [][]float64{{0.103, 0.098, 0.54}, {0.21, 0.2, 0.45}, {0.05, 0.05, 0.6}} {
		g, err := equivalent.Fit(differential(unequal(want[0], want[1], want[2])))
		if err != nil {
			t.Fatal(err)
		}
		s, e := g.Fitted, g.FittedErrors
		reference.Near(t, "the sizes", []float64{s.LeftRadius, s.RightRadius, s.Track}, want, 1e-9)
		reference.Near(t, "the errors", []float64{e.Ahead, e.Sideways, e.Spin, e.Circle}, make([]float64, 4), 1e-7)
	}
}

func TestTheErrorsAreThoseOfWholeRuns(t *testing.T) {
	// It veers 0.01 rad in a metre, and turns 2 % too far on the spot.
	g, err := equivalent.Fit(differential(&model.Calibration{Correction: mgl64.Mat3{0, 0, 0.01, 0, 0, 0, 0, 0, 0.02}}))
	if err != nil {
		t.Fatal(err)
	}
	reference.Near(t, "the uncalibrated errors", []float64{g.NominalErrors.Ahead, g.NominalErrors.Spin},
		[]float64{math.Hypot(100*math.Sin(0.1)-10, 100*(1-math.Cos(0.1))), 2 * math.Pi * 0.02 / 1.02}, 1e-9)
}

func TestSlipIsAveragedOverTheCalibratedSpeeds(t *testing.T) {
	// It loses 2 % at half of its top speed and 4 % at that. The radius falls between.
	g, err := equivalent.Fit(differential(&model.Calibration{Speed: mgl64.Ident3().Mul(-0.04), TopSpeed: 1, TopYawRate: 4}))
	if err != nil {
		t.Fatal(err)
	}
	reference.Near(t, "the radii", []float64{g.Fitted.LeftRadius, g.Fitted.RightRadius}, []float64{0.097, 0.097}, 5e-4)
	reference.Near(t, "the worst drift", []float64{g.NominalErrors.Ahead, g.FittedErrors.Ahead},
		[]float64{10/0.96 - 10, 10 * max(g.Fitted.LeftRadius/0.096-1, 1-g.Fitted.LeftRadius/0.098)}, 1e-7)
}

func TestAnExternalBaseGetsFactors(t *testing.T) {
	base := func(c *model.Calibration) *model.Robot {
		r, err := model.New(model.Spec{External: &model.External{}, Calibration: c})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	g, err := equivalent.Fit(base(unequal(0.104, 0.104, 0.45)))
	if err != nil {
		t.Fatal(err)
	}
	reference.Near(t, "the factors", []float64{g.Fitted.Radius, g.Fitted.Lever}, []float64{1.04, 0.9}, 1e-8)
	if g, err = equivalent.FitExternal(base(unequal(0.103, 0.098, 0.54)), 0.5); err != nil {
		t.Fatal(err)
	}
	reference.Near(t, "with a track", []float64{g.Fitted.LeftRadius, g.Fitted.RightRadius, g.Fitted.Track}, []float64{1.03, 0.98, 0.54}, 1e-8)
}
