package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// An outcome is what a command line printed, and its exit status.
type outcome struct {
	stdout, stderr string
	status         int
}

// omnidrive runs a command line.
func omnidrive(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	status := execute(t.Context(), args, &stdout, &stderr)
	return outcome{stdout.String(), stderr.String(), status}
}

// succeed runs a command line that must exit with status 0.
func succeed(t *testing.T, args ...string) outcome {
	t.Helper()
	got := omnidrive(t, args...)
	if got.status != 0 {
		t.Fatalf("omnidrive %v: status %d\n%s", args, got.status, got.stderr)
	}
	return got
}

// refuse runs a command line that must exit with the status and say the words.
func refuse(t *testing.T, status int, words string, args ...string) {
	t.Helper()
	if got := omnidrive(t, args...); got.status != status || !strings.Contains(got.stderr, words) {
		t.Errorf("omnidrive %v: status %d, want %d and %q in:\n%s", args, got.status, status, words, got.stderr)
	}
}

// tempFile writes a file in a new folder and returns its path.
func tempFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAWrongCallExitsWithTwo(t *testing.T) {
	refuse(t, exitWrongCall, "unknown flag", "--fast")
}

func TestVersion(t *testing.T) {
	if got := succeed(t, "--version").stdout; !strings.Contains(got, version) {
		t.Errorf("--version printed %q", got)
	}
}

func TestEachCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example in its help", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	check(newRootCommand())
}
