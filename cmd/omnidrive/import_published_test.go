package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"testing"

	"omnidrive/internal/testkit/dataset"
)

func TestPublishedRobotsImportAndDrive(t *testing.T) {
	urdfs, _ := filepath.Glob(filepath.Join(dataset.Dir(t, "robots"), "*", "robot.urdf"))
	if len(urdfs) == 0 {
		t.Fatal("there are no robots")
	}
	commands := tempFile(t, "commands.csv", "t,vx,vy,wz\n0,0.2,0,0.02\n3,0.2,0,0.02\n")
	for _, urdf := range urdfs {
		t.Run(filepath.Base(filepath.Dir(urdf)), func(t *testing.T) {
			folder := t.TempDir()
			robot := filepath.Join(folder, "robot.yaml")
			inputs, _ := filepath.Glob(filepath.Join(filepath.Dir(urdf), "*.yaml"))
			if len(inputs) == 0 {
				inputs = []string{"--wheel-type=conventional"}
			}
			succeed(t, append([]string{"import", urdf, "--bringup", folder}, inputs...)...)
			succeed(t, "check", robot)
			succeed(t, "nav2", robot, "--map", roomsMap, "--trees", "../../params/trees")

			var run struct {
				Distance float64
				Error    float64 `json:"odometry_error_final"`
			}
			got := succeed(t, "drive", robot, "--cmd-vel", commands, "--out", folder, "--json")
			if err := json.Unmarshal([]byte(got.stdout), &run); err != nil {
				t.Fatal(err)
			}
			// 3 s at 0.2 m/s, less what speeding up takes.
			if math.Abs(run.Distance-0.57) > 0.04 || run.Error > 0.01 {
				t.Errorf("it drove %g m, and odometry ended %g m off", run.Distance, run.Error)
			}
		})
	}
}
