package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

// exported is the settings of any of the controllers.
type exported struct {
	Left            []string `yaml:"left_wheel_names"`
	Right           []string `yaml:"right_wheel_names"`
	Separation      float64  `yaml:"wheel_separation"`
	Radius          float64  `yaml:"wheel_radius"`
	SeparationScale float64  `yaml:"wheel_separation_multiplier"`
	LeftScale       float64  `yaml:"left_wheel_radius_multiplier"`
	RightScale      float64  `yaml:"right_wheel_radius_multiplier"`

	FrontLeft  string `yaml:"front_left_wheel_command_joint_name"`
	FrontRight string `yaml:"front_right_wheel_command_joint_name"`
	RearLeft   string `yaml:"rear_left_wheel_command_joint_name"`
	RearRight  string `yaml:"rear_right_wheel_command_joint_name"`
	Kinematics struct {
		Radius float64                       `yaml:"wheels_radius"`
		Sum    float64                       `yaml:"sum_of_robot_center_projection_on_X_Y_axis"`
		Offset struct{ X, Y, Theta float64 } `yaml:"base_frame_offset"`
	}

	Wheels      []string `yaml:"wheel_names"`
	WheelOffset float64  `yaml:"wheel_offset"`
	RobotRadius float64  `yaml:"robot_radius"`

	Wheelbase     float64
	Traction      []string `yaml:"traction_joints_names"`
	Steering      []string `yaml:"steering_joints_names"`
	OneRadius     float64  `yaml:"traction_wheel_radius"`
	PairRadius    float64  `yaml:"traction_wheels_radius"`
	Track         float64  `yaml:"traction_track_width"`
	SteeringTrack float64  `yaml:"steering_track_width"`
	TractionJoint string   `yaml:"traction_joint_name"`
	SteeringJoint string   `yaml:"steering_joint_name"`
}

func parseExport(t *testing.T, file, node string) *exported {
	t.Helper()
	var nodes map[string]struct {
		Parameters *exported `yaml:"ros__parameters"`
	}
	if err := yaml.Unmarshal([]byte(file), &nodes); err != nil || nodes["/**/"+node].Parameters == nil {
		t.Fatalf("no settings of %s (%v) in:\n%s", node, err, file)
	}
	return nodes["/**/"+node].Parameters
}

// commands returns what ros2_controllers 6.9 sends to each joint for a twist: a rate, or a steering angle.
func (e *exported) commands(v model.Twist) map[string]float64 {
	out := map[string]float64{}
	for i := range e.Left {
		turn := v.Yaw * e.Separation * e.SeparationScale / 2
		out[e.Left[i]], out[e.Right[i]] = (v.X-turn)/(e.Radius*e.LeftScale), (v.X+turn)/(e.Radius*e.RightScale)
	}
	if k := e.Kinematics; e.FrontLeft != "" {
		sin, cos := math.Sincos(k.Offset.Theta)
		x, y, turn := cos*v.X-sin*v.Y+k.Offset.Y*v.Yaw, sin*v.X+cos*v.Y-k.Offset.X*v.Yaw, k.Sum*v.Yaw
		out[e.FrontLeft], out[e.FrontRight] = (x-y-turn)/k.Radius, (x+y+turn)/k.Radius
		out[e.RearLeft], out[e.RearRight] = (x+y-turn)/k.Radius, (x-y+turn)/k.Radius
	}
	for i, name := range e.Wheels {
		sin, cos := math.Sincos(e.WheelOffset + 2*math.Pi*float64(i)/float64(len(e.Wheels)))
		out[name] = (sin*v.X - cos*v.Y - e.RobotRadius*v.Yaw) / e.Radius
	}
	rightThenLeft := []float64{0.5, -0.5}
	for i, name := range e.Traction {
		out[name] = (v.X + rightThenLeft[i]*e.Track*v.Yaw) / (e.OneRadius + e.PairRadius)
	}
	for i, name := range e.Steering {
		out[name] = math.Atan(v.Yaw * e.Wheelbase / (v.X + rightThenLeft[i]*e.SteeringTrack*v.Yaw))
	}
	if e.TractionJoint != "" {
		angle := math.Atan(v.Yaw * e.Wheelbase / v.X)
		out[e.SteeringJoint], out[e.TractionJoint] = angle, v.X/(e.Radius*math.Cos(angle))
	}
	return out
}

// jointsAt returns what a robot's drivers are given so that it truly moves at v.
func jointsAt(r *model.Robot, v model.Twist) map[string]float64 {
	rows, values := r.NewRows(), make([]float64, r.NumWheels()+r.NumSteering())
	rates, angles := values[:r.NumWheels()], values[r.NumWheels():]
	r.SteeringAngles(angles, r.Rolling(v))
	rows.Steer(angles)
	rows.WheelRates(rates, r.Rolling(v))
	out := map[string]float64{}
	for i, w := range r.Wheels() {
		out[w.Name] = w.Joint.ToDriver(rates[i])
	}
	for i, j := range r.SteeringJoints() {
		out[j.Joint] = j.ToDriver(angles[i])
	}
	return out
}

