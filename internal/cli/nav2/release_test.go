package nav2

import (
	"cmp"
	"encoding/xml"
	"os"
	"slices"
	"strings"
	"testing"

	"omnidrive/internal/config/paramfile"
	"omnidrive/params"
)

// names holds what a release of Nav2 reads: the parameters of each node and plugin, and the ports of each <TreeNode>.
type names map[string][]string

func namesOf(t *testing.T, distro string) names {
	t.Helper()
	data, err := os.ReadFile("testdata/" + distro + ".txt")
	must(t, err)
	n := names{}
	for line := range strings.Lines(string(data)) {
		if owner, list, ok := strings.Cut(line, " ="); ok {
			n[owner] = strings.Fields(list)
		}
	}
	return n
}

// reads reports whether a node, set up by all, reads the named parameter or loads the plugin that it names.
func (n names) reads(all *paramfile.Sources, node, name string) bool {
	owner, prefix := node, ""
	if strings.HasPrefix(node, "lifecycle_manager") {
		owner = "lifecycle_manager"
	} else if strings.HasSuffix(node, "_costmap") {
		owner = "costmap"
	}
	for {
		if slices.Contains(n[owner], name) && name != "plugin" {
			return true
		}
		group, rest, nested := strings.Cut(name, ".")
		if !nested {
			_, exists := n[owner]
			return exists && name == "plugin"
		}
		name, prefix = rest, prefix+group+"."
		switch plugin, isPlugin := value(all, node+":"+prefix+"plugin").(string); {
		case isPlugin:
			owner = plugin
		case strings.HasSuffix(group, "Critic"):
			owner = "mppi::critics::" + group
		case group == "PathHandler": // the controller server's default
			owner = "nav2_controller::FeasiblePathHandler"
		case group != "scan": // the obstacle layer declares its sources' parameters itself
			return false
		}
	}
}

// layered returns params/nav2.yaml with the derived settings on top.
func layered(t *testing.T, derived *paramfile.Sources) *paramfile.Sources {
	t.Helper()
	var all paramfile.Sources
	must(t, all.AddFile("../../../params/nav2.yaml"))
	for _, section := range derived.Sections() {
		all.Add(section)
	}
	return &all
}

func TestEveryReleaseReadsItsSettings(t *testing.T) {
	// What params/nav2.yaml holds for other releases. Nav2 passes over a parameter that it does not declare.
	accelerations := "FollowPath.ax_max FollowPath.ax_min FollowPath.ay_max FollowPath.ay_min FollowPath.az_max"
	unread := map[string]string{
		"humble":  accelerations + " local_frame progress_checker_plugins", // its one checker has our name by default
		"iron":    accelerations,
		"lyrical": "FollowPath.prune_distance", // its path handler has our 2 m by default
	}
	for _, distro := range Distros() {
		known := namesOf(t, distro)
		for _, example := range params.Examples() {
			t.Run(distro+"/"+example, func(t *testing.T) {
				derived, warnings := derive(t, example, Options{Distro: distro, Simulated: true, Trees: "../../../params/trees"})
				if warnings != nil {
					t.Errorf("warnings: %q", warnings)
				}
				all := layered(t, derived)
				for _, section := range all.Sections() {
					node := strings.TrimPrefix(section.Node, "/**/")
					for _, s := range section.Settings {
						key := node + ":" + s.Name
						excused := value(derived, key) == nil && slices.Contains(strings.Fields(unread[distro]), s.Name)
						if node != "simulator" && node != "controller" && known.reads(all, node, s.Name) == excused {
							t.Errorf("%s = %v: read is %t", key, value(all, key), excused)
						}
						if strings.HasSuffix(s.Name, "_bt_xml") {
							checkTree(t, known, s.Value.(string))
						}
					}
				}
				checkModels(t, known, all)
			})
		}
	}
}

