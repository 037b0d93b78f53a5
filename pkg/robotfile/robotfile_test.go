package robotfile_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

const everyKey = "../../internal/config/robotparams/testdata/format1.yaml"

// file returns a robot file whose keys, given with | between them, start on line 4.
func file(keys string) []byte {
	return []byte("/**:\n  ros__parameters:\n    robot:\n      " + strings.ReplaceAll(keys, "|", "\n      ") + "\n")
}

func mustParse(t *testing.T, data []byte) *model.Robot {
	t.Helper()
	robot, warnings, err := robotfile.Parse("r.yaml", data)
	if err != nil || len(warnings) > 0 {
		t.Fatalf("%v, warnings %q in\n%s", err, warnings, data)
	}
	return robot
}

func TestLayouts(t *testing.T) {
	root3 := math.Sqrt(3)
	for keys, want := range map[string][]float64{ // wheel rates at vx = 1, vy = 0.2, wz = 1, from the closed forms
		"layout: mecanum|wheelbase: 0.4|track: 0.2|wheel.radius: 0.05":                                     {10, 30, 18, 22}, // Zeidis and Zimmermann 2019, eq. 32
		"layout: omni|wheel_distance: 0.3|wheel.radius: 0.1":                                               {5, 2 - 5*root3, 2 + 5*root3},
		"layout: omni|wheel_distance: 0.3|wheel.radius: 0.1|first_wheel_deg: 90|wheel_names: [a, b, c, d]": {-7, 1, 13, 5},
		"layout: differential|track: 0.4|wheel.radius: 0.1|wheels.right.radius: 0.2":                       {8, 6},
		"layout: custom|wheel_names: [y, 2, a.b]|wheel: {radius: 0.1, x: 0.5, y: 0, roller_angle_deg: 0}|" +
			"wheels: {y: {heading_deg: 0}, 2: {heading_deg: 90}, a.b: {heading_deg: 180, y: 0.5}}": {10, 7, -5},
	} {
		got := make([]float64, len(want))
		mustParse(t, file(keys)).WheelRates(got, model.Twist{X: 1, Y: 0.2, Yaw: 1})
		reference.Near(t, keys, got, want, 1e-12)
	}
}

const (
	base   = "layout: differential|track: 0.4|wheel.radius: 0.1|" // the next key is on line 7
	custom = "layout: custom|wheel_names: [a]|wheel.radius: 0.1|"
)