func sameJoints(t *testing.T, what string, got, want map[string]float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
	for name := range want {
		reference.Near(t, what+": "+name, []float64{got[name]}, []float64{want[name]}, 2e-5)
	}
}

func robotText(keys string) string { return "/**: {ros__parameters: {robot: {" + keys + "}}}" }

func TestAnExportMovesAsTheCalibratedRobot(t *testing.T) {
	const (
		scaled = "calibration: {correction: [0.03, 0, 0, 0, 0.03, 0, 0, 0, -0.05]}"
		// Wheels of 0.103 and 0.098 m, 0.54 m apart, that the file has as 0.1 and 0.5 m.
		unequal = "calibration: {correction: [0.005, 0, -0.0925925926, 0, 0, 0, -0.00625, 0, -0.0694444444]}"
		box     = "wheelbase: 0.4, track: 0.3, wheel: {radius: 0.05}, " + scaled
		fixed   = "conventional: true, heading_deg: 0, radius: 0.05"
	)
	for _, c := range []struct{ controller, robot string }{
		{"diff_drive_controller", "layout: differential, track: 0.5, wheel: {radius: 0.1}, " + unequal},
		{"diff_drive_controller", "layout: skid_steer, " + box},
		{"diff_drive_controller", "layout: skid_steer, wheel_names: [left, right], track_multiplier: 1.8, " + box},
		{"diff_drive_controller", "layout: custom, wheel_names: [a, b], wheel: {conventional: true, radius: 0.05, x: 0}, " +
			"wheels: {a: {y: -0.2, heading_deg: 180, reversed: true}, b: {y: 0.2, heading_deg: 0, radius: 0.051}}"},
		{"mecanum_drive_controller", "layout: mecanum, " + box},
		{"mecanum_drive_controller", "layout: mecanum, base_offset: {x: 0.1, y: -0.05, yaw_deg: 120}, " + box},
		{"omni_wheel_drive_controller", "layout: omni, wheel_distance: 0.2, first_wheel_deg: 60, wheel: {radius: 0.05, reversed: true}, " + scaled},
		{"omni_wheel_drive_controller", "layout: omni, wheel_names: [a, b, c, d], wheel_distance: 0.2, first_wheel_deg: 225, " +
			"wheel: {radius: 0.05, reversed: true}, calibration: {correction: [0, 0.02, 0, -0.02, 0, 0, 0, 0, 0]}"},
		{"ackermann_steering_controller", "layout: ackermann, " + box},
		{"tricycle_steering_controller", "layout: ackermann, wheels: {front_left: {steering_joint: rack}, front_right: {steering_joint: rack}}, " + box},
		{"tricycle_steering_controller", "layout: tricycle, driven: rear, " + box},
		{"tricycle_controller", "layout: tricycle, driven: front, " + box},
		{"bicycle_steering_controller", "layout: bicycle, wheelbase: 0.4, wheel: {radius: 0.05}, " + scaled},
		{"tricycle_steering_controller", "layout: custom, wheel_names: [l, r, tail], wheel: {" + fixed + "}, " + scaled +
			", wheels: {l: {x: 0, y: 0.2}, r: {x: 0, y: -0.2}, tail: {x: -0.5, y: 0, passive: true, steering_joint: s, steering_reversed: true}}"},
	} {
		robot, _, err := robotparams.FromSources(paramtest.File(t, robotText(c.robot)))
		if err != nil {
			t.Fatal(err)
		}
		got := succeed(t, "export", tempFile(t, "robot.yaml", robotText(c.robot)))
		if strings.Contains(got.stdout, "Warning") || strings.Contains(got.stderr, "cannot express") {
			t.Errorf("%s: it said %s", c.robot, got.stderr)
		}
		settings := parseExport(t, got.stdout, c.controller)
		imported, _, err := robotfile.Parse("imported", []byte(succeed(t, "import", tempFile(t, "settings.yaml", got.stdout)).stdout))
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range []model.Twist{{X: 0.5}, {X: 0.4, Y: 0.2, Yaw: 0.3}, {X: -0.3, Y: -0.1, Yaw: 0.2}} {
			v = robot.Reachable(v)
			sameJoints(t, c.robot+": the controller", settings.commands(v), jointsAt(robot, v))
			sameJoints(t, c.robot+": imported again", jointsAt(imported, v), jointsAt(robot, v))
		}
	}
}

