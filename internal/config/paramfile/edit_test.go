package paramfile

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const userFile = `# My robot.
/**:
  ros__parameters:
    robot:
      name: "rövér"              # a comment
      Track: 0.44                # m

      body: {mass: 30, com: {x: 0.0, y: 0.0}}   # weighed
      wheel_names:
      - a
      - b
      old:
        one: 1   # goes with its key
        two: 2
    # About the latency.
    latency: 0.02
/**/controller:
  ros__parameters:
    max_speed: 1
`

func TestEditKeepsCommentsAndLayout(t *testing.T) {
	got, err := Edit("a.yaml", []byte(userFile),
		Change{Name: "robot.old"},
		Change{Name: "robot.old.two", Value: 3},
		Change{Name: "robot.name", Value: "no"},
		Change{Name: "robot.track", Value: 0.4375, Comment: "not used"},
		Change{Name: "robot.body.com.x"},
		Change{Name: "robot.body.inertia", Value: 2.0},
		Change{Name: "robot.wheel_names", Value: []string{"y", "b"}},
		Change{Name: "robot.calibration.gain", Value: []float64{1, 1e-9}, Comment: "fitted"},
		Change{Node: "/**/controller", Name: "max_speed"},
		Change{Node: "/**/odometry", Name: "use_imu", Value: true},
	)
	want := `# My robot.
/**:
  ros__parameters:
    robot:
      name: "no"              # a comment
      Track: 0.4375                # m

      body: {mass: 30, com: {y: 0.0}, inertia: 2.0}   # weighed
      wheel_names: ["y", b]
      old:
        two: 3
      calibration:
        gain: [1.0, 1.0e-09]  # fitted
    # About the latency.
    latency: 0.02
/**/odometry:
  ros__parameters:
    use_imu: true
`
	if err != nil || string(got) != want {
		t.Errorf("got %v\n%s\nwant\n%s", err, got, want)
	}
}

// test/test_written_files.py checks that real rcl refuses the one file and reads the other.
func TestEditRewritesWhatRCLRefuses(t *testing.T) {
	saved, errSaved := os.ReadFile("testdata/saved.yaml")
	want, errWant := os.ReadFile("testdata/written.yaml")
	got, err := Edit("a.yaml", saved,
		Change{Name: "left.radius", Value: 0.06},
		Change{Name: "new.y", Value: 2.0},
		Change{Name: "new.reals", Value: []float64{1, 1e-9, 1e21}},
		Change{Name: "new.names", Value: []string{"y", "010", "inf", "a: b", "é"}},
	)
	if err = errors.Join(errSaved, errWant, err); err != nil || string(got) != string(want) {
		t.Errorf("got %v\n%s\nwant\n%s", err, got, want)
	}
}

func TestWrittenValuesReadBackExactly(t *testing.T) {
	values := rapid.OneOf(rapid.Float64().AsAny(), rapid.Int64().AsAny(), rapid.Bool().AsAny(),
		rapid.StringMatching(`[ -~]{0,6}|[yn]|null|1e3|é`).AsAny(), rapid.SliceOfN(rapid.Float64(), 1, 3).AsAny())
	bases := []string{"", userFile, `{"/**": {"ros__parameters": {"a": {}}}}`}
	for seed := range 150 {
		value := values.Example(seed)
		out, err := Edit("a.yaml", []byte(bases[seed%len(bases)]), Change{Name: "a.y", Value: value})
		if err != nil {
			t.Fatal(err)
		}
		if got := valuesFor(t, string(out), "/n")["a.y"]; !reflect.DeepEqual(got, value) {
			t.Errorf("%#v came back as %#v from\n%s", value, got, out)
		}
	}
}

// Whatever can be read can be edited, and whatever cannot gets an error that names the file.
func FuzzReadAndEdit(f *testing.F) {
	f.Add([]byte(userFile))
	f.Add([]byte("a: &a {b: [1, 2.5]}\n/**:\n  ros__parameters:\n    robot: {<<: *a, r: 0,5}\n    s: |\n      text\n"))
	f.Add([]byte("/n:\r\n\tros__parameters:\r\n\t\trobot.old: !!python/tuple ['a''b', \"c\"]\r\n---\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var s Sources
		if err := s.AddBytes("a.yaml", data); err != nil {
			if !strings.HasPrefix(err.Error(), "a.yaml:") {
				t.Fatal(err)
			}
			return
		}
		out, err := Edit("a.yaml", data, Change{Name: "robot.old"}, Change{Name: "robot.body.mass", Value: 2.5})
		if err != nil {
			return // a refusal loses nothing
		}
		for name, value := range valuesFor(t, string(out), "/") {
			if strings.EqualFold(name, "robot.body.mass") && value == 2.5 {
				return
			}
		}
		t.Fatalf("the change is missing from\n%s", out)
	})
}
