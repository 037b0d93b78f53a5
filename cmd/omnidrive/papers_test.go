package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPapersDrawsEachPictureThatItNames(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	lines := strings.Split(strings.TrimSpace(succeed(t, "papers", "--out", dir, "--format=svg").stderr), "\n")
	if len(lines) != 14 {
		t.Errorf("it names %d pictures, want 14", len(lines))
	}
	for _, line := range lines {
		path, _, _ := strings.Cut(line, ": ")
		if data, err := os.ReadFile(path); err != nil || !strings.Contains(string(data), " (") {
			t.Errorf("%s has no axis with a unit (%v)", path, err)
		}
	}
	succeed(t, "check", filepath.Join(dir, "zeidis.yaml"))
}
