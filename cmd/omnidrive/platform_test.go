package main

import (
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
)

const statesHeader = "t,x,y,z,roll,pitch,yaw,wx,wy,wz,vx,vy,vz,dwx,dwy,dwz,dvx,dvy,dvz"

func TestPlatformMatchesTheReference(t *testing.T) {
	for _, c := range reference.Platforms(t) {
		file, states := tempFile(t, "platform.yaml", string(c.Robot)), statesHeader+",mx,my,mz,fx,fy,fz\n"
		var want []float64
		for _, p := range c.Points {
			states += commas(slices.Concat([]float64{0}, p.Position[:], p.RPY[:], p.Twist, p.TwistRate, p.Wrench)...) + "\n"
			want = slices.Concat(want, []float64{0}, p.Q, p.Efforts[:])
		}
		got := plotted(t, "At the last row", "platform", "efforts", file, tempFile(t, "states.csv", states))
		reference.Near(t, "efforts", slices.Concat(printedTable(t, got).Rows...), want, reference.AtPoints)
		matchesTrajectory(t, c.Motion, "platform", "simulate", file, "--efforts="+commas(c.Efforts[:]...), "--pose=0,0,0.85,0,0,0")
	}
}

func TestPlatformRefusals(t *testing.T) {
	file, rest := tempFile(t, "platform.yaml", string(reference.Platforms(t)[1].Robot)), strings.Repeat(",0", 12)+"\n"
	states := tempFile(t, "states.csv", statesHeader+"\n0,0,0,0.85,0,0,0"+rest+"1,0,0,0.85,0,0,6.2"+rest+"2,0,0,2,0,0,0"+rest)
	refuse(t, exitFailure, "states.csv:4: leg 1: the pose is unreachable", "platform", "efforts", file, states)
	if got := omnidrive(t, "platform", "efforts", file, states); len(printedTable(t, got).Rows) != 2 || !strings.Contains(got.stderr, "states.csv:3: the platform is") {
		t.Errorf("want the two good rows and a warning of degrees, got:\n%s%s", got.stdout, got.stderr)
	}
	simulate := []string{"platform", "simulate", file, "--efforts=0,0,0,0,0,0", "--duration=0.02"}
	refuse(t, exitFailure, "leg 1: the pose is unreachable", append(simulate, "--pose=0,0,2,0,0,0")...)
	refuse(t, exitWrongCall, "give 6 numbers", append(simulate, "--pose=0,0,0.85")...)
	refuse(t, exitWrongCall, "pose", simulate...)
	refuse(t, exitWrongCall, "efforts or simulate", "platform")
	plotted(t, "Orientation", append(simulate, "--pose=0,0,0.85,0,0,0", "--twist=0,0,1,0,0,0")...)
}
