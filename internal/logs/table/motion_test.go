package table

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"omnidrive/pkg/model"
)

func save(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadCommands(t *testing.T) {
	got, err := ReadCommands(save(t, "wz,vy,vx,t\n3,2,1,0\n0,0,0,4\n"))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got.Times, []float64{0, 4}) || !slices.Equal(got.Twists, []model.Twist{{X: 1, Y: 2, Yaw: 3}, {}}) {
		t.Errorf("got %+v", got)
	}
}

func TestReadPathUnwrapsOnlyWhatWasWrapped(t *testing.T) {
	for _, tc := range []struct {
		second, third string
		want          float64
	}{
		{"3", "-3", 2*math.Pi - 3},
		{"6", "5", 5 - 2*math.Pi},
		{"3.1416", "3.1416", 3.1416},
		{"4", "8", 8},
	} {
		got, err := ReadPath(save(t, "t,x,y,yaw\n0,0,0,0\n10,1,2,"+tc.second+"\n20,3,4,"+tc.third+"\n"))
		if err != nil {
			t.Fatal(err)
		}
		if end := got.Poses[2]; end.X != 3 || end.Y != 4 || math.Abs(end.Yaw-tc.want) > 1e-12 {
			t.Errorf("0, %s, %s: ends at %+v, want yaw %g", tc.second, tc.third, end, tc.want)
		}
	}
}
