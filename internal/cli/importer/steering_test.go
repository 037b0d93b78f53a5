package importer

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/testkit/reference"
	"omnidrive/pkg/model"
)

const (
	ackermann = "traction_joints_names: [rr, rl]|steering_joints_names: [fr_steer, fl_steer]|wheelbase: 0.5|" +
		"traction_track_width: 0.4|steering_track_width: 0.3|traction_wheels_radius: 0.1|"
	tricycle = "traction_joint_name: drive|steering_joint_name: steer|wheelbase: 0.5|wheel_radius: 0.1|"
)

// pivoting returns a steering joint and its empty link, of one name. More goes inside the joint.
func pivoting(name, xyz, axis, more string) string {
	return fmt.Sprintf(`<link name=%q/>`, name) + strings.Replace(joint(name, "revolute", "base", name, xyz, axis), "</joint>",
		`<limit lower="-0.6" upper="0.7" velocity="3"/>`+more+"</joint>", 1)
}

func commanded(joints ...string) string {
	return `<ros2_control><joint name="` + strings.Join(joints, `"><command_interface/></joint><joint name="`) + `"><command_interface/></joint></ros2_control>`
}

func carURDF() Input {
	return robotOf(pivoting("fl_steer", "0.5 0.15 0.1", "0 0 1", ""), spinning("fl", "fl_steer", "0 0 0", "0 1 0", 0.1),
		pivoting("fr_steer", "0.5 -0.15 0.1", "0 0 1", ""), spinning("fr", "fr_steer", "0 0 0", "0 1 0", 0.1),
		spinning("rl", "base", "0 0.2 0.1", "0 1 0", 0.1), spinning("rr", "base", "0 -0.2 0.1", "0 1 0", 0.1),
		commanded("rl", "rr", "fl_steer", "fr_steer"))
}

func tricycleURDF() Input {
	return robotOf(pivoting("steer", "0.5 0 0.1", "0 0 1", ""), spinning("drive", "steer", "0 0 0", "0 1 0", 0.1),
		spinning("a", "base", "0 -0.2 0.05", "0 1 0", 0.05), spinning("b", "base", "0 0.2 0.05", "0 1 0", 0.05), commanded("drive", "steer"))
}

// steersAs checks what the drivers would be sent, wheels and steering joints alike, ahead and in reverse.
func steersAs(t *testing.T, r *model.Robot, want formula) {
	t.Helper()
	for _, v := range []model.Twist{{X: 1, Yaw: 0.6}, {X: -0.5, Yaw: 0.2}} {
		rows, angles, got := r.NewRows(), make([]float64, r.NumSteering()), make([]float64, r.NumWheels())
		r.SteeringAngles(angles, v)
		rows.Steer(angles)
		rows.WheelRates(got, v)
		for i, w := range r.Wheels() {
			got[i] = w.Joint.ToDriver(got[i])
		}
		for i, j := range r.SteeringJoints() {
			got = append(got, j.ToDriver(angles[i]))
		}
		var expected []float64
		for _, name := range r.JointNames() {
			expected = append(expected, want(v)[name])
		}
		if len(expected) != len(want(v)) {
			t.Fatalf("the joints are %v, want those of %v", r.JointNames(), want(v))
		}
		reference.Near(t, fmt.Sprint(r.JointNames(), " at ", v), got, expected, 1e-9)
	}
}

// carFormula is that of steering_controllers_library, for a wheelbase of 0.5 m and wheels of 0.1 m. Each
// list of joints has one, or the right and the left.
func carFormula(traction, steering string, track, steeredTrack float64) formula {
	return func(v model.Twist) map[string]float64 {
		commands, phi := map[string]float64{}, math.Atan(v.Yaw*0.5/v.X)
		for i, name := range strings.Fields(traction) {
			radius := 0.5 / math.Tan(phi)
			commands[name] = v.X / 0.1 * (radius + track*(0.5-float64(i))) / radius
		}
		for i, name := range strings.Fields(steering) {
			commands[name] = math.Atan2(math.Sin(phi), math.Cos(phi)+steeredTrack*math.Sin(phi)*float64(1-2*i))
		}
		return commands
	}
}

