package importer

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/testkit/dataset"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
	"omnidrive/pkg/robotfile"
)

func testInput(t testing.TB, name string) Input {
	t.Helper()
	in, err := ReadInput("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// edited returns an input with pieces of its text replaced.
func edited(in Input, oldNew ...string) Input {
	return Input{in.Name, []byte(strings.NewReplacer(oldNew...).Replace(string(in.Data)))}
}

// settings returns a controller's settings, given with | between the lines.
func settings(lines string) Input {
	return Input{"c.yaml", []byte("drive:\n  ros__parameters:\n    " + strings.ReplaceAll(lines, "|", "\n    "))}
}

func mustImport(t *testing.T, inputs ...Input) *Result {
	t.Helper()
	return mustImportAs(t, "", inputs...)
}

func mustImportAs(t *testing.T, wheelType string, inputs ...Input) *Result {
	t.Helper()
	result, err := Import(inputs, Options{WheelType: wheelType})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// says checks that the result, and its file's comment, hold each of the words.
func says(t *testing.T, r *Result, words ...string) {
	t.Helper()
	notes := strings.Join(slices.Concat(r.Assumed, r.Missing, r.Dropped, r.Warnings), "\n")
	comment := strings.ReplaceAll(string(r.File), "\n#  ", "")
	for _, w := range words {
		if !strings.Contains(notes, w) || !strings.Contains(comment, w) {
			t.Errorf("%q is not said in\n%s", w, r.File)
		}
	}
}

// A formula gives a controller's joint rates, as its documentation and source state them.
type formula func(v model.Twist) map[string]float64

func mecanumFormula(fl, fr, rl, rr string, radius, size float64, offset model.Pose) formula {
	return func(v model.Twist) map[string]float64 {
		sin, cos := math.Sincos(offset.Yaw)
		x, y := cos*v.X-sin*v.Y+offset.Y*v.Yaw, sin*v.X+cos*v.Y-offset.X*v.Yaw
		return map[string]float64{
			fl: (x - y - size*v.Yaw) / radius, fr: (x + y + size*v.Yaw) / radius,
			rl: (x + y - size*v.Yaw) / radius, rr: (x - y + size*v.Yaw) / radius,
		}
	}
}

func omniFormula(radius, distance, offset float64, names ...string) formula {
	return func(v model.Twist) map[string]float64 {
		rates := map[string]float64{}
		for i, name := range names {
			sin, cos := math.Sincos(offset + 2*math.Pi*float64(i)/float64(len(names)))
			rates[name] = (sin*v.X - cos*v.Y - distance*v.Yaw) / radius
		}
		return rates
	}
}

func differentialFormula(track, leftRadius, rightRadius float64, names ...string) formula {
	return func(v model.Twist) map[string]float64 {
		rates, half := map[string]float64{}, len(names)/2
		for i := range half {
			rates[names[i]], rates[names[half+i]] = (v.X-v.Yaw*track/2)/leftRadius, (v.X+v.Yaw*track/2)/rightRadius
		}
		return rates
	}
}

// turnsAs checks the rates that the robot's drivers would be sent.
func turnsAs(t *testing.T, r *model.Robot, want formula) {
	t.Helper()
	if err := r.Controllability().Err(); err != nil {
		t.Error(err)
	}
	for _, v := range []model.Twist{{X: 1}, {Y: 1}, {Yaw: 1}} {
		got, expected, byName := make([]float64, r.NumWheels()), make([]float64, r.NumWheels()), want(v)
		if !slices.Equal(slices.Sorted(maps.Keys(byName)), slices.Sorted(slices.Values(r.WheelNames()))) {
			t.Fatalf("the wheels are %v, want those of %v", r.WheelNames(), byName)
		}
		r.WheelRates(got, r.Allowed(v))
		for i, w := range r.Wheels() {
			got[i], expected[i] = w.Joint.ToDriver(got[i]), byName[w.Name]
		}
		reference.Near(t, fmt.Sprint("rates at ", v), got, expected, 1e-9)
	}
}

const (
	mecanumSizes = "kinematics: {wheels_radius: 0.05, sum_of_robot_center_projection_on_X_Y_axis: 0.35}|"
	differential = "left_wheel_names: [l]|right_wheel_names: [r]|wheel_separation: 0.4|wheel_radius: 0.1|"
)

func TestWheelsTurnAsTheControllerTurnedThem(t *testing.T) {
	for lines, want := range map[string]formula{
		mecanumSizes + "command_joint_names: [a, b, c, d]": mecanumFormula("a", "d", "b", "c", 0.05, 0.35, model.Pose{}),
		mecanumSizes + "command_joint_names: [pid/a, pid/b, pid/c, pid/d]|state_joint_names: [a, b, c, d]|" +
			"kinematics.base_frame_offset: {x: 0.1, y: -0.2, theta: 0.3}": mecanumFormula("a", "d", "b", "c", 0.05, 0.35, model.Pose{X: 0.1, Y: -0.2, Yaw: 0.3}),
		"wheel_names: [a, b, c]|wheel_offset: 0.0|robot_radius: 0.2|wheel_radius: 0.05":       omniFormula(0.05, 0.2, 0, "a", "b", "c"),
		"wheel_names: [a, b, c, d, e]|wheel_offset: 0.7|robot_radius: 0.3|wheel_radius: 0.04": omniFormula(0.04, 0.3, 0.7, "a", "b", "c", "d", "e"),
		differential + "wheel_separation_multiplier: 1.5|right_wheel_radius_multiplier: 0.9":  differentialFormula(0.6, 0.1, 0.09, "l", "r"),
		strings.NewReplacer("[l]", "[a, b]", "[r]", "[c, d]").Replace(differential):           differentialFormula(0.4, 0.1, 0.1, "a", "b", "c", "d"),
	} {
		t.Run(lines, func(t *testing.T) { turnsAs(t, mustImport(t, settings(lines)).Robot, want) })
	}
}

// nodeSettings returns what the file gives to a node, but for the robot.
func nodeSettings(t *testing.T, r *Result, node string) string {
	t.Helper()
	var sources paramfile.Sources
	if err := sources.AddBytes("out.yaml", r.File); err != nil {
		t.Fatal(err)
	}
	var words []string
	for _, s := range sources.For(node) {
		if !strings.HasPrefix(s.Name, "robot.") {
			words = append(words, s.Name+"="+s.Text)
		}
	}
	return strings.Join(words, " ")
}

func TestLimitsFramesAndTimeoutAreCarriedOver(t *testing.T) {
	r := mustImport(t, testInput(t, "controllers.yaml"))
	turnsAs(t, r.Robot, mecanumFormula("fl_wheel_joint", "fr_wheel_joint", "rl_wheel_joint", "rr_wheel_joint", 0.05, 0.35, model.Pose{}))
	says(t, r, "only their sum, 0.7 m", "robot.body", "robot.wheel.max_torque")
	if r.Robot.NeedBody() == nil {
		t.Error("a mass was invented")
	}
	const frames = "odom_frame_id=odom base_frame_id=base_footprint "
	for node, want := range map[string]string{
		"/odometry": frames + "enable_odom_tf=false",
		"/controller": frames + "mode=velocity cmd_vel_timeout=0.25 max_speed=1.2 max_reverse_speed=0.4 max_sideways_speed=0.8 " +
			"max_yaw_rate=2.0 max_acceleration=1.0 max_deceleration=3.0 max_yaw_acceleration=4.0",
	} {
		if got := nodeSettings(t, r, node); got != want {
			t.Errorf("%s gets\n%s, want\n%s", node, got, want)
		}
	}

	r = mustImport(t, settings(differential+"tf_frame_prefix: r1|cmd_vel_timeout: 0.0|"+
		"linear.x: {has_velocity_limits: false, max_velocity: 0.3, has_jerk_limits: true, max_jerk: 5.0}"))
	want := "odom_frame_id=odom base_frame_id=base_link tf_frame_prefix=r1 mode=velocity max_jerk=5.0"
	if got := nodeSettings(t, r, "/controller"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	says(t, r, "default limits hold for max_speed", "a timeout of 0")
}

func TestTheBlanksCanBeFilledIn(t *testing.T) {
	r := mustImport(t, settings(differential))
	filled := edited(Input{Data: r.File}, "# max_torque: ", "max_torque: 2", "# body:", "body:", "#   mass: ", "  mass: 9", "#   inertia: ", "  inertia: 0.2")
	robot, _, err := robotfile.Parse("filled.yaml", filled.Data)
	if err != nil || robot.Mass() != 9 || robot.Wheel(1).MaxTorque.Max() != 2 {
		t.Errorf("%v in\n%s", err, filled.Data)
	}
}

func TestOneOfSeveralControllers(t *testing.T) {
	inputs := []Input{testInput(t, "controllers.yaml"), settings(differential)}
	if _, err := Import(inputs, Options{}); err == nil || !strings.Contains(err.Error(), "/base_controller, /drive; choose one with --controller") {
		t.Errorf("with no choice: %v", err)
	}
	r, err := Import(inputs, Options{Controller: "drive"})
	if err != nil {
		t.Fatal(err)
	}
	turnsAs(t, r.Robot, differentialFormula(0.4, 0.1, 0.1, "l", "r"))

	later := mustImport(t, settings(differential), settings("wheel_radius: 0.2"))
	turnsAs(t, later.Robot, differentialFormula(0.4, 0.2, 0.2, "l", "r"))
}

func TestRealSettings(t *testing.T) {
	folder := dataset.Dir(t, "controllers") + "/"
	for name, want := range map[string]formula{
		"ridgeback_mecanum.yaml": mecanumFormula("front_left_wheel_joint", "front_right_wheel_joint",
			"rear_left_wheel_joint", "rear_right_wheel_joint", 0.0759, 0.59, model.Pose{}),
		"lekiwi_omni3.yaml": omniFormula(0.051, 0.132239, math.Pi/3, "left_wheel_joint", "back_wheel_joint", "right_wheel_joint"),
		"andino_diff.yaml":  differentialFormula(0.137, 0.035, 0.035, "left_wheel_joint", "right_wheel_joint"),
	} {
		in, err := ReadInput(folder + name)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(name, func(t *testing.T) { turnsAs(t, mustImport(t, in).Robot, want) })
	}
}
