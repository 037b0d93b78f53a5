package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"image"
	"image/png"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"omnidrive/params"
	"omnidrive/pkg/calibrate"
)

// contents returns the files in the working folder and below it, by their paths.
func contents(t *testing.T) map[string]string {
	t.Helper()
	all := map[string]string{}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var data []byte
			data, err = os.ReadFile(path)
			all[path] = string(data)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func wantContents(t *testing.T, after string, want map[string]string) {
	t.Helper()
	if got := contents(t); !maps.Equal(got, want) {
		t.Fatalf("%s changed the files; they are now %v", after, slices.Sorted(maps.Keys(got)))
	}
}

// refuseAndWriteNothing runs command lines that must each fail with its words, and leave the working folder's files alone.
func refuseAndWriteNothing(t *testing.T, lines map[string]string) {
	t.Helper()
	before := contents(t)
	for line, want := range lines {
		if got := omnidrive(t, strings.Fields(line)...); got.status == 0 || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: status %d, want %q in: %s", line, got.status, want, got.stderr)
		}
		wantContents(t, line, before)
	}
}

// workAmong moves to a new folder that has the files.
func workAmong(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, content := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNoCommandWritesOverAnInput(t *testing.T) {
	example, _ := params.Example("mecanum")
	var floor bytes.Buffer
	if err := png.Encode(&floor, image.NewGray(image.Rect(0, 0, 2, 2))); err != nil {
		t.Fatal(err)
	}
	const header = "resolution: 0.05\norigin: [5, 5, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\nimage: "
	robot, rows := string(example), "t,vx,vy,wz,x,y,yaw\n0,0,0,0,0,0,0\n1,0,0,0,0,0,0\n"
	workAmong(t, map[string]string{
		"r.yaml": robot, "r.svg": robot, "robots/run.csv": robot, "old/metadata.yaml": robot, "trees/humble/a.xml": "",
		"floor.yaml": header + "floor.png", "floor.png": floor.String(), "maps/m.yaml": header + "run.png", "maps/run.png": floor.String(),
		"rows.svg": rows, "rows/run.csv": rows, "bag/metadata.yaml": "", "bag/bag_0.db3": "", "bag/bag_0.db3-wal": "",
		"torques.svg": "t,torque_front_left,torque_front_right,torque_rear_left,torque_rear_right\n0,0,0,0,0\n1,0,0,0,0\n",
	})
	if err := errors.Join(os.Symlink("floor.png", "soft.png"), os.Link("floor.png", "hard.png"), os.Symlink(".", "here")); err != nil {
		t.Fatal(err)
	}
	refuseAndWriteNothing(t, map[string]string{
		"drive -p map:=floor.yaml --plot floor.png":                          "names the map file floor.png",
		"drive -p simulator:map:=floor.yaml --plot soft.png":                 "names the map file",
		"drive -p map:=floor.yaml --plot hard.png":                           "names the map file",
		"drive -p map:=floor.yaml --plot here/./floor.png":                   "names the map file",
		"drive -p map:=floor.yaml --out new --plot new/../floor.png":         "names the map file",
		"drive -p map:=maps/m.yaml --out maps":                               "would overwrite the map file",
		"drive robots/run.csv --out robots":                                  "would overwrite the robot file",
		"drive --plant r.svg --plot r.svg":                                   "names the robot file",
		"drive --plant old/metadata.yaml --bag old --force":                  "another folder with --bag",
		"drive --path rows/run.csv --out rows":                               "would overwrite the input",
		"drive --cmd-vel rows.svg --plot rows.svg":                           "names the input",
		"nav2 r.yaml --map floor.yaml --out r.yaml --force":                  "names the robot file",
		"nav2 r.yaml --map floor.yaml --out floor.yaml --force":              "names the map file",
		"nav2 r.yaml --map floor.yaml --out floor.png --force":               "names the map file",
		"nav2 omni3 --map floor.yaml --params-file r.yaml --out r.yaml":      "names the input",
		"nav2 omni3 --map floor.yaml --trees trees --out trees/humble/a.xml": "names the behaviour tree",
		"check r.svg --plot r.svg":                                           "names the robot file",
		"replay r.yaml rows.svg --plot rows.svg":                             "names the log",
		"torques r.yaml rows.svg --plot rows.svg":                            "names the input",
		"simulate r.yaml --torques torques.svg --plot torques.svg":           "names the input",
		"platform efforts r.svg rows.svg --plot rows.svg":                    "names the input",
		"calibrate r.yaml bag --out bag/metadata.yaml --force":               "names the log",
		"calibrate r.yaml bag/metadata.yaml --out bag/bag_0.db3 --force":     "names the log",
		"calibrate r.svg bag --out r.svg --force --plot r.svg":               "--plot names the robot file",
		"identify r.yaml bag/bag_0.db3 --out bag/bag_0.db3-wal --force":      "names the log",
	})
	succeed(t, "export", "mecanum", "--out", "mecanum") // an example is no file
}

// TestAsProgram is the program itself, in the process that [program] starts.
func TestAsProgram(*testing.T) {
	if line := os.Getenv("OMNIDRIVE_TEST_LINE"); line != "" {
		os.Args = strings.Fields("omnidrive " + line)
		main()
	}
}

// program returns a process for a command line, whose files may have so many blocks of 512 bytes.
func program(t *testing.T, blocks, line string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f "$1" && exec "$0" -test.run='^TestAsProgram$'`, self, blocks)
	cmd.Env = append(os.Environ(), "OMNIDRIVE_TEST_LINE="+line)
	return cmd
}

var earlierRun = map[string]string{"run.csv": "log", "run.png": "picture", "bag/metadata.yaml": "metadata", "bag/bag_0.mcap": "messages"}

func TestAFullDiskKeepsTheEarlierFiles(t *testing.T) {
	settings, err := filepath.Abs(roverControllers)
	if err != nil {
		t.Fatal(err)
	}
	workAmong(t, earlierRun)
	for _, c := range []struct{ blocks, line, failed string }{
		{"16", "drive", "run.csv"},
		{"16", "drive --duration 0.02 --bag bag --force", "run.png"},
		{"0", "export mecanum --out run.csv --force", "run.csv"},
		{"0", "import " + settings + " --bringup .", "omnidrive.launch.xml"},
	} {
		said, err := program(t, c.blocks, c.line).CombinedOutput()
		if err == nil || !strings.Contains(string(said), c.failed+": file too large; make room") {
			t.Errorf("%s: %v: %s", c.line, err, said)
		}
		wantContents(t, c.line, earlierRun)
	}
}

func TestASignalKeepsTheEarlierFiles(t *testing.T) {
	workAmong(t, earlierRun)
	for signal, folder := range map[syscall.Signal]string{syscall.SIGTERM: "bag", syscall.SIGPIPE: "new"} {
		cmd := program(t, "100000", "drive --duration 86400 --force --bag "+folder) // a day is allowed
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(time.Millisecond) {
			if _, err := os.Stat(filepath.Join(folder, folder+"_0.mcap.unfinished")); err == nil {
				break
			} else if time.Now().After(deadline) {
				t.Fatal("the run did not begin")
			}
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		_ = cmd.Wait()
		if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != signal && status.ExitStatus() != 128+int(signal) {
			t.Errorf("after %v it ended with %v", signal, cmd.ProcessState)
		}
		wantContents(t, signal.String(), earlierRun)
	}
	if _, err := os.Stat("new"); err == nil {
		t.Error("the new bag's folder was left")
	}
}

func TestAReadOnlyRunIsKept(t *testing.T) {
	workAmong(t, earlierRun)
	if err := os.Chmod("run.png", 0o400); err != nil {
		t.Fatal(err)
	}
	refuse(t, exitFailure, "run.png: is read-only", "drive")
	wantContents(t, "drive", earlierRun)
}

func TestAnAbsurdDurationIsRefused(t *testing.T) {
	workAmong(t, map[string]string{
		"long.csv": "t,vx,vy,wz,x,y,yaw,torque_left,torque_right\n0,0,0,0,0,0,0,0,0\n1e9,0,0,0,0,0,0,0,0\n",
	})
	const tooLong = "long.csv: row 2 is 1e+09 s after the first, and a run may last 172800 s"
	refuse(t, exitFailure, tooLong, "drive", "--cmd-vel", "long.csv")
	refuse(t, exitFailure, tooLong, "drive", "--path", "long.csv")
	refuse(t, exitFailure, tooLong, "simulate", "differential", "--torques", "long.csv")
	for _, line := range []string{"drive", "simulate differential --torques=0,0", "platform simulate p.yaml --efforts=0,0,0,0,0,0 --pose=0,0,1,0,0,0"} {
		refuse(t, exitWrongCall, "48 hours", strings.Fields(line+" --duration 172801")...)
		if line != "drive" {
			refuse(t, exitWrongCall, "longer --every", strings.Fields(line+" --duration 1 --every 1e-9")...)
		}
	}
	succeed(t, "simulate", "differential", "--torques", "long.csv", "--duration", "0.1")
}

func TestNamesStayTextAndAreReadBack(t *testing.T) {
	workAmong(t, nil)
	const names = `robot.wheel_names:=["=1+1", "'@a", "b c", 'd,"e"']`
	succeed(t, "drive", "mecanum", "-p", names, "--duration", "0.1")
	header, err := csv.NewReader(strings.NewReader(contents(t)["run.csv"])).Read()
	if want := []string{"t", "'=1+1", "''@a", "b c", `d,"e"`}; err != nil || !slices.Equal(header[:5], want) {
		t.Errorf("the header is %q (%v), want %q", header, err, want)
	}
	succeed(t, "replay", "mecanum", "run.csv", "-p", names)

	for name, want := range map[string]string{`"a\nb"`: "line break", `"a\tb"`: "control character", `"x [m]"`: `both be read as "x"`} {
		refuse(t, exitFailure, want, "drive", "differential", "-p", "robot.wheel_names:=["+name+", right]")
	}
	got := omnidrive(t, "simulate", "differential", "--torques=0,0", "--duration=1", "-p", `robot.wheel_names:=["a\nb", right]`)
	if got.status != exitFailure || got.stdout != "" || !strings.Contains(got.stderr, "line break") {
		t.Errorf("simulate: %+v", got)
	}

	var trials strings.Builder
	if err := writeTrials(&trials, &calibrate.Result{Trials: []calibrate.Trial{{Name: "=1+1"}}}, false); err != nil || !strings.Contains(trials.String(), "\n'=1+1,") {
		t.Errorf("calibrate wrote %q (%v)", trials.String(), err)
	}
}
