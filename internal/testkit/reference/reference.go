// Package reference gives tests the vectors in testdata/reference. They come
// from a solver that shares no formula with package model: 3-D rigid bodies in
// world coordinates, with one Lagrange multiplier for each contact.
package reference

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// The accuracy that the vectors are matched to.
const (
	AtPoints          = 1e-9
	AlongTrajectories = 1e-6
)

// root is the module's folder. It is found from the one that a test starts in, since -trimpath hides the source's.
var root = func() string {
	folder, _ := os.Getwd() // without it, Load fails
	for folder != filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
		folder = filepath.Dir(folder)
	}
	return folder
}()

// Load decodes the named file, such as "general.json", into dst.
func Load(t testing.TB, name string, dst any) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(root, "testdata", "reference", name))
	if err == nil {
		err = json.Unmarshal(data, dst)
	}
	if err != nil {
		t.Fatalf("reference vectors %s: %v", name, err)
	}
}

// A Table is a trajectory.
type Table struct {
	Columns []string
	Rows    [][]float64
}

// A Point gives the acceleration that Torques cause at Twist, and the torques
// that give TargetAccel.
type Point struct {
	Twist, Accel       mgl64.Vec3
	Swivel, Torques    []float64
	TargetAccel        mgl64.Vec3 `json:"target_accel"`
	WheelRates         []float64  `json:"wheel_rates"`
	CompensatedTorques []float64  `json:"compensated_torques"`
	MinNormTorques     []float64  `json:"min_norm_torques"`
	SwivelRates        []float64  `json:"swivel_rates"`
	CasterWheelRates   []float64  `json:"caster_wheel_rates"`
}

// A Robot is a wheeled robot as the files write it.
type Robot struct {
	Name string
	Body struct {
		Mass, Inertia float64
		Com           [2]float64
	}
	Wheels, Casters []part
}

type part struct {
	Name                      string
	X, Y, Radius, Mass, Trail float64
	Conventional              bool
	HeadingDeg                float64 `json:"heading_deg"`
	RollerAngleDeg            float64 `json:"roller_angle_deg"`
	SpinInertia               float64 `json:"spin_inertia"`
	YawInertia                float64 `json:"yaw_inertia"`
	RollingFriction           float64 `json:"rolling_friction"`
	ViscousFriction           float64 `json:"viscous_friction"`
	BracketMass               float64 `json:"bracket_mass"`
	BracketInertia            float64 `json:"bracket_inertia"`
	SwivelFriction            float64 `json:"swivel_friction"`
}

// Model builds the robot with the given friction law.
func (r Robot) Model(t testing.TB, law model.FrictionLaw) *model.Robot {
	t.Helper()
	spec := model.Spec{
		Name: r.Name, FrictionLaw: law,
		Body: &model.Body{Mass: r.Body.Mass, Inertia: r.Body.Inertia, X: r.Body.Com[0], Y: r.Body.Com[1]},
	}
	for _, w := range r.Wheels {
		spec.Wheels = append(spec.Wheels, model.Wheel{
			Name: w.Name, X: w.X, Y: w.Y, Radius: w.Radius, Conventional: w.Conventional,
			Heading: mgl64.DegToRad(w.HeadingDeg), RollerAngle: mgl64.DegToRad(w.RollerAngleDeg),
			Mass: w.Mass, SpinInertia: w.SpinInertia, YawInertia: w.YawInertia,
			RollingFriction: w.RollingFriction, ViscousFriction: w.ViscousFriction,
		})
	}
	for _, c := range r.Casters {
		spec.Casters = append(spec.Casters, model.Caster{
			Name: c.Name, X: c.X, Y: c.Y, Trail: c.Trail, Radius: c.Radius,
			Mass: c.Mass, SpinInertia: c.SpinInertia, YawInertia: c.YawInertia,
			BracketMass: c.BracketMass, BracketInertia: c.BracketInertia,
			ViscousFriction: c.ViscousFriction, SwivelFriction: c.SwivelFriction,
		})
	}
	robot, err := model.New(spec)
	if err != nil {
		t.Fatalf("reference robot %s: %v", r.Name, err)
	}
	return robot
}

// Near fails the test unless got and want differ by at most tolerance in every
// element. NaN is near nothing.
func Near(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Errorf("%s: got %d values, want %d, and at least one", what, len(got), len(want))
		return
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s[%d] = %.12g, want %.12g within %g", what, i, got[i], want[i], tolerance)
			return
		}
	}
}
