package main

import (
	"path/filepath"
	"strings"
	"testing"

	"omnidrive/internal/testkit/dataset"
)

func externalFile(t *testing.T) string {
	return tempFile(t, "base.yaml", "/**: {ros__parameters: {robot: {layout: external}}}")
}

func TestCommandsThatNeedWheelsRefuseAnExternalBase(t *testing.T) {
	base, out := externalFile(t), filepath.Join(t.TempDir(), "out")
	path := tempFile(t, "path.csv", "t,x,y,yaw\n0,0,0,0\n1,1,0,0\n")
	for _, args := range [][]string{
		{"torques", base, path}, {"simulate", base, "--torques", path}, {"drive", base, "--out", out}, {"drive", "mecanum", "--plant", base, "--out", out},
		{"teleop", base}, {"urdf", base}, {"identify", base, path, "--out", out},
	} {
		refuse(t, exitFailure, "base.yaml: the robot's layout is external", args...)
	}
}

func TestCheckAnExternalBase(t *testing.T) {
	base := externalFile(t)
	for want, args := range map[string][]string{
		"but not move sideways": {"check", base},
		"any way":               {"check", base, "-p", "robot.holonomic:=true"},
		`"wheels":[],`:          {"check", base, "--json"},
		`"mobility":2`:          {"check", base, "--json"},
	} {
		if got := succeed(t, args...).stdout; !strings.Contains(got, want) || strings.Contains(got, "odom_") {
			t.Errorf("%v: want %q in:\n%s", args, want, got)
		}
	}
}

func TestNav2ForAnExternalBase(t *testing.T) {
	call := []string{"nav2", externalFile(t), "--map", "../../params/maps/rooms.yaml", "-p", "controller:max_yaw_rate:=0.75"}
	refuse(t, exitFailure, "give robot.footprint", call...)
	call = append(call, "-p", "robot.footprint.length:=0.8", "-p", "robot.footprint.width:=0.6", "-p", "robot.base_offset.x:=0.1")
	for holonomic, model := range map[string]string{"false": "motion_model: DiffDrive", "true": "motion_model: Omni"} {
		got := succeed(t, append(call, "-p", "robot.holonomic:="+holonomic)...).stdout
		for _, want := range []string{model, "[[0.3, 0.3], [-0.5, 0.3], [-0.5, -0.3], [0.3, -0.3]]", "wz_max: 0.75"} {
			if !strings.Contains(got, want) {
				t.Errorf("want %q in:\n%s", want, got)
			}
		}
	}
	refuse(t, exitFailure, "--sim: the robot's layout is external", append(call, "--sim")...)
}

func TestReplayGivesAnExternalBasesOwnOdometry(t *testing.T) {
	bag := filepath.Join(dataset.Dir(t, "laser"), "intel")
	got := succeed(t, "replay", externalFile(t), bag, "--odom", "/odom", "--truth", "/odom").stderr
	for _, want := range []string{"910 true poses", "0.0000 m at worst", "0.00° at worst"} {
		if !strings.Contains(got, want) || strings.Contains(got, "warning") {
			t.Errorf("want %q and no warning in:\n%s", want, got)
		}
	}
}
