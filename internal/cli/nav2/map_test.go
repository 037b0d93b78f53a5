package nav2

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// editedRooms writes a copy of the built-in map with some text replaced.
func editedRooms(t *testing.T, pairs ...string) string {
	t.Helper()
	folder := t.TempDir()
	must(t, os.CopyFS(folder, os.DirFS(filepath.Dir(rooms))))
	data, err := os.ReadFile(rooms)
	must(t, err)
	file := filepath.Join(folder, "edited.yaml")
	must(t, os.WriteFile(file, []byte(strings.NewReplacer(pairs...).Replace(string(data))), 0o600))
	return file
}

func TestAMapThatTheMapServerWouldRefuse(t *testing.T) {
	for want, pairs := range map[string][]string{
		`edited.yaml: Nav2's map server has no defaults; add "negate: 0"`: {"negate", "#"},
		`add "occupied_thresh: 0.65" and "free_thresh: 0.25"`:             {"occupied_thresh", "#", "free_thresh", "#"},
		"edited.yaml:5: Resolution":                                       {"resolution", "Resolution"},
		"edited.yaml:3: image":                                            {"rooms.png", `.\rooms.png`},
	} {
		if _, _, err := loadMap(editedRooms(t, pairs...)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, which lacks %q", err, want)
		}
	}
}

func TestAMCLStartsOnTheSameCellOfATurnedMap(t *testing.T) {
	// Turned a quarter about its corner at (3, -3), the image has (0.5, 0) at 3 m along and 2.5 m up.
	turned := editedRooms(t, "[-3.0, -3.0, 0.0]", "[3.0, -3.0, 1.5707963267948966]")
	derived, warnings := derive(t, "mecanum", Options{Map: turned, Simulated: true}, "initial_pose.x:=0.5")
	if len(warnings) != 1 || !strings.Contains(warnings[0], "edited.yaml:6: origin: AMCL") {
		t.Errorf("warnings: %q", warnings)
	}
	for key, want := range map[string]float64{
		"simulator:initial_pose.x": 0.5, "simulator:initial_pose.y": 0,
		"amcl:initial_pose.x": 3 + 3, "amcl:initial_pose.y": -3 + 2.5, "amcl:initial_pose.yaw": -math.Pi / 2,
	} {
		if got := value(derived, key).(float64); math.Abs(got-want) > 1e-9 {
			t.Errorf("%s = %g, want %g", key, got, want)
		}
	}
}