func TestExportSaysWhatIsLost(t *testing.T) {
	for _, c := range []struct {
		args  string
		words []string
	}{
		{"differential", []string{"nothing is lost"}},
		// One radius is 5 % from a scale of 1 ahead, and from one of 0.9 sideways.
		{"mecanum -p robot.calibration.correction:=[0,0,0,0,-0.1,0,0,0,0]", []string{"72.20 mm", "0.500 m", "1.111 m", "ahead and sideways"}},
		{"differential -p robot.calibration:={speed:\t[-0.04,0,0,0,0,0,0,0,0],top_speed:\t1,top_yaw_rate:\t2}", []string{"slip that depends on the speed"}},
		{"omni3", []string{"wheel_1 × -1, wheel_2 × -1, wheel_3 × -1"}},
		{"differential -p robot.wheels.left.gear_ratio:=20", []string{"left × 0.05\n"}},
		{"differential -p robot.base_offset.x:=0.1", []string{"x -0.100 m"}},
		// The curvature is tan(0.1°) / 0.32 m, and half of that times 10² m² is 0.27 m.
		{"bicycle -p robot.wheels.front.steering_offset_deg:=0.1", []string{"front_steer +0.00175 rad", "veers 0.27 m"}},
	} {
		got := succeed(t, append([]string{"export"}, strings.Split(c.args, " ")...)...)
		if i := slices.IndexFunc(c.words, func(w string) bool { return !strings.Contains(got.stderr, w) }); i >= 0 {
			t.Errorf("%s: %q is not in:\n%s", c.args, c.words[i], got.stderr)
		}
	}
}

func TestAnExternalBaseIsExportedAsFactors(t *testing.T) {
	base := tempFile(t, "base.yaml", robotText("layout: external, calibration: {correction: [0.005, 0, -0.0925925926, 0, 0, 0, -0.00625, 0, -0.0694444444]}"))
	if said := succeed(t, "export", base).stderr; !strings.Contains(said, "--track") {
		t.Errorf("of a base that veers, it said %s", said)
	}
	e := parseExport(t, succeed(t, "export", base, "--track", "0.5", "--controller", "drive").stdout, "drive")
	reference.Near(t, "the factors", []float64{e.LeftScale, e.RightScale, e.SeparationScale}, []float64{1.03, 0.98, 1.08}, 1e-7)

	holonomic := tempFile(t, "base.yaml", robotText("layout: external, holonomic: true, calibration: {correction: [0.1, 0, 0, 0, 0.1, 0, 0, 0, -0.12]}"))
	reference.Near(t, "the factor", []float64{parseExport(t, succeed(t, "export", holonomic).stdout, "base").SeparationScale}, []float64{1.25}, 1e-7)
	refuse(t, exitFailure, "not holonomic", "export", holonomic, "--track", "0.5")
}

func TestExportRefusesWhatNoControllerDrives(t *testing.T) {
	for args, words := range map[string]string{
		"swerve":                                                  "swerve modules",
		"ackermann -p robot.driven:=front":                        "motors on the fixed axle",
		"bicycle -p robot.driven:=all":                            "motors on the fixed axle",
		"ackermann -p robot.wheels.rear_left.radius:=0.1":         "equal pair",
		"mecanum -p robot.wheels.front_left.roller_angle_deg:=45": "usual pattern",
		"omni3 -p robot.wheels.wheel_2.x:=-0.4":                   "spaced evenly",
		"skid_steer -p robot.wheels.rear_left.radius:=0.15":       "turn at one rate",
		"differential --track 0.3":                                "only an external base",
	} {
		refuse(t, exitFailure, words, append([]string{"export"}, strings.Fields(args)...)...)
	}
	refuse(t, exitWrongCall, "node's name", "export", "mecanum", "--controller", "my base")
	refuse(t, exitWrongCall, "metres", "export", "mecanum", "--track", "300")
}

func TestExportOverwritesOnlyOnRequest(t *testing.T) {
	out := filepath.Join(t.TempDir(), "settings.yaml")
	succeed(t, "export", "mecanum", "--out", out)
	refuse(t, exitFailure, "--force", "export", "differential", "--out", out)
	succeed(t, "export", "differential", "--out", out, "--force")
	if data, _ := os.ReadFile(out); string(data) != succeed(t, "export", "differential").stdout {
		t.Errorf("the file has %s", data)
	}
	refuse(t, exitWrongCall, "names the robot file", "export", out, "--out", out, "--force")
}

func TestExportTakesNoSensorsCalibrationForSlip(t *testing.T) {
	got := succeed(t, "export", "differential", "-p", "robot.calibration.gyro_scale:=1.01", "-p", "robot.calibration.scan_delay:=0.1")
	if strings.Contains(got.stderr, "cannot express") {
		t.Errorf("it says:\n%s", got.stderr)
	}
}
