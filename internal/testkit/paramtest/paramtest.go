// Package paramtest gives tests their parameters.
package paramtest

import (
	"testing"

	"omnidrive/internal/config/paramfile"
	"omnidrive/params"
)

// File returns the sources of a robot.yaml with the given text, and some -p flags.
func File(t testing.TB, text string, flags ...string) *paramfile.Sources {
	t.Helper()
	return sources(t, "robot.yaml", []byte(text), flags)
}

// Example returns the sources of a built-in robot, and some -p flags.
func Example(t testing.TB, name string, flags ...string) *paramfile.Sources {
	t.Helper()
	data, ok := params.Example(name)
	if !ok {
		t.Fatalf("no robot %q is built in", name)
	}
	return sources(t, name, data, flags)
}

func sources(t testing.TB, name string, data []byte, flags []string) *paramfile.Sources {
	t.Helper()
	var s paramfile.Sources
	if err := s.AddBytes(name, data); err != nil {
		t.Fatal(err)
	}
	for _, flag := range flags {
		if err := s.AddFlag(flag); err != nil {
			t.Fatal(err)
		}
	}
	return &s
}
