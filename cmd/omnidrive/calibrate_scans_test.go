package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/dataset"
	"omnidrive/internal/testkit/reference"
	"omnidrive/params"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// fileOf writes a robot, as a change to a built-in example.
func fileOf(t *testing.T, example string, change func(*model.Spec)) (path string, robot *model.Robot) {
	t.Helper()
	data, _ := params.Example(example)
	filed, _, err := robotfile.Parse(example, data)
	if err != nil {
		t.Fatal(err)
	}
	spec := filed.Spec()
	change(&spec)
	if robot, err = model.New(spec); err == nil {
		data, err = robotfile.Update(example, data, robot)
	}
	if err != nil {
		t.Fatal(err)
	}
	return tempFile(t, "robot.yaml", string(data)), robot
}

// scannedBy records the demo, with a sweeping laser that is stamped late.
func scannedBy(t *testing.T, robot, plant, seconds string) (bag string) {
	t.Helper()
	bag = filepath.Join(t.TempDir(), "bag")
	succeed(t, "drive", robot, "--plant", plant, "--out", t.TempDir(), "--bag", bag, "--duration", seconds,
		"-p", "map:=rooms", "-p", "lidar.sweep_time:=0.1", "-p", "lidar.delay:=0.06", "-p", "lidar.noise:=0.01")
	return bag
}

func wantLaser(t *testing.T, fitted, truth *model.Robot) {
	t.Helper()
	got, _ := fitted.Lidar()
	want, _ := truth.Lidar()
	if turn := got.Rotation().Sub(want.Rotation()); math.Hypot(got.X-want.X, got.Y-want.Y) > 0.003 || slices.Max(turn[:]) > 0.003 || slices.Min(turn[:]) < -0.003 {
		t.Errorf("the laser is at %+v, want %+v", got, want)
	}
	withinShare(t, "the delay", fitted.ScanDelay(), 0.06, 0.1)
}

func TestCalibrateOnAMinuteOfScans(t *testing.T) {
	for _, name := range []string{"mecanum", "differential", "swerve"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plant, truth := fileOf(t, name, func(s *model.Spec) {
				for i := range s.Wheels {
					w := &s.Wheels[i]
					w.Radius, w.X, w.Y = 0.95*w.Radius, 1.08*w.X, 1.08*w.Y
				}
				s.Lidar.X, s.Lidar.Y, s.Lidar.Yaw = s.Lidar.X+0.022, 0.02, 2.5*math.Pi/180
			})
			out, picture := filepath.Join(t.TempDir(), "fitted.yaml"), filepath.Join(t.TempDir(), "scans.png")
			got := succeed(t, "calibrate", name, scannedBy(t, name, plant, "60"), "--truth", "/scan", "--out", out, "--plot", picture)
			fitted, _, err := robotfile.Load(out)
			if _, missing := os.Stat(picture); err != nil || missing != nil {
				t.Fatal(err, missing)
			}
			if wantLaser(t, fitted, truth); strings.Contains(got.stderr, "do not determine") || strings.Contains(got.stderr, "marker") {
				t.Errorf("it says:\n%s", got.stderr)
			}
			demo := driveWith(t, out, "--plant", plant)
			for i := range demo.table.Rows {
				if p := demo.at(i, "x", "y", "odom_x", "odom_y"); math.Hypot(p[0]-p[2], p[1]-p[3]) > 0.02 {
					t.Fatalf("in row %d of the demo, the robot and its odometry are at %v", i, p)
				}
			}
		})
	}
}

func TestCalibrateFindsALaserThatIsNothingLikeItsFile(t *testing.T) {
	for name, roll := range map[string]float64{"turned": 0, "upside down": math.Pi} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plant, truth := fileOf(t, "differential", func(s *model.Spec) { s.Lidar.X, s.Lidar.Y, s.Lidar.Yaw, s.Lidar.Roll = -0.2, 0.1, 2, roll })
			fitted, got := fittedBy(t, "calibrate", "differential", scannedBy(t, "differential", plant, "45"), "--truth", "/scan")
			if wantLaser(t, fitted, truth); strings.Contains(got.stderr, "other way up") != (roll != 0) {
				t.Errorf("it says:\n%s", got.stderr)
			}
		})
	}
}

