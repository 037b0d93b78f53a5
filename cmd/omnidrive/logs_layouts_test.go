package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/testkit/dataset"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// excitedAs drives a built-in robot through the shipped commands, while the simulator's differs from it.
// It returns the log, and the simulator's robot.
func excitedAs(t *testing.T, name string, change func(*model.Spec), flags ...string) (log string, truth *model.Robot) {
	t.Helper()
	plant, truth := fileOf(t, name, change)
	commands, err := table.ReadCommands("../../params/excite.csv")
	if err != nil {
		t.Fatal(err)
	}
	// Sideways along curves, which alone shows a swerve robot's centre of mass.
	rows := []string{"t,vx,vy,wz"}
	for i, v := range commands.Twists {
		if commands.Times[i] > 10 && v.Y != 0 {
			v.Yaw = 1
		}
		rows = append(rows, commas(commands.Times[i], v.X, v.Y, v.Yaw))
	}
	folder := t.TempDir()
	succeed(t, append([]string{"drive", name, "--plant", plant,
		"--cmd-vel", tempFile(t, "commands.csv", strings.Join(rows, "\n")), "--out", folder}, flags...)...)
	return filepath.Join(folder, "run.csv"), truth
}

// fittedBy runs calibrate or identify, and returns the robot that it wrote.
func fittedBy(t *testing.T, args ...string) (*model.Robot, outcome) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "fitted.yaml")
	got := succeed(t, append(args, "--out", out)...)
	robot, _, err := robotfile.Load(out)
	if err != nil {
		t.Fatal(err)
	}
	return robot, got
}

func withinShare(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %g, want %g within %g %%", what, got, want, 100*share)
	}
}

func TestIdentifyOnWheelsThatSkidOrSteer(t *testing.T) {
	for _, name := range []string{"skid_steer", "swerve", "ackermann", "tricycle", "bicycle"} {
		t.Run(name, func(t *testing.T) {
			log, truth := excitedAs(t, name, func(s *model.Spec) {
				if s.Body.Mass, s.Body.Inertia, s.Body.Y = 1.5*s.Body.Mass, 1.4*s.Body.Inertia, 0.02; s.Body.X == 0 {
					s.Body.X = 0.03
				}
				for i := range s.Wheels {
					w := &s.Wheels[i]
					w.RollingFriction, w.ViscousFriction, w.TyreFriction = 1.5*w.RollingFriction, 2*w.ViscousFriction, 0.625*w.TyreFriction
				}
			})
			found, got := fittedBy(t, "identify", name, log)
			body, want := found.Spec().Body, truth.Spec().Body
			withinShare(t, "the mass", body.Mass, want.Mass, 0.01)
			withinShare(t, "the inertia", body.Inertia, want.Inertia, 0.05)
			if math.Hypot(body.X-want.X, body.Y-want.Y) > 0.005 {
				t.Errorf("found %+v, want %+v", body, want)
			}
			for i, w := range found.AllWheels() {
				want := truth.AllWheels()[i]
				withinShare(t, w.Name+"'s rolling friction", w.RollingFriction, want.RollingFriction, 0.05)
				withinShare(t, w.Name+"'s viscous friction", w.ViscousFriction, want.ViscousFriction, 0.05)
				withinShare(t, w.Name+"'s tyre friction", w.TyreFriction, want.TyreFriction, 0.02)
			}
			if car := truth.NumSteering() > 0 && name != "swerve"; strings.Contains(got.stderr, "weigh each axle") != car {
				t.Errorf("printed:\n%s", got.stderr)
			}
		})
	}
}

