package main

import (
	"os"
	"strings"
	"testing"
)

func TestThePageIsUpToDateAndComplete(t *testing.T) {
	want, err := page()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile("../../../docs/nodes.md"); err != nil || string(got) != want {
		t.Errorf("docs/nodes.md is out of date (%v); run go generate ./internal/gen/nodedoc", err)
	}
	for line := range strings.Lines(want) {
		if strings.HasSuffix(line, "|  |\n") {
			t.Errorf("no description: %s", line)
		}
	}
}
