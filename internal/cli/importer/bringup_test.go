package importer

import (
	"encoding/xml"
	"strings"
	"testing"

	"omnidrive/internal/config/paramfile"
)

// bringupOf returns the launch file's arguments and ros2_control.yaml's settings, as name and node:name.
func bringupOf(t *testing.T, distro string, inputs ...Input) map[string]string {
	t.Helper()
	r, err := Import(inputs, Options{Bringup: true, Distro: distro})
	if err != nil {
		t.Fatal(err)
	}
	type arg struct {
		Name    string `xml:"name,attr"`
		Default string `xml:"default,attr"`
		Value   string `xml:"value,attr"`
	}
	var launch struct {
		Declared []arg `xml:"arg"`
		Passed   []arg `xml:"include>arg"`
		Spawners []struct {
			Args string `xml:"args,attr"`
		} `xml:"node"`
	}
	var sources paramfile.Sources
	if err := sources.AddBytes(r.Files[1].Name, r.Files[1].Data); err != nil {
		t.Fatal(err)
	}
	if err := xml.Unmarshal(r.Files[2].Data, &launch); err != nil {
		t.Fatal(err)
	}
	got := map[string]string{}
	for _, a := range append(launch.Passed, launch.Declared...) {
		got[a.Name] = a.Value + a.Default
	}
	for _, spawner := range launch.Spawners {
		got["spawned"] += strings.TrimSuffix(spawner.Args, " --param-file $(var params_file)") + ";"
	}
	for _, section := range sources.Sections() {
		for _, s := range section.Settings {
			got[strings.TrimPrefix(section.Node, "/**/")+":"+s.Name] = s.Text + strings.Join(s.Items, " ")
		}
	}
	return got
}

// The topics are those in the source of ros2_controllers, on Humble and Jazzy.
func TestBringupKeepsTheOldControllersNames(t *testing.T) {
	const car = "traction_joints_names: [pid/r, pid/l]|traction_joints_state_names: [r, l]|steering_joints_names: [sr, sl]|" +
		"wheelbase: 1.0|traction_track_width: 0.5|traction_wheels_radius: 0.1"
	unstamped := settings(differential + "use_stamped_vel: false")
	gazebo := cart(boxBody, `<gazebo><plugin filename="gz_ros2_control-system"><ros><remapping>/drive/odom:=odom</remapping>`+
		`<remapping>/tf:=tf</remapping><remapping>~/cmd_vel:=$(command "x")</remapping></ros></plugin></gazebo>`)
	for name, tc := range map[string]struct {
		distro string
		inputs []Input
		want   map[string]string
	}{
		"Mecanum": {"jazzy", []Input{testInput(t, "controllers.yaml")}, map[string]string{
			"cmd_vel": "base_controller/reference", "odom": "base_controller/odometry", "controller:latency": "0.01", "steering_topic": "",
			"wheel_velocities:joints": "fl_wheel_joint fr_wheel_joint rl_wheel_joint rr_wheel_joint", "wheel_velocities:interface_name": "velocity",
		}},
		"Humble":     {"humble", []Input{unstamped}, map[string]string{"cmd_vel": "drive/cmd_vel_unstamped", "odom": "drive/odom"}},
		"Jazzy":      {"jazzy", []Input{unstamped}, map[string]string{"cmd_vel": "drive/cmd_vel"}},
		"namespace":  {"", []Input{edited(settings(differential), "drive:", "/r1/drive:")}, map[string]string{"namespace": "r1", "tf": "/tf"}},
		"remapped":   {"", []Input{gazebo, settings(differential)}, map[string]string{"cmd_vel": "drive/cmd_vel", "odom": "odom", "tf_static": "tf_static"}},
		"URDF alone": {"", []Input{gazebo}, map[string]string{"cmd_vel": "cmd_vel", "wheel_velocities:joints": "l r"}},
		"car": {"humble", []Input{settings(car)}, map[string]string{
			"cmd_vel": "drive/reference_unstamped", "steering_topic": "steering_positions/commands",
			"wheel_velocities:joints": "pid/l pid/r", "controller:command_joints": "l r",
			"steering_positions:joints": "sl sr", "controller:steering_joints": "sl sr", "steering_positions:interface_name": "position",
			"spawned": "joint_state_broadcaster;wheel_velocities steering_positions --activate-as-group;",
		}},
	} {
		got := bringupOf(t, tc.distro, tc.inputs...)
		for key, want := range tc.want {
			if got[key] != want {
				t.Errorf("%s: %s is %q, want %q", name, key, got[key], want)
			}
		}
	}
}

// A spawner ends at the first controller that is already active, and starts none of those after it.
func TestBringupStartsTheWheelsBesideARunningBroadcaster(t *testing.T) {
	named := testInput(t, "controllers.yaml")
	named = edited(named, "update_rate: 100", "update_rate: 100\n    states: {type: joint_state_broadcaster/JointStateBroadcaster}")
	if got := bringupOf(t, "jazzy", named)["spawned"]; got != "wheel_velocities;" {
		t.Errorf("with a broadcaster in the settings, the spawners start %q", got)
	}
	if got := bringupOf(t, "jazzy", cart(boxBody, ""))["spawned"]; got != "joint_state_broadcaster;wheel_velocities;" {
		t.Errorf("from a URDF alone, the spawners start %q", got)
	}
}
