package importer

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
)

// The files of a bringup folder.
const (
	robotFileName   = "robot.yaml"
	controlFileName = "ros2_control.yaml"
	launchFileName  = "omnidrive.launch.xml"
)

// The controllers that take the drive controller's place, as params/ros2_control.yaml names them.
const (
	wheelForwarder    = "wheel_velocities"
	steeringForwarder = "steering_positions"
)

// broadcaster is the controller that publishes joint_states.
const broadcaster = "joint_state_broadcaster"

// bringup returns the settings of the controllers that forward our commands, and a launch file that starts
// those and the nodes. The robot must be loaded.
func (j *job) bringup(from string) []Input {
	settings, spawned := j.forwarders()
	header := wrap("Written by omnidrive import from "+from+". Give this file to the controller manager, after your own; "+
		launchFileName+" gives it to the nodes.", "# ", "# ")
	return []Input{{controlFileName, append([]byte(header), paramfile.Compose(settings...)...)}, {launchFileName, j.launchFile(spawned)}}
}

// forwarders returns the settings that connect the nodes to ros2_control, and the controllers that they add.
func (j *job) forwarders() (settings []paramfile.Change, added []string) {
	set := func(node, name string, value any, comment string) {
		settings = append(settings, paramfile.Change{Node: "/**/" + node, Name: name, Value: value, Comment: comment})
	}
	add := func(name, plugin string) {
		added = append(added, name)
		set("controller_manager", name+".type", plugin, "")
	}
	forward := func(name, kind, order string, joints []string) {
		commanded := make([]string, len(joints))
		for i, joint := range joints {
			commanded[i] = j.old.commandName(joint)
		}
		add(name, "forward_command_controller/ForwardCommandController")
		set(name, "interface_name", kind, "")
		set(name, "joints", commanded, "")
		set("controller", order, joints, "in the order of "+name+"'s joints")
	}
	const broadcasterPlugin = "joint_state_broadcaster/JointStateBroadcaster"
	if j.old == nil || !slices.Contains(slices.Collect(maps.Values(j.old.plugins)), broadcasterPlugin) {
		add(broadcaster, broadcasterPlugin)
		j.assume("you start no %s, since no settings name one. If you do, take its spawner out of %s", broadcaster, launchFileName)
	}
	if j.old == nil {
		j.assume("each wheel's joint has a velocity command interface. For efforts, see docs/real-robot.md")
	}
	forward(wheelForwarder, "velocity", "command_joints", j.Robot.WheelNames())
	if j.Robot.NumSteering() > 0 {
		forward(steeringForwarder, "position", "steering_joints", j.Robot.JointNames()[j.Robot.NumWheels():])
	}
	if j.old != nil && j.old.rate >= 1 && j.old.rate < 1e6 {
		set("controller", "latency", tidy(1/j.old.rate), "s, one cycle; add what the bus and the drivers take")
		if timeout := tidy(4 / j.old.rate); timeout > 0.2 {
			set("controller", "joint_states_timeout", timeout, "s, four cycles")
		}
	}
	return settings, added
}

var rosName = regexp.MustCompile(`^/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$`)

