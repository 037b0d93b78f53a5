// Package dataset finds other people's recordings and robot files, which are never committed.
package dataset

import (
	"os"
	"path/filepath"
	"testing"
)

// Dir returns the named folder of the one that OMNIDRIVE_DATA names.
// It skips the test if the variable is unset or the folder is absent.
func Dir(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("OMNIDRIVE_DATA")
	if root == "" {
		t.Skipf("needs outside data; set OMNIDRIVE_DATA to the folder that holds %s/", name)
	}
	if !filepath.IsAbs(root) {
		t.Fatalf("OMNIDRIVE_DATA is %q; give an absolute path, since each package's tests run in its own folder", root)
	}
	dir := filepath.Join(root, name)
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("needs outside data that OMNIDRIVE_DATA lacks: %v", err)
	}
	return dir
}
