package importer

import (
	"cmp"
	"path"
	"strings"
)

// readFrames carries over the frames, the transform's switch and the timeout.
func (j *job) readFrames(c *controller) {
	c.baseFrame = c.word("base_frame_id", "base_link")
	j.set(allNodes, "odom_frame_id", c.word("odom_frame_id", "odom"), "")
	j.set(allNodes, "base_frame_id", c.baseFrame, "")

	// Unless told otherwise, those controllers put their namespace before the frames.
	namespace := strings.Trim(path.Dir(c.section.Node), "/")
	prefix := c.word("tf_frame_prefix", "")
	switch literal := !strings.ContainsAny(namespace, "*<$"); {
	case !c.flag("tf_frame_prefix_enable", true):
	case strings.Contains(prefix, "~") && (!literal || namespace == ""):
		j.warn("tf_frame_prefix is %q, where ~ stands for the namespace; set tf_frame_prefix to that name, if there is one", prefix)
	case prefix != "":
		j.set(allNodes, "tf_frame_prefix", strings.ReplaceAll(prefix, "~", namespace), "")
	case namespace != "" && literal:
		j.warn("the controller may have put its namespace before its frames; if tf shows %s/%s, set tf_frame_prefix to %[1]s", namespace, c.baseFrame)
	}
	if c.has("enable_odom_tf") {
		j.set(odometryNode, "enable_odom_tf", c.flag("enable_odom_tf", true), "")
	}
	j.set(controllerNode, "mode", "velocity", "wheel speeds, as before; torque needs motors that take torques")

	key := cmp.Or(c.timeoutKey, "cmd_vel_timeout")
	if c.wheelType == Mecanum && c.has("reference_timeout") {
		if key = "reference_timeout"; c.has("cmd_vel_timeout") {
			j.assume("the timeout is reference_timeout, %g s, since the Mecanum controllers do not read cmd_vel_timeout", c.number(key, 0))
		}
	}
	if timeout := tidy(c.number(key, 0) * cmp.Or(c.timeoutUnit, 1)); timeout > 0 {
		j.set(controllerNode, "cmd_vel_timeout", timeout, "s; from "+key)
	} else if c.has(key) {
		j.assume("commands time out after the default cmd_vel_timeout, since a timeout of 0 has no like here")
	}
}

// readFeedback carries over how the wheels are read, and how often odometry is published.
func (j *job) readFeedback(c *controller) {
	if c.flag("open_loop", false) {
		j.warn("the controller ran with open_loop; these nodes need the wheels' angles or rates on joint_states")
	}
	if c.has("position_feedback") {
		for _, node := range []string{odometryNode, controllerNode} {
			j.set(node, "position_feedback", c.flag("position_feedback", true), "")
		}
	}
	const defaultRate = 50.0
	if rate := c.number("publish_rate", 0); rate > 0 {
		j.set(odometryNode, "publish_rate", min(rate, 1e6), "Hz")
	} else if rate < 0 {
		c.fail("publish_rate", "is below 0; give it in Hz")
	} else if c.drive.likeDiffDrive && c.rate > defaultRate {
		j.set(odometryNode, "publish_rate", defaultRate, "Hz")
		j.assume("odometry was published at %g Hz, the default of publish_rate on Humble and Jazzy", defaultRate)
	}
}