// tricycleFormula is tricycle_controller's.
func tricycleFormula(v model.Twist) map[string]float64 {
	alpha := math.Atan(v.Yaw * 0.5 / v.X)
	return map[string]float64{"steer": alpha, "drive": v.X / (0.1 * math.Cos(alpha))}
}

func hasLayout(t *testing.T, r *Result, layout string) {
	t.Helper()
	if !strings.Contains(string(r.File), " layout: "+layout+"\n") || r.Robot.Controllability().Err() != nil {
		t.Errorf("want a controllable %s, got\n%s", layout, r.File)
	}
}

func TestJointsMoveAsTheSteeringControllerMovedThem(t *testing.T) {
	const old = "wheelbase: 0.5|rear_wheels_names: [%s]|front_wheels_names: [%s]|"
	for _, tc := range []struct {
		lines, layout string
		want          formula
	}{
		{ackermann, "custom", carFormula("rr rl", "fr_steer fl_steer", 0.4, 0.3)},
		{strings.Replace(ackermann, "steering_track_width: 0.3|", "", 1), "ackermann", carFormula("rr rl", "fr_steer fl_steer", 0.4, 0.4)},
		{fmt.Sprintf(old, "a, b", "c, d") + "rear_wheel_track: 0.4|front_wheel_track: 0.4|rear_wheels_radius: 0.1|front_wheels_radius: 0.2",
			"ackermann", carFormula("a b", "c d", 0.4, 0.4)},
		{fmt.Sprintf(old, "a, b", "c, d") + "front_steering: false|rear_wheel_track: 0.3|front_wheel_track: 0.4|rear_wheels_radius: 0.2|front_wheels_radius: 0.1",
			"custom", carFormula("c d", "a b", 0.4, 0.3)},
		{fmt.Sprintf(old, "a, b", "front") + "wheel_track: 0.4|rear_wheels_radius: 0.1", "tricycle", carFormula("a b", "front", 0.4, 0)},
		{fmt.Sprintf(old, "a", "c") + "rear_wheel_radius: 0.1", "bicycle", carFormula("a", "c", 0, 0)},
		{"traction_joints_names: [pid/a]|traction_joints_state_names: [a]|steering_joints_names: [c]|wheelbase: 0.5|traction_wheel_radius: 0.1",
			"bicycle", carFormula("a", "c", 0, 0)},
		{tricycle, "tricycle", tricycleFormula},
	} {
		t.Run(tc.lines, func(t *testing.T) {
			r := mustImport(t, settings(tc.lines))
			hasLayout(t, r, tc.layout)
			steersAs(t, r.Robot, tc.want)
			says(t, r, "a right angle is assumed")
		})
	}
}

func TestTheTricycleControllersUnits(t *testing.T) {
	r := mustImport(t, settings(tricycle+"cmd_vel_timeout: 250|traction: {max_velocity: 12.0, max_acceleration: 5.0, max_deceleration: 8.0}|"+
		"steering: {max_position: 1.57, min_position: -1.57, max_velocity: 2.0}"))
	want := "odom_frame_id=odom base_frame_id=base_link mode=velocity cmd_vel_timeout=0.25 max_acceleration=0.5 max_deceleration=0.8"
	if w := r.Robot.Wheel(0); nodeSettings(t, r, "/controller") != want || !strings.Contains(nodeSettings(t, r, "/odometry"), "enable_odom_tf=false") ||
		w.MaxRate.Max() != 12 || w.Steering.Rate.Max() != 2 || r.Robot.TurningRadius() != 0 {
		t.Errorf("got\n%s", r.File)
	}
}