func TestErrorsGiveLineKeyAndRemedy(t *testing.T) {
	for keys, want := range map[string]string{
		"layout: differential|track: 0.4|wheel.radius: 0":                 "r.yaml:6: robot.wheel.radius: is 0; give a finite number above 0, in m",
		"layout: differential|track: 0.4":                                 "r.yaml:4: robot.wheel.radius: is missing; add it, in m",
		"layout: differential|track: 1|wheels.left.radius: 0.1":           "r.yaml:6: robot.wheels.right.radius: is missing",
		"layout: mecanum|track: 1|wheel.radius: 0.1":                      "robot.wheelbase: is missing, and the mecanum layout needs it",
		"layout: mechanum":                                                `r.yaml:4: robot.layout: "mechanum" is unknown; did you mean mecanum?`,
		"track: 1|wheel.radius: 0.1":                                      "robot.layout: is missing; add it: one of mecanum, omni, differential, skid_steer, swerve, ackermann, tricycle, bicycle, external, custom",
		"layout: custom|wheel.radius: 0.1":                                "robot.wheel_names: is missing",
		"layout: omni|wheel_distance: 1|wheel_names: []":                  "r.yaml:6: robot.wheel_names: is empty",
		"format: 2|legs: 6":                                               "r.yaml:4: robot.format: is 2, but this omnidrive reads formats up to 1; install a newer",
		base + "format: 0":                                                "r.yaml:7: robot.format: is 0",
		base + "wheel.mass: -1":                                           "r.yaml:7: robot.wheel.mass: is -1; give a finite number 0 or more, in kg",
		base + "wheel.mass: .nan":                                         "r.yaml:7: robot.wheel.mass: is NaN",
		base + "wheel.mass: 1,500":                                        "write 1.500 or 1500",
		base + "wheel.mass: 2 kg":                                         "has a unit",
		base + "wheel.max_torque: 0":                                      "or leave the key out",
		base + "wheel.stiction: -0.1":                                     "r.yaml:7: robot.wheel.stiction: is -0.1; give a finite number 0 or more, in N m",
		base + "wheel.dead_band: .inf":                                    "r.yaml:7: robot.wheel.dead_band: is +Inf",
		base + "wheel.gear_efficiency: 75":                                "r.yaml:7: robot.wheel.gear_efficiency: is 75; give a finite number above 0, up to 1",
		base + "wheel.gear_efficiency: 0":                                 "r.yaml:7: robot.wheel.gear_efficiency: is 0",
		base + "wheel.stall_torque: 0":                                    "r.yaml:7: robot.wheel.stall_torque: is 0",
		base + "wheel.roller_mass: -1":                                    "r.yaml:7: robot.wheel.roller_mass: is -1",
		base + "wheel.backlash: 0.02":                                     "did you mean robot.wheel.backlash_deg?",
		base + "wheel.backlash_deg: 2":                                    "r.yaml:7: robot.wheel.backlash_deg: needs rotor_inertia",
		base + "wheel.rotor_inertia: 0.01":                                "r.yaml:7: robot.wheel.rotor_inertia: is 0.01, but it is a part of spin_inertia, which is 0",
		base + "wheel.reversed: 2":                                        "neither true nor false",
		base + "wheel.raduis: 1":                                          "r.yaml:7: robot.wheel.raduis: is unknown; did you mean robot.wheel.radius?",
		base + "wheel_radius: 1":                                          "did you mean robot.wheel.radius?",
		base + "wheels.mass: 1":                                           "did you mean robot.wheel.mass?",
		base + "mass: 1":                                                  "did you mean robot.body.mass?",
		base + "wheel.track: 1":                                           "did you mean robot.track?",
		base + "imu.yaw: 1":                                               "did you mean robot.imu.yaw_deg?",
		base + "bodi.mass: 1":                                             "did you mean robot.body.mass?",
		base + "wheels.lft.mass: 1":                                       "did you mean robot.wheels.left.mass?",
		base + "wheels.spare.mass: 1":                                     `"spare" is not among the wheel_names [left, right]`,
		base + "body.colour: red":                                         "The keys of robot.body are mass, inertia, com",
		base + "body.com: [0, 0]":                                         "takes keys, not a value; indent them below it: x, y, z",
		base + "body.mass: 3":                                             "r.yaml:7: robot.body.inertia: is missing; add it, in kg m²",
		base + "Track: 3":                                                 "r.yaml:7: robot.Track: is also set on line 5",
		base + "wheel_names: [a, b, c]":                                   "has 3 names, but the differential layout has 2 wheels",
		base + "wheel_names: [a, A]":                                      `has "A" twice`,
		base + "wheel_names: [a; b]":                                      "put commas between the names",
		base + "name:rover|format: 1":                                     "r.yaml:7: not valid YAML",
		base + "name = rover|format: 1":                                   "write key: value",
		base + "wheel_names: a":                                           "is not a list",
		base + "wheels.left.roller_angle_deg: 45":                         "a conventional wheel has no rollers",
		base + "footprint.length: 1":                                      "r.yaml:7: robot.footprint: has no shape",
		base + "caster.trail: 0.1":                                        "list them in robot.caster_names",
		base + "caster_names: [c]":                                        "robot.caster.x: is missing",
		base + "caster_names: [left]":                                     "is a wheel's name too",
		base + "calibration.correction: [1, 2]":                           "has 2 numbers; give 9",
		custom + "wheels.a: {x: 0, y: 0, heading_deg: 0}":                 "r.yaml:7: robot.wheels.a.roller_angle_deg: is missing, and the custom layout needs it, or conventional: true",
		custom + "wheel.roller_angle_deg: 90":                             "between -90 and 90",
		"layout: omni|wheel_names: [" + strings.Repeat("a, ", 256) + "a]": "has 257 names; the limit is 256",
	} {
		_, _, err := robotfile.Parse("r.yaml", file(keys))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s:\n got %v\nwant %s", keys, err, want)
		}
	}
	if _, _, err := robotfile.Parse("r.yaml", nil); err == nil || !strings.HasPrefix(err.Error(), "r.yaml: no robot") {
		t.Errorf("an empty file: %v", err)
	}
}

