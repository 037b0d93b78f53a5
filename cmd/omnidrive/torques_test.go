package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

// sampledPath writes 12 s of a path at 100 Hz, with its yaw wrapped.
func sampledPath(t *testing.T, number string, at func(t float64) model.Pose) string {
	t.Helper()
	var b strings.Builder
	b.WriteString("t,x,y,yaw\n")
	for i := range 1201 {
		p := at(float64(i) / 100)
		fmt.Fprintf(&b, "%g"+strings.Repeat(","+number, 3)+"\n", float64(i)/100, p.X, p.Y, model.WrapAngle(p.Yaw))
	}
	return tempFile(t, "path.csv", b.String())
}

func TestTorquesAreWithinATenthOfAPercent(t *testing.T) {
	for i, j := range reference.FigureEights(t) {
		path := sampledPath(t, []string{"%g", "%.6f"}[i%2], j.Pose)
		got := printedTable(t, succeed(t, "torques", tempFile(t, "robot.yaml", j.Robot.File(j.Law)), path))
		if !slices.Equal(got.Columns, j.Path.Columns) {
			t.Fatalf("the columns are %v, want %v", got.Columns, j.Path.Columns)
		}
		var found, want []float64
		for row, at := range j.Path.Column(t, "t") {
			found, want = append(found, got.Pick(int(math.Round(100*at)), "torque_")...), append(want, j.Path.Pick(row, "torque_")...)
		}
		reference.Near(t, j.Name, found, want, 1e-3*floats.Norm(want, math.Inf(1)))
	}
}

func TestHendzelsRoundTripThroughBothCommands(t *testing.T) {
	lines := reference.HendzelLines(t)
	for _, tc := range []struct {
		j       reference.Journey
		law     model.FrictionLaw
		variant string
	}{
		{lines[0], model.Sigmoid, "lagrange"},
		{lines[0], model.Coulomb, "exact"},
		{lines[1], model.Sigmoid, "exact"},
	} {
		robot := tempFile(t, "hendzel.yaml", tc.j.Robot.File(tc.law))
		torques := succeed(t, "torques", robot, sampledPath(t, "%g", tc.j.Pose), "--model", tc.variant).stdout
		end, want := lastRow(t, "simulate", robot, "--torques", tempFile(t, "torques.csv", torques), "--every=12", "--model", tc.variant), tc.j.Pose(12)
		reference.Near(t, tc.j.Name, end[:4], []float64{12, want.X, want.Y, want.Yaw}, 1e-6)
	}
}

func TestTorquesCarryTheCastersThroughARoundTrip(t *testing.T) {
	circle := func(t float64) model.Pose { return model.Pose{}.Advance(model.Twist{X: 0.5, Yaw: 0.6}.Scale(t)) }
	torques := succeed(t, "torques", "differential", sampledPath(t, "%g", circle), "--swivel=0.5").stdout
	end, want := lastRow(t, "simulate", "differential", "--torques", tempFile(t, "torques.csv", torques), "--duration=3"), circle(3)
	reference.Near(t, "pose", end[1:4], []float64{want.X, want.Y, want.Yaw}, 1e-5)
}

func TestTorquesSummary(t *testing.T) {
	// At a steady 0.1 m/s² each wheel needs 0.025 + 0.0981 N m, and passes 20 rad/s after 10 s.
	path := sampledPath(t, "%g", func(t float64) model.Pose { return model.Pose{X: 0.05 * t * t} })
	got := strings.Join(strings.Fields(plotted(t, "Torques", "torques", sledFile(t), path).stderr), " ")
	for _, words := range []string{
		"a 0.1231 N m 0.1231 N m 24 rad/s (229 rpm) 2.954 W 17.73 J", "give 70.91 J",
		"d passes its speed limit from t = 10.01 to 12 s: it needs 24 rad/s and has 20",
	} {
		if !strings.Contains(got, words) {
			t.Errorf("the summary lacks %q:\n%s", words, got)
		}
	}
}

func TestTorquesRefusals(t *testing.T) {
	sideways := sampledPath(t, "%g", func(t float64) model.Pose { return model.Pose{Y: t} })
	refuse(t, exitFailure, "path.csv:2: at t = 0 s the path drags the wheel left sideways at 1 m/s", "torques", "differential", sideways)
	refuse(t, exitFailure, "all parallel", "torques", sledFile(t), sideways, "-p", "robot.wheels.b.roller_angle_deg:=-45", "-p", "robot.wheels.c.roller_angle_deg:=-45")
	refuse(t, exitFailure, "at least two samples", "torques", "mecanum", tempFile(t, "one.csv", "t,x,y,yaw\n0,0,0,0\n"))
	refuse(t, exitWrongCall, "PATH.csv is missing", "torques", "mecanum")
}
