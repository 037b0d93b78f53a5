package paramfile

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// valuesFor returns what a file gives to a node, by name.
func valuesFor(t *testing.T, content, node string) map[string]any {
	t.Helper()
	var s Sources
	if err := s.AddBytes("a.yaml", []byte(content)); err != nil {
		t.Fatalf("%v in\n%s", err, content)
	}
	return byName(s.For(node))
}

func byName(settings []Setting) map[string]any {
	values := map[string]any{}
	for _, setting := range settings {
		values[setting.Name] = setting.Value
	}
	return values
}

func TestNodePatterns(t *testing.T) {
	nodes := []string{"/controller", "/r1/controller", "/r1/odometry", "/a/r1/controller"}
	for pattern, want := range map[string]string{ // a letter for each node: as rclcpp matches them
		"/**": "yyyy", "/*": "ynnn", "/**/controller": "yyny", "/*/controller": "nynn", "/r1/*": "nyyn",
		"/r1/**": "nyyn", "/controller": "ynnn", "/**/r1/**": "nyyy", "/control": "nnnn",
	} {
		for i, node := range nodes {
			if got := (Section{Node: pattern}).Matches(node); got != (want[i] == 'y') {
				t.Errorf("%s matches %s: %v", pattern, node, got)
			}
		}
	}
}

func TestValuesAndNames(t *testing.T) {
	got := valuesFor(t, `
common: &common {radius: 0.05, mass: 1}
r1:
  controller:
    ros__parameters:
      com: {x: 0, y: 1e-3}
      a.b: {c: 010}
      wheel: {<<: *common, mass: 2}
      tuple: !!python/tuple [1, 2]
      mixed: [0, 0.1]
      names: [y, left, 3]
      flags: [True, off]
      none: []
      quoted: "1"
      tagged: !!str true
      comma: {r: 0,076, m: 2}
/r2/controller:
  ros__parameters: {other: 1}
`, "/r1/controller")
	want := map[string]any{
		"com.x": int64(0), "com.y": 0.001, "a.b.c": int64(10), "wheel.radius": 0.05, "wheel.mass": int64(2),
		"tuple": []int64{1, 2}, "mixed": []float64{0, 0.1}, "names": []string{"y", "left", "3"},
		"flags": []bool{true, false}, "none": []string{}, "quoted": "1", "tagged": "true",
		"comma.r": "0,076", "comma.m": int64(2),
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func TestLaterSourcesWin(t *testing.T) {
	var s Sources
	for _, err := range []error{
		s.AddBytes("a.yaml", []byte("/**:\n  ros__parameters: {a: 1, b: 1, c: 1, d: 1}\nsim:\n  ros__parameters: {b: 2}")),
		s.AddBytes("b.yaml", []byte("\n/sim:\n  ros__parameters:\n    c: 3")),
		s.AddFlag("sim:d:=[4, 5]"), s.AddFlag("other:a:=9"), s.AddFlag("prefix:="), s.AddFlag("pose:={x: 1.5}"),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	var got []string
	for _, setting := range s.For("/sim") {
		got = append(got, fmt.Sprintf("%s=%v %s", setting.Name, setting.Value, setting.Origin))
	}
	want := []string{"a=1 a.yaml:2", "b=2 a.yaml:4", "c=3 b.yaml:4", "d=[4 5] -p sim:d:=[4, 5]",
		"prefix= -p prefix:=", "pose.x=1.5 -p pose:={x: 1.5}"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
	for _, flag := range []string{"a=1", ":=1", "a:=[1,"} {
		if err := s.AddFlag(flag); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("AddFlag(%q) = %v", flag, err)
		}
	}
}

func aliasBomb() string {
	bomb := "a0: &a0 {x: 1, y: 1}\n"
	for i := 1; i < 25; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d {x: *a%d, y: *a%[2]d, z: *a%[2]d}\n", i, i-1)
	}
	return bomb + "/**: {ros__parameters: *a24}"
}

func TestBadFilesGetPlaceAndRemedy(t *testing.T) {
	const head = "/**:\n  ros__parameters:\n"
	for content, want := range map[string]string{
		head + "    a: 1\n    a: 2":         "a.yaml:4: a: is also set on line 3",
		head + "    a: {b: 1}\n    a.b: 2":  "a.yaml:4: a.b: is also set on line 3",
		head + "    a:\n    b: 2":           "a.yaml:3: a: has no value",
		head + "    a: {b:1}":               "a colon and a space",
		head + "    a: [{b: 1}]":            "a.yaml:3: a: a list may hold only",
		head + "    a: 1\n\tb: 2":           "a.yaml:4: not valid YAML",
		head + "    a: &a {b: *a}":          "nested more than 32 deep",
		head + "    a: &a {<<: *a}":         "nested more than 32 deep",
		"robot:\n  track: 1":                `a.yaml:2: "track": is not under ros__parameters`,
		"/**:\n  ros_parameters:\n    a: 1": "two underscores",
		"ros__parameters:\n  a: 1":          "a.yaml:1: ros__parameters needs a node name",
		"t,x,y\n0,1,2":                      "is this the right file?",
		"\x89PNG\x00\x00\x01":               "not a text file",
		"<?xml version=\"1.0\"?>\n<robot/>": "run omnidrive import",
		head + "    a: &a " + strings.Repeat("x", 20_000) + "\n    b: [" + strings.Repeat("*a, ", 400) + "]": "aliases expanded",
		aliasBomb():                        "more than 100000 keys and values",
		strings.Repeat("#", MaxFileSize+1): "limit of 1 MiB",
	} {
		var s Sources
		if err := cmp.Or(s.AddBytes("a.yaml", []byte(content)), s.Check("/any")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func TestNumbersAsPeopleTypeThem(t *testing.T) {
	for word, want := range map[string]any{
		"0,076": 0.076, " 2 ": 2.0, "−1,5": -1.5, "12,25": 12.25, "1e3": 1000.0,
		"1,500": "write 1.500 or 1500", "76 mm": "has a unit", "45°": "has a unit", "big": "not a number",
	} {
		got, err := Setting{Name: "a", Value: word}.Float()
		if message, bad := want.(string); bad != (err != nil) || bad && !strings.Contains(err.Error(), message) || !bad && got != want {
			t.Errorf("%q gives %v, %v; want %v", word, got, err, want)
		}
	}
}