// checkModels checks the names that are values, and not keys.
func checkModels(t *testing.T, known names, all *paramfile.Sources) {
	t.Helper()
	motion := value(all, "controller_server:FollowPath.motion_model").(string)
	if !slices.Contains(known["MPPI motion models"], motion) && !known.reads(all, "controller_server", "FollowPath."+motion+".plugin") {
		t.Errorf("MPPI cannot load the motion model %s", motion)
	}
	if amcl := value(all, "amcl:robot_model_type").(string); !slices.Contains(known["AMCL motion models"], amcl) {
		t.Errorf("AMCL has no %s", amcl)
	}
	for _, critic := range value(all, "controller_server:FollowPath.critics").([]string) {
		if _, ok := known["mppi::critics::"+critic]; !ok {
			t.Errorf("MPPI has no %s", critic)
		}
	}
}

type treeNode struct {
	XMLName  xml.Name
	Ports    []xml.Attr `xml:",any,attr"`
	Children []treeNode `xml:",any"`
}

// checkTree checks a tree's nodes and ports, since one that is unknown keeps the whole tree from loading.
func checkTree(t *testing.T, known names, file string) {
	t.Helper()
	data, err := os.ReadFile(file)
	must(t, err)
	var root treeNode
	must(t, xml.Unmarshal(data, &root))
	if len(root.Ports) != len(known["<root>"]) {
		t.Errorf("%s: the root has %v, and that of Nav2's own tree %v", file, root.Ports, known["<root>"])
	}
	builtIn := []string{"BehaviorTree", "Sequence", "ReactiveSequence", "ReactiveFallback"} // in BehaviorTree.CPP 3 and 4
	for queue := []treeNode{root}; len(queue) > 0; queue = append(queue[1:], queue[0].Children...) {
		name := queue[0].XMLName.Local
		if slices.Contains(builtIn, name) {
			continue
		}
		ports, exists := known["<"+name+">"]
		if !exists || name == "Spin" {
			t.Errorf("%s calls %s", file, name)
		}
		const statuses = "input_waypoint_statuses" // Nav2 logs an error without it
		if slices.Contains(ports, statuses) && !strings.Contains(string(data), statuses) {
			t.Errorf("%s: %s lacks %s", file, name, statuses)
		}
		for _, port := range queue[0].Ports {
			if !slices.Contains(ports, port.Name.Local) {
				t.Errorf("%s: %s has no port %s", file, name, port.Name.Local)
			}
		}
	}
}

func TestValuesFollowTheirNamesAcrossReleases(t *testing.T) {
	derived, _ := derive(t, "ackermann", Options{Distro: "humble"}, "tf_frame_prefix:=one")
	expect(t, derived, map[string]any{
		"behavior_server:global_frame":                                    "one/odom",
		"planner_server:GridBased.plugin":                                 "nav2_smac_planner/SmacPlannerHybrid",
		"controller_server:FollowPath.PathAngleCritic.forward_preference": false,
		"bt_navigator:default_nav_to_pose_bt_xml":                         "$(find-pkg-share omnidrive)/params/trees/humble/navigate_to_pose.xml",
	})
	derived, _ = derive(t, "ackermann", Options{Distro: "lyrical"})
	expect(t, derived, map[string]any{
		"controller_server:FollowPath.Ackermann.plugin":        "mppi::AckermannMotionModel",
		"controller_server:FollowPath.Ackermann.min_turning_r": 0.5,
		"controller_server:PathHandler.enforce_path_inversion": true,
	})
}

func TestAnUnknownReleaseGetsTheNearestAndAWarning(t *testing.T) {
	for distro, want := range map[string]string{"": "", "rolling": "lyrical", "galactic": "humble"} {
		r, warnings := releaseOf(distro)
		if releaseNames[r] != cmp.Or(want, "jazzy") || (warnings != nil) != (want != "") {
			t.Errorf("%q gets %s, with warnings %q", distro, releaseNames[r], warnings)
		}
	}
}

func TestACopyOfJazzysTreesServesOnlyLaterReleases(t *testing.T) {
	const folder = "../../../params/trees/kilted" // it has no folders of its own
	if _, err := kilted.treeFile(folder, "navigate_to_pose.xml"); err != nil {
		t.Error(err)
	}
	if _, err := humble.treeFile(folder, "navigate_to_pose.xml"); err == nil {
		t.Error("Humble was given a tree that it cannot load")
	}
}
