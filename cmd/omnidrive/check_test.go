package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/params"
	"omnidrive/pkg/model"
)

// A checked has the keys that check's JSON shares with the vectors, and those that it spells otherwise.
type checked struct {
	Robot        reference.Robot
	Mobility     int
	Controllable bool
	Reason       string
	FreeTwist    []float64 `json:"free_twist"`
	J, H         [][]float64

	Wheels     []string
	Jacobian   [][]float64
	MassMatrix [][]float64 `json:"mass_matrix"`

	Steerability    int
	TurningRadius   float64 `json:"turning_radius"`
	TrackMultiplier float64 `json:"track_multiplier"`
}

func checkAsJSON(t *testing.T, robot string) (got checked, status int) {
	t.Helper()
	out := omnidrive(t, "check", "--json", tempFile(t, "robot.yaml", robot))
	if err := json.Unmarshal([]byte(out.stdout), &got); err != nil {
		t.Fatalf("%v\n%s", err, out.stderr)
	}
	return got, out.status
}

func TestCheckMatchesTheReference(t *testing.T) {
	var general struct{ Robots [10]checked }
	reference.Load(t, "general.json", &general)
	for _, want := range general.Robots {
		got, _ := checkAsJSON(t, want.Robot.File(model.Coulomb))
		reference.Near(t, "jacobian", slices.Concat(got.Jacobian...), slices.Concat(want.J...), reference.AtPoints)
		reference.Near(t, "mass_matrix", slices.Concat(got.MassMatrix...), slices.Concat(want.H...), reference.AtPoints)
		if len(got.Wheels) != len(want.J) || got.Wheels[1] != "wheel_2" {
			t.Errorf("the wheels are %v", got.Wheels)
		}
	}
	var notes struct{ Layouts [12]checked }
	reference.Load(t, "omni_n.json", &notes)
	for _, want := range notes.Layouts {
		got, status := checkAsJSON(t, want.Robot.File(model.Coulomb))
		if got.Mobility != want.Mobility || got.Controllable != want.Controllable || got.Reason != want.Reason || (status == 0) != want.Controllable {
			t.Errorf("%s: got %+v and status %d", want.Robot.Name, got, status)
		}
		if got.FreeTwist != nil || want.FreeTwist != nil {
			reference.Near(t, "free_twist", got.FreeTwist, want.FreeTwist, reference.AtPoints)
		}
	}
}

func TestCheckSaysHowEachLayoutTurns(t *testing.T) {
	for name, want := range map[string][]float64{ // mobility and steerability (Campion et al. 1996), turning radius, track multiplier
		"skid_steer": {2, 0, 0, 1 + 0.3*0.3/(0.42*0.42)}, "swerve": {1, 2, 0, 0}, "tricycle": {1, 1, 0, 0},
		"ackermann": {1, 1, 0.36 + 0.28/2, 0}, "bicycle": {1, 1, 0.32 / math.Tan(32*math.Pi/180), 0},
	} {
		file, _ := params.Example(name)
		got, _ := checkAsJSON(t, string(file))
		reference.Near(t, name, []float64{float64(got.Mobility), float64(got.Steerability), got.TurningRadius, got.TrackMultiplier}, want, 1e-6)
	}
}

func TestCheckInWords(t *testing.T) {
	const skidSteer = `/**:
  ros__parameters:
    robot:
      layout: custom
      wheel_names: [a, b, c, d]
      wheel: {radius: 0.1, conventional: true, heading_deg: 0}
      wheels: {a: {x: 0.2, y: 0.2}, b: {x: 0.2, y: -0.2}, c: {x: -0.2, y: 0.2}, d: {x: -0.2, y: -0.2}}
`
	skid := tempFile(t, "skid.yaml", skidSteer)
	for _, tc := range []struct {
		args   []string
		status int
		drawn  string
		words  []string
	}{
		{[]string{sledFile(t)}, 0, "Top speed", []string{
			"4 Mecanum wheels", "The layout works", "left 1.00 m/s 3.61 m/s² 5.55 m/s²", "forward left 0.71 m/s", "turning right 2.86 rad/s",
		}},
		{[]string{"differential", "-p", "robot.base_offset.x:=0.1"}, 0, "turning (rad/s)", []string{"not move sideways", "backward 2.00 m/s", "turning left 7."}},
		{[]string{"skid_steer"}, 0, "turning (rad/s)", []string{"effective track is 0.634 m, 1.510 times", "they always slide"}},
		{[]string{"swerve"}, 0, "steering range", []string{"4 steered wheels", "any way", "assumed to turn without end", "forward left 1.98 m/s", "turning left 6.97 rad/s"}},
		{[]string{"swerve", "-p", "robot.wheel.steering_limit_deg:=30"}, 0, "left (m/s)", []string{"as far as it can steer", "turning radius is 0.561 m"}},
		{[]string{"ackermann"}, 0, "passive wheel", []string{"2 passive steered wheels", "front_left ±45° 4.00 rad/s", "tightest curve left 1.97 m/s"}},
		{[]string{"ackermann", "-p", "robot.wheel.steering_joint:=rack", "-p", "robot.wheel.steering_limit_deg:=.inf"}, 0, "linkage", []string{
			"rack front_left, front_right ±90° (assumed)", "a right angle is assumed",
		}},
		{[]string{"tricycle"}, 0, "passive wheel", []string{"can turn on the spot", "turning left 4.20 rad/s"}},
		{[]string{skid}, 0, "from above", []string{"skid steer", "cannot turn", "without slipping", "forward no limit", "robot.body.mass"}},
		{[]string{skid, "-p", "robot.wheel.conventional:=false", "-p", "robot.wheel.roller_angle_deg:=0"}, exitFailure, "free motion", []string{
			"does not work", "all parallel, so no wheel resists a slide along (0, 1)",
		}},
	} {
		got := plotted(t, tc.drawn, append([]string{"check"}, tc.args...)...)
		said := strings.Join(strings.Fields(got.stdout+got.stderr), " ")
		for _, words := range tc.words {
			if got.status != tc.status || !strings.Contains(said, words) {
				t.Errorf("check %v: status %d, want %d and %q in:\n%s", tc.args, got.status, tc.status, words, said)
			}
		}
	}
	if got, status := checkAsJSON(t, skidSteer); status != 0 || got.Mobility != 1 || got.MassMatrix != nil {
		t.Errorf("for a skid-steer robot without a body: %+v, status %d", got, status)
	}
}