func TestWarnings(t *testing.T) {
	for keys, want := range map[string]string{
		base + "wheels.left.radius: 76":                                   "r.yaml:7: robot.wheels.left.radius: 76 m looks like millimetres; if it is, write 0.076",
		base + "wheel.counts_per_turn: 4.096":                             "write 4096",
		base + "lidar.x: -250":                                            "write -0.25",
		base + "imu.yaw_deg: 1.57":                                        "looks like radians; if it is, write 90",
		base + "wheel.angle_wrap: 360":                                    "looks like degrees",
		base + "wheel.angle_wrap: 3.14159":                                "is the whole period",
		base + "wheel.motor_lag: 20":                                      "looks like milliseconds",
		base + "wheelbase: 1":                                             "is ignored, since the differential layout does not use it",
		base + "wheel_names: [m_right, m_left]":                           "m_right is in the place of the left wheel",
		base + "\n/**/simulator:\n  ros__parameters:\n    robot.track: 1": "is only for the nodes /**/simulator",
	} {
		_, warnings, err := robotfile.Parse("r.yaml", file(keys))
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%s:\n got %q, %v\nwant %s", keys, warnings, err, want)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := string(file("name: rover|layout: differential|track: 0.4|wheel: {radius: 0.1, reversed: true}|base_offset.x: -0.25"))
	want := mustParse(t, []byte(clean)).Spec()
	replace := func(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }
	for name, saved := range map[string]string{
		"mark and CRLF":    "\ufeff" + replace("\n", "\r\n"),
		"UTF-16":           "\xff\xfe" + strings.Join(strings.Split(clean, ""), "\x00") + "\x00",
		"tabs":             replace("  ", "\t"),
		"no-break spaces":  replace("  ", "\u00a0\u00a0"),
		"blank lines":      replace("\n", "  \n\t\n"),
		"decimal commas":   replace("0.", "0,"),
		"quotes":           replace("0.4", `"0.4"`, "rover", "“rover”", "true", "'true'"),
		"letter case":      replace("track", "Track", "differential", "DIFFERENTIAL", "robot", "ROBOT", "true", "Yes"),
		"a typeset minus":  replace("-0", "−0"),
		"document markers": "# A title\n---\n" + clean + "...\n",
		"a title":          "My robot, second try\n\n" + clean,
		"a code fence":     "```yaml\n" + clean + "```\n",
		"a namespace":      replace("/**", "/robot1/**"),
		"JSON": `{"/**": {"ros__parameters": {"robot": {"name": "rover", "layout": "differential", "track": 4E-1,
			"wheel": {"radius": 0.1, "reversed": true}, "base_offset": {"x": -0.25}}}}}`,
	} {
		t.Run(name, func(t *testing.T) {
			robot := mustParse(t, []byte(saved))
			reference.SameSpec(t, robot.Spec(), want, 0)
			spec := robot.Spec()
			spec.BaseOffset.X, spec.Wheels[0].Radius = 0.5, 0.2
			checkUpdate(t, []byte(saved), spec)
		})
	}
}

// checkUpdate sees that data can be made to describe spec, and returns the new text.
func checkUpdate(t *testing.T, data []byte, spec model.Spec) string {
	t.Helper()
	robot, err := model.New(spec)
	if err == nil {
		data, err = robotfile.Update("r.yaml", data, robot)
	}
	if err != nil {
		t.Fatal(err)
	}
	reference.SameSpec(t, mustParse(t, data).Spec(), robot.Spec(), 1e-14)
	return string(data)
}

func TestUpdate(t *testing.T) {
	data, err := os.ReadFile(everyKey)
	if err != nil {
		t.Fatal(err)
	}
	robot := mustParse(t, data)
	if got := checkUpdate(t, data, robot.Spec()); got != string(data) {
		t.Errorf("an unchanged robot changed its file to\n%s", got)
	}
	checkUpdate(t, nil, robot.Spec())

	spec := robot.Spec()
	spec.Calibration, spec.Noise, spec.Lidar = nil, nil, nil
	spec.Wheels[2].MaxRate = model.Limit{}
	for i := range spec.Wheels {
		spec.Wheels[i].Radius, spec.Wheels[i].NoLoadRate = 0.08, model.Limit{}
	}
	bare := checkUpdate(t, data, spec)
	if !strings.Contains(bare, "        radius: 0.08\n") || !strings.Contains(bare, "fr: {reversed: true}\n") || strings.Contains(bare, "calibration") {
		t.Errorf("a shared radius should be written once, and the calibration gone:\n%s", bare)
	}
	checkUpdate(t, []byte(bare), robot.Spec())

	if _, err := robotfile.Update("r.yaml", file(base), robot); err == nil || !strings.Contains(err.Error(), "[left right]") {
		t.Errorf("with other wheels: %v", err)
	}
}

func TestWriteLosesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.yaml")
	if err := robotfile.Write(path, file(base), false); err != nil {
		t.Fatal(err)
	}
	if err := robotfile.Write(path, file(base+"name: new"), false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("over a file: %v", err)
	}
	if err := robotfile.Write(path, file("name: new"), true); err == nil {
		t.Error("a robot without wheels was written")
	}
	if robot, _, err := robotfile.Load(path); err != nil || robot.Name() != "robot" {
		t.Errorf("the first file is gone: %v", err)
	}
}

// What loads can be written out whole and loads again; what does not is named in the error.
func FuzzParse(f *testing.F) {
	data, err := os.ReadFile(everyKey)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Add(file(base))
	f.Add(file("layout: omni|wheel_distance: 0.3|wheel: {radius: 0,1}|wheel_names: [a, b.c, 3]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		robot, _, err := robotfile.Parse("r.yaml", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "r.yaml:") {
				t.Fatal(err)
			}
			return
		}
		if _, err := robotfile.Update("new.yaml", nil, robot); err != nil {
			t.Fatal(err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for _, count := range []int{4, 256} {
		keys := "layout: omni|wheel_distance: 1|wheel_names:"
		own := ""
		for i := range count {
			keys, own = keys+fmt.Sprintf("|- w%d", i), own+fmt.Sprintf("|wheels.w%d: {radius: 0.1, mass: 1}", i)
		}
		b.Run(fmt.Sprint(count, " wheels"), func(b *testing.B) {
			for b.Loop() {
				if _, _, err := robotfile.Parse("r.yaml", file(keys+own)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