func TestSteeredURDFs(t *testing.T) {
	car := carFormula("rr rl", "fr_steer fl_steer", 0.4, 0.3)
	down := edited(carURDF(), `<axis xyz="0 0 1"/>`, `<axis xyz="0 0 -1"/>`)
	mirrored := func(v model.Twist) map[string]float64 {
		commands := car(v)
		commands["fl_steer"], commands["fr_steer"] = -commands["fl_steer"], -commands["fr_steer"]
		return commands
	}
	linkage := robotOf(pivoting("rack", "0.5 0 0.1", "0 0 1", ""),
		pivoting("l", "0.5 0.2 0.1", "0 0 -1", `<mimic joint="rack" multiplier="-1"/>`), spinning("fl", "l", "0 0.03 0", "0 1 0", 0.1),
		pivoting("r", "0.5 -0.2 0.1", "0 0 1", `<mimic joint="rack"/>`), spinning("fr", "r", "0 -0.03 0", "0 -1 0", 0.1),
		spinning("rl", "base", "0 0.2 0.1", "0 1 0", 0.1), spinning("rr", "base", "0 -0.2 0.1", "0 1 0", 0.1), commanded("rl", "rr", "rack"))
	for name, tc := range map[string]struct {
		inputs []Input
		want   formula
		note   string
	}{
		"a car":                      {[]Input{carURDF()}, car, "the steering joints are fl_steer, fr_steer"},
		"axes that point down":       {[]Input{down}, mirrored, "about its joint's axis"},
		"a linkage":                  {[]Input{linkage}, carFormula("rr rl", "rack", 0.4, 0), "Ackermann linkage"},
		"a tricycle":                 {[]Input{tricycleURDF()}, tricycleFormula, "the driven wheels are the joints drive."},
		"a tricycle and settings":    {[]Input{tricycleURDF(), settings(tricycle + "base_frame_id: base")}, tricycleFormula, "robot.body"},
		"settings against the axes":  {[]Input{down, settings(ackermann)}, car, "the settings win, so check the joint's axis"},
		"settings that are mirrored": {[]Input{down, edited(settings(ackermann), "rr, rl", "rl, rr", "fr_steer, fl_steer", "fl_steer, fr_steer")}, mirrored, "put back on their sides"},
		"a linkage and settings": {[]Input{linkage, edited(settings(ackermann), "fr_steer, fl_steer", "rack")},
			carFormula("rr rl", "rack", 0.4, 0), "robot.body"},
	} {
		t.Run(name, func(t *testing.T) {
			r := mustImport(t, tc.inputs...)
			steersAs(t, r.Robot, tc.want)
			says(t, r, tc.note)
			if j := r.Robot.SteeringJoints()[0]; math.Abs(j.Range-0.6) > 1e-12 || j.Rate.Max() != 3 {
				t.Errorf("the limits are lost in\n%s", r.File)
			}
		})
	}
}

func TestASwerveURDF(t *testing.T) {
	var parts []string
	for i, xyz := range []string{"-0.3 -0.2 0.1", "0.3 0.2 0.1", "-0.3 0.2 0.1", "0.3 -0.2 0.1"} {
		name := fmt.Sprint("steer", i)
		parts = append(parts, spinning(name, "base", xyz, "0 0 1", 0), spinning(fmt.Sprint("w", i), name, "0 0 0", fmt.Sprint(0, 2*(i%2)-1, 0), 0.1))
	}
	r := mustImport(t, robotOf(parts...))
	hasLayout(t, r, "swerve")
	if names := strings.Join(r.Robot.JointNames(), " "); names != "w1 w3 w2 w0 steer1 steer3 steer2 steer0" || !r.Robot.Wheel(3).Joint.Reversed {
		t.Errorf("got\n%s", r.File)
	}

	r = mustImport(t, edited(robotOf(parts...), "-0.3 -0.2", "-0.27 -0.24"))
	hasLayout(t, r, "swerve")
	says(t, r, "w0 is 0.05 m from the corner")
	reference.Near(t, "places", []float64{r.Robot.Wheel(0).X, r.Robot.Wheel(3).X, r.Robot.Wheel(3).Y}, []float64{0.3, -0.27, -0.24}, 1e-12)
}

