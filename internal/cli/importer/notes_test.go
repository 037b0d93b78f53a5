package importer

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

// omits checks that the file holds none of the words.
func omits(t *testing.T, r *Result, words ...string) {
	t.Helper()
	for _, w := range words {
		if strings.Contains(strings.ReplaceAll(string(r.File), "\n#  ", ""), w) {
			t.Errorf("%q is in\n%s", w, r.File)
		}
	}
}

const (
	boxBody  = `<collision><geometry><box size="0.6 0.3 0.1"/></geometry></collision>`
	meshBody = `<collision><geometry><mesh filename="body.stl"/></geometry></collision>`
	tyre     = `<collision><origin rpy="1.5707963267948966 0 0"/><geometry><cylinder radius="0.1" length="0.04"/></geometry></collision>`
)

// cart is a URDF of the robot that the settings called differential drive, with the given body and more elements.
func cart(body string, more ...string) Input {
	wheel := func(name string, y float64) string {
		return fmt.Sprintf(`<link name="%s_wheel">%s</link><joint name="%[1]s" type="continuous"><parent link="base_link"/><child link="%[1]s_wheel"/>`+
			`<origin xyz="0 %[3]g 0"/><axis xyz="0 1 0"/></joint>`, name, tyre, y)
	}
	return Input{"cart.urdf", []byte(`<robot name="cart"><link name="base_link">` + body + "</link>" +
		wheel("l", 0.2) + wheel("r", -0.2) + strings.Join(more, "") + "</robot>")}
}

func part(name, origin string) string {
	return fmt.Sprintf(`<link name="%s"/><joint name="%[1]s" type="fixed"><parent link="base_link"/><child link="%[1]s"/><origin %s/></joint>`, name, origin)
}

func rays(link string, count int, reach float64) string {
	return fmt.Sprintf(`<gazebo reference="%s"><sensor type="gpu_lidar"><lidar><scan><horizontal><samples>%d</samples></horizontal></scan>`+
		`<range><max>%g</max></range></lidar></sensor></gazebo>`, link, count, reach)
}

func TestVendorsMecanumControllers(t *testing.T) {
	const (
		husarion = "front_left_wheel_name: a|front_right_wheel_name: b|rear_left_wheel_name: c|rear_right_wheel_name: d|" +
			"wheel_separation_x: 0.2|wheel_separation_y: 0.3|wheel_separation_x_multiplier: 1.5|wheel_radius: 0.05|wheel_radius_multiplier: 0.8"
		rosmaster = "front_left_joint_name: a|front_right_joint_name: b|back_left_joint_name: c|back_right_joint_name: d|" +
			"wheel_base: 0.2|wheel_separation: 0.3|wheel_separation_multiplier: 2.0|wheel_radius: 0.05|back_left_wheel_radius_multiplier: 0.5"
	)
	turnsAs(t, mustImport(t, settings(husarion)).Robot, mecanumFormula("a", "b", "c", "d", 0.04, 0.3, model.Pose{}))
	turnsAs(t, mustImport(t, settings(rosmaster)).Robot, func(v model.Twist) map[string]float64 {
		rates := mecanumFormula("a", "b", "c", "d", 0.05, 0.4, model.Pose{})(v)
		rates["c"] *= 2
		return rates
	})
	if _, err := Import([]Input{settings(husarion + "|type: swerve/Controller")}, Options{}); err == nil || !strings.Contains(err.Error(), "c.yaml:3") {
		t.Errorf("another kind of controller with those names: %v", err)
	}
}

func TestWhatIsNotCarriedOverIsListed(t *testing.T) {
	mux := Input{"mux.yaml", []byte("mux:\n  ros__parameters:\n    output: drive/linear/velocity\n")}
	r := mustImport(t, mux, settings(differential+"Own_Gain: 3|pose_covariance_diagonal: [1.0]|position_feedback: true|publish_rate: 25.0|"+
		"angular.z: {max_velocity: 2.0, min_velocity: -1.0, max_jerk: 7.0, min_jerk: .NAN, max_deceleration: -4.0, max_acceleration: 4.0}"))
	says(t, r, "Own_Gain: not read", "pose_covariance_diagonal", "mux: it is chained to drive",
		"angular.z.max_velocity, 2: max_yaw_rate is 1", "angular.z.max_jerk, 7")
	omits(t, r, "min_jerk", "min_velocity", "z.max_deceleration", "wheel_separation")
	gives(t, r, "/odometry", "position_feedback=true", "publish_rate=25.0")
}

