package worldfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/config/paramfile"
	"omnidrive/params"
)

// load reads a world from the folder sub, beside a robot file that is written for a namespace, and a table.
func load(t testing.TB, text string) (*World, error) {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "sub")
	example, _ := params.Example("differential")
	rover := strings.Replace(string(example), "/**:", "/fleet/**:", 1) + "\n/fleet/controller:\n  ros__parameters: {max_speed: 0.4}\n"
	if err := os.Mkdir(folder, 0o777); err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{"world.yaml": text, "rover.yaml": rover, "go.csv": "t,vx,vy,wz\n0,1,0,0\n", "bad.csv": "t,vx,vy,wz\n0,x,0,0\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(folder, "world.yaml"))
}

const whole = `map: rooms
robots:
  r1: {robot: rover.yaml, pose: {x: 1, y: -2, yaw_deg: 90}, cmd_vel: go.csv}
  r2:
    robot: swerve
obstacles:
  walker: {radius: 0.25, speed: 0.8, path: [[0, 2], [3, 2.5]]}
  post: {radius: 0.1, path: [[1, 1]]}
`

func TestAWorldIsReadWhole(t *testing.T) {
	w, err := load(t, whole)
	if err != nil {
		t.Fatal(err)
	}
	r1, r2, walker, post := w.Robots[0], w.Robots[1], w.Obstacles[0], w.Obstacles[1]
	got := fmt.Sprintln(w.Walls.Resolution(), r1.Name, r1.Model.Name(), r1.X, r1.Y, r1.YawDeg, r1.Commands.Twists[0].X, r2.Model.Name(), r2.X, r2.Commands == nil,
		walker.Name, walker.Radius, walker.Speed, walker.Path, post.Speed, post.Path)
	if want := "0.05 r1 differential 1 -2 90 1 swerve 0 true walker 0.25 0.8 [[0 2] [3 2.5]] 0 [[1 1]]\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
	var sources paramfile.Sources
	sources.Add(r1.Parameters("/r1/controller", &paramfile.Sources{}, "/controller")...)
	if settings := sources.For("/r1/controller"); settings[0].Name != "robot.name" || settings[len(settings)-1].Value != 0.4 {
		t.Errorf("the file's settings do not reach its namespace in the world: %v", settings)
	}
}

func TestABadWorldGetsItsLineAndARemedy(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"map: rooms", "map: office.yaml", ":1: map: "},
		{"map: rooms", "maps: rooms", ":1: maps: no such key; did you mean map?"},
		{"rover.yaml", "rovers.yaml", "does not exist; give a robot file"},
		{"rover.yaml", "go.csv", ":3: robots.r1.robot: "},
		{"go.csv", "bad.csv", "bad.csv:2"},
		{"go.csv", "gone.csv", ":3: robots.r1.cmd_vel: "},
		{"yaw_deg: 90", "yaw: 1.57", ":3: robots.r1.pose.yaw: no such key"},
		{"x: 1,", "x: .nan,", ":3: robots.r1.pose.x: "},
		{"{x: 1, y: -2, yaw_deg: 90}", "[1, -2, 90]", ":3: robots.r1.pose: name its parts"},
		{"r2:", "R1:", "the name R1 is taken by robots.r1 on line 3"},
		{"r2:", "r1:", ":5: robots.r1.robot"},
		{"r2:", "r-2:", "cannot be a ROS namespace"},
		{"r2:", "../up:", ":5: "},
		{"r2:", "wall:", "stands for the map"},
		{"post:", "r2:", ":8: obstacles.r2.radius: the name r2 is taken"},
		{"robot: swerve", "pose: {x: 1}", ":5: robots.r2 has no robot file"},
		{"radius: 0.25", "radius: -1", ":7: obstacles.walker.radius: got -1; give metres"},
		{"speed: 0.8, ", "", ":7: obstacles.walker has no speed"},
		{"[3, 2.5]", "[3]", "a path is a list of points"},
		{"[[1, 1]]", "[]", "a path is a list of points"},
		{whole, "", "the world has no robot"},
		{whole, "/**:\n  ros__parameters: {a: 1}", "not a world"},
		{whole, "robots:\n  - {robot: swerve}", "give each a name"},
	} {
		if _, err := load(t, strings.Replace(whole, c.old, c.new, 1)); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "world.yaml") {
			t.Errorf("with %q: want %q in: %v", c.new, c.want, err)
		}
	}
}

func TestTheLimitsOnSize(t *testing.T) {
	var robots, obstacles strings.Builder
	for i := range MaxRobots {
		fmt.Fprintf(&robots, "  robot_%d: {robot: rover.yaml, pose: {x: %d.125, y: -100.125, yaw_deg: 180}, cmd_vel: go.csv}\n", i, i)
		fmt.Fprintf(&obstacles, "  walker_%d: {radius: 0.25, speed: 0.8, path: [[%d.5, 2.5], [3.5, 2.5], [3.5, 7.5]]}\n", i, i)
	}
	full := func(robot, obstacle string) string {
		return "robots:\n" + robots.String() + robot + "obstacles:\n" + obstacles.String() + obstacle
	}
	if w, err := load(t, full("", "")); err != nil || len(w.Robots) != MaxRobots || len(w.Obstacles) != MaxObstacles {
		t.Fatal(err)
	}
	for _, text := range []string{full("  more: {robot: swerve}\n", ""), full("", "  more: {radius: 1}\n")} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), "the limit is 2000") {
			t.Error(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(whole)
	f.Fuzz(func(t *testing.T, text string) {
		settings, err := paramfile.ParseNumbered("world.yaml", []byte(text))
		if w := (&World{File: "world.yaml"}); err == nil {
			_, err = w.parse(settings)
		}
		if err != nil && !strings.HasPrefix(err.Error(), "world.yaml") {
			t.Errorf("the error does not start with the file: %v", err)
		}
	})
}
