package main

import (
	"os/exec"
	"strings"
	"testing"

	"omnidrive/params"
)

func TestTheURDFsRootIsTheBaseFrame(t *testing.T) {
	got := succeed(t, "urdf", "omni3", "-p", "odometry:base_frame_id:=/base_footprint").stdout
	if !strings.Contains(got, `<parent link="base_footprint"/><child link="laser"/>`) || strings.Contains(got, "base_link") {
		t.Errorf("got\n%s", got)
	}
	refuse(t, exitFailure, "base_frame_id is empty", "urdf", "omni3", "-p", "base_frame_id:=/")
}

func TestURDFDOMReadsEachExample(t *testing.T) {
	if _, err := exec.LookPath("check_urdf"); err != nil {
		t.Skip("check_urdf is not installed; Debian has it in liburdfdom-tools")
	}
	for _, name := range params.Examples() {
		out, err := exec.Command("check_urdf", tempFile(t, "r.urdf", succeed(t, "urdf", name).stdout)).CombinedOutput()
		if err != nil || !strings.Contains(string(out), "root Link: base_link") || strings.Contains(string(out), "Error") {
			t.Errorf("%s: %v\n%s", name, err, out)
		}
	}
}
