package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

const identifyRobot = `/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.5  # measured twice
      track: 0.44
      body: {mass: %g, inertia: 1.6, com: {x: %g, y: 0.0}}
      wheel: {radius: 0.076, mass: 1.5, spin_inertia: 0.008, max_torque: 15.0, counts_per_turn: 4096,
              rolling_friction: 0.002, viscous_friction: 0.01, roller_friction: %g, gear_ratio: 20.0, effort_scale: 0.5}
      wheels: {front_right: {reversed: true}}
/**/simulator:
  ros__parameters:
    rate: 50.0
`

// The whole how-to: the three nodes drive the shipped commands with an untold load, on wheels that can slip.
func TestIdentifyFindsTheSimulatorsLoad(t *testing.T) {
	believed := tempFile(t, "believed.yaml", fmt.Sprintf(identifyRobot, 30.0, 0.0, 0.0))
	actual := tempFile(t, "actual.yaml", fmt.Sprintf(identifyRobot, 45.0, 0.03, 0.02))
	folder := t.TempDir()
	log, out := filepath.Join(folder, "run.csv"), filepath.Join(folder, "found.yaml")
	succeed(t, "drive", believed, "--plant", actual, "--cmd-vel", "../../params/excite.csv", "--out", folder, "-p", "contact:=slip")

	path, err := table.ReadPath(log)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range path.Poses {
		if corner := math.Hypot(0.25, 0.22); max(math.Abs(p.X), math.Abs(p.Y))+corner > 1 {
			t.Fatalf("at %+v a wheel may leave the 2 m square", p)
		}
	}

	var printed []map[string]float64
	if err := json.Unmarshal([]byte(plotted(t, "the fitted robot", "identify", believed, log, "--out", out, "--json").stdout), &printed); err != nil {
		t.Fatal(err)
	}
	found, _, err := robotfile.Load(out)
	if err != nil {
		t.Fatal(err)
	}
	body, _ := found.Body()
	if math.Abs(body.Mass-45) > 0.02*45 || math.Hypot(body.X-0.03, body.Y) > 0.01 || math.Abs(found.Wheel(3).RollerFriction-0.02) > 0.002 {
		t.Errorf("found %+v and %+v", body, found.Wheel(3))
	}
	if printed[0]["body.mass"] != body.Mass || !(printed[0]["body.mass_error"] > 0) {
		t.Errorf("printed %v", printed)
	}
	if written, _ := os.ReadFile(out); !strings.Contains(string(written), "0.5  # measured twice") {
		t.Errorf("the comment is lost:\n%s", written)
	}
	refuse(t, exitFailure, "--force", "identify", believed, log, "--out", out)
}

// The example's wheels give 8 N m at rest and nothing at 31.4 rad/s, and a weak battery scales both.
func TestIdentifyFindsTheGainsOfADutyLog(t *testing.T) {
	const r, stall, top, mass = 0.076, 8, 31.4, 30 + 4*1.5
	units := []string{"-p", "robot.wheel.effort_scale:=0.5", "-p", "robot.wheels.rear_left.reversed:=true"}
	for _, battery := range []float64{1, 0.8} {
		d := driveWith(t, append(units, "--cmd-vel", "../../params/excite.csv", "-p", "mode:=duty", "-p", fmt.Sprint("battery:=", battery))...)
		log, out := filepath.Join(d.dir, "run.csv"), filepath.Join(d.dir, "found.yaml")
		found := driven{table: printedTable(t, succeed(t, append([]string{"identify", "mecanum", log, "--out", out}, units...)...))}
		for name, want := range map[string]float64{
			"kS": 0.002 * mass * model.Gravity / 4 / stall / battery,
			"kV": (1.0/top + 0.01/stall) / r / battery,
			"kA": (mass*r/4 + 0.012/r) / stall / battery,
		} {
			reference.Near(t, name, []float64{found.at(0, name)[0] / want}, []float64{1}, 0.02)
		}
		if battery == 1 {
			robot, _, err := robotfile.Load(out)
			if err != nil || math.Abs(robot.Wheel(0).NoLoadRate.Max()-top) > 0.1 || robot.Wheel(0).ViscousFriction != 0.01 {
				t.Errorf("the written file gives %v (%v)", found.table, err)
			}
			torques := tempFile(t, "torques.csv", strings.ReplaceAll(d.csv, "duty_", "pwm_"))
			refuse(t, exitFailure, "fit each kind by itself", "identify", "mecanum", log, torques, "--out", out, "--force")
		}
	}
}

func TestIdentifyRefusals(t *testing.T) {
	out := filepath.Join(t.TempDir(), "found.yaml")
	rows := []string{"t,left,right,torque_left,torque_right"}
	for k := range 500 {
		rows = append(rows, fmt.Sprintf("%g,%g,%g,0,0", float64(k)/50, float64(k*k)/5000, float64(k)/10))
	}
	idle := tempFile(t, "idle.csv", strings.Join(rows, "\n"))
	refuse(t, exitWrongCall, "--out is missing", "identify", "differential", idle)
	refuse(t, exitFailure, "idle.csv: every torque is zero", "identify", "differential", idle, "--out", out)
	blank := tempFile(t, "blank.csv", strings.ReplaceAll(strings.Join(rows, "\n")+"\n", ",0,0\n", ",,\n"))
	refuse(t, exitFailure, "every torque is zero or blank", "identify", "differential", blank, "--out", out)
	unsent := tempFile(t, "unsent.csv", strings.ReplaceAll(strings.Join(rows, "\n"), "torque_", "duty_"))
	refuse(t, exitFailure, "every duty is zero", "identify", "differential", unsent, "--out", out)
	refuse(t, exitFailure, "too little motion", "identify", "differential", tempFile(t, "short.csv", strings.Join(rows[:20], "\n")), "--out", out)
	refuse(t, exitFailure, `no column "torque_left", "torque_right"`, "identify", "differential", tempFile(t, "bare.csv", "t,left,right\n0,0,0\n"), "--out", out)
	if _, err := os.Stat(out); err == nil {
		t.Error("a refusal wrote the file")
	}
}
