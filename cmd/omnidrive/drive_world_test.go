package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"omnidrive/internal/cli/drive"
	"omnidrive/internal/testkit/reference"
	"omnidrive/msgs"
	"omnidrive/params"
)

const forward = "t,vx,vy,wz\n0,0.5,0,0\n4,0,0,0\n5,0,0,0\n"

func driveWorld(t *testing.T, args ...string) (summary drive.WorldSummary, stderr string) {
	t.Helper()
	got := succeed(t, append([]string{"drive", "--json", "--world"}, args...)...)
	if err := json.Unmarshal([]byte(got.stdout), &summary); err != nil {
		t.Fatal(err)
	}
	return summary, got.stderr
}

func TestTheWarehouseRunsWithoutACollision(t *testing.T) {
	workAmong(t, nil)
	summary, stderr := driveWorld(t, "warehouse", "--fail-on-collision")
	if files := contents(t); len(files) != 4 || files["run.png"] == "" || files["r3/run.csv"] == "" || strings.Contains(stderr, "warning") {
		t.Errorf("it wrote %d files, and said: %s", len(files), stderr)
	}
	// r2 is 0.4 m wide at y = 2.4, and the walker's edge is at y = 3.05.
	if r2 := summary.Robots["r2"]; math.Abs(*r2.LeastClearance-0.45) > 1e-3 || *r2.Nearest != "walker2" || r2.Distance < 14 {
		t.Errorf("r2 drove %g m, and came within %g m of %s", r2.Distance, *r2.LeastClearance, *r2.Nearest)
	}
}

func TestAWorldOfOneRobotIsThatRobotAlone(t *testing.T) {
	for _, name := range params.Examples() {
		workAmong(t, map[string]string{
			"in/world.yaml": "map: rooms\nrobots:\n  r: {robot: " + name + ", pose: {y: 1, yaw_deg: 10}, cmd_vel: go.csv}",
			"in/go.csv":     "t,vx,vy,wz\n3,0.8,0,0.05\n5.02,0.9,0,0\n7,0,0,0\n",
		})
		flags := []string{"-p", "noise_scale:=0", "-p", "latency:=0.013", "-p", "controller:max_speed:=0.85"}
		alone := driveWith(t, append(flags, name, "--cmd-vel", "in/go.csv", "-p", "map:=rooms", "-p", "initial_pose.y:=1", "-p", "initial_pose.yaw_deg:=10")...)
		summary, _ := driveWorld(t, append([]string{"in/world.yaml"}, flags...)...)
		if contents(t)["r/run.csv"] != alone.csv {
			t.Errorf("%s: the runs differ", name)
		}
		if r := summary.Robots["r"]; r.Collisions != 1 || r.Contacts[0].With != "wall" || *r.LeastClearance != 0 {
			t.Errorf("%s: the contacts are %+v", name, r.Contacts)
		}
	}
}

func TestACollisionIsReportedAndCanFailTheRun(t *testing.T) {
	workAmong(t, map[string]string{"go.csv": forward, "world.yaml": `
robots:
  a: {robot: omni3, cmd_vel: go.csv}
  b: {robot: omni3, pose: {x: 2.42, yaw_deg: 180}, cmd_vel: go.csv}
  c: {robot: omni3, pose: {x: 1.21, y: 1}}
`})
	summary, _ := driveWorld(t, "world.yaml")
	a, b, c := summary.Robots["a"], summary.Robots["b"], summary.Robots["c"]
	if a.Collisions != 1 || b.Collisions != 1 || c.Collisions != 0 || a.Contacts[0].With != "b" || b.Contacts[0].T != a.Contacts[0].T {
		t.Fatalf("the contacts are %v, %v and %v", a.Contacts, b.Contacts, c.Contacts)
	}
	// The discs have a radius of 0.21 m.
	reference.Near(t, "a's place and speed, and c's clearance", []float64{a.Contacts[0].X, a.Contacts[0].Speed, *c.LeastClearance},
		[]float64{1, 0.5, math.Hypot(0.21, 1) - 0.42}, 0.005)
	refuse(t, 1, "a collided with b at 2.", "drive", "--world", "world.yaml", "--fail-on-collision", "--out", "failed")
	if contents(t)["failed/run.png"] == "" {
		t.Error("the failed run left no picture")
	}
}

