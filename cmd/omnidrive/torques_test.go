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

func TestTorquesAndSteeringReplayThePath(t *testing.T) {
	slalom := func(t float64) model.Pose {
		return model.Pose{X: t / 2, Y: 0.3 * math.Sin(t), Yaw: math.Atan(0.6 * math.Cos(t))}
	}
	for _, robot := range []string{"ackermann", "bicycle", "tricycle", "swerve"} {
		torques := plotted(t, "Steering angles", "torques", robot, sampledPath(t, "%g", slalom))
		end, want := lastRow(t, "simulate", robot, "--torques", tempFile(t, "torques.csv", torques.stdout), "--every=12"), slalom(12)
		reference.Near(t, robot, end[:4], []float64{12, want.X, want.Y, want.Yaw}, 5e-3)
	}
	// The curvature changes by up to 1.2 /m each second, which takes 0.3 rad/s of a wheelbase of 0.32 m.
	slow := succeed(t, "torques", "bicycle", sampledPath(t, "%g", slalom), "-p", "robot.wheel.steering_rate:=0.2")
	if !strings.Contains(slow.stderr, "front_steer passes its steering_rate") {
		t.Errorf("for a slow servo:\n%s", slow.stderr)
	}

	// On a radius of 0.32 m / tan 0.3, whatever the speed.
	end := lastRow(t, "simulate", "bicycle", "--torques=0.1", "--steering=0.3", "--duration=4")
	radius := 0.32 / math.Tan(0.3)
	reference.Near(t, "circle", end[1:3], []float64{radius * math.Sin(end[3]), radius * (1 - math.Cos(end[3]))}, 1e-6)
	refuse(t, exitWrongCall, "give --steering with an angle for each of front_steer", "simulate", "bicycle", "--torques=0.1", "--duration=1")
	refuse(t, exitFailure, "beyond its range", "simulate", "bicycle", "--torques=0.1", "--duration=1", "--steering=20")
	refuse(t, exitWrongCall, "leave out --steering", "simulate", "differential", "--torques=0,0", "--duration=1", "--steering=0")
}

func TestTorquesRefusals(t *testing.T) {
	sideways := sampledPath(t, "%g", func(t float64) model.Pose { return model.Pose{Y: t} })
	refuse(t, exitFailure, "path.csv:2: at t = 0 s the path drags the wheel left sideways at 1 m/s", "torques", "differential", sideways)
	refuse(t, exitFailure, "all parallel", "torques", sledFile(t), sideways, "-p", "robot.wheels.b.roller_angle_deg:=-45", "-p", "robot.wheels.c.roller_angle_deg:=-45")
	refuse(t, exitFailure, "at least two samples", "torques", "mecanum", tempFile(t, "one.csv", "t,x,y,yaw\n0,0,0,0\n"))
	tight := sampledPath(t, "%g", func(t float64) model.Pose { return model.Pose{}.Advance(model.Twist{X: 0.3, Yaw: 1}.Scale(t)) })
	refuse(t, exitFailure, "path.csv:2: at t = 0 s the path turns on a radius of 0.300 m, which is tighter than the robot's turning radius of 0.500 m", "torques", "ackermann", tight)
	refuse(t, exitFailure, "has no steering", "torques", "swerve", tight, "--model", "lagrange")
	refuse(t, exitFailure, "drags the wheel front_left sideways at 1 m/s", "torques", "skid_steer", sideways)
	refuse(t, exitFailure, "direction of travel", "torques", "swerve", sideways, "-p", "robot.wheel.steering_limit_deg:=60")
	refuse(t, exitWrongCall, "PATH.csv is missing", "torques", "mecanum")
}
