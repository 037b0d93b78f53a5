package importer

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

// A drive is a kind of controller, known by keys that only it has.
type drive struct {
	keys          []string
	read          func(*job, *controller)
	plugin        string // a word that its type has
	command, odom string // its topics, under its name
	likeDiffDrive bool   // whether it has diff_drive_controller's has_…_limits and publish_rate
}

var drives = []drive{
	{
		keys: []string{"kinematics.wheels_radius", "front_left_wheel_command_joint_name", mecanumSize},
		read: (*job).readMecanum, plugin: "mecanum", command: "reference", odom: "odometry",
	},
	{
		keys: []string{"front_left_wheel_name", "front_left_joint_name"},
		read: (*job).readVendorMecanum, plugin: "mecanum", command: "cmd_vel", odom: "odom", likeDiffDrive: true,
	},
	{keys: []string{"wheel_offset", "wheel_names"}, read: (*job).readOmni, plugin: "omni", command: "cmd_vel", odom: "odom"},
	{
		keys: []string{"left_wheel_names", "right_wheel_names"},
		read: (*job).readDifferential, plugin: "diff", command: "cmd_vel", odom: "odom", likeDiffDrive: true,
	},
	{
		keys: []string{"traction_joints_names", "steering_joints_names", "rear_wheels_names", "front_wheels_names"},
		read: (*job).readCar, plugin: "steering", command: "reference", odom: "odometry",
	},
	{keys: []string{"traction_joint_name", "steering_joint_name"}, read: (*job).readTricycle, plugin: "tricycle", command: "cmd_vel", odom: "odom"},
}

const mecanumSize = "kinematics.sum_of_robot_center_projection_on_X_Y_axis"

// readMecanum follows mecanum_drive_controller, which turns the front left wheel
// at (vx - vy - size wz) / radius: our mecanum layout.
func (j *job) readMecanum(c *controller) {
	c.wheelType, c.size = Mecanum, c.length(mecanumSize)
	radius := c.length("kinematics.wheels_radius")
	c.joints = c.mecanumJoints("command")
	states := c.mecanumJoints("state")
	for i := range mecanumPlaces {
		if c.joints[i] == "" {
			c.fail(mecanumPlaces[i]+"_wheel_command_joint_name", "is missing; give the joint's name")
		}
		name := cmp.Or(states[i], c.joints[i])
		j.spec.Wheels, c.commanded[name] = append(j.spec.Wheels, mecanumWheel(i, name, c.size, c.size, radius)), c.joints[i]
	}
	if i := slices.IndexFunc(j.spec.Wheels, func(w model.Wheel) bool { return !slices.Contains(c.joints, w.Name) }); i >= 0 {
		j.assume("the wheels are named as in joint_states (%s), not as they were commanded (%s)", states[i], c.joints[i])
	}
	const offset = "kinematics.base_frame_offset."
	j.spec.BaseOffset = model.Pose{X: c.number(offset+"x", 0), Y: c.number(offset+"y", 0), Yaw: c.number(offset+"theta", 0)}
	for _, key := range []string{"wheel_separation_multiplier", "wheel_radius_multiplier"} {
		if c.number(key, 1) != 1 {
			j.warn("%s is left out, since the Mecanum controllers do not read it", key)
		}
	}
}

var mecanumPlaces = []string{"front_left", "front_right", "rear_left", "rear_right"}

// mecanumWheel returns the wheel at mecanumPlaces[place].
func mecanumWheel(place int, name string, wheelbase, track, radius float64) model.Wheel {
	x, y := float64(1-2*(place/2)), float64(1-2*(place%2))
	return model.Wheel{Name: name, Radius: radius, X: x * wheelbase / 2, Y: y * track / 2, RollerAngle: -x * y * math.Pi / 4}
}

