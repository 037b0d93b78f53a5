package importer

import (
	"maps"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
)

// A manager is what the settings say of the controller manager, and of its other controllers.
type manager struct {
	rate           float64           // Hz; 0 if not given
	enforcesLimits bool              // of the URDF's joints
	plugins        map[string]string // each controller's type
	nodes          []string          // the names of the other nodes that have settings
}

// readManager reads what surrounds the drive controller, and warns of what cannot work without it.
func (j *job) readManager(c *controller, sources *paramfile.Sources, plugins map[string]string) {
	c.plugins = plugins
	own := controller{settings: map[string]paramfile.Setting{}}
	for _, s := range sources.For(path.Join(path.Dir(c.section.ExampleNode()), "controller_manager")) {
		own.settings[strings.ToLower(s.Name)] = s
	}
	enforcesByDefault := j.Distro != "" && j.Distro != "jazzy" && !j.beforeJazzy()
	// These only refine the result, so a placeholder for a launch file to fill in counts as absent.
	c.rate, c.enforcesLimits = own.number("update_rate", 0), own.flag("enforce_command_limits", enforcesByDefault)
	if c.rate > 0 && c.rate < 20 {
		j.warn("the controller manager's update_rate is %g Hz, and these nodes need the wheels at 20 Hz or more; raise it", c.rate)
	}
	if c.plugin != "" && !strings.Contains(strings.ToLower(c.plugin), c.drive.plugin) {
		j.warn("%s is not known here; its settings are read as those of the %s controller, which has the same names", c.plugin, c.drive.plugin)
	}

	name := path.Base(c.section.Node)
	for _, section := range sources.Sections() {
		other := path.Base(section.Node)
		if other == name || other == "controller_manager" || strings.Contains(other, "*") || slices.Contains(c.nodes, other) {
			continue
		}
		c.nodes = append(c.nodes, other)
		if slices.ContainsFunc(section.Settings, func(s paramfile.Setting) bool { return isChainedTo(s, name) }) {
			j.drop("%s: it is chained to %s, and cannot command these nodes. Stop it too, and send its output to cmd_vel; "+
				"twist_mux can choose among topics", other, name)
		}
	}
}

func (j *job) beforeJazzy() bool {
	return slices.Contains([]string{"foxy", "galactic", "humble", "iron"}, j.Distro)
}

// isChainedTo reports whether a setting names one of a controller's reference interfaces.
func isChainedTo(s paramfile.Setting, controller string) bool {
	return !strings.Contains(s.Name, "topic") &&
		slices.ContainsFunc(append([]string{s.Text}, s.Items...), func(text string) bool { return strings.HasPrefix(text, controller+"/") })
}

// unchain names the joints as joint_states does, where the controller commanded them through another: pid/left is left.
func (j *job) unchain(c *controller) {
	chained := map[string]bool{}
	for i := range j.spec.Wheels {
		for _, name := range []*string{&j.spec.Wheels[i].Name, &j.spec.Wheels[i].Steering.Joint} {
			through, joint, ok := strings.Cut(*name, "/")
			if ok && (c.plugins[through] != "" || slices.Contains(c.nodes, through) ||
				j.tree != nil && j.tree.ByJoint(*name) == nil && j.tree.ByJoint(joint) != nil) {
				c.commanded[joint], chained[through] = c.commandName(*name), true
				*name = joint
			} else if ok && j.tree == nil {
				j.assume("%s is a joint's whole name. If %s is a chained controller, import its settings or the URDF too", *name, through)
			}
		}
	}
	if len(chained) > 0 {
		j.assume("the joints are named as in joint_states, without the chained controllers %s. Keep those running: "+
			"the forwarding controller that --bringup writes commands them", brief(slices.Sorted(maps.Keys(chained))))
	}
}

// commandName returns the name under which ros2_control takes a joint's commands.
func (c *controller) commandName(joint string) string {
	if c != nil && c.commanded[joint] != "" {
		return c.commanded[joint]
	}
	return joint
}
