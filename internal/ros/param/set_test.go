package param

import (
	"errors"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/config/paramfile"
)

type settings struct {
	speed, jerk float64
	seed        int64
	mode        string
}

func declared(t *testing.T, yaml string) (*Set, *settings) {
	t.Helper()
	var sources paramfile.Sources
	if err := sources.AddBytes("rover.yaml", []byte("/**:\n  ros__parameters:\n    "+yaml)); err != nil {
		t.Fatal(err)
	}
	s, v := NewSet(sources.For("/controller")), &settings{speed: 1, jerk: math.Inf(1), mode: "torque"}
	s.Float(&v.speed, Spec{Name: "max_speed", Unit: "m/s", Range: Above(0)})
	s.Float(&v.jerk, Spec{Name: "max_jerk", Range: Above(0).OrNoLimit()})
	s.Int(&v.seed, Spec{Name: "seed"})
	s.Word(&v.mode, Spec{Name: "mode", Choices: []string{"torque", "velocity"}, ReadOnly: true})
	return s, v
}

func TestAFileGivesTheStartingValues(t *testing.T) {
	s, v := declared(t, "{max_speed: 2, mode: velocity}")
	if want := (settings{speed: 2, jerk: math.Inf(1), mode: "velocity"}); s.Err() != nil || *v != want {
		t.Errorf("got %+v (%v), want %+v", *v, s.Err(), want)
	}
	if got := s.Lookup("max_speed").Default; got != 1.0 {
		t.Errorf("the default is %v, want 1", got)
	}
}

func TestABadStartingValueNamesItsPlaceAndRemedy(t *testing.T) {
	for yaml, want := range map[string]string{
		"max_speed: 0":    "rover.yaml:3: max_speed: got 0; give a number in m/s that is above 0",
		"max_speed: .inf": "above 0",
		"max_jerk: .nan":  ".inf for no limit",
		"max_speed: fast": "rover.yaml:3: max_speed",
		"mode: effort":    "one of torque, velocity",
	} {
		if s, _ := declared(t, yaml); s.Err() == nil || !strings.Contains(s.Err().Error(), want) {
			t.Errorf("%s: got %v, want %q", yaml, s.Err(), want)
		}
	}
}

func TestChangesApplyAllOrNone(t *testing.T) {
	s, v := declared(t, "seed: 1")
	var applied settings
	s.OnChange(func() error {
		if applied = *v; v.seed == 13 {
			return errors.New("unlucky")
		}
		return nil
	})
	if err := s.Apply(Change{"max_speed", int64(3)}, Change{"seed", 2.0}); err != nil || applied.speed != 3 || applied.seed != 2 {
		t.Fatalf("applied %+v (%v)", applied, err)
	}
	before := *v
	for want, bad := range map[string]Change{
		"unlucky":                {"seed", int64(13)},
		"read-only":              {"mode", "velocity"},
		"did you mean max_speed": {"max_sped", 1.0},
		"type double":            {"max_jerk", "high"},
		"type integer":           {"seed", 0.5},
	} {
		err := s.Apply(Change{"max_speed", 5.0}, bad)
		if err == nil || !strings.Contains(err.Error(), want) || *v != before || applied != before {
			t.Errorf("%v: got %v and %+v, want %q and no change", bad, err, *v, want)
		}
	}
}
