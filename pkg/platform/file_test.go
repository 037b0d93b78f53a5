package platform_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/platform"
)

const examplePath = "testdata/hexapod.yaml"

func TestYAMLAndJSONAgree(t *testing.T) {
	got, want := must(platform.Load(examplePath)).Spec(), parse(reference.Platforms(t)[0]).Spec()
	if got.Name = want.Name; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestBadFilesNameTheLineAndTheRemedy(t *testing.T) {
	good := string(must(os.ReadFile(examplePath)))
	for _, tc := range [][3]string{
		{"mass: 20.0", "mas: 20.0", "f:5: platform.mas: is not a key of a platform file; did you mean platform.mass?"},
		{"mass: 20.0", "mass: -1", "f:5: platform.mass: is -1"},
		{"mass: 20.0", "mass: 20 kg", "f:5: platform.mass: \"20 kg\" has a unit"},
		{"[1.1, 0.05,", "[1.1, 0.5,", "f:6: platform.inertia: is not symmetric"},
		{"[1.1, 0.05,", "[-1.1, 0.05,", "f:6: platform.inertia: is not positive definite"},
		{"[[1.1, 0.05, -0.02], [0.05, 1.3, 0.03], [-0.02, 0.03, 2.2]]", "[1, 1, 2]", "f:6: platform.inertia: has the wrong form; give the inertia as three rows"},
		{"prismatic", "hydraulic", "f:3: leg_type: is \"hydraulic\""},
		{"prismatic", "revolute", "f: lower.length is missing"},
		{"com: 0.25", "com: .nan", "f:8: upper.com: is NaN"},
		{"[0.7825, 0.1663, 0]", "[0,7825, 0.1663, 0]", "f:11: legs.2.base: has 4 numbers"},
		{"[0.309, 0.9511, 0]", "[0, 0, 0]", "f:12: legs.3.axis: is zero"},
		{"  - {base: [-0.2472, -", "# ", "f: legs.6.base is missing; give six legs"},
		{"legs:", "legs:\n  - {base: [0, 0, 0]}", "more than six legs"},
		{"name: hexapod", "Leg_Type: revolute", "f:3: leg_type: is set twice"},
		{good, "", "f: leg_type is missing"},
		{good, strings.Repeat("#", 1<<20+1), "f"},
	} {
		_, err := platform.Parse("f", []byte(strings.Replace(good, tc[0], tc[1], 1)))
		if err == nil || !strings.Contains(err.Error(), tc[2]) {
			t.Errorf("with %.40q got %v, want %q", tc[1], err, tc[2])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(must(os.ReadFile(examplePath)))
	f.Add([]byte(reference.Platforms(f)[1].Robot))
	f.Add([]byte("legs: &a [*a, {<<: [*a]}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := platform.Parse("f", data)
		if err != nil {
			return
		}
		efforts, _ := p.Efforts(at(0.85, 0), platform.Twist{}, platform.Wrench{})
		for _, e := range efforts {
			if math.IsNaN(e) || math.IsInf(e, 0) {
				t.Fatalf("the efforts are %v", efforts)
			}
		}
	})
}