func TestOdometryKeepsItsDefaultRate(t *testing.T) {
	fast := Input{"m.yaml", []byte("controller_manager:\n  ros__parameters:\n    update_rate: 500\n")}
	gives(t, mustImport(t, fast, settings(differential)), "/odometry", "publish_rate=50.0")
	omits(t, mustImport(t, testInput(t, "controllers.yaml"), fast), "publish_rate") // the Mecanum controller has none
}

func TestLimitsThatHumbleIgnoresAreInDoubt(t *testing.T) {
	says(t, mustImport(t, settings(differential+"linear.x.max_velocity: 0.3")), "without linear.x.has_velocity_limits. On Humble")
	for _, sure := range []string{"has_velocity_limits: true", "has_velocity_limits: false", "max_deceleration: -1.0"} {
		omits(t, mustImport(t, settings(differential+"linear.x: {max_velocity: 0.3, "+sure+"}")), "On Humble")
	}
}

func TestAURDFsVelocityLimit(t *testing.T) {
	limited := func(rate string) Input { return edited(cart(boxBody), "<axis", `<limit velocity="`+rate+`"/><axis`) }
	old := settings(differential + "linear.x.max_velocity: 1.0")
	enforced := Input{"m.yaml", []byte("controller_manager:\n  ros__parameters:\n    enforce_command_limits: true\n")}
	for _, tc := range []struct {
		inputs []Input
		rate   float64
		said   string
	}{
		{[]Input{limited("1")}, 1, "0.1 m/s. That is kept"},
		{[]Input{limited("1"), old}, math.Inf(1), "placeholder and left out"},
		{[]Input{limited("1"), old, enforced}, 1, "will not reach"},
		{[]Input{limited("8"), old}, 8, "0.8 m/s, so the robot will not reach"},
	} {
		r := mustImport(t, tc.inputs...)
		if says(t, r, tc.said); r.Robot.Wheel(1).MaxRate.Max() != tc.rate {
			t.Errorf("%s: the limit is %v", tc.said, r.Robot.Wheel(1).MaxRate)
		}
	}
	// In ros2_control's source, enforce_command_limits is true by default from Kilted on.
	for distro, want := range map[string]float64{"humble": math.Inf(1), "jazzy": math.Inf(1), "kilted": 1, "rolling": 1} {
		r, err := Import([]Input{limited("1"), old}, Options{Distro: distro})
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Robot.Wheel(1).MaxRate.Max(); got != want {
			t.Errorf("on %s the limit is %g rad/s, want %g", distro, got, want)
		}
	}
}

func TestFootprints(t *testing.T) {
	const (
		drum    = `<collision><geometry><cylinder radius="0.3" length="0.1"/></geometry></collision>`
		capsule = `<collision><origin quat_xyzw="0 0.70710678 0 0.70710678"/><geometry><capsule radius="0.1" length="0.8"/></geometry></collision>`
	)
	for body, want := range map[string]struct {
		size  []float64 // length, width, radius
		guess bool
	}{
		boxBody:            {[]float64{0.6, 0.44, 0}, false},
		drum:               {[]float64{0, 0, 0.3}, false},
		capsule:            {[]float64{1, 0.44, 0}, false},
		drum + meshBody:    {[]float64{0, 0, 0.31}, true},
		boxBody + meshBody: {[]float64{0.62, 0.46, 0}, true},
		meshBody:           {[]float64{0, 0, math.Hypot(0.1, 0.22) + 0.01}, true},
	} {
		r := mustImport(t, cart(body))
		f := r.Robot.Footprint()
		reference.Near(t, body, []float64{f.Length, f.Width, f.Radius}, want.size, 1e-4)
		said := slices.ContainsFunc(r.Assumed, func(s string) bool { return strings.Contains(s, "only a guess") })
		if HasGuessedFootprint(r.File) != want.guess || said != want.guess {
			t.Errorf("a guess: want %v in\n%s", want.guess, r.File)
		}
	}
}

