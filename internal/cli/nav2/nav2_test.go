package nav2

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/pkg/model"
)

const rooms = "../../../params/maps/rooms.yaml"

// derive returns the settings for an example robot with some -p flags.
func derive(t *testing.T, example string, opts Options, flags ...string) (*paramfile.Sources, []string) {
	t.Helper()
	var derived paramfile.Sources
	opts.Map = cmp.Or(opts.Map, rooms)
	file, warnings, err := Settings(paramtest.Example(t, example, flags...), opts)
	must(t, err)
	must(t, derived.AddBytes("derived", file))
	return &derived, warnings
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// value looks up "node:name". It returns nil if that is not set.
func value(s *paramfile.Sources, key string) any {
	node, name, _ := strings.Cut(key, ":")
	for _, setting := range s.For("/" + node) {
		if setting.Name == name {
			return setting.Value
		}
	}
	return nil
}

func expect(t *testing.T, s *paramfile.Sources, want map[string]any) {
	t.Helper()
	for key, v := range want {
		if got := value(s, key); !reflect.DeepEqual(got, v) {
			t.Errorf("%s = %#v, want %#v", key, got, v)
		}
	}
}

func TestTheShippedSettingsSuitTheMecanumExample(t *testing.T) {
	var shipped paramfile.Sources
	must(t, shipped.AddFile("../../../params/nav2.yaml"))
	derived, _ := derive(t, "mecanum", Options{})
	for _, section := range derived.Sections() {
		node := strings.TrimPrefix(section.Node, "/**/")
		for _, s := range section.Settings {
			if node != "map_server" {
				expect(t, &shipped, map[string]any{node + ":" + s.Name: s.Value})
			}
		}
	}
	// The four places where the stock settings forbid sideways motion.
	expect(t, &shipped, map[string]any{
		"amcl:robot_model_type":                      "nav2_amcl::OmniMotionModel",
		"controller_server:FollowPath.motion_model":  "Omni",
		"controller_server:min_y_velocity_threshold": 0.001,
		"velocity_smoother:min_velocity":             []float64{-0.5, -0.5, -1.5},
	})
}

func TestADifferentialRobotIsNeverSentSideways(t *testing.T) {
	derived, _ := derive(t, "differential", Options{}, "max_speed:=0.4", "max_reverse_speed:=0.1")
	expect(t, derived, map[string]any{
		"amcl:robot_model_type":                     "nav2_amcl::DifferentialMotionModel",
		"controller_server:FollowPath.motion_model": "DiffDrive",
		"velocity_smoother:max_velocity":            []float64{0.4, 0, 1.5},
		"velocity_smoother:min_velocity":            []float64{-0.1, 0, -1.5},
	})
}

func TestEachLayoutGetsItsMotionModel(t *testing.T) {
	for _, tc := range []struct {
		example, want string
		flags         []string
	}{
		{"swerve", "Omni", nil},
		{"swerve", "DiffDrive", []string{"robot.wheel.steering_limit_deg:=60"}},
		{"swerve", "Ackermann", []string{"robot.wheel.steering_limit_deg:=30"}},
		{"skid_steer", "DiffDrive", nil},
		{"tricycle", "DiffDrive", nil},
		{"tricycle", "Ackermann", []string{"robot.wheels.front.steering_limit_deg:=60"}},
		{"bicycle", "Ackermann", nil},
	} {
		derived, _ := derive(t, tc.example, Options{Simulated: true}, tc.flags...)
		expect(t, derived, map[string]any{"controller_server:FollowPath.motion_model": tc.want})
		if planner := value(derived, "planner_server:GridBased.plugin"); (planner != nil) != (tc.want == "Ackermann") {
			t.Errorf("%s %v: the planner is %v", tc.example, tc.flags, planner)
		}
	}
}

func TestACarPlansWithItsRadiusAndNeverSpins(t *testing.T) {
	derived, _ := derive(t, "ackermann", Options{Trees: "../../../params/trees"})
	expect(t, derived, map[string]any{ // 0.36 m / tan 45° + 0.28 m / 2
		"planner_server:GridBased.minimum_turning_radius":                 0.5,
		"controller_server:FollowPath.AckermannConstraints.min_turning_r": 0.5,
		"planner_server:GridBased.motion_model_for_search":                "REEDS_SHEPP",
		"behavior_server:behavior_plugins":                                []string{"backup", "wait"},
		"velocity_smoother:max_velocity":                                  []float64{0.5, 0, 1.5},
	})
	for _, key := range []string{"default_nav_to_pose_bt_xml", "default_nav_through_poses_bt_xml"} {
		tree, err := os.ReadFile(value(derived, "bt_navigator:"+key).(string))
		must(t, err)
		if must(t, xml.Unmarshal(tree, new(struct{}))); strings.Contains(string(tree), "<Spin") {
			t.Errorf("%s calls Spin", key)
		}
	}

	derived, _ = derive(t, "bicycle", Options{}, "max_reverse_speed:=0.0")
	expect(t, derived, map[string]any{ // 0.32 m / tan 32° is 0.5121 m
		"planner_server:GridBased.minimum_turning_radius":  0.513,
		"planner_server:GridBased.motion_model_for_search": "DUBIN",
		"bt_navigator:default_nav_to_pose_bt_xml":          "$(find-pkg-share omnidrive)/params/trees/navigate_to_pose.xml",
	})
	if _, _, err := Settings(paramtest.Example(t, "bicycle"), Options{Map: rooms, Trees: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "params/trees") {
		t.Errorf("for a folder without the trees: %v", err)
	}
}

func TestADiagonalStaysWithinTheControllersSpeed(t *testing.T) {
	derived, _ := derive(t, "omni3", Options{}, "max_speed:=0.3")
	top := value(derived, "velocity_smoother:max_velocity").([]float64)
	if got := math.Hypot(top[0], top[1]); math.Abs(got-0.3) > 1e-12 {
		t.Errorf("the top speed on a diagonal is %g, want 0.3", got)
	}
}

func TestNamesFollowTheNamespaceAndTheFrames(t *testing.T) {
	derived, _ := derive(t, "mecanum", Options{Namespace: "one"}, "tf_frame_prefix:=one", "base_frame_id:=base_footprint")
	expect(t, derived, map[string]any{
		"one/amcl:base_frame_id":                                      "one/base_footprint",
		"one/local_costmap/local_costmap:global_frame":                "one/odom",
		"one/global_costmap/global_costmap:obstacle_layer.scan.topic": "/one/scan",
		"one/amcl:set_initial_pose":                                   nil, // only its user knows where a real robot is
	})
}

func TestAStartInAWallMovesForTheSimulatorAndAMCLAlike(t *testing.T) {
	// The map has a wall from x = 2.0 to 2.1. Turned by 90°, the robot reaches 0.25 m along x.
	derived, warnings := derive(t, "mecanum", Options{Simulated: true},
		"initial_pose.x:=1.9", "initial_pose.y:=1.2", "initial_pose.yaw_deg:=90")
	x := value(derived, "amcl:initial_pose.x").(float64)
	if limit := 2.0 - 0.25 - StartClearance; x > limit+1e-9 || x < limit-0.1 || len(warnings) != 1 {
		t.Errorf("it starts at x = %g with warnings %q, want just under %g and one warning", x, warnings, limit)
	}
	expect(t, derived, map[string]any{
		"simulator:initial_pose.x": x,
		"simulator:initial_pose.y": value(derived, "amcl:initial_pose.y"),
		"amcl:initial_pose.yaw":    math.Pi / 2,
	})
}

func TestTheControllerIsToldTheSimulatorsLatency(t *testing.T) {
	for name, tc := range map[string]struct {
		simulated bool
		flags     []string
		want      any
	}{
		"none":         {true, nil, 0.005},
		"some":         {true, []string{"simulator:latency:=0.03"}, 0.03},
		"stated":       {true, []string{"controller:latency:=0.02"}, nil},
		"a real robot": {false, nil, nil},
	} {
		t.Run(name, func(t *testing.T) {
			derived, _ := derive(t, "skid_steer", Options{Simulated: tc.simulated}, tc.flags...)
			expect(t, derived, map[string]any{"controller:latency": tc.want})
		})
	}
}

func TestThePolygonHoldsTheFootprintClosely(t *testing.T) {
	for _, f := range []model.Footprint{
		{Length: 0.6, Width: 0.4},
		{Radius: 0.3},
		{Length: 0.6, Width: 0.4, Radius: 0.1, Centre: model.Pose{X: -0.2, Y: 0.1, Yaw: 0.7}},
	} {
		var s settings
		s.costmaps(f, "/scan")
		var corners []mgl64.Vec2
		must(t, json.Unmarshal([]byte(s.changes[0].Value.(string)), &corners))

		// One convex shape holds another if it reaches at least as far in every direction.
		for angle := 0.0; angle < 2*math.Pi; angle += 0.01 {
			along := mgl64.Vec2{math.Cos(angle), math.Sin(angle)}
			sin, cos := math.Sincos(angle - f.Centre.Yaw)
			want := along.Dot(mgl64.Vec2{f.Centre.X, f.Centre.Y}) + math.Abs(cos)*f.Length/2 + math.Abs(sin)*f.Width/2 + f.Radius
			got := math.Inf(-1)
			for _, corner := range corners {
				got = max(got, along.Dot(corner))
			}
			if got < want-1e-4 || got > want+0.02*f.Radius+1e-4 {
				t.Fatalf("%+v: towards %.2f rad the polygon reaches %g, and the footprint %g", f, angle, got, want)
			}
		}
	}
}
