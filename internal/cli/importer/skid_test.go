package importer

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/testkit/dataset"
	"omnidrive/internal/testkit/reference"
)

func TestSkidSteerKeepsEveryWheelAndTheControllersTrack(t *testing.T) {
	four := edited(settings(differential+"base_frame_id: base|"), "[l]", "[rl, fl]", "[r]", "[rr, fr]")
	var parts []string
	for name, xyz := range map[string]string{"fl": "0.15 0.2 0.1", "fr": "0.15 -0.2 0.1", "rl": "-0.15 0.2 0.1", "rr": "-0.15 -0.2 0.1"} {
		parts = append(parts, spinning(name, "base", xyz, "0 1 0", 0.1))
	}
	for _, multiplier := range []float64{0.9, 1, 1.25, 2.3456} {
		tuned := settings(fmt.Sprint("right_wheel_radius_multiplier: 0.9|wheel_separation_multiplier: ", multiplier))
		for _, inputs := range [][]Input{{four, tuned}, {four, tuned, robotOf(parts...)}} {
			r := mustImport(t, inputs...)
			hasLayout(t, r, "skid_steer")
			turnsAs(t, r.Robot, differentialFormula(0.4*multiplier, 0.1, 0.09, "fl", "rl", "fr", "rr"))
			if len(inputs) == 2 {
				says(t, r, "The settings do not give it")
			} else if r.Robot.Wheel(0).X != 0.15 {
				t.Errorf("the URDF's wheelbase is lost in\n%s", r.File)
			}
			if names := strings.Join(r.Robot.WheelNames(), " "); names != "fl fr rl rr" {
				t.Errorf("the wheels are %s", names)
			}
			if multiplier <= 1 {
				says(t, r, "as if its wheels did not skid")
			}
		}
	}

	six := edited(settings(differential+"wheel_separation_multiplier: 1.6"), "[l]", "[a, b, c]", "[r]", "[d, e, f]")
	turnsAs(t, mustImport(t, six).Robot, differentialFormula(0.64, 0.1, 0.1, "a", "b", "c", "d", "e", "f"))

	chained := edited(robotOf(parts...), `<child link="rl"/>`, `<child link="rl"/><mimic joint="fl"/>`, `<child link="rr"/>`, `<child link="rr"/><mimic joint="fr"/>`)
	r := mustImport(t, chained, edited(four, "rl, ", "", "rr, ", ""), settings("wheel_separation_multiplier: 1.5"))
	hasLayout(t, r, "skid_steer")
	turnsAs(t, r.Robot, differentialFormula(0.6, 0.1, 0.1, "fl", "fr"))
}

// published returns the files of a robot in the data set: its URDF, and then any settings.
func published(t *testing.T, robot string) (inputs []Input) {
	t.Helper()
	for _, name := range []string{"robot.urdf", "controllers.yaml"} {
		path := filepath.Join(dataset.Dir(t, "robots"), robot, name)
		if _, err := os.Stat(path); err == nil || inputs == nil {
			in, err := ReadInput(path)
			if err != nil {
				t.Fatal(err)
			}
			inputs = append(inputs, in)
		}
	}
	return inputs
}

func TestPublishedRobotsGetTheirLayouts(t *testing.T) {
	for name, want := range map[string]struct {
		layout string
		asks   bool // for --wheel-type, given the URDF alone
		radius float64
	}{
		"jackal": {"skid_steer", true, 0.098}, "husky": {"skid_steer", true, 0.1651}, "panther": {"skid_steer", true, 0.1825},
		"rosbot_xl_skid": {"skid_steer", true, 0.048}, "summit_xl": {"skid_steer", true, 0.11}, "leo": {"skid_steer", false, 0.0625},
		"carlikebot": {"bicycle", false, 0.05}, "gz_ackermann": {"ackermann", false, 0.3}, "gz_tricycle": {"tricycle", false, 0.3},
		"ranger_mini": {"swerve", false, 0.09},
	} {
		t.Run(name, func(t *testing.T) {
			files := published(t, name)
			if _, err := Import(files[:1], Options{}); (err != nil) != want.asks || want.asks && !strings.Contains(err.Error(), "give --wheel-type") {
				t.Errorf("the URDF alone: %v", err)
			}
			results := []*Result{mustImportAs(t, Conventional, files[0])}
			if len(files) > 1 {
				results = append(results, mustImport(t, files[1]), mustImport(t, files...))
			}
			for _, r := range results {
				hasLayout(t, r, want.layout)
				for _, w := range r.Robot.AllWheels() {
					reference.Near(t, w.Name, []float64{w.Radius}, []float64{want.radius}, 1e-9)
				}
			}
		})
	}
}

func TestClearpathsEffectiveTracksFollowFromTheGeometry(t *testing.T) {
	for name, want := range map[string]float64{"jackal": 1.5, "husky": 1.875} { // their wheel_separation_multiplier
		r := mustImportAs(t, Conventional, published(t, name)[0]).Robot
		w := r.Wheel(0)
		got := -r.JacobianRow(0)[2] * w.Radius / w.Y
		if t.Logf("%s: %.4f times the track", name, got); math.Abs(got/want-1) > 0.03 {
			t.Errorf("%s: the effective track is %g times the track, want %g within 3 %%", name, got, want)
		}
	}
}
