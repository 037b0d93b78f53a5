package papers

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/platform"
	"omnidrive/pkg/robotfile"
)

func TestFindingsAreThoseOfTheReference(t *testing.T) {
	pictures, err := Pictures()
	if err != nil {
		t.Fatal(err)
	}
	findings := map[string]string{}
	for _, p := range pictures {
		findings[p.Name] = p.Finding
	}
	ends := map[string][]float64{}
	for _, run := range reference.Runs(t) {
		ends[run.Name] = run.Motion.Rows[len(run.Motion.Rows)-1]
	}
	exact, lagrange, slide := ends["zeidis/exact/eq102_arbitrary"], ends["zeidis/lagrange/eq102_arbitrary"], ends["zeidis/exact/eq103_translation"]
	for name, want := range map[string]string{
		"spiral-and-circle": "0.49",
		"zeidis-4":          fmt.Sprintf("(%.4f, %.4f)", exact[1], exact[2]),
		"zeidis-5":          fmt.Sprintf("(%.4f, %.4f)", lagrange[1], lagrange[2]),
		"zeidis-6-7":        fmt.Sprintf("(%.3f, %.3f) m, and a pure rotation %.2f", slide[1], slide[2], ends["zeidis/exact/eq104_rotation"][3]),
		"wheel-pair":        "0.000 m out with the centre of mass on the axle, and 0.362 m",
		"hendzel-7-10":      "3.000 m",
		"hendzel-turning":   "miss by 2.95 m",
		"angeles-omni":      fmt.Sprintf("α = 0.018920 and β = -0.005700 kg m², and C is ±%.6f", 2*math.Sqrt(3)*0.08*0.08*9.8*0.25*0.25),
		"angeles-caster":    fmt.Sprintf("to %.2f rad", ends["angeles_caster/exact/"][9]),
		"controllability":   "standard: ok; contacts in line: ok; left and right swapped: axes_concurrent; all of one hand: axes_parallel",
	} {
		if !strings.Contains(findings[name], want) {
			t.Errorf("%s finds %q, want %q in it", name, findings[name], want)
		}
	}
	for _, name := range []string{"hendzel-14-17", "hendzel-turning"} {
		if miss, err := strconv.ParseFloat(regexp.MustCompile(`\de-\d+`).FindString(findings[name]), 64); err != nil || miss >= 1e-6 {
			t.Errorf("%s finds %q, want a miss below 1e-6 m", name, findings[name])
		}
	}
}

func TestWrittenSystemsLoadAndEditsSurvive(t *testing.T) {
	dir := t.TempDir()
	edited := filepath.Join(dir, "hendzel.yaml")
	if err := os.WriteFile(edited, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := WriteSystems(dir); err != nil {
		t.Fatal(err)
	}
	if data, _ := os.ReadFile(edited); string(data) != "mine" {
		t.Errorf("an edited file now holds %q", data)
	}
	if _, warnings, err := robotfile.Load(filepath.Join(dir, "zeidis.yaml")); err != nil || len(warnings) > 0 {
		t.Errorf("zeidis.yaml: %v, warnings %q", err, warnings)
	}
	if _, err := platform.Load(filepath.Join(dir, "hexapod.yaml")); err != nil {
		t.Error(err)
	}
}
