package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
)

// sledFile has a robot of 20 kg, which 1 N m at each wheel speeds up by 4 m/s², and which
// breaks away at 0.0981 N m.
func sledFile(t *testing.T) string {
	t.Helper()
	return tempFile(t, "sled.yaml", `/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.4
      track: 0.3
      wheel_names: [a, b, c, d]
      body: {mass: 20, inertia: 0.8}
      wheel: {radius: 0.05, rolling_friction: 0.002, max_torque: 1, max_rate: 20}
`)
}

func lastRow(t *testing.T, args ...string) []float64 {
	t.Helper()
	rows := printedTable(t, succeed(t, args...)).Rows
	return rows[len(rows)-1]
}

func TestSimulateMatchesTheReference(t *testing.T) {
	for _, run := range reference.Runs(t) {
		t.Run(run.Name, func(t *testing.T) {
			first := run.Motion.Rows[0]
			args := []string{
				"simulate", tempFile(t, "robot.yaml", run.Robot.File(run.Law)), "--model", string(run.Variant),
				"--torques=" + commas(run.Torques...), "--pose=" + commas(first[1:4]...), "--twist=" + commas(first[4:7]...),
			}
			if swivel := run.Motion.State(0).Swivel; swivel != nil {
				args = append(args, "--swivel="+commas(swivel...))
			}
			matchesTrajectory(t, run.Motion, args...)
		})
	}
}

func TestSimulateSticks(t *testing.T) {
	got := lastRow(t, "simulate", sledFile(t), "--torques=0.05,0.05,0.05,0.05", "--twist=1,0,0", "--duration=600", "--every=600")
	reference.Near(t, "place", got[:4], []float64{600, 1 / (2 * 4 * (0.0981 - 0.05)), 0, 0}, 1e-9)
	reference.Near(t, "speeds", got[4:], make([]float64, 7), 0)
}

func TestSimulateSlips(t *testing.T) {
	got := lastRow(t, "simulate", sledFile(t), "--torques=5,5,5,5", "--duration=1", "--contact=slip",
		"-p", "floor_friction:=0.3", "-p", "robot.wheel.spin_inertia:=0.01")
	reference.Near(t, "vx", got[4:5], []float64{0.3 * 9.81 / math.Sqrt2}, 1e-6)
}

func TestSimulateReadsATableOfTorques(t *testing.T) {
	// Net of friction they rise from 0 to 1 N m in 2 s, from a start at 0.5 m/s.
	ramp := tempFile(t, "ramp.csv", "t,torque_a,torque_b,torque_c,torque_d,x,vx\n10,0.0981,0.0981,0.0981,0.0981,7,0.5\n12,1.0981,1.0981,1.0981,1.0981,,\n")
	for want, flags := range map[[3]float64][]string{
		{2, 7 + 1 + 8./3, 4.5}: nil,
		{3, 7 + 1.5 + 2, 4.5}:  {"--hold", "--duration=3"},
		{2, 2 + 8./3, 5}:       {"--pose=0,0,0", "--twist=1,0,0"},
	} {
		got := lastRow(t, append([]string{"simulate", sledFile(t), "--torques", ramp}, flags...)...)
		reference.Near(t, "t, x and vx", []float64{got[0], got[1], got[4]}, want[:], 1e-9)
	}
	got := plotted(t, "Wheel rates", "simulate", sledFile(t), "--torques", ramp, "--duration=3", "--json")
	var rows []map[string]float64
	if err := json.Unmarshal([]byte(got.stdout), &rows); err != nil || len(rows) != 301 || rows[0]["vx"] != 0.5 {
		t.Errorf("the JSON has %d rows (%v)", len(rows), err)
	}
	for _, words := range []string{"ends after 2 s", "the motor of a could not give"} {
		if !strings.Contains(got.stderr, words) {
			t.Errorf("no warning has %q:\n%s", words, got.stderr)
		}
	}
}

func TestSimulateReplaysTheLogOfAGearedRobot(t *testing.T) {
	robot := tempFile(t, "cart.yaml", cart+"      wheels: {left: {reversed: true, effort_scale: 0.25}}\n")
	// 0.5 N m on each wheel of 0.05 m gives 10 kg an acceleration of 2 m/s².
	for _, rows := range []string{"t,torque_left,torque_right\n0,0.5,0.5\n", "t,left,right,torque_left,torque_right\n0,0,0,-2,0.5\n"} {
		got := printedTable(t, succeed(t, "simulate", robot, "--torques", tempFile(t, "t.csv", rows), "--duration", "1", "--every", "1"))
		reference.Near(t, rows, got.Rows[1][:4], []float64{1, 1, 0, 0}, 1e-9)
	}
}

func TestSimulateRefusals(t *testing.T) {
	sled := sledFile(t)
	for words, args := range map[string][]string{
		"one for each wheel: a,b,c,d": {sled, "--torques=1,2"},
		`"x" is not a finite number`:  {sled, "--torques=1,x,1,1"},
		`"NaN" is not`:                {sled, "--torques=1,NaN,1,1"},
		"give 3 numbers":              {sled, "--torques=1,1,1,1", "--pose=1,2"},
		"casters number 0":            {sled, "--torques=1,1,1,1", "--swivel=1"},
		"give one of exact":           {sled, "--torques=1,1,1,1", "--model=newton"},
		"has no slip":                 {sled, "--torques=1,1,1,1", "--model=lagrange", "--contact=slip"},
		"torques":                     {sled},
	} {
		refuse(t, exitWrongCall, words, append([]string{"simulate", "--duration=1"}, args...)...)
	}
	refuse(t, exitWrongCall, "--duration is missing", "simulate", sled, "--torques=1,1,1,1")
	for words, args := range map[string][]string{
		"spin_inertia":          {sled, "--torques=1,1,1,1", "--model=lagrange"},
		"too fast to follow":    {sled, "--torques=1e300,0,0,0"},
		"--twist=1,0,0":         {"differential", "--torques=0,0", "--twist=1,1,0"},
		"torque_b":              {sled, "--torques", tempFile(t, "few.csv", "t,torque_a\n0,1\n")},
		"missing.csv":           {sled, "--torques=missing.csv"},
		"floor_friction: is -1": {sled, "--torques=1,1,1,1", "--contact=slip", "-p", "floor_friction:=-1"},
	} {
		refuse(t, exitFailure, words, append([]string{"simulate", "--duration=1"}, args...)...)
	}
}
