package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/cli/drive"
	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/sim"
	"omnidrive/internal/testkit/dataset"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

const rulerMeasured = `# Measured with a ruler.
/**:
  ros__parameters:
    robot:
      layout: mecanum
      wheelbase: 0.4   # axle to axle
      track: 0.3
      body: {mass: 20, inertia: 1}
      wheel: {radius: 0.05, max_torque: 5}
/**/controller:
  ros__parameters:
    max_speed: 0.8
`

// onCarpet is that robot with larger wheels, which lose a tenth sideways and slide outwards in a turn.
var onCarpet = strings.Replace(rulerMeasured, "radius: 0.05, max_torque: 5}", `radius: 0.051, max_torque: 5}
      calibration:
        correction: [0, 0, 0,  0, -0.1, 0,  0, 0, -0.04]
        turn: [0, -0.05, 0,  0.05, 0, 0,  0, 0, 0]
        top_speed: 0.5
        top_yaw_rate: 1`, 1)

const (
	strafeCommands = "t,vx,vy,wz\n0,0,0.25,0\n4,0,0,0\n5,0,0,0\n"
	curveCommands  = "t,vx,vy,wz\n0,0.4,0,0\n2,0.3,0.1,0.6\n5,-0.1,0.3,-0.5\n8,0,0,0.8\n10,0,0,0\n11,0,0,0\n"
)

// driveUndrawn is the drive command on the texts of its files, without the picture that takes most of its time.
func driveUndrawn(t *testing.T, robot, plant, commands string) driven {
	t.Helper()
	config := sim.Config{Robot: &paramfile.Sources{}, Plant: &paramfile.Sources{}}
	rows, err := table.ReadCommands(tempFile(t, "commands.csv", commands))
	if err := errors.Join(err, config.Robot.AddBytes("robot", []byte(robot)), config.Plant.AddBytes("plant", []byte(plant))); err != nil {
		t.Fatal(err)
	}
	run, err := drive.New(config, drive.Commands(rows))
	if err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	if err := run.Record(&log, 0); err != nil {
		t.Fatal(err)
	}
	return driven{csv: log.String(), table: printedTable(t, outcome{stdout: log.String()})}
}

func TestCalibratedRobotGoesWhereItIsSent(t *testing.T) {
	out := filepath.Join(t.TempDir(), "calibrated.yaml")
	args := []string{"calibrate", tempFile(t, "rover.yaml", rulerMeasured), "--out", out}
	for _, commands := range []string{
		curveCommands,
		"t,vx,vy,wz\n0,0,0.3,0\n3,0.3,0,-0.6\n6,0,0.3,0.7\n9,0,0,0\n10,0,0,0\n",
		"t,vx,vy,wz\n0,-0.3,0,0.5\n3,0,-0.3,0\n6,0.2,-0.2,-0.7\n9,0,0,0\n10,0,0,0\n",
	} {
		args = append(args, tempFile(t, "run.csv", driveUndrawn(t, rulerMeasured, onCarpet, commands).csv))
	}
	got := plotted(t, "left out of its fit", args...)
	if got.status != 0 || strings.Count(got.stdout, "run.csv,") != 3 || strings.Contains(got.stderr, "warning") {
		t.Fatalf("%+v", got)
	}
	written, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(rulerMeasured) {
		if !strings.Contains(string(written), line) {
			t.Errorf("the calibrated file lost %q", line)
		}
	}

	// The ramps at the two ends differ, so the commands do not come to exactly a metre.
	metre := driveUndrawn(t, rulerMeasured, rulerMeasured, strafeCommands).at(-1, "x", "y", "yaw")
	reference.Near(t, "the strafe of an ideal robot", metre, []float64{0, 1, 0}, 0.02)
	reference.Near(t, "the strafe before", driveUndrawn(t, rulerMeasured, onCarpet, strafeCommands).at(-1, "y"), []float64{1.02 * 0.9 * metre[1]}, 0.003)
	after := driveUndrawn(t, string(written), onCarpet, strafeCommands)
	reference.Near(t, "the strafe after", after.at(-1, "x", "y", "yaw"), metre, 0.003)
	reference.Near(t, "its odometry", after.at(-1, "odom_x", "odom_y", "odom_yaw"), after.at(-1, "x", "y", "yaw"), 0.003)

	same := driveUndrawn(t, string(written), string(written), curveCommands)
	reference.Near(t, "odometry with one file in all nodes", same.at(-1, "odom_x", "odom_y", "odom_yaw"), same.at(-1, "x", "y", "yaw"), 0.001)
}

// tapeLog is a strafe of 1 m by the wheels that was measured as 0.9 m.
const tapeLog = `t,front_left,front_right,rear_left,rear_right,x,y,yaw
0,0,0,0,0,0,0,0
2,-10,10,10,-10,,,
4,-20,20,20,-20,0,0.9,0
`

func TestCalibrateFromTwoRows(t *testing.T) {
	log, out := tempFile(t, "tape.csv", tapeLog), filepath.Join(t.TempDir(), "out.yaml")
	got := succeed(t, "calibrate", tempFile(t, "rover.yaml", rulerMeasured), log, "--out", out, "--json")
	var report struct {
		Before  float64
		LeftOut bool `json:"left_out"`
		Advice  []string
	}
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || math.Abs(report.Before-0.1) > 1e-9 || report.LeftOut || len(report.Advice) == 0 {
		t.Errorf("%v in %s", err, got.stdout)
	}
	both := tempFile(t, "both.csv", "t,front_left,front_right,rear_left,rear_right\n0,0,0,0,0\n4,-20,20,20,-20\n8,0,40,40,0\n")
	end := printedTable(t, succeed(t, "replay", out, both)).Rows[2]
	reference.Near(t, "forward as before", end[1:2], []float64{1}, 1e-9)
	reference.Near(t, "sideways", end[2:3], []float64{0.9}, 0.002)
}

