package main

import (
	"strings"
	"testing"
)

func TestNav2(t *testing.T) {
	const rooms = "../../params/maps/rooms.yaml"
	slow := tempFile(t, "slow.yaml", "/**/controller: {ros__parameters: {max_yaw_rate: 0.75}}")
	if got := succeed(t, "nav2", "mecanum", "--map", rooms, "--params-file", slow); !strings.Contains(got.stdout, "wz_max: 0.75") {
		t.Errorf("the parameter file's limit is not in:\n%s", got.stdout)
	}
	refuse(t, exitWrongCall, "--map", "nav2", "mecanum")
	refuse(t, exitFailure, "nowhere.yaml", "nav2", "mecanum", "--map", "nowhere.yaml")
	refuse(t, exitFailure, "slow.yaml", "nav2", "mecanum", "--map", rooms, "--out", slow)
}
