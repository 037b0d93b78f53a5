package main

import (
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/cli/drive"
	"omnidrive/internal/testkit/reference"
)

// A driven is a finished drive.
type driven struct {
	outcome
	dir, csv string
	table    reference.Table
}

func driveWith(t *testing.T, args ...string) driven {
	t.Helper()
	d := driven{dir: t.TempDir()}
	d.outcome = succeed(t, append([]string{"drive", "--out", d.dir}, args...)...)
	data, err := os.ReadFile(filepath.Join(d.dir, "run.csv"))
	if err != nil {
		t.Fatal(err)
	}
	d.csv, d.table = string(data), printedTable(t, outcome{stdout: string(data)})
	return d
}

// at returns the named values of a row; a negative row counts from the end.
func (d driven) at(row int, names ...string) (values []float64) {
	if row < 0 {
		row += len(d.table.Rows)
	}
	for _, name := range names {
		values = append(values, d.table.Rows[row][slices.Index(d.table.Columns, name)])
	}
	return values
}

// frictionless is 20 kg on massless, exact Mecanum wheels of radius 0.05 m.
const frictionless = `/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.4
      track: 0.3
      body: {mass: 20, inertia: 1}
      wheel: {radius: 0.05, max_torque: 5}
`

func TestTheDemoComesHomeAndRepeatsExactly(t *testing.T) {
	first := driveWith(t)
	if second := driveWith(t); first.csv != second.csv {
		t.Error("two runs differ")
	}
	reference.Near(t, "the end", first.at(-1, "x", "y", "yaw", "vx", "vy", "wz"), []float64{0, 0, 2 * math.Pi, 0, 0, 0}, 0.02)
	reference.Near(t, "odometry", first.at(-1, "odom_x", "odom_y", "odom_yaw"), first.at(-1, "x", "y", "yaw"), 1e-3)
	if strings.Contains(first.stderr, "warning") || first.stdout != "" {
		t.Errorf("it printed %q and %q", first.stdout, first.stderr)
	}
	picture, err := os.Open(filepath.Join(first.dir, "run.png"))
	if err != nil {
		t.Fatal(err)
	}
	defer picture.Close()
	if _, err := png.DecodeConfig(picture); err != nil {
		t.Error(err)
	}
}

func TestARowsTorquesAreThoseThatActUntilTheNext(t *testing.T) {
	robot, commands := tempFile(t, "r.yaml", frictionless), tempFile(t, "c.csv", "t,vx,vy,wz\n0,0.5,0,0\n1,0,0,0\n2,0,0,0\n")
	// The plant is heavier than the controller believes, and slow to obey.
	plant := tempFile(t, "p.yaml", strings.Replace(frictionless, "mass: 20", "mass: 25", 1))
	d := driveWith(t, robot, "--cmd-vel", commands, "--plant", plant, "-p", "latency:=0.015")
	if len(d.table.Rows) != 201 || d.at(-1, "t")[0] != 2 {
		t.Fatalf("%d rows, ending at %v", len(d.table.Rows), d.at(-1, "t"))
	}
	for i := range 200 {
		torques := d.at(i, "torque_front_left", "torque_front_right", "torque_rear_left", "torque_rear_right")
		force := (torques[0] + torques[1] + torques[2] + torques[3]) / 0.05
		reference.Near(t, "Newton's law", []float64{25 * (d.at(i+1, "vx")[0] - d.at(i, "vx")[0]) / 0.01}, []float64{force}, 1e-6)
	}
	reference.Near(t, "cruising", d.at(95, "vx", "ref_vx"), []float64{0.5, 0.5}, 0.01)
}

func TestTheModesOfOtherDrivers(t *testing.T) {
	robot, commands := tempFile(t, "r.yaml", frictionless), tempFile(t, "c.csv", "t,vx,vy,wz\n0,0.5,0,0\n2,0,0,0\n4,0,0,0\n")
	for _, mode := range []string{"feedforward", "duty"} {
		d := driveWith(t, robot, "--cmd-vel", commands, "-p", "mode:="+mode, "-p", "robot.wheel.no_load_rate:=40")
		reference.Near(t, mode+": the speeds", append(d.at(190, "vx"), d.at(-1, "vx")...), []float64{0.5, 0}, 2e-3)
		if has := slices.Contains(d.table.Columns, "duty_rear_left"); has != (mode == "duty") || strings.Contains(d.stderr, "warning") {
			t.Fatalf("%s: the columns are %v, and it said %s", mode, d.table.Columns, d.stderr)
		}
		// A row's duty gives that row's torque, against the back EMF at the mean rate until the next.
		for i := 0; mode == "duty" && i < 400; i++ {
			rate := (d.at(i+1, "rear_left")[0] - d.at(i, "rear_left")[0]) / 0.01
			reference.Near(t, "the torque", d.at(i, "torque_rear_left"), []float64{5 * (d.at(i, "duty_rear_left")[0] - rate/40)}, 0.02)
		}
	}
}

