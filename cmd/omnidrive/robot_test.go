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
