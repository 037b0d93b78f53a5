package main

import (
	"os"
	"strings"
	"testing"
)

func TestThePageIsUpToDate(t *testing.T) {
	data, err := os.ReadFile("../../../../docs/safety.md")
	if err != nil {
		t.Fatal(err)
	}
	if page := string(data); fill(page) != page || !strings.Contains(page, states()) || !strings.Contains(page, monitors()) {
		t.Error("docs/safety.md is out of date; run go generate ./pkg/controller/...")
	}
}
