package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/testkit/dataset"
)

// Replay must give what the odometry node published, in a run with slip and a reversed, geared wheel.
func TestReplayRepeatsTheNode(t *testing.T) {
	folder := t.TempDir()
	log := filepath.Join(folder, "run.csv")
	commands := tempFile(t, "commands.csv", "t,vx,vy,wz\n0,0.5,0.3,1\n2,0,0,0\n")
	joint := []string{"-p", "robot.wheels.rear_left.reversed:=true", "-p", "robot.wheel.gear_ratio:=3"}
	succeed(t, append([]string{"drive", "mecanum", "--cmd-vel", commands, "--out", folder, "-p", "contact:=slip", "-p", "floor_friction:=0.1"}, joint...)...)
	want, err := table.Load(log, table.Format{Columns: []table.Column{{Name: "t"}, {Name: "odom_x"}, {Name: "odom_y"}, {Name: "odom_yaw"}}})
	if err != nil {
		t.Fatal(err)
	}
	got := plotted(t, "95 % ellipse", append([]string{"replay", "mecanum", log}, joint...)...)
	rows := printedTable(t, got)
	if header := strings.Join(rows.Columns, ","); header != "t,x,y,yaw,vx,vy,wz,slip,cov_xx,cov_xy,cov_yy,cov_yaw" || len(rows.Rows) != len(want.Lines) {
		t.Fatalf("%d rows of %s, want %d", len(rows.Rows), header, len(want.Lines))
	}
	for k, row := range rows.Rows {
		for i, column := range want.Columns {
			if math.Abs(row[i]-column[k]) > 1e-9 {
				t.Fatalf("row %d: %s is %g, and the node had %g", k, rows.Columns[i], row[i], column[k])
			}
		}
	}
	if !strings.Contains(got.stderr, "at worst") {
		t.Errorf("no error in the summary:\n%s", got.stderr)
	}
}

func TestReplayTakesTheNodesParameters(t *testing.T) {
	log := tempFile(t, "log.csv", "t,left,right\n1750000000.25,0,0\n1750000000.35,1,1\n")
	got := succeed(t, "replay", "differential", log, "--json", "-p", "odometry:twist_lag:=0.1", "-p", "use_imu:=true", "-p", "use_gyro:=true")
	var rows []map[string]float64
	// One radian of a wheel of 80 mm in 0.1 s is 0.8 m/s, and the filter passes half of that.
	if err := json.Unmarshal([]byte(got.stdout), &rows); err != nil || rows[1]["t"] != 1750000000.35 || math.Abs(rows[1]["vx"]-0.4) > 1e-9 {
		t.Errorf("got %s (%v)", got.stdout, err)
	}
	if !strings.Contains(got.stderr, "the log has no gyro") || !strings.Contains(got.stderr, "use_gyro:=true has no effect") {
		t.Errorf("no warning:\n%s", got.stderr)
	}
	refuse(t, exitFailure, "twist_lag", "replay", "differential", log, "-p", "twist_lag:=-1")
	refuse(t, exitFailure, "gone.csv: no such file", "replay", "differential", "gone.csv")
	refuse(t, exitWrongCall, "LOG is missing", "replay", "differential")
}

func TestReplayOfBagsThatROSRecorded(t *testing.T) {
	bags := dataset.Dir(t, "bags") + "/"
	waffle := tempFile(t, "waffle.yaml", `/**: {ros__parameters: {robot: {layout: differential, track: 0.287,
  wheel_names: [wheel_left_joint, wheel_right_joint], wheel: {radius: 0.033}}}}`)
	for _, truth := range []string{"/odom", "odom:base_footprint"} {
		rows := printedTable(t, succeed(t, "replay", waffle, bags+"turtlebot3", "--truth", truth)).Rows
		// The bag has 473 wheel messages. Its last /odom was read with Python's rosbags.
		if end := rows[len(rows)-1]; len(rows) != 473 || math.Hypot(end[1]+2.4631, end[2]+0.0519) > 0.02 {
			t.Errorf("%s: %d rows, the last %v", truth, len(rows), end)
		}
	}
	refuse(t, exitFailure, "/amcl_pose (geometry_msgs/msg/PoseWithCovarianceStamped)", "replay", waffle, bags+"nav2_turtlebot.mcap")
	refuse(t, exitFailure, "/test_topic1", "replay", waffle, bags+"no_wheels")
}

func TestReplayWithScans(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "tour")
	succeed(t, "drive", "differential", "-p", "map:=rooms", "--duration", "8", "--bag", folder, "--out", t.TempDir())
	worst := func(args ...string) (metres float64, stderr string) {
		stderr = succeed(t, append([]string{"replay", "differential", folder, "-p", "robot.calibration.correction:=[0.1,0,0, 0,0,0, 0,0,-0.1]"}, args...)...).stderr
		_, after, _ := strings.Cut(stderr, "m at the last, ")
		if _, err := fmt.Sscan(after, &metres); err != nil {
			t.Fatalf("%v in:\n%s", err, stderr)
		}
		return metres, stderr
	}
	if metres, _ := worst(); metres < 0.1 {
		t.Errorf("wheels that are a tenth wrong are only %g m off", metres)
	}
	for _, args := range [][]string{{"-p", "use_scan:=true"}, {"--scan", "/scan"}, {"-p", "use_scan:=true", "-p", "scan_topics:=[scan]"}} {
		if metres, stderr := worst(args...); metres > 0.03 || !strings.Contains(stderr, "scans matched") || strings.Contains(stderr, "warning") {
			t.Errorf("%v:\n%s", args, stderr)
		}
	}
	if _, stderr := worst("--scan", "scan", "-p", "robot.footprint.radius:=50"); !strings.Contains(stderr, "have too few returns") {
		t.Errorf("a laser that sees only the robot:\n%s", stderr)
	}
	table := tempFile(t, "run.csv", "t,left,right,gyro\n0,0,0,0\n1,1,1,0\n")
	refuse(t, 0, "the log has no usable scans", "replay", "differential", table, "-p", "use_scan:=true")
	refuse(t, exitFailure, "--truth /scan names a sensor", "replay", "differential", folder, "--truth", "/scan")
	refuse(t, exitFailure, "--truth gyro names a sensor", "replay", "differential", table, "--truth", "gyro")
}