func TestAPathIsFollowedFromItsFirstRow(t *testing.T) {
	pose := func(t float64) []float64 {
		u := (t - 10) / 4
		s := u * u * u * (10 - 15*u + 6*u*u)
		return []float64{3 + s, -2 + s*s/2, 3 + s}
	}
	rows := "t,x,y,yaw\n"
	for i := range 81 {
		p := pose(10 + float64(i)/20)
		rows += fmt.Sprintf("%g,%g,%g,%g\n", 10+float64(i)/20, p[0], p[1], math.Remainder(p[2], 2*math.Pi))
	}
	d := driveWith(t, tempFile(t, "r.yaml", frictionless), "--path", tempFile(t, "p.csv", rows), "--json")
	for i := range 401 {
		reference.Near(t, "pose", d.at(i, "x", "y", "yaw"), pose(d.at(i, "t")[0]), 1e-3)
	}
	var summary drive.Summary
	if err := json.Unmarshal([]byte(d.stdout), &summary); err != nil || summary.Tracking.Status != "done" || summary.Tracking.Worst > 1e-3 {
		t.Errorf("summary %s (%v)", d.stdout, err)
	}
}

func TestCommandsEndWithTheirLastRow(t *testing.T) {
	robot := tempFile(t, "r.yaml", strings.Replace(frictionless, "/**:", "/robot1/**:", 1))
	ended := driveWith(t, robot, "--cmd-vel", tempFile(t, "c.csv", "t,vx,vy,wz\n0,0,0.4,0\n1,0,0.4,0\n"), "--duration", "3", "-p", "cmd_vel_type:=twist")
	reference.Near(t, "speeds", append(ended.at(140, "vy"), ended.at(-1, "t", "vy")...), []float64{0.4, 3, 0}, 1e-3)
	held := driveWith(t, robot, "--cmd-vel", tempFile(t, "c.csv", "t,vx,vy,wz\n0,0,0.4,0\n"), "--duration", "3", "-p", "controller:max_speed:=0.3")
	reference.Near(t, "speed", held.at(-1, "vy"), []float64{0.3}, 1e-3)
}

func TestDriveRefusesWhatItCannotDo(t *testing.T) {
	out := t.TempDir()
	try := func(status int, words string, args ...string) {
		t.Helper()
		refuse(t, status, words, append([]string{"drive", "--out", out}, args...)...)
	}
	try(exitWrongCall, "did you mean max_speed", "-p", "max_sped:=1")
	try(exitWrongCall, "no node has", "-p", "odometry:max_speed:=1")
	try(exitWrongCall, "seconds above 0", "--duration", "nan")
	try(exitWrongCall, "cmd-vel path", "--path", "a", "--cmd-vel", "b")
	try(exitFailure, "built-in example", "rovr.yaml")
	try(exitFailure, "same wheel_names", "--plant", "omni3")
	try(exitFailure, "cannot take torques", tempFile(t, "r.yaml", frictionless), "--plant",
		tempFile(t, "k.yaml", "/**: {ros__parameters: {robot: {layout: mecanum, wheelbase: 0.4, track: 0.3, wheel: {radius: 0.05}}}}"))
	try(exitFailure, `two columns called "x"`, "differential", "-p", "robot.wheel_names:=[x, right]")
	try(exitFailure, "no_load_rate", tempFile(t, "r.yaml", frictionless), "-p", "mode:=duty")
	try(exitFailure, "no_load_rate", "--plant", tempFile(t, "p.yaml", frictionless), "-p", "mode:=duty")
	try(exitFailure, "not controllable", "-p", "robot.wheel.roller_angle_deg:=0")
	try(exitFailure, "give --duration", "--cmd-vel", tempFile(t, "c.csv", "t,vx,vy,wz\n0,1,0,0\n"))
	if files, _ := os.ReadDir(out); len(files) > 0 {
		t.Errorf("a refused run wrote %v", files)
	}
	try(exitFailure, "aborted", "differential", "--path", tempFile(t, "p.csv", "t,x,y,yaw\n0,0,0,0\n2,0,0.5,0\n4,0,1,0\n"))
	try(exitFailure, "would overwrite", "--cmd-vel", writeAt(t, out, "t,vx,vy,wz\n0,0,0,0\n1,0,0,0\n"))
}

// writeAt puts a run.csv in a folder and returns its path.
func writeAt(t *testing.T, dir, content string) string {
	t.Helper()
	path := filepath.Join(dir, "run.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAFlagMayChangeTheSimulatorsRobotAlone(t *testing.T) {
	d := driveWith(t, tempFile(t, "r.yaml", frictionless), "--duration", "4", "-p", "simulator:robot.wheel.radius:=0.055")
	reference.Near(t, "travel", d.at(-1, "x"), []float64{1.1 * d.at(-1, "odom_x")[0]}, 1e-6)
	if strings.Contains(d.stderr, "warning") {
		t.Error(d.stderr)
	}
}
