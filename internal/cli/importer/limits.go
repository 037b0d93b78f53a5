package importer

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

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
	ours := map[string]float64{}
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
		given := !math.IsInf(l.value, 1) && (l.value > 0 || partSpeed)
		if given && partSpeed {
			ours[l.name] = min(l.value, speed)
		} else if given {
			ours[l.name] = l.value
		}
		switch {
		case given && (!partSpeed || l.value < speed):
			j.set(controllerNode, l.name, l.value, l.unit)
		case !given && !l.optional:
			defaults = append(defaults, l.name)
		}
	}
	if len(defaults) > 0 {
		j.assume("the controller's default limits hold for %s, since the settings give none", strings.Join(defaults, ", "))
	}
	c.maxSpeed = speed
	j.accountForLimits(c, ours)
}

var limitSwitch = regexp.MustCompile(`^(linear\.[xy]|angular\.z)\.has_(velocity|acceleration|jerk)_limits$`)

var limitKey = regexp.MustCompile(`^(linear\.[xy]|angular\.z)\.(max|min)_(velocity|acceleration|deceleration|jerk)(_reverse)?$`)

// counterpart returns the name of our limit that stands for one of theirs, given as limitKey's parts, or "".
func counterpart(axis, end, quantity string) string {
	switch yaw := axis == "angular.z"; {
	case yaw && quantity == "velocity":
		return "max_yaw_rate"
	case yaw && quantity == "jerk":
		return ""
	case yaw:
		return "max_yaw_acceleration"
	case quantity == "velocity" && axis == "linear.y":
		return "max_sideways_speed"
	case quantity == "velocity" && end == "min":
		return "max_reverse_speed"
	case quantity == "velocity":
		return "max_speed"
	case quantity == "acceleration" && end == "min":
		return "max_deceleration"
	}
	return "max_" + quantity
}

// accountForLimits lists the limits that were in force and differ from ours, which are given by name, and
// says if it is unsure whether some were in force.
func (j *job) accountForLimits(c *controller, ours map[string]float64) {
	var unsure []string
	sinceJazzy := false
	for _, key := range slices.Sorted(maps.Keys(c.settings)) {
		part := limitKey.FindStringSubmatch(key)
		if part == nil {
			continue
		}
		sinceJazzy = sinceJazzy || part[3] == "deceleration" || part[4] != ""
		flag := part[1] + ".has_" + strings.Replace(part[3], "deceleration", "acceleration", 1) + "_limits"
		limit, name := math.Abs(get(c, key, 0, paramfile.Setting.Float)), counterpart(part[1], part[2], part[3])
		if !c.flag(flag, true) || math.IsNaN(limit) || math.IsInf(limit, 1) {
			continue
		}
		if !c.has(flag) && !slices.Contains(unsure, flag) {
			unsure = append(unsure, flag)
		}
		if value, ok := ours[name]; !ok {
			j.drop("%s, %g: nothing here stands for it", c.settings[key].Name, limit)
		} else if value != limit {
			j.drop("%s, %g: %s is %g, and holds for this too", c.settings[key].Name, limit, name, value)
		}
	}
	if c.drive.likeDiffDrive && !sinceJazzy && len(unsure) > 0 {
		j.warn("the settings give limits without %s. On Humble those are false by default, so the limits were not in force; on Jazzy they were. "+
			"They are carried over: if the robot went faster than that, raise them", strings.Join(unsure, ", "))
	}
}

// checkRates compares the speed that a URDF's velocity limits allow with the settings', which is +Inf for none.
// ros2_control applies those limits only with enforce_command_limits, so they are often placeholders.
func (j *job) checkRates(wanted float64, enforced bool) {
	slowest, speed := model.Wheel{}, math.Inf(1)
	for _, w := range j.spec.Wheels {
		if rim := w.MaxRate.Max() * w.Radius; w.HasMotor() && rim < speed {
			slowest, speed = w, rim
		}
	}
	const finding = "the URDF limits %s to %g rad/s, which is %.3g m/s"
	switch given, rate := !math.IsInf(wanted, 1), slowest.MaxRate.Max(); {
	case given && speed < wanted/2 && !enforced:
		j.warn(finding+", against the settings' %g m/s. It is taken for a placeholder and left out; if it is real, give robot.wheel.max_rate",
			slowest.Name, rate, speed, wanted)
		for i := range j.spec.Wheels {
			if w := &j.spec.Wheels[i]; w.MaxRate.Max()*w.Radius < wanted/2 {
				w.MaxRate = model.Limit{}
			}
		}
	case given && speed < 0.99*wanted:
		j.warn(finding+", so the robot will not reach the settings' %g m/s; if it can, raise robot.wheel.max_rate", slowest.Name, rate, speed, wanted)
	case !given && (speed < 0.1 || rate <= 1):
		j.warn(finding+". That is kept, but may be a placeholder; check robot.wheel.max_rate", slowest.Name, rate, speed)
	}
}
