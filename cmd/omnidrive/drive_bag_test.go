package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/testkit/reference"
	"omnidrive/msgs"
)

// firstRecorded decodes the first message of a bag's topic into m.
func firstRecorded(t *testing.T, folder, topic string, m msgs.Message) {
	t.Helper()
	b, err := bag.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	first := b.Read(topic).Next()
	if first == nil || !slices.Contains(b.Topics(), bag.Topic{Name: topic, Type: m.TypeName()}) {
		t.Fatalf("no %s on %s among %v", m.TypeName(), topic, b.Topics())
	}
	if err := m.UnmarshalCDR(first.Data); err != nil {
		t.Fatal(err)
	}
}

func TestABagIsTheSameRunAsItsLog(t *testing.T) {
	folder, flags := filepath.Join(t.TempDir(), "tour"), []string{"ackermann", "-p", "map:=rooms", "--duration", "4"}
	d := driveWith(t, append(flags, "--bag", folder)...)
	if d.csv != driveWith(t, flags...).csv || strings.Contains(d.stderr, "warning") {
		t.Errorf("recording changed the run, or warned: %s", d.stderr)
	}
	for topic, m := range map[string]msgs.Message{
		"/joint_commands": &msgs.JointState{}, "/steering_commands": &msgs.JointState{}, "/cmd_vel": &msgs.TwistStamped{},
		"/odom": &msgs.Odometry{}, "/ground_truth": &msgs.Odometry{}, "/imu": &msgs.Imu{}, "/scan": &msgs.LaserScan{},
		"/tf": &msgs.TFMessage{}, "/diagnostics": &msgs.DiagnosticArray{}, "/controller/reference": &msgs.TwistStamped{},
	} {
		firstRecorded(t, folder, topic, m)
	}
	replayed := driven{table: printedTable(t, succeed(t, "replay", "ackermann", folder))}
	reference.Near(t, "odometry from the bag", replayed.at(400, "t", "x", "y", "yaw"), d.at(400, "t", "odom_x", "odom_y", "odom_yaw"), 1e-9)
}

func TestABagHasTheBelievedMountingAndTheTrueRanges(t *testing.T) {
	// In the built-in map, the wall behind the start is 2.9 m away.
	for _, c := range []struct {
		believed, actual, frame string
		transforms              int
		behind                  float64
	}{
		{"lidar: {frame_id: laser, x: 0.2}", "lidar: {frame_id: other, x: 0.5, yaw_deg: 360}", "laser", 1, 3.4},
		{"lidar: {frame_id: laser, x: 0.2}", "", "laser", 1, 2.9},
		{"", "lidar: {frame_id: laser, x: 0.5}", "base_link", 0, 3.4},
	} {
		folder := t.TempDir()
		driveWith(t, tempFile(t, "r.yaml", frictionless+"      "+c.believed), "--plant", tempFile(t, "p.yaml", frictionless+"      "+c.actual),
			"-p", "map:=rooms", "-p", "noise_scale:=0", "--duration", "0.1", "--bag", folder)
		var scan msgs.LaserScan
		firstRecorded(t, folder, "/scan", &scan)
		if scan.Header.FrameID != c.frame || math.Abs(float64(scan.Ranges[0])-c.behind) > 1e-6 {
			t.Errorf("%+v: the scan is in %s, and has %g m behind", c, scan.Header.FrameID, scan.Ranges[0])
		}
		if c.transforms == 0 {
			continue
		}
		var mounts msgs.TFMessage
		firstRecorded(t, folder, "/tf_static", &mounts)
		if m := mounts.Transforms; len(m) != c.transforms || m[0].ChildFrameID != c.frame || m[0].Transform.Translation.X != 0.2 {
			t.Errorf("%+v: /tf_static has %+v", c, m)
		}
	}
}

func TestABagIsNotOverwrittenOrLeftByARefusedRun(t *testing.T) {
	out := t.TempDir()
	folder := filepath.Join(out, "bag")
	flags := []string{"drive", "--duration", "0.1", "--bag", folder, "--out"}
	refuse(t, exitFailure, "--out", append(flags, tempFile(t, "file", ""))...)
	if _, err := os.Stat(folder); err == nil {
		t.Error("a refused run left its bag")
	}
	if said := succeed(t, append(flags, out)...).stderr; !strings.Contains(said, "no /scan") || !strings.Contains(said, "map:=rooms") {
		t.Errorf("without a map it said %s", said)
	}
	refuse(t, exitFailure, "--force", append(flags, out)...)
	succeed(t, append(flags, out, "--force")...)
	refuse(t, exitFailure, "name a folder", "drive", "--out", out, "--bag", tempFile(t, "file", ""))
}
