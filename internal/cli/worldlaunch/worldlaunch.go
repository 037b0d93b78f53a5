// Package worldlaunch writes the files through which launch/include/world.xml starts the nodes of a world.
package worldlaunch

import (
	"bytes"
	"fmt"
	"html"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"omnidrive/internal/cli/nav2"
	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/world/worldfile"
)

// Options are what a launch file's arguments say.
type Options struct {
	Namespace string
	User      *paramfile.Sources // more parameters
	Play      bool               // the robots that do not navigate follow their tables
	Navigate  string             // the robots that get a Nav2, with commas between them, or *
}

// Files returns the contents of each file, by its path in their folder.
func Files(w *worldfile.World, opts Options) (map[string][]byte, error) {
	navigates, err := navigators(w, opts.Navigate)
	if err != nil {
		return nil, err
	}
	namespace := path.Join("/", opts.Namespace)
	walls, node := absolute(w.Map), path.Join(namespace, "simulator")
	simulator := []paramfile.Change{{Node: node, Name: "world", Value: absolute(w.File)}}
	if w.MapReplaced {
		simulator = append(simulator, paramfile.Change{Node: node, Name: "map", Value: walls})
	}
	files, launch := map[string][]byte{}, &bytes.Buffer{}
	fmt.Fprintf(launch, "<?xml version=\"1.0\"?>\n<launch>\n")
	for _, r := range w.Robots {
		own := path.Join(namespace, r.Name, "simulator")
		if navigates[r.Name] { // it starts where AMCL is told that it does
			simulator = append(simulator, paramfile.Change{Node: own, Name: "initial_pose.clearance", Value: nav2.StartClearance})
		}
		if opts.Play {
			simulator = append(simulator, paramfile.Change{Node: own, Name: "play_commands", Value: !navigates[r.Name]})
		}
		file := "robots/" + r.Name + ".yaml"
		if files[file], err = robotFile(r, namespace, opts.User); err != nil {
			return nil, r.Errorf("%w", err)
		}
		fmt.Fprintf(launch, group, literal(path.Dir(own)), file, literal(walls), navigates[r.Name])
	}
	fmt.Fprintf(launch, "</launch>\n")
	files["robots.launch.xml"], files["simulator.yaml"] = launch.Bytes(), paramfile.Compose(simulator...)
	return files, nil
}

const group = `  <group>
    <let name="namespace" value="%s"/>
    <let name="robot_file" value="$(var world_folder)/%s"/>
    <let name="map" value="%s"/>
    <let name="navigates" value="%t"/>
    <include file="$(find-pkg-share omnidrive)/launch/include/world_robot.xml"/>
  </group>
`

// literal returns text as the value of an attribute, in which launch finds no substitution.
func literal(text string) string {
	return html.EscapeString(strings.NewReplacer(`\`, `\\`, `$`, `\$`).Replace(text))
}

// absolute returns a file's full path, and the name of a built-in one as it is.
func absolute(name string) string {
	if full, err := filepath.Abs(name); err == nil && worldfile.IsFile(name) {
		return full
	}
	return name
}

func navigators(w *worldfile.World, list string) (map[string]bool, error) {
	navigates := map[string]bool{}
	for _, r := range w.Robots {
		navigates[r.Name] = list == "*"
	}
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		if _, known := navigates[name]; known {
			navigates[name] = true
		} else if list != "" && list != "*" {
			return nil, fmt.Errorf("%s has no robot %q to navigate; it has %s", w.File, name, strings.Join(slices.Sorted(maps.Keys(navigates)), ", "))
		}
	}
	if list != "" && w.Walls == nil {
		return nil, fmt.Errorf("%s: Nav2 needs a map; add a line such as map: warehouse.yaml", w.File)
	}
	return navigates, nil
}

// robotFile returns the parameters that each of a robot's nodes gets from its file and from the user's, in one file.
func robotFile(r *worldfile.Robot, namespace string, user *paramfile.Sources) ([]byte, error) {
	nodes := []string{"odometry", "controller", "simulator"}
	given := make([][]paramfile.Setting, len(nodes))
	for i, node := range nodes {
		var sources paramfile.Sources
		name := path.Join(namespace, r.Name, node)
		sources.Add(r.Parameters(name, user, path.Join(namespace, node))...)
		given[i] = sources.For(name)
	}
	var shared, own []paramfile.Change
	for i, node := range nodes {
		for _, s := range given[i] {
			lacks := func(others []paramfile.Setting) bool {
				return !slices.ContainsFunc(others, func(o paramfile.Setting) bool { return o.Name == s.Name && o.Origin == s.Origin })
			}
			if slices.ContainsFunc(given, lacks) {
				own = append(own, paramfile.Change{Node: "/**/" + node, Name: s.Name, Value: s.Value})
			} else if i == 0 {
				shared = append(shared, paramfile.Change{Node: paramfile.AllNodes, Name: s.Name, Value: s.Value})
			}
		}
	}
	return paramfile.Edit(r.File, nil, append(shared, own...)...)
}
