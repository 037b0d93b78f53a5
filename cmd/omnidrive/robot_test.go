package main

import (
	"strings"
	"testing"
)

const cart = `/**:
  ros__parameters:
    robot:
      layout: differential
      track: 0.3
      body: {mass: 10, inertia: 0.2}
      wheel: {radius: 0.05}
`

func TestAKeySetTwiceMattersOnlyInOurNodesSections(t *testing.T) {
	twice := func(node string) string {
		return tempFile(t, "cart.yaml", cart+node+":\n  ros__parameters:\n    rate: 20\n    rate: 50\n")
	}
	succeed(t, "check", twice("controller_server"))
	for _, node := range []string{"simulator", "/**/controller", "/*"} {
		refuse(t, exitFailure, "cart.yaml:11: rate: is also set on line 10", "check", twice(node))
	}
}

func TestAFlagThatACommandDoesNotReadGetsAWarning(t *testing.T) {
	for flag, want := range map[string]string{
		"body.mass:=45":       "-p body.mass:=45 has no effect; check takes robot.*, floor_friction",
		"floor_frction:=0.3":  "-p floor_frction:=0.3 has no effect",
		"floor_friction:=0.3": "",
		"robot.track:=0.5":    "",
	} {
		if got := succeed(t, "check", "mecanum", "-p", flag).stderr; !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("-p %s: got %q, want %q", flag, got, want)
		}
	}
}

func TestCommandsReadTheNodesInTheRobotsNamespace(t *testing.T) {
	file := strings.Replace(cart, "/**", "/cart/**", 1) + "/cart/simulator:\n  ros__parameters:\n    floor_friction: 0.25\n"
	if got := succeed(t, "check", tempFile(t, "cart.yaml", file)).stdout; !strings.Contains(got, "floor_friction 0.25") {
		t.Errorf("the floor is not the simulator's:\n%s", got)
	}
}