// The bicycle's motor gives 1.2 N m at rest and nothing at 90 rad/s; its front wheel has none.
func TestIdentifyCountsAPassiveWheelInTheGains(t *testing.T) {
	const r, stall, top, mass = 0.05, 1.2, 90, 3.2 + 2*0.25
	log, _ := excitedAs(t, "bicycle", func(*model.Spec) {}, "-p", "mode:=duty")
	found, got := fittedBy(t, "identify", "bicycle", log, "--json")
	var printed []map[string]float64
	if err := json.Unmarshal([]byte(got.stdout), &printed); err != nil {
		t.Fatal(err)
	}
	withinShare(t, "kS", printed[0]["kS"], 0.001*mass*model.Gravity/stall, 0.02)
	withinShare(t, "kV", printed[0]["kV"], (1.0/top+2*0.0005/stall)/r, 0.02)
	withinShare(t, "kA", printed[0]["kA"], (mass*r+2*0.0006/r)/stall, 0.02)
	withinShare(t, "the no-load rate", found.Wheel(0).NoLoadRate.Max(), top, 0.02)
}

func TestCalibrateWritesTheSimulatorsSteeringOffset(t *testing.T) {
	const offset = 2.5 * math.Pi / 180
	for _, name := range []string{"swerve", "ackermann", "tricycle"} {
		log, _ := excitedAs(t, name, func(s *model.Spec) {
			for i := range s.Wheels {
				if steering := &s.Wheels[i].Steering; steering.Joint != "" {
					steering.Offset = offset
				}
			}
		})
		found, _ := fittedBy(t, "calibrate", name, log)
		for _, j := range found.SteeringJoints() {
			withinShare(t, name+"'s "+j.Joint, j.Offset, offset, 0.05)
		}
	}
}

func runsIn(t *testing.T, name string) (folder string, logs []string) {
	t.Helper()
	folder = dataset.Dir(t, name)
	if logs, _ = filepath.Glob(filepath.Join(folder, "*.csv")); len(logs) == 0 {
		t.Skipf("%s has no runs", folder)
	}
	return folder, logs
}

// The data's authors take their tricycle's error from 0.796 to 0.117 m.
func TestCalibrateOnARealTricycle(t *testing.T) {
	folder, logs := runsIn(t, "tricycle")
	_, got := fittedBy(t, append([]string{"calibrate", filepath.Join(folder, "robot.yaml"), "--json"}, logs...)...)
	var report struct{ Before, After float64 }
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || !(report.After > 0 && report.After < report.Before*0.117/0.796) {
		t.Errorf("left out, the error goes from %g to %g m (%v)", report.Before, report.After, err)
	}
}

// Nothing is tuned: these are the Warthog's own dimensions.
func TestReplayTurnsAsARealSkidSteeredRobotDoes(t *testing.T) {
	const window = 4.0 // s, which is long beside the 4 Hz of its wheels' speeds
	robot := tempFile(t, "warthog.yaml", `/**:
  ros__parameters:
    robot: {layout: skid_steer, wheelbase: 0.915, track: 1.136, wheel_names: [left, right], wheel: {radius: 0.3}}`)
	yaws := table.Format{Recording: true, Columns: []table.Column{{Name: "t", Kind: table.Time}, {Name: "yaw", Kind: table.Heading, Blanks: true}}}
	_, logs := runsIn(t, "warthog")
	var products, squares float64
	for _, log := range logs {
		truth, err := table.Load(log, yaws)
		if err != nil {
			t.Fatal(err)
		}
		ours, err := table.Load(tempFile(t, "odometry.csv", succeed(t, "replay", robot, log).stdout), yaws)
		if err != nil || len(ours.Lines) != len(truth.Lines) {
			t.Fatalf("%s: want a row for each of its own (%v)", log, err)
		}
		from, last, turned := -1, 0.0, 0.0
		for k, yaw := range truth.Columns[1] {
			if math.IsNaN(yaw) {
				continue
			} else if from < 0 {
				from, last = k, yaw
			}
			if turned, last = turned+model.WrapAngle(yaw-last), yaw; truth.Columns[0][k]-truth.Columns[0][from] >= window {
				said := ours.Columns[1][k] - ours.Columns[1][from]
				products, squares, from, turned = products+turned*said, squares+said*said, k, 0
			}
		}
	}
	t.Logf("it turns %.4f times as far as odometry says", products/squares)
	withinShare(t, "the true turn for 1 rad of odometry", products/squares, 1, 0.05)
}
