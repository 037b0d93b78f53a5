package nav2

import (
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"

	"omnidrive/pkg/model"
)

// installedTrees is expanded by a launch file that reads the settings with allow_substs.
const installedTrees = "$(find-pkg-share omnidrive)/params/trees"

// turningRadius returns the robot's, rounded up to a millimetre.
func turningRadius(r *model.Robot) float64 {
	const rounding = 1e-3 // mm
	return max(0, math.Ceil(r.TurningRadius()*1e3-rounding)/1e3)
}

// carLike sets Nav2 up for a robot that cannot turn on the spot: it plans and follows only curves
// of the given radius (m) or more, and never tries to spin.
func (s *settings) carLike(radius float64, reverses bool, trees string) error {
	const (
		// goalTolerance (m and rad) is wide, since a car that ends a little off can mend that only by shunting.
		goalTolerance = 0.25
		// The last piece of a plan, which is not searched for, may be this many radii long, and at least Nav2's own 3 m.
		expansionRadii, leastExpansion = 5, 3
		followPlannedHeading           = 2 // PathAngleCritic's mode
	)
	curves := "DUBIN"
	if reverses {
		curves = "REEDS_SHEPP"
	}
	s.set("planner_server", "GridBased.plugin", s.release.plugin("nav2_smac_planner", "SmacPlannerHybrid"))
	s.set("planner_server", "GridBased.motion_model_for_search", curves)
	s.set("planner_server", "GridBased.minimum_turning_radius", radius)
	s.set("planner_server", "GridBased.analytic_expansion_max_length", rounded(max(leastExpansion, expansionRadii*radius)))

	if s.release >= lyrical {
		s.mppi("Ackermann.min_turning_r", radius)
		s.set("controller_server", "PathHandler.enforce_path_inversion", reverses)
	} else {
		s.mppi("AckermannConstraints.min_turning_r", radius)
		s.mppi("enforce_path_inversion", reverses)
	}
	s.mppi("PathAlignCritic.use_path_orientations", true)
	if s.release == humble {
		s.mppi("PathAngleCritic.forward_preference", !reverses)
	} else {
		s.mppi("PathAngleCritic.mode", followPlannedHeading)
	}
	s.set("controller_server", "general_goal_checker.xy_goal_tolerance", goalTolerance)
	s.set("controller_server", "general_goal_checker.yaw_goal_tolerance", goalTolerance)
	s.set("controller_server", "general_goal_checker.stateful", false) // or it may drive off while it mends its heading

	// Nav2's own trees call Spin, and do not load without its server.
	s.set("behavior_server", "behavior_plugins", []string{"backup", "wait"})
	for _, navigator := range []string{"to_pose", "through_poses"} {
		tree, err := s.release.treeFile(trees, "navigate_"+navigator+".xml")
		if err != nil {
			return err
		}
		s.set("bt_navigator", "default_nav_"+navigator+"_bt_xml", tree)
	}
	return nil
}

// treeFile returns the path of a release's tree. Jazzy's are in the folder itself, and the others' below it.
func (r release) treeFile(folder, name string) (string, error) {
	below := ""
	if r < jazzy {
		below = "humble"
	} else if r > jazzy {
		below = "kilted"
	}
	if folder == "" {
		return path.Join(installedTrees, below, name), nil
	}
	file := filepath.Join(folder, below, name)
	if _, err := os.Stat(file); err != nil {
		if r > jazzy { // Jazzy's trees load there too
			return jazzy.treeFile(folder, name)
		}
		return "", fmt.Errorf("--trees: %w; give omnidrive's folder params/trees, or a copy of it", err)
	}
	return filepath.Abs(file)
}
