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

func TestNav2FollowsTheRelease(t *testing.T) {
	args := []string{"nav2", "skid_steer", "--map", "../../params/maps/rooms.yaml"}
	t.Setenv("ROS_DISTRO", "humble")
	if got := succeed(t, args...); !strings.Contains(got.stdout, "nav2_navfn_planner/NavfnPlanner") {
		t.Errorf("these are not Humble's:\n%s", got.stdout)
	}
	if got := succeed(t, append(args, "--distro", "lyrical")...); !strings.Contains(got.stdout, "mppi::DiffDriveMotionModel") {
		t.Errorf("these are not Lyrical's:\n%s", got.stdout)
	}
	refuse(t, exitWrongCall, "humble, iron, jazzy", append(args, "--distro", "jazy")...)
}
