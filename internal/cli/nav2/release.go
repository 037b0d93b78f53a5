package nav2

import (
	"fmt"
	"slices"
	"strings"
)

// A release is one of ROS 2, with the Nav2 that belongs to it. A later one is greater.
type release int

const (
	humble release = iota
	iron
	jazzy // params/nav2.yaml is written for this one
	kilted
	lyrical
)

var releaseNames = []string{"humble", "iron", "jazzy", "kilted", "lyrical"}

// Distros returns the ROS 2 releases whose Nav2 is known, oldest first.
func Distros() []string { return slices.Clone(releaseNames) }

// releaseOf returns the release that ROS_DISTRO calls distro, or else the nearest and a warning.
func releaseOf(distro string) (r release, warnings []string) {
	if distro == "" {
		return jazzy, nil
	}
	if i := slices.Index(releaseNames, distro); i >= 0 {
		return release(i), nil
	}
	r = lyrical
	if distro < releaseNames[humble] { // releases are named in the alphabet's order
		r = humble
	}
	return r, []string{fmt.Sprintf("ROS_DISTRO is %q, whose Nav2 is not known, so these settings are for %s; --distro takes %s",
		distro, releaseNames[r], strings.Join(releaseNames, ", "))}
}

// plugin returns the name by which a release loads a planner or a behaviour.
func (r release) plugin(pkg, class string) string {
	if r < jazzy {
		return pkg + "/" + class
	}
	return pkg + "::" + class
}

// renamed replaces what the release would refuse or pass over in params/nav2.yaml.
func (s *settings) renamed() {
	if s.release < jazzy {
		s.set("planner_server", "GridBased.plugin", s.release.plugin("nav2_navfn_planner", "NavfnPlanner"))
		for _, class := range []string{"Spin", "BackUp", "Wait"} {
			s.set("behavior_server", strings.ToLower(class)+".plugin", s.release.plugin("nav2_behaviors", class))
		}
	}
}

// motionModel chooses MPPI's: Omni, DiffDrive or Ackermann.
func (s *settings) motionModel(name string) {
	s.mppi("motion_model", name)
	if s.release >= lyrical {
		s.mppi(name+".plugin", "mppi::"+name+"MotionModel")
	}
}
