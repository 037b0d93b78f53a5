package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const roomsMap = "../../params/maps/rooms.yaml"

func TestNav2SaysThatAFootprintIsAGuess(t *testing.T) {
	rover, _ := os.ReadFile(roverURDF)
	meshed := tempFile(t, "meshed.urdf", strings.ReplaceAll(string(rover), "<box ", "<mesh "))
	for _, tc := range []struct {
		inputs, flags []string
		guess         bool
	}{
		{[]string{roverURDF}, nil, false},
		{nil, nil, true},
		{[]string{meshed}, nil, true},
		{[]string{meshed}, []string{"-p", "robot.footprint.length:=0.7"}, false},
	} {
		robot := filepath.Join(t.TempDir(), "robot.yaml")
		succeed(t, append([]string{"import", roverControllers, "--out", robot}, tc.inputs...)...)
		got := succeed(t, append([]string{"nav2", robot, "--map", roomsMap}, tc.flags...)...)
		if strings.Contains(got.stderr, "only a guess") != tc.guess {
			t.Errorf("%+v: nav2 says %q", tc, got.stderr)
		}
	}
}