func TestAWorldRepeatsOnAnyNumberOfCores(t *testing.T) {
	world := "obstacles: {w: {radius: 0.3, speed: 1, path: [[0, 0], [0, 4]]}}\nrobots:\n"
	const robots = 32
	for i := range robots { // on a circle, all heading for its middle
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / robots)
		radius := 3.6 + 1.5*float64(i%8/7) // so that some start clear of the rest
		world += fmt.Sprintf("  r%d: {robot: %s, pose: {x: %.3f, y: %.3f, yaw_deg: %g}, cmd_vel: go.csv}\n",
			i, params.Examples()[i%len(params.Examples())], -radius*cos, -radius*sin, 360*float64(i)/robots)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	args := []string{"drive", "--world", "world.yaml", "--json", "--duration", "3.5", "-p", "use_imu:=true"}
	var first map[string]string
	for _, cores := range []int{1, 2, 4} {
		runtime.GOMAXPROCS(cores)
		workAmong(t, map[string]string{"world.yaml": world, "go.csv": forward})
		got := succeed(t, args...)
		files := contents(t)
		files["output"] = got.stdout + got.stderr
		if first == nil {
			first = files
		}
		if !maps.Equal(files, first) || strings.Count(got.stdout, `"with"`) < robots {
			t.Errorf("on %d cores the run differs, or has few collisions:\n%s", cores, got.stderr)
		}
	}
	// While it records a bag, no robot runs ahead of the others.
	recorded := succeed(t, append(args, "--bag", filepath.Join(t.TempDir(), "bag"))...)
	files := contents(t)
	if files["output"] = first["output"]; !maps.Equal(files, first) || !strings.HasPrefix(first["output"], recorded.stdout) {
		t.Error("with a bag the run differs")
	}
}

func TestAWorldsBagHasEachRobotInItsNamespace(t *testing.T) {
	workAmong(t, nil)
	driveWorld(t, "warehouse", "--duration", "1", "--bag", "bag")
	for topic, m := range map[string]msgs.Message{
		"/r1/scan": &msgs.LaserScan{}, "/r2/tf": &msgs.TFMessage{}, "/r3/tf_static": &msgs.TFMessage{}, "/r3/cmd_vel": &msgs.TwistStamped{},
		"/r2/simulator/contact": &msgs.Bool{}, "/walker1/ground_truth": &msgs.Odometry{}, "/diagnostics": &msgs.DiagnosticArray{},
	} {
		firstRecorded(t, "bag", topic, m)
	}
}

func TestAFlagGoesToEveryRobotOrToTheOneThatItNames(t *testing.T) {
	workAmong(t, nil)
	summary, _ := driveWorld(t, "warehouse", "--duration", "4", "-p", "controller:max_speed:=0.3", "-p", "r2/controller:max_speed:=0.2")
	reference.Near(t, "the speeds", []float64{summary.Robots["r1"].PeakSpeed, summary.Robots["r2"].PeakSpeed, summary.Robots["r3"].PeakSpeed},
		[]float64{0.3, 0.2, 0.3}, 0.01)
}

func TestAWorldThatCannotRunIsRefused(t *testing.T) {
	workAmong(t, map[string]string{
		"still.yaml": "robots:\n  a: {robot: mecanum}\n", "a/run.csv": forward,
		"crowded.yaml": "robots:\n  a: {robot: mecanum}\n  b: {robot: omni3, pose: {x: 0.5}}\n",
		"walled.yaml":  "map: rooms\nrobots:\n  a: {robot: mecanum, pose: {x: 2, y: 2}}\n",
		"reads.yaml":   "robots:\n  a: {robot: mecanum, cmd_vel: a/run.csv}\n",
	})
	refuseAndWriteNothing(t, map[string]string{
		"drive --world still.yaml":                              "give --duration",
		"drive --world crowded.yaml --duration 1":               "crowded.yaml:3: robots.b: at x = 0.5, y = 0 it overlaps a; move one",
		"world walled.yaml":                                     "walled.yaml:3: robots.a: initial_pose: at x = 2, y = 2 the robot overlaps a wall",
		"drive --world reads.yaml":                              "would overwrite the input a/run.csv",
		"drive --world warehouse mecanum":                       "either mecanum or --world",
		"drive --world warehouse --cmd-vel a/run.csv":           "cmd-vel world",
		"drive --world warehouse -p r4/controller:max_speed:=1": "no node has this parameter",
		"drive --world warehouse -p max_sped:=1":                "did you mean max_speed?",
		"drive --world warehouse -p robot.layout:=omni":         "a world's robots each have their own file",
		"drive -p world:=warehouse":                             "with --world",
		"drive --fail-on-collision":                             "needs --world",
		"drive -p map:=rooms -p lidar_names:=[a,a]":             `"a" cannot name a laser`,
		"world warehouse --launch out --navigate r1,r4":         `no robot "r4" to navigate; it has r1, r2, r3`,
		"world still.yaml --launch out --navigate a":            "Nav2 needs a map",
	})
}
