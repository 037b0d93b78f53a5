package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// The first release wrote or shipped the files in this folder, so they are never regenerated.
// Each NAME.spec.json is the model.Spec that it read from NAME.yaml, and flags.txt is from its help.
const firstRelease = "testdata/release1/"

func releasedFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(firstRelease + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestReleasedRobotFilesLoadToTheSameValues(t *testing.T) {
	reimported := filepath.Join(t.TempDir(), "robot.yaml")
	succeed(t, "import", firstRelease+"mecanum.urdf", "--out", reimported)
	files := map[string]string{reimported: "from_urdf"}
	for _, name := range []string{"mecanum", "omni3", "differential", "imported", "from_urdf", "calibrated", "identified"} {
		files[firstRelease+name+".yaml"] = name
	}
	for file, name := range files {
		robot, _, err := robotfile.Load(file)
		if err != nil {
			t.Fatal(err)
		}
		var released map[string]string
		if err := json.Unmarshal([]byte(releasedFile(t, name+".spec.json")), &released); err != nil {
			t.Fatal(err)
		}
		today := map[string]string{}
		flatten(today, "Spec", reflect.ValueOf(robot.Spec()))
		for path, want := range released {
			if got, ok := today[path]; !ok || got != want {
				t.Errorf("%s: %s is %q; the release read %q", file, path, got, want)
			}
		}
	}
}

// flatten adds each number, string and limit in v to values, under its path.
func flatten(values map[string]string, path string, v reflect.Value) {
	if limit, ok := v.Interface().(model.Limit); ok {
		v = reflect.ValueOf(limit.Max())
	}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer && !v.IsNil():
		flatten(values, path, v.Elem())
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() {
				flatten(values, path+"."+field.Name, v.Field(i))
			}
		}
	case kind == reflect.Slice || kind == reflect.Array:
		values[path+".len"] = strconv.Itoa(v.Len())
		for i := range v.Len() {
			flatten(values, fmt.Sprintf("%s[%d]", path, i), v.Index(i))
		}
	case v.CanFloat():
		values[path] = fmt.Sprintf("%.12g", v.Float()) // the last digits depend on the processor
	default:
		values[path] = fmt.Sprint(v)
	}
}

func TestReleasedTablesGiveTheSameResults(t *testing.T) {
	t.Chdir(firstRelease)
	for result, call := range map[string]string{
		"odometry.csv":    "replay mecanum.yaml run.csv",
		"torques.csv":     "torques mecanum.yaml simulated.csv",
		"resimulated.csv": "simulate mecanum.yaml --torques torques.csv --every 0.25",
		"hexapod.csv":     "platform simulate hexapod.yaml --efforts=-26,-26,-26,-26,-26,-26 --pose=0,0,0.85,0,0,0 --duration 0.05",
	} {
		t.Run(result, func(t *testing.T) {
			released, err := os.ReadFile(result)
			if err != nil {
				t.Fatal(err)
			}
			got, want := printedTable(t, succeed(t, strings.Fields(call)...)), printedTable(t, outcome{stdout: string(released)})
			if len(got.Rows) != len(want.Rows) {
				t.Fatalf("%d rows; the release gave %d", len(got.Rows), len(want.Rows))
			}
			for j, column := range want.Columns {
				k := slices.Index(got.Columns, column)
				if k < 0 {
					t.Fatalf("the column %s is gone", column)
				}
				for i, row := range want.Rows {
					if !(math.Abs(got.Rows[i][k]-row[j]) <= 1e-6) {
						t.Errorf("row %d: %s is %g; the release gave %g", i, column, got.Rows[i][k], row[j])
						break
					}
				}
			}
		})
	}
}

func TestReleasedCommandsKeepTheirFlags(t *testing.T) {
	for line := range strings.Lines(releasedFile(t, "flags.txt")) {
		command, flags, _ := strings.Cut(line, ":")
		help := succeed(t, append(strings.Fields(command), "--help")...).stdout
		_, listed, _ := strings.Cut(help, "Flags:\n")
		words := strings.Fields(strings.ReplaceAll(listed, ",", ""))
		for flag := range strings.FieldsSeq(flags) {
			if !strings.Contains(help, "omnidrive "+command) || !slices.Contains(words, flag) {
				t.Errorf("omnidrive %s has lost %s", command, flag)
			}
		}
	}
}
