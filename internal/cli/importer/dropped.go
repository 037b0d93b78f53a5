package importer

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

func (j *job) drop(format string, args ...any) {
	j.Dropped = append(j.Dropped, fmt.Sprintf(format, args...))
}

// reasons says what takes the place of settings that are not carried over.
var reasons = []struct {
	keys []string
	why  string
}{
	{[]string{"pose_covariance_diagonal", "twist_covariance_diagonal"}, "odometry's covariances follow from the motion"},
	{[]string{"velocity_rolling_window_size"}, "odometry's twist is not averaged, unless you set twist_lag"},
	{[]string{"publish_limited_velocity", "publish_cmd"}, "the limited command is always on controller/reference"},
	{[]string{"preserve_turning_radius"}, "a limit always scales the whole motion"},
	{[]string{"wheels_per_side"}, "every wheel that is named counts"},
	{[]string{"use_stamped_vel"}, "cmd_vel takes a Twist or a TwistStamped, whichever is published"},
	{[]string{"use_sim_time"}, "it is an argument of the launch file"},
}

// listDropped lists each of the controller's settings that nothing has read.
func (j *job) listDropped(c *controller) {
	byReason := make([][]string, len(reasons))
	var rest []string
	for _, key := range slices.Sorted(maps.Keys(c.settings)) {
		if c.read[key] || key == "type" || limitSwitch.MatchString(key) {
			continue
		}
		list := &rest
		for i, r := range reasons {
			if slices.Contains(r.keys, key) {
				list = &byReason[i]
			}
		}
		*list = append(*list, c.settings[key].Name)
	}
	for i, names := range byReason {
		if len(names) > 0 {
			j.drop("%s: %s", strings.Join(names, ", "), reasons[i].why)
		}
	}
	if len(rest) > 0 {
		j.drop("%s: not read; nothing here has such a setting", strings.Join(rest, ", "))
	}
	if len(c.nodes) > 0 {
		j.drop("the settings of %s: they are not the drive controller's, and stay in your file", strings.Join(c.nodes, ", "))
	}
}
