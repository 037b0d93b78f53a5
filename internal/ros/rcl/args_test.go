package rcl

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestParametersAreKeptFromRCL(t *testing.T) {
	file := filepath.Join(t.TempDir(), "p.yaml")
	if err := os.WriteFile(file, []byte("/**:\n  ros__parameters: {a: 1, b: 1}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	a, err := parseArguments([]string{
		"--ros-args", "-p", "a:=0", "-r", "__ns:=/r", "--params-file", file, "--",
		"--ros-args", "--param", "b:=2", "--disable-rosout-logs", "--log-level", "warn",
	})
	if err != nil {
		t.Fatal(err)
	}
	if want := strings.Fields("--ros-args -r __ns:=/r --disable-rosout-logs --log-level warn"); !slices.Equal(a.forRCL, want) {
		t.Errorf("rcl gets %q, want %q", a.forRCL, want)
	}
	got := a.parameters.For("/r/node")
	if len(got) != 2 || got[0].Value != int64(1) || got[1].Value != int64(2) {
		t.Errorf("settings are %+v, want a = 1 and b = 2: the later source wins", got)
	}
}

func TestWrongCalls(t *testing.T) {
	for line, want := range map[string]string{
		"rover.yaml":                   "goes after --ros-args",
		"--params-file rover.yaml":     "goes after --ros-args",
		"--ros-args -- -p a:=1":        "goes after --ros-args",
		"--ros-args max_speed:=0.1":    "needs -p before it",
		"--ros-args --param-file x":    `unknown option "--param-file"`,
		"--ros-args -r a:=b --remap":   "--remap needs a value",
		"--ros-args -p max_speed=0.25": "max_speed=0.25",
	} {
		_, err := parseArguments(strings.Fields(line))
		if !errors.As(err, new(usageError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want a usage error with %q", line, err, want)
		}
	}
}

// FuzzParseArguments checks that no command line panics, and that none lets a parameter reach rcl.
func FuzzParseArguments(f *testing.F) {
	f.Add("--ros-args -p n:a:=[1,2.5] -r a:=b -- --ros-args --log-level warn --disable-rosout-logs")
	f.Fuzz(func(t *testing.T, line string) {
		if strings.Contains(line, "--params-file") {
			return // it would open any file; package paramfile fuzzes their contents
		}
		a, err := parseArguments(strings.Split(line, " "))
		if err != nil {
			return
		}
		for rest := a.forRCL[1:]; len(rest) > 0; rest = rest[1:] {
			if rest[0] == "-p" || rest[0] == "--param" {
				t.Errorf("rcl gets %q", a.forRCL)
			}
			if slices.Contains(valueOptions, rest[0]) {
				rest = rest[1:]
			}
		}
	})
}