// readVendorMecanum follows the Mecanum controllers that vendors made from diff_drive_controller, such as
// Husarion's and the ROSMASTER's. They give the wheelbase and the track apart, each with a multiplier.
func (j *job) readVendorMecanum(c *controller) {
	if c.plugin != "" && !strings.Contains(strings.ToLower(c.plugin), Mecanum) {
		c.fail(c.first(c.drive.keys...), "belongs to %s, whose kinematics are not known here; import the URDF alone", c.plugin)
	}
	scaled := func(keys ...string) float64 {
		key := c.first(keys...)
		return tidy(c.length(key) * c.number(key+"_multiplier", 1))
	}
	c.wheelType = Mecanum
	wheelbase, track := scaled("wheel_base", "wheelbase", "wheel_separation_x"), scaled("wheel_separation", "wheel_separation_y")
	radius := scaled("wheel_radius")
	for i, rear := range mecanumPlaces {
		back := strings.Replace(rear, "rear", "back", 1)
		name := c.joint(c.first(back+"_joint_name", rear+"_joint_name", back+"_wheel_name", rear+"_wheel_name"))
		multiplier := c.number(c.first(back+"_wheel_radius_multiplier", rear+"_wheel_radius_multiplier"), 1)
		c.joints, j.spec.Wheels = append(c.joints, name), append(j.spec.Wheels, mecanumWheel(i, name, wheelbase, track, tidy(radius*multiplier)))
	}
}

// mecanumJoints returns the command or state joints in our order, "" where not given.
func (c *controller) mecanumJoints(role string) []string {
	joints := make([]string, len(mecanumPlaces))
	for i, place := range mecanumPlaces {
		joints[i] = c.word(place+"_wheel_"+role+"_joint_name", "")
	}
	// Clearpath's controller reads only a list, which runs counter-clockwise from the front left.
	key := role + "_joint_names"
	list := get(c, key, nil, paramfile.Setting.Words)
	switch {
	case len(list) == 0, joints[0] != "" && !strings.Contains(c.plugin, "clearpath"):
		return joints
	case len(list) != len(joints):
		c.fail(key, "has %d names; give four: front left, rear left, rear right, front right", len(list))
		return joints
	}
	return []string{list[0], list[3], list[1], list[2]}
}

// readOmni follows omni_wheel_drive_controller, which turns the wheel at bearing
// b at (vx sin b - vy cos b - robot_radius wz) / radius. So its wheels roll
// clockwise about the centre, against those of our omni layout.
func (j *job) readOmni(c *controller) {
	c.wheelType, c.joints = Omni, c.names("wheel_names")
	distance, radius, offset := c.length("robot_radius"), c.length("wheel_radius"), c.number("wheel_offset", 0)
	if !c.has("wheel_offset") {
		j.assume("the first wheel is straight ahead, since wheel_offset is not given")
	}
	if math.Abs(offset) > 2*math.Pi+0.01 {
		j.warn("wheel_offset is %g, which looks like degrees; it is read as radians, as the controller reads it", offset)
	}
	for i, name := range c.joints {
		bearing := offset + 2*math.Pi*float64(i)/float64(len(c.joints))
		j.spec.Wheels = append(j.spec.Wheels, model.Wheel{
			Name: name, Radius: radius, Heading: tidyAngle(bearing - math.Pi/2),
			X: tidy(distance * math.Cos(bearing)), Y: tidy(distance * math.Sin(bearing)),
		})
	}
	j.comments["robot.layout"] = "not omni, since these wheels roll clockwise when their rates are positive"
}

// readDifferential follows diff_drive_controller, which gives all the wheels of
// a side one speed, and scales the track and each side's radius by multipliers.
func (j *job) readDifferential(c *controller) {
	c.wheelType, c.multiplier = Conventional, c.number("wheel_separation_multiplier", 1)
	track := tidy(c.length("wheel_separation") * c.multiplier)
	for _, side := range []struct {
		name string
		y    float64
	}{{"left", track / 2}, {"right", -track / 2}} {
		radius := tidy(c.length("wheel_radius") * c.number(side.name+"_wheel_radius_multiplier", 1))
		for _, name := range c.names(side.name + "_wheel_names") {
			c.joints = append(c.joints, name)
			j.spec.Wheels = append(j.spec.Wheels, model.Wheel{Name: name, Y: side.y, Radius: radius, Conventional: true})
		}
	}
	if left := len(c.names("left_wheel_names")); 2*left != len(c.joints) {
		c.fail("right_wheel_names", "has %d names, and left_wheel_names %d; the controller needs as many on each side", len(c.joints)-left, left)
	}
}