func TestCalibrateWritesNothingByAccident(t *testing.T) {
	robot, log := tempFile(t, "rover.yaml", rulerMeasured), tempFile(t, "tape.csv", tapeLog)
	refuse(t, exitWrongCall, "--out is missing", "calibrate", robot, log)
	refuse(t, exitWrongCall, "names the log", "calibrate", robot, log, "--out", log, "--force")
	refuse(t, exitFailure, "--force", "calibrate", robot, log, "--out", robot)
	backwards := tempFile(t, "backwards.csv", strings.NewReplacer("2,-10,", "2,10,", "4,-20,", "4,20,").Replace(tapeLog))
	refuse(t, exitFailure, `"front_left" is reversed`, "calibrate", robot, backwards, "--out", robot, "--force")
	if data, err := os.ReadFile(robot); err != nil || string(data) != rulerMeasured {
		t.Errorf("the robot file changed (%v)", err)
	}

	succeed(t, "calibrate", robot, log, "--out", robot, "--force")
	if fitted, _, err := robotfile.Load(robot); err != nil || fitted.Spec().Calibration == nil {
		t.Errorf("--force wrote no calibration (%v)", err)
	}
}

// The runs are from the OptiOdom data set (Sousa, Petry, Moreira and Costa).
func TestCalibrateRealRobots(t *testing.T) {
	published := map[string]float64{"diff": 0.041} // the authors' own calibration, on other runs
	if os.Getenv("OMNIDRIVE_LONG") != "" {
		published["omni3"], published["mecanum4"] = 0.118, 0.111
	}
	for name, bound := range published {
		folder := dataset.Dir(t, name)
		logs, _ := filepath.Glob(filepath.Join(folder, "*.csv"))
		if len(logs) == 0 {
			t.Skipf("%s has no runs", folder)
		}
		got := succeed(t, append([]string{"calibrate", filepath.Join(folder, "robot.yaml"), "--json", "--out", filepath.Join(t.TempDir(), "out.yaml")}, logs...)...)
		var report struct{ After float64 }
		if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || !(report.After > 0 && report.After < bound) {
			t.Errorf("%s: left out, the error is %g m, want under %g (%v)", name, report.After, bound, err)
		}
	}
}

// The runs are from Norlab's DRIVE. By its lidar, the robot turns 0.59 times as far as its file says.
func TestCalibrateARealRobotFromItsGyro(t *testing.T) {
	folder, out := dataset.Dir(t, "warthog"), filepath.Join(t.TempDir(), "out.yaml")
	logs, _ := filepath.Glob(filepath.Join(folder, "*.csv"))
	got := succeed(t, append([]string{"calibrate", filepath.Join(folder, "robot.yaml"), "--truth", "gyro", "--out", out}, logs...)...)
	fitted, _, err := robotfile.Load(out)
	if err != nil || !strings.Contains(got.stderr, "does not determine distances") || !strings.Contains(got.stderr, "skid_steer") {
		t.Fatalf("%v, after:\n%s", err, got.stderr)
	}
	v := fitted.Actual(model.Twist{X: 1, Yaw: 1})
	reference.Near(t, "the turning scale", []float64{v.Yaw}, []float64{0.59}, 0.08*0.59)
	reference.Near(t, "the forward scale", []float64{v.X}, []float64{1}, 1e-12)
}

func TestCalibrateAnExternalBaseFromATable(t *testing.T) {
	// It drives ahead and round curves both ways. Its odometry has 1/1.05 of the distance and 1/0.9 of the turn, and its gyro 1/1.02 of that.
	log := "t,odom_x,odom_y,odom_yaw,x,y,yaw,gyro\n"
	var odom, truth model.Pose
	for k := range 800 {
		yawRate := func(at float64) float64 { return 0.8 * math.Sin(0.3*at) }
		at := 0.05 * float64(k)
		log += fmt.Sprintf("%g,%g,%g,%g,%g,%g,%g,%g\n", at, odom.X, odom.Y, odom.Yaw, truth.X, truth.Y, truth.Yaw, yawRate(at)/1.02+0.01)
		v := model.Twist{X: 0.3 + 0.2*math.Sin(at), Yaw: yawRate(at + 0.025)}.Scale(0.05)
		odom, truth = odom.Advance(model.Twist{X: v.X / 1.05, Yaw: v.Yaw / 0.9}), truth.Advance(v)
	}
	out := filepath.Join(t.TempDir(), "out.yaml")
	base := tempFile(t, "base.yaml", "/**:\n  ros__parameters:\n    robot:\n      layout: external\n")
	got := succeed(t, "calibrate", base, tempFile(t, "run.csv", log), "--out", out)
	fitted, _, err := robotfile.Load(out)
	if err != nil || strings.Contains(got.stderr, "wheel") || strings.Contains(got.stderr, "sideways") {
		t.Fatalf("%v, after:\n%s", err, got.stderr)
	}
	v := fitted.Actual(model.Twist{X: 1, Yaw: 1})
	reference.Near(t, "the scales", []float64{v.X, v.Yaw, fitted.GyroScale()}, []float64{1.05, 0.9, 1.02}, 0.002)
}
