package robotparams

import (
	"math"
	"slices"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

func settingsOf(t *testing.T, path string) []paramfile.Setting {
	t.Helper()
	var sources paramfile.Sources
	if err := sources.AddFile(path); err != nil {
		t.Fatal(err)
	}
	return sources.For("/controller")
}

func specOf(t *testing.T, path string) model.Spec {
	t.Helper()
	robot, warnings, err := Build(settingsOf(t, path))
	if err != nil || len(warnings) > 0 {
		t.Fatalf("%v, warnings %q", err, warnings)
	}
	return robot.Spec()
}

func TestFormatOneOpensWhole(t *testing.T) {
	wheel := func(name string, x, y, roller float64) model.Wheel {
		return model.Wheel{
			Name: name, X: x, Y: y, RollerAngle: roller, Radius: 0.076, Mass: 1.5, SpinInertia: 0.008, YawInertia: 0.004,
			RollingFriction: 0.002, ViscousFriction: 0.01, RollerFriction: 0.03, MotorLag: 0.005,
			MaxTorque: model.AtMost(15), MaxRate: model.AtMost(25), NoLoadRate: model.AtMost(30),
			Joint: model.Joint{CountsPerTurn: 4096, AngleWrap: model.AtMost(2 * math.Pi), GearRatio: 20, EffortScale: 0.9},
		}
	}
	const pi = math.Pi
	want := model.Spec{
		Name: "everything", FrictionLaw: model.Sigmoid, BaseOffset: model.Pose{X: 0.1, Y: -0.02, Yaw: pi / 2},
		Body: &model.Body{Mass: 30, Inertia: 1.6, X: 0.01, Y: 0.02, Z: 0.15},
		Wheels: []model.Wheel{
			wheel("fl", 0.25, 0.2, -pi/4), wheel("fr", 0.25, -0.2, pi/4), wheel("rl", -0.25, 0.2, pi/4), wheel("rr", -0.26, -0.21, -pi/6),
		},
		Casters: []model.Caster{{
			Name: "tail", X: -0.4, Y: 0.05, Trail: 0.03, Radius: 0.035, Mass: 0.12, SpinInertia: 7e-5, YawInertia: 4e-5,
			BracketMass: 0.15, BracketInertia: 5e-5, ViscousFriction: 2e-4, SwivelFriction: 3e-3,
		}},
		Footprint: &model.Footprint{Length: 0.7, Width: 0.5, Radius: 0.02, Centre: model.Pose{X: -0.05, Y: 0.01, Yaw: pi}},
		IMU:       &model.Mount{FrameID: "gyro_link", X: 0.11, Y: 0.12, Z: 0.13, Roll: pi, Pitch: pi / 4, Yaw: -pi / 2},
		Lidar:     &model.Mount{FrameID: "scanner", X: 0.21, Y: 0.22, Z: 0.23, Roll: -pi / 4, Pitch: pi / 6, Yaw: pi / 2},
		Calibration: &model.Calibration{
			Correction: mgl64.Mat3{0: 0.01, 1: 0.002, 4: -0.1, 8: 0.03},
			Speed:      mgl64.Mat3{0: 0.011}, Turn: mgl64.Mat3{1: 0.012}, Curve: mgl64.Mat3{2: 0.013}, Bend: mgl64.Mat3{3: 0.014},
			Scrub: mgl64.Mat3{4: 0.015}, WheelLoss: 0.001, TopSpeed: 0.8, TopYawRate: 1.2,
			Marker: model.Marker{Pose: model.Pose{X: 0.04, Y: -0.03, Yaw: pi / 4}, PositionNoise: 0.002, HeadingNoise: 0.004},
		},
		Noise: &model.Noise{Translation: 0.021, Heading: 0.022, Turn: 0.023, Gyro: 0.0024},
	}
	want.Wheels[1].Radius, want.Wheels[1].Joint.Reversed, want.Wheels[3].Heading = 0.075, true, pi
	reference.SameSpec(t, specOf(t, "testdata/format1.yaml"), want, 1e-15)

	omni := model.Spec{Name: "robot"}
	for _, w := range []model.Wheel{
		{Name: "west", Y: 0.2, Heading: pi}, {Name: "south", X: -0.2, Heading: -pi / 2},
		{Name: "east", Y: -0.2}, {Name: "north", X: 0.2, Heading: pi / 2},
	} {
		w.Radius, w.Joint = 0.05, model.Joint{GearRatio: 1, EffortScale: 1}
		omni.Wheels = append(omni.Wheels, w)
	}
	reference.SameSpec(t, specOf(t, "testdata/format1_omni.yaml"), omni, 1e-15)
}

func TestTheKeysOfADriveAreRead(t *testing.T) {
	spec := specOf(t, "testdata/drives.yaml")
	want := model.Drive{
		Stiction: 0.2, DeadBand: 0.1, GearLoss: 0.25, Backlash: math.Pi / 120, RotorInertia: 0.003, EncoderAtWheel: true, StallTorque: model.AtMost(9),
	}
	w, c := spec.Wheels[1], spec.Casters[0]
	if math.Abs(w.Drive.Backlash-want.Backlash) < 1e-15 {
		w.Drive.Backlash = want.Backlash
	}
	if w.Drive != want || w.RollerMass != 0.3 || w.ScrubTorque != 0.15 || c.AxleDryFriction != 0.008 || c.SwivelDryFriction != 0.015 || c.ScrubTorque != 0.06 {
		t.Errorf("the wheel is %+v, and the caster %+v", w, c)
	}
}

func TestTheFormatOneFilesUseEveryKey(t *testing.T) {
	unused := map[Key]int{}
	for _, keys := range groups() {
		for _, key := range keys {
			unused[key]++ // groups may share a declaration, as the two sensors do
		}
	}
	for _, s := range slices.Concat(settingsOf(t, "testdata/format1.yaml"), settingsOf(t, "testdata/format1_omni.yaml"), settingsOf(t, "testdata/drives.yaml"),
		settingsOf(t, "testdata/skid.yaml"), settingsOf(t, "testdata/car.yaml"), settingsOf(t, "testdata/external.yaml")) {
		key, ok := Describe(s.Name)
		if !ok || key.Description == "" {
			t.Errorf("%s has no description", s.Name)
		}
		unused[key]--
	}
	for key, count := range unused {
		if count > 0 {
			t.Errorf("add %s (%s) to testdata/drives.yaml; the other two are as released", key.Name, key.Description)
		}
	}
	for _, name := range []string{"robot.wheel.colour", "robot.body", "max_speed", "robot.wheels.fl"} {
		if _, ok := Describe(name); ok {
			t.Errorf("%s is described", name)
		}
	}
}
