package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	roverURDF        = "../../internal/cli/importer/testdata/rover.urdf"
	roverControllers = "../../internal/cli/importer/testdata/controllers.yaml"
)

func TestAnImportedRobotDrives(t *testing.T) {
	out := filepath.Join(t.TempDir(), "rover.yaml")
	got := succeed(t, "import", roverControllers, roverURDF, "--out", out)
	if got.stdout != "" || !strings.Contains(got.stderr, "assumed: ") {
		t.Errorf("with --out, got %+v", got)
	}
	if written, _ := os.ReadFile(out); string(written) != succeed(t, "import", roverControllers, roverURDF).stdout {
		t.Errorf("standard output differs from the file:\n%s", written)
	}
	succeed(t, "check", out)
}

func TestImportLosesNoFile(t *testing.T) {
	mine := tempFile(t, "mine.yaml", "# mine\n")
	refuse(t, exitFailure, "--force", "import", roverURDF, "--wheel-type=mecanum", "--out", mine)
	refuse(t, exitWrongCall, "names the input", "import", mine, "--out", mine, "--force")
	refuse(t, exitFailure, "no such file", "import", "absent.urdf", "--out", mine, "--force")
	if kept, _ := os.ReadFile(mine); string(kept) != "# mine\n" {
		t.Errorf("the file became %q", kept)
	}
	succeed(t, "import", roverURDF, "--wheel-type=mecanum", "--out", mine, "--force")
	succeed(t, "check", mine)
}

func TestImportFlags(t *testing.T) {
	got := succeed(t, "import", roverURDF, "--wheels", "fl_wheel_joint,fr_wheel_joint", "--wheel-type", "conventional", "--radius", "0.07").stdout
	if !strings.Contains(got, "layout: differential") || !strings.Contains(got, "radius: 0.07") {
		t.Errorf("got\n%s", got)
	}
	refuse(t, exitWrongCall, "FILE is missing", "import")
	refuse(t, exitWrongCall, "mecanum, omni, conventional", "import", roverURDF, "--wheel-type", "square")
	refuse(t, exitWrongCall, "metres above 0", "import", roverURDF, "--radius", "nan")
	refuse(t, exitFailure, "for a URDF alone", "import", roverControllers, "--radius", "0.1")
}

func TestBringupWritesAllOrNothing(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new", "rover")
	robot, control := filepath.Join(folder, "robot.yaml"), filepath.Join(folder, "ros2_control.yaml")
	succeed(t, "import", roverControllers, roverURDF, "--bringup", folder)
	succeed(t, "check", robot)

	old, _ := os.ReadFile(roverControllers)
	if err := errors.Join(os.Remove(robot), os.WriteFile(control, old, 0o600)); err != nil {
		t.Fatal(err)
	}
	refuse(t, exitFailure, "--force", "import", roverControllers, "--bringup", folder)
	refuse(t, exitFailure, "would overwrite the input", "import", control, "--bringup", folder, "--force")
	refuse(t, exitWrongCall, "leave out --out", "import", roverControllers, "--bringup", folder, "--out", robot)
	refuse(t, exitFailure, "name a folder", "import", roverControllers, "--bringup", control)
	if _, err := os.Stat(robot); err == nil {
		t.Error("a refused call wrote the robot file")
	}
}
