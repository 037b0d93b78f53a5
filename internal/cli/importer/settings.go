package importer

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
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
	if c.flag("open_loop", false) {
		j.warn("the controller ran with open_loop; these nodes need the wheels' angles or rates on joint_states")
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

// minLimit returns the least size of the given limits, and +Inf if none is in force.
func (c *controller) minLimit(quantity string, axes []string, keys ...string) float64 {
	least := math.Inf(1)
	for _, axis := range axes {
		if !c.flag(axis+".has_"+quantity+"_limits", true) {
			continue
		}
		for _, key := range keys {
			if v := get(c, axis+"."+key, math.NaN(), paramfile.Setting.Float); !math.IsNaN(v) { // NaN is their "none"
				least = min(least, math.Abs(v))
			}
		}
	}
	return least
}

// readLimits carries over the limits. Those controllers limit each axis and
// direction by itself; where we have one limit for several, the tightest wins.
func (j *job) readLimits(c *controller) {
	x, y, yaw := []string{"linear.x"}, []string{"linear.y"}, []string{"angular.z"}
	if c.wheelType == Conventional {
		y = nil
	}
	both := slices.Concat(x, y)
	speed := c.minLimit("velocity", x, "max_velocity")
	acceleration := c.minLimit("acceleration", both, "max_acceleration", "max_acceleration_reverse")
	braking := c.minLimit("acceleration", both, "max_deceleration", "max_deceleration_reverse", "min_acceleration")
	if math.IsInf(braking, 1) {
		braking = c.minLimit("acceleration", both, "max_acceleration")
	}
	if acceleration < c.minLimit("acceleration", x, "max_acceleration") {
		j.assume("max_acceleration is the tightest of the settings' limits, %g m/s², since it holds in every direction", acceleration)
	}
	var defaults []string
	for _, l := range []struct {
		name, unit string
		value      float64
		optional   bool
	}{
		{"max_speed", "m/s", speed, false},
		{"max_reverse_speed", "m/s", c.minLimit("velocity", x, "min_velocity"), true},
		{"max_sideways_speed", "m/s", c.minLimit("velocity", y, "max_velocity", "min_velocity"), true},
		{"max_yaw_rate", "rad/s", c.minLimit("velocity", yaw, "max_velocity", "min_velocity"), false},
		{"max_acceleration", "m/s²", acceleration, false},
		{"max_deceleration", "m/s²", braking, false},
		{"max_yaw_acceleration", "rad/s²", c.minLimit("acceleration", yaw, "max_acceleration", "max_acceleration_reverse"), false},
		{"max_jerk", "m/s³", c.minLimit("jerk", both, "max_jerk"), true},
	} {
		partSpeed := l.optional && l.unit == "m/s" // may be 0, and adds nothing at or above max_speed
		switch given := !math.IsInf(l.value, 1) && (l.value > 0 || partSpeed); {
		case given && (!partSpeed || l.value < speed):
			j.set(controllerNode, l.name, l.value, l.unit)
		case !given && !l.optional:
			defaults = append(defaults, l.name)
		}
	}
	if len(defaults) > 0 {
		j.assume("the controller's default limits hold for %s, since the settings give none", strings.Join(defaults, ", "))
	}
}