func TestAQuaternionTurnsAGyroOver(t *testing.T) {
	imu := mustImport(t, cart(boxBody, part("imu", `quat_xyzw="1 0 0 0"`))).Robot.Spec().IMU
	reference.Near(t, "angles", []float64{imu.Roll, imu.Pitch, imu.Yaw}, []float64{math.Pi, 0, 0}, 1e-12)
	imu = mustImport(t, cart(boxBody, part("imu", `quat_xyzw="0 0 0.7071 0.7071"`))).Robot.Spec().IMU
	reference.Near(t, "angles", []float64{imu.Roll, imu.Pitch, imu.Yaw}, []float64{0, 0, math.Pi / 2}, 1e-9)
	for origin, want := range map[string]string{
		`quat_xyzw="0 0 0 0"`: "no rotation", `quat_xyzw="0 0 1"`: "give 4 numbers", `rpy="0 0 0" quat_xyzw="0 0 0 1"`: "give one",
	} {
		if _, err := Import([]Input{cart(boxBody, part("imu", origin))}, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", origin, err)
		}
	}
}

func TestLidars(t *testing.T) {
	const level, tilted = `xyz="0.1 0 0"`, `rpy="0 0.5 0"`
	r := mustImport(t, cart(boxBody, part("cliff", level), rays("cliff", 1, 4), part("ir", level), rays("ir", 50, 0.2),
		part("down", tilted), rays("down", 360, 8), part("eye", level), rays("eye", 360, 8)))
	says(t, r, "2 lidars. The robot file holds eye, and not down", "scan_topics")
	r = mustImport(t, cart(boxBody, part("lidar_mount", level), part("front_laser", level), part("rear_laser", level)))
	says(t, r, "holds front_laser, and not rear_laser")
	says(t, mustImport(t, cart(boxBody, part("laser", tilted))), "is not level")
}

func TestWheelsThatDoNotRollForwards(t *testing.T) {
	flipped := edited(cart(boxBody), `"0 1 0"`, `"0 -1 0"`)
	says(t, mustImport(t, flipped), "every wheel (l, r) rolls the robot backwards")
	says(t, mustImport(t, flipped, settings(differential)), "each of l, r rolls another way")
	says(t, mustImport(t, edited(cart(boxBody), `-0.2 0"/><axis xyz="0 1 0"`, `-0.2 0"/><axis xyz="0 -1 0"`)), "the drivers of r count backwards")

	sideways := edited(cart(boxBody), `"0 0.2 0"`, `"-0.2 0 0" rpy="0 0 1.5708"`, `"0 -0.2 0"`, `"0.2 0 0" rpy="0 0 1.5708"`)
	says(t, mustImport(t, sideways), "roll at 90° to the base frame's x axis")
	says(t, mustImport(t, sideways, settings(differential)), "roll at 90°", "The settings win")
	omits(t, mustImport(t, cart(boxBody)), "backwards", "roll at")
}

func TestURDFsWrittenForGazebo(t *testing.T) {
	for _, plugin := range []string{
		"<left_joint>l</left_joint><wheel_radius>0.07</wheel_radius>", "<leftJoint>l</leftJoint><wheelDiameter>0.14</wheelDiameter>",
	} {
		r := mustImport(t, edited(cart(boxBody, "<gazebo><plugin>"+plugin+"</plugin></gazebo>"), tyre, meshBody))
		turnsAs(t, r.Robot, differentialFormula(0.4, 0.07, 0.07, "l", "r"))
	}

	// A caster with a transmission on each joint does not steer.
	more := []string{`<link name="fork"/><link name="roller_wheel">` + tyre + "</link>",
		joint("caster", "continuous", "base_link", "fork", "0.3 0 0", "0 0 1"), joint("roller", "continuous", "fork", "roller_wheel", "-0.05 0 0", "0 1 0")}
	for _, name := range []string{"l", "r", "caster", "roller"} {
		more = append(more, `<transmission><joint name="`+name+`"/></transmission>`)
	}
	hasLayout(t, mustImport(t, cart(boxBody, more...)), "differential")

	_, err := Import([]Input{edited(cart(boxBody), "continuous", "fixed")}, Options{})
	if err == nil || !strings.Contains(err.Error(), "l, r are fixed") || !strings.Contains(err.Error(), "layout: external") {
		t.Errorf("fixed wheels: %v", err)
	}
}