func TestSteeringRefusals(t *testing.T) {
	bogie := robotOf(pivoting("steer", "0.5 0 0.1", "0 0 1", ""), spinning("l", "steer", "0 0.2 0", "0 1 0", 0.1), spinning("r", "steer", "0 -0.2 0", "0 1 0", 0.1))
	for want, inputs := range map[string][]Input{
		"steers several wheels about one axis":      {bogie},
		"is it fl_steer?":                           {carURDF(), edited(settings(ackermann), "fl_steer", "fl_stear")},
		`"fl": it does not turn about an upright`:   {carURDF(), edited(settings(ackermann), "fl_steer", "fl")},
		"has 3 names; give one, or two":             {edited(settings(ackermann), "rr, rl", "a, b, c")},
		"there is one traction joint":               {edited(settings(ackermann), "rr, rl", "rr")},
		"traction_track_width: is missing":          {edited(settings(ackermann), "traction_track", "track")},
		"steering_joint_name: is missing":           {edited(settings(tricycle), "steering_joint", "other")},
		"the controller needs as many on each side": {edited(settings(differential), "[l]", "[a, b]")},
	} {
		if _, err := Import(inputs, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
	if _, err := Import([]Input{carURDF()}, Options{WheelType: Mecanum}); err == nil || !strings.Contains(err.Error(), "leave out --wheel-type") {
		t.Errorf("for a car on Mecanum wheels: %v", err)
	}
}

func example(t *testing.T, name string, flags ...string) *model.Robot {
	t.Helper()
	for i := range flags {
		flags[i] = "robot." + flags[i]
	}
	robot, _, err := robotparams.FromSources(paramtest.Example(t, name, flags...))
	if err != nil {
		t.Fatal(err)
	}
	return robot
}

func TestOurURDFKeepsSteeringAndSharedMotors(t *testing.T) {
	const turned = "base_offset:={x: 0.1, y: 0.02, yaw_deg: 30}"
	for _, robot := range []*model.Robot{
		example(t, "ackermann", "wheel.steering_joint:=rack", "wheel.steering_reversed:=true", "wheel.steering_offset_deg:=3", "driven:=all", turned),
		example(t, "swerve", "wheels.front_left.steering_offset_deg:=-100", "wheels.front_left.reversed:=true", "wheels.rear_left.steering_limit_deg:=200", turned),
		example(t, "skid_steer", "wheel_names:=[left, right]", "wheels.right.reversed:=true", "track_multiplier:=1.7", turned),
		example(t, "tricycle", "driven:=rear"),
	} {
		t.Run(robot.Name(), func(t *testing.T) { roundTrip(t, robot) })
	}
}

// Without its <omnidrive> element, our URDF is read as anyone's is, so its standard elements must say the same.
func TestOurURDFMeansTheSameToOtherTools(t *testing.T) {
	for _, tc := range []struct {
		robot  *model.Robot
		layout string
	}{
		{example(t, "ackermann", "wheel.steering_reversed:=true", "wheels.rear_left.reversed:=true"), "ackermann"},
		{example(t, "ackermann", "wheel.steering_joint:=rack"), "ackermann"},
		{example(t, "tricycle"), "tricycle"},
		{example(t, "bicycle"), "bicycle"},
		{example(t, "swerve"), "swerve"},
		{example(t, "skid_steer", "wheel_names:=[left, right]"), "skid_steer"},
	} {
		data, err := urdf.Write(tc.robot, "base_link")
		if err != nil {
			t.Fatal(err)
		}
		in := edited(Input{"r.urdf", data}, "omnidrive>", "other>")
		r := mustImport(t, in)
		hasLayout(t, r, tc.layout)
		got, want := r.Robot.Spec(), tc.robot.Spec()
		for i := range min(len(got.Wheels), len(want.Wheels)) {
			g, w := got.Wheels[i], want.Wheels[i]
			if g.Steering.Joint != w.Steering.Joint || g.Steering.Reversed != w.Steering.Reversed || g.Steering.Rate != w.Steering.Rate ||
				g.Joint.Reversed != w.Joint.Reversed || g.DrivenBy != w.DrivenBy || math.Hypot(g.X-w.X, g.Y-w.Y) > 1e-12 {
				t.Errorf("%s: got %+v\nwant %+v", tc.layout, g, w)
			}
		}
		reference.Near(t, tc.layout, []float64{r.Robot.TurningRadius(), r.Robot.Mass()}, []float64{tc.robot.TurningRadius(), tc.robot.Mass()}, 1e-9)
	}
}
