package importer

import (
	"cmp"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/paramfile"
	"omnidrive/internal/robotparams"
	"omnidrive/pkg/model"
)

// A controller is the settings of one of ros2_controllers' drive controllers.
// It keeps the first fault, so that reading a value needs no check of its own.
type controller struct {
	node     string // as the file names it
	plugin   string // its type, if the file has the controller manager's settings too
	origin   paramfile.Origin
	settings map[string]paramfile.Setting
	err      error

	wheelType string
	size      float64  // of a Mecanum robot: half the wheelbase plus half the track, m
	joints    []string // the names by which it commands the wheels, in the wheels' order
	baseFrame string
}

// A drive is a kind of controller, known by keys that only it has.
type drive struct {
	keys []string
	read func(*job, *controller)
}

var drives = []drive{
	{[]string{"kinematics.wheels_radius", "front_left_wheel_command_joint_name", mecanumSize}, (*job).readMecanum},
	{[]string{"wheel_offset", "wheel_names"}, (*job).readOmni},
	{[]string{"left_wheel_names", "right_wheel_names"}, (*job).readDifferential},
}

const mecanumSize = "kinematics.sum_of_robot_center_projection_on_X_Y_axis"

// readController fills in the wheels and the nodes' settings from the one drive
// controller in the sources.
func (j *job) readController(sources *paramfile.Sources, files string) (*controller, error) {
	var found []*controller
	var names, plugins []string
	var kind drive
	for _, section := range sources.Sections() {
		c := newController(sources, section)
		if c.has("robot.layout") {
			return nil, fmt.Errorf("%s: is a robot file already; use it as it is", section.Origin.File)
		}
		i := slices.IndexFunc(drives, func(d drive) bool { return slices.ContainsFunc(d.keys, c.has) })
		if c.plugin != "" && i < 0 {
			plugins = append(plugins, c.plugin)
		}
		if i < 0 || slices.Contains(names, c.node) {
			continue
		}
		names = append(names, c.node)
		if j.Controller == "" || strings.HasSuffix(c.node, path.Join("/", j.Controller)) {
			found, kind = append(found, c), drives[i]
		}
	}
	// Settings under /** alone serve a named controller; they are not a second one.
	if len(found) == 2 && found[0].node == allNodes {
		found = found[1:]
	}
	switch {
	case len(names) == 0:
		return nil, fmt.Errorf("%s: has no settings of mecanum_drive_controller, omni_wheel_drive_controller or diff_drive_controller%s; "+
			"give the file that has, or a URDF", files, strings.Join(append([]string{""}, plugins...), ", only of "))
	case len(found) != 1:
		return nil, fmt.Errorf("%s: the drive controllers are %s; choose one with --controller", files, strings.Join(names, ", "))
	}
	c := found[0]
	kind.read(j, c)
	j.readFrames(c)
	j.readLimits(c)
	return c, c.err
}

func newController(sources *paramfile.Sources, section paramfile.Section) *controller {
	c := &controller{node: section.Node, origin: section.Origin, settings: map[string]paramfile.Setting{}}
	for _, s := range sources.For(section.ExampleNode()) {
		c.settings[strings.ToLower(s.Name)] = s
	}
	for _, other := range sources.Sections() {
		for _, s := range other.Settings {
			if s.Name == path.Base(c.node)+".type" {
				c.plugin = s.Text
			}
		}
	}
	return c
}

func (c *controller) has(key string) bool {
	_, ok := c.settings[strings.ToLower(key)]
	return ok
}

func (c *controller) fail(key, format string, args ...any) {
	s, ok := c.settings[strings.ToLower(key)]
	if !ok {
		s = paramfile.Setting{Name: key, Origin: c.origin}
	}
	c.err = cmp.Or(c.err, s.Errorf(format, args...))
}

// get reads a setting with one of Setting's methods.
func get[T any](c *controller, key string, absent T, read func(paramfile.Setting) (T, error)) T {
	if !c.has(key) {
		return absent
	}
	value, err := read(c.settings[strings.ToLower(key)])
	c.err = cmp.Or(c.err, err)
	return value
}

func (c *controller) word(key, absent string) string {
	return get(c, key, absent, paramfile.Setting.Word)
}

func (c *controller) flag(key string, absent bool) bool {
	return get(c, key, absent, paramfile.Setting.Bool)
}

func (c *controller) number(key string, absent float64) float64 {
	v := get(c, key, absent, paramfile.Setting.Float)
	if math.IsNaN(v) || math.IsInf(v, 0) {
		c.fail(key, "is %g; give a finite number", v)
	}
	return v
}

func (c *controller) length(key string) float64 {
	v := c.number(key, 0)
	if !(v > 0) {
		c.fail(key, "is missing or not above 0; give it in metres")
	}
	return v
}

func (c *controller) names(key string) []string {
	names := get(c, key, nil, paramfile.Setting.Words)
	if len(names) == 0 || len(names) > robotparams.MaxWheels {
		c.fail(key, "is missing, empty or too long; list the wheels' joint names")
		return nil
	}
	return names
}

// readMecanum follows mecanum_drive_controller, which turns the front left wheel
// at (vx - vy - size wz) / radius: our mecanum layout.
func (j *job) readMecanum(c *controller) {
	c.wheelType, c.size = Mecanum, c.length(mecanumSize)
	radius := c.length("kinematics.wheels_radius")
	c.joints = c.mecanumJoints("command")
	states := c.mecanumJoints("state")
	for i, corner := range [][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
		if c.joints[i] == "" {
			c.fail(mecanumPlaces[i]+"_wheel_command_joint_name", "is missing; give the joint's name")
		}
		j.spec.Wheels = append(j.spec.Wheels, model.Wheel{
			Name: cmp.Or(states[i], c.joints[i]), Radius: radius,
			X: corner[0] * c.size / 2, Y: corner[1] * c.size / 2, RollerAngle: -corner[0] * corner[1] * math.Pi / 4,
		})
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
	c.wheelType = Conventional
	track := tidy(c.length("wheel_separation") * c.number("wheel_separation_multiplier", 1))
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
	if len(c.joints) > 2 {
		j.assumeOneAxle()
	}
}

func (j *job) assumeOneAxle() {
	j.assume("all the wheels are on one axle, as diff_drive_controller takes them to be. A skid-steered robot turns only " +
		"by slipping, which is not modelled: use velocity mode, and calibrate it")
}