func TestCalibrateRefusesScansOfARobotThatHardlyMoves(t *testing.T) {
	refuse(t, 1, "drive some metres", "calibrate", "mecanum", scannedBy(t, "mecanum", "mecanum", "1.5"), "--truth", "/scan", "--out", filepath.Join(t.TempDir(), "x.yaml"))
}

func posesIn(table reference.Table) (poses []model.Pose) {
	d := driven{table: table}
	for i := range table.Rows {
		p := d.at(i, "x", "y", "yaw")
		poses = append(poses, model.Pose{X: p[0], Y: p[1], Yaw: p[2]})
	}
	return poses
}

func TestTheIntelLabsScansCutItsDrift(t *testing.T) {
	t.Parallel()
	dir := dataset.Dir(t, "laser")
	robot, bag, fitted := filepath.Join(dir, "robot.yaml"), filepath.Join(dir, "intel"), filepath.Join(t.TempDir(), "fitted.yaml")
	slam, err := os.ReadFile(filepath.Join(dir, "intel.csv"))
	if err != nil {
		t.Fatal(err)
	}
	truth := posesIn(printedTable(t, outcome{stdout: string(slam)}))
	// drift is the laser's mean position error over every 10 m.
	drift := func(file string, flags ...string) float64 {
		path, sum, count := posesIn(printedTable(t, succeed(t, append([]string{"replay", file, bag}, flags...)...))), 0.0, 0.0
		r, _, _ := robotfile.Load(file)
		m, _ := r.Lidar()
		laser := model.Pose{X: m.X, Y: m.Y, Yaw: m.Yaw}
		for i := range truth {
			for j, way := i+1, 0.0; j < len(truth) && way < 10; j++ {
				if way += math.Hypot(truth[j].X-truth[j-1].X, truth[j].Y-truth[j-1].Y); way >= 10 {
					a, b := path[j].Compose(laser).From(path[i].Compose(laser)), truth[j].From(truth[i])
					sum, count = sum+math.Hypot(a.X-b.X, a.Y-b.Y), count+1
				}
			}
		}
		return sum / count
	}
	succeed(t, "calibrate", robot, bag, "--truth", "/scan", "--out", fitted)
	withinShare(t, "the raw drift", drift(robot), 2.08, 0.01)
	if raw, both, wheels := drift(robot, "--scan", "/scan"), drift(fitted, "--scan", "/scan"), drift(fitted); !(raw <= 0.08 && both <= 0.08 && wheels <= 0.5) {
		t.Errorf("the drift is %.3f m with scans, %.3f m calibrated and with scans, and %.3f m calibrated without them", raw, both, wheels)
	}
}

// The bags have no independent truth. The gyro checks the scans' heading, and the scans then check the wheels.
func TestARealTurtleBotsScansAgreeWithItsGyroAndCalibrateItsOtherBag(t *testing.T) {
	dir := dataset.Dir(t, "bags/turtlebot3_real")
	robot := filepath.Join(dir, "robot.yaml")
	for bag, other := range map[string]string{"a": "b", "b": "a"} {
		path := func(file string, flags ...string) []model.Pose {
			return posesIn(printedTable(t, succeed(t, append([]string{"replay", file, filepath.Join(dir, bag)}, flags...)...)))
		}
		fitted := filepath.Join(t.TempDir(), "fitted.yaml")
		succeed(t, "calibrate", robot, filepath.Join(dir, other), "--truth", "/scan", "--out", fitted)
		scans, gyro, was, is := path(robot, "--scan", "/scan"), path(robot, "-p", "use_imu:=true"), path(robot), path(fitted)
		var heading, before, after float64
		for i, p := range scans {
			heading += math.Abs(p.Yaw-gyro[i].Yaw) / float64(len(scans))
			before, after = max(before, math.Hypot(was[i].X-p.X, was[i].Y-p.Y)), max(after, math.Hypot(is[i].X-p.X, is[i].Y-p.Y))
		}
		if heading > 0.05 || after > 0.9*before {
			t.Errorf("bag %s: the headings differ by %.3f rad; the wheels are %.3f m from the scans, and %.3f m when calibrated", bag, heading, before, after)
		}
	}
}