// topics returns the namespace that the old controller ran in, and its topics as seen from there.
func (j *job) topics() (namespace, command, odom, tf string) {
	c := j.old
	if c == nil || !rosName.MatchString(path.Base(c.section.Node)) {
		j.assume("the topics are cmd_vel and odom, since no controller's name is known. If not, change them in %s", launchFileName)
		return "", "cmd_vel", "odom", "/tf"
	}
	name := path.Base(c.section.Node)
	if namespace = strings.Trim(path.Dir(c.section.Node), "/"); !rosName.MatchString(namespace) {
		namespace = ""
	}
	remapped := func(topic string) string {
		full := strings.Replace(topic, "~", name, 1)
		for _, from := range []string{topic, full, path.Join("/", namespace, full)} {
			if j.tree != nil && rosName.MatchString(j.tree.Remappings[from]) {
				return j.tree.Remappings[from]
			}
		}
		return full
	}
	command = "~/" + c.drive.command
	beforeJazzy := j.beforeJazzy()
	// Humble's steering controllers are the only ones that take a plain Twist by default.
	if !c.flag("use_stamped_vel", !beforeJazzy || c.drive.plugin != "steering") && (beforeJazzy || j.Distro == "") {
		if j.Distro == "" {
			j.assume("use_stamped_vel: false was in force, as on Humble, since ROS_DISTRO is not set. From Jazzy on the topic is %s", remapped(command))
		}
		command += "_unstamped"
	}
	command, odom, tf = remapped(command), remapped("~/"+c.drive.odom), remapped("/tf")
	j.assume("the topics are %s and %s. If your launch file remaps them, give those names in %s", command, odom, launchFileName)
	if c.drive.odom == "odometry" && c.flag("enable_odom_tf", true) {
		j.assume("%s/tf_odometry was remapped to /tf, where the transform now goes. If a filter publishes it, set enable_odom_tf to false", name)
	}
	return namespace, command, odom, tf
}

const launchTemplate = `<?xml version="1.0"?>
<!--
  Written by omnidrive import. It starts odometry, the controller and its watchdog in place of a drive controller.

  1. Add %[1]s to the controller manager's parameter files.
  2. Take the old drive controller out of your spawner.
  3. Launch this file beside the rest, the first time with the wheels off the ground.
-->
<launch>
%[2]s
%[3]s
  <include file="$(find-pkg-share omnidrive)/launch/robot.launch.xml">
%[4]s  </include>
</launch>
`

// spawners returns the launch file's nodes that start the given controllers. A spawner gives up at a controller
// that is already active, as the broadcaster may be, so that has one of its own. The wheels and the steering
// are activated together or not at all.
func spawners(controllers []string) (nodes string) {
	const spawner = `  <node pkg="controller_manager" exec="spawner" namespace="$(var namespace)" output="screen"
        args="%s --param-file $(var params_file)"/>
`
	if controllers[0] == broadcaster {
		nodes, controllers = fmt.Sprintf(spawner, broadcaster), controllers[1:]
	}
	arguments := strings.Join(controllers, " ")
	if len(controllers) > 1 {
		arguments += " --activate-as-group"
	}
	return nodes + fmt.Sprintf(spawner, arguments)
}

// launchFile returns a launch file that has the old controller's names as its arguments' defaults. All of
// those match rosName, so none needs escaping.
func (j *job) launchFile(spawned []string) []byte {
	namespace, command, odom, tf := j.topics()
	var declared, passed strings.Builder
	pass := func(name, value string) { fmt.Fprintf(&passed, "    <arg name=%q value=%q/>\n", name, value) }
	for _, arg := range [][2]string{
		{"robot", "$(dirname)/" + robotFileName}, {"params_file", "$(dirname)/" + controlFileName}, {"namespace", namespace},
		{"use_sim_time", fmt.Sprint(j.old != nil && j.old.flag("use_sim_time", false))},
		{"cmd_vel", command}, {"odom", odom}, {"joint_states", "joint_states"}, {"imu", "imu"}, {"scan", "scan"},
		{"tf", tf}, {"tf_static", path.Join(path.Dir(tf), "tf_static")},
	} {
		fmt.Fprintf(&declared, "  <arg name=%q default=%q/>\n", arg[0], arg[1])
		pass(arg[0], "$(var "+arg[0]+")")
	}
	pass("mode", "velocity")
	pass("commands_topic", wheelForwarder+"/commands")
	if slices.Contains(spawned, steeringForwarder) {
		pass("steering_topic", steeringForwarder+"/commands")
	}
	return fmt.Appendf(nil, launchTemplate, controlFileName, declared.String(), spawners(spawned), passed.String())
}
