package robotfile_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

const sizes = "|wheelbase: 0.6|track: 0.4|wheel.radius: 0.1|" // the next key is on line 8

func TestTheJointsOfEachLayout(t *testing.T) {
	for keys, want := range map[string]string{
		"layout: skid_steer" + sizes:                                    "front_left front_right rear_left rear_right",
		"layout: skid_steer" + sizes + "wheel_names: [l, r]":            "l r",
		"layout: swerve" + sizes + "wheel_names: [a, b, c, d]":          "a b c d a_steer b_steer c_steer d_steer",
		"layout: ackermann" + sizes:                                     "rear_left rear_right front_left_steer front_right_steer",
		"layout: ackermann" + sizes + "wheel.steering_joint: rack":      "rear_left rear_right rack",
		"layout: ackermann" + sizes + "driven: front":                   "front_left front_right front_left_steer front_right_steer",
		"layout: ackermann" + sizes + "driven: all":                     "front_left front_right rear_left rear_right front_left_steer front_right_steer",
		"layout: tricycle" + sizes + "driven: rear":                     "rear_left rear_right front_steer",
		"layout: tricycle|wheelbase: 1|wheel.radius: 0.1|driven: front": "front front_steer",
		"layout: bicycle|wheelbase: 1|wheel.radius: 0.1":                "rear front_steer",
		"layout: custom|wheel_names: [a, b]|wheel: {radius: 0.1, y: 0, heading_deg: 0}|" +
			"wheels: {a: {x: 1, steering_joint: s}, b: {x: -1, steering_joint: t, passive: true}}": "a s t",
	} {
		robot := mustParse(t, file(keys))
		if got := strings.Join(robot.JointNames(), " "); got != want || robot.Controllability().Err() != nil {
			t.Errorf("%s: the joints are %s, want %s; %v", keys, got, want, robot.Controllability().Err())
		}
		checkUpdate(t, nil, robot.Spec())
	}
}

func TestEachExampleIsWrittenInItsOwnLayout(t *testing.T) {
	for _, name := range []string{"skid_steer", "swerve", "ackermann", "tricycle", "bicycle"} {
		data, _ := params.Example(name)
		spec := mustParse(t, data).Spec()
		if whole := checkUpdate(t, nil, spec); !strings.Contains(whole, "layout: "+name) {
			t.Errorf("%s became\n%s", name, whole)
		}
		if i := slices.IndexFunc(spec.Wheels, func(w model.Wheel) bool { return w.Steering.Joint != "" }); i >= 0 {
			spec.Wheels[i].Steering.Offset, spec.Wheels[i].Steering.Limit = 0.02, model.Limit{}
			checkUpdate(t, data, spec)
		}
	}
}

func TestATrackMultiplierReplacesTheRule(t *testing.T) {
	for keys, multiplier := range map[string]float64{"": 1 + 1.5*1.5, "track_multiplier: 1.875": 1.875, "track_multiplier: 1.0": 1} {
		robot, rates := mustParse(t, file("layout: skid_steer"+sizes+keys)), make([]float64, 4)
		robot.WheelRates(rates, model.Twist{Yaw: 1})
		reference.Near(t, keys, rates[:2], []float64{-2 * multiplier, 2 * multiplier}, 1e-9)
		if whole, err := robotfile.Update("new.yaml", nil, robot); err != nil || !strings.Contains(string(whole), keys) {
			t.Errorf("%s was written as\n%s%v", keys, whole, err)
		}
	}
}

func TestSteeringKeysAreInRadiansInside(t *testing.T) {
	robot := mustParse(t, file("layout: ackermann"+sizes+"wheel.steering_limit_deg: 30|wheel.steering_offset_deg: 9|wheel.steering_reversed: true"))
	j := robot.SteeringJoints()[1]
	reference.Near(t, "its range, and two conversions", []float64{j.Range, j.ToWheel(0.1), j.ToDriver(0)}, []float64{math.Pi / 6, math.Pi/20 - 0.1, math.Pi / 20}, 1e-15)
}

func TestMistakesInTheNewLayoutsAreExplained(t *testing.T) {
	for keys, want := range map[string]string{
		"layout: tricycle" + sizes:                                          "robot.driven: is missing, and the tricycle layout needs it",
		"layout: tricycle|wheelbase: 1|wheel.radius: 0.1|driven: rear":      "robot.track: is missing, and a tricycle with driven rear wheels needs it",
		"layout: skid_steer" + sizes + "track_multiplier: 0.6":              "r.yaml:8: robot.track_multiplier: is 0.6; give a finite number 1 or more",
		"layout: skid_steer" + sizes + "wheels.rear_left.driven_by: left":   `r.yaml:8: robot.wheels.rear_left.driven_by: "left" is no other wheel`,
		"layout: swerve" + sizes + "wheel.steering_joint: s":                "an Ackermann linkage needs an axle that does not steer",
		"layout: swerve" + sizes + "wheel.steering_limit: 90":               "did you mean robot.wheel.steering_limit_deg?",
		"layout: swerve" + sizes + "wheel.steering_limit_deg: -90":          "r.yaml:8: robot.wheel.steering_limit_deg: is -90",
		"layout: ackermann" + sizes + "wheel.steering_limit_deg: 0.6":       "looks like radians; if it is, write 34.38",
		"layout: ackermann" + sizes + "wheel.steering_rate: 180":            "looks like degrees a second",
		"layout: ackermann" + sizes + "wheels.rear_left.steering_rate: 2.0": "r.yaml:8: robot.wheels.rear_left.steering_rate: is ignored, since this wheel does not steer",
		"layout: mecanum" + sizes + "driven: front":                         "r.yaml:8: robot.driven: is ignored",
	} {
		_, said, err := robotfile.Parse("r.yaml", file(keys))
		if err != nil {
			said = append(said, err.Error())
		}
		if !strings.Contains(strings.Join(said, "\n"), want) {
			t.Errorf("%s:\n got %q\nwant %s", keys, said, want)
		}
	}
}

func TestAnExternalBaseIsWrittenWithoutWheels(t *testing.T) {
	data := file("layout: external|holonomic: true")
	spec := mustParse(t, data).Spec()
	spec.Calibration = &model.Calibration{GyroScale: 1.01, ScanDelay: 0.03}
	for _, text := range []string{checkUpdate(t, nil, spec), checkUpdate(t, data, spec)} {
		if strings.Contains(text, "wheel") || !strings.Contains(text, "layout: external") || !strings.Contains(text, "holonomic: true") {
			t.Errorf("it was written as\n%s", text)
		}
	}
}
