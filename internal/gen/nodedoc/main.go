// Command nodedoc writes docs/nodes.md, the nodes' reference. It starts the
// nodes and asks them, so the page cannot differ from what they do.
package main

//go:generate go run . ../../../docs/nodes.md

import (
	"cmp"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/nodes/cockpit"
	"omnidrive/nodes/controller"
	"omnidrive/nodes/odometry"
	"omnidrive/nodes/simulator"
	"omnidrive/nodes/watchdog"
	"omnidrive/params"
)

const introduction = `# Nodes

<!-- Generated from the nodes' declarations by "go generate ./internal/gen/nodedoc". -->

The executables are ` + "`odometry_node`, `controller_node`, `simulator_node`, `watchdog_node` and `cockpit_node`" + `; [ROS 2](ros.md) says how to start them.
All but the watchdog read the [robot](robot-file.md) from their ` + "`robot.*`" + ` parameters, which are read-only. Each also has ` + "`/rosout`, `/parameter_events`" + `
and the six parameter services. A parameter marked *live* can be changed while the node runs.
`

// A setup is an example robot, or none, and flags.
type setup struct {
	example string
	flags   []string
}

// setups between them make every topic and parameter appear. The first that has a parameter gives its default.
var setups = []setup{
	{"mecanum", []string{"cmd_vel_type:=twist"}},
	{"swerve", []string{"mode:=duty"}},
	{"", []string{"robot.layout:=external"}}, // for odometry alone
	{"mecanum", []string{"cmd_vel_type:=twist_stamped", "mode:=velocity", "use_imu:=true", "use_scan:=true", "use_sim_time:=true", "lockstep:=true", "map:=rooms",
		"lidar_names:=[NAME]"}},
}

var worldSetup = setup{flags: []string{"world:=warehouse", "use_sim_time:=true", "lockstep:=true"}}

// A section is what the page says of one node, or of all.
type section struct {
	title         string
	ports, params []string // rows of its tables
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: nodedoc FILE")
	}
	text, err := page()
	if err == nil {
		err = os.WriteFile(os.Args[1], []byte(text), 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func page() (string, error) {
	sections := []*section{{title: "All nodes"}, {title: "odometry"}, {title: "controller"}, {title: "simulator"}, {title: "watchdog"}}
	common, nodes := sections[0], sections[1:]
	for i, start := range []func(*ros.Node) error{odometry.Start, controller.Start, simulator.Start, watchdog.Start} {
		if err := nodes[i].inspect(start, setups...); err != nil {
			return "", err
		}
	}
	common.ports = takeShared(&nodes[0].ports, &nodes[1].ports, &nodes[2].ports, &nodes[3].ports)
	common.params = takeShared(&nodes[0].params, &nodes[1].params, &nodes[2].params, &nodes[3].params)

	world, err := worldSection(common)
	if err != nil {
		return "", err
	}
	browser := &section{title: "cockpit"}
	if err := browser.inspect(cockpit.Start, setup{"mecanum", []string{"port:=0"}}); err != nil {
		return "", err
	}
	browser.ports = slices.DeleteFunc(browser.ports, func(row string) bool { return slices.Contains(common.ports, row) })
	browser.params = slices.DeleteFunc(browser.params, func(row string) bool { return slices.Contains(common.params, row) })
	sections = append(sections, world, browser)

	var b strings.Builder
	b.WriteString(introduction)
	for _, s := range sections {
		fmt.Fprintf(&b, "\n## %s\n\n| | name | type | quality of service | |\n|---|---|---|---|---|\n%s", s.title, strings.Join(s.ports, ""))
		fmt.Fprintf(&b, "\n| parameter | default | values | live | |\n|---|---|---|---|---|\n%s", strings.Join(s.params, ""))
	}
	return b.String(), nil
}

// worldSection is the simulator with a world, without the rows that all nodes have. One obstacle stands for all.
func worldSection(common *section) (*section, error) {
	s := &section{title: "simulator"}
	err := s.inspect(simulator.Start, worldSetup)
	s.title, s.ports = "simulator, with a world", slices.DeleteFunc(s.ports, func(row string) bool {
		return slices.Contains(common.ports, row) || strings.Contains(row, "`walker2/")
	})
	for i, row := range s.ports {
		s.ports[i] = strings.Replace(row, "`walker1/", "`OBSTACLE/", 1)
	}
	s.params = slices.DeleteFunc(s.params, func(row string) bool { return slices.Contains(common.params, row) })
	return s, err
}

// inspect starts the node in each setup, and fills in the section's rows.
func (s *section) inspect(start func(*ros.Node) error, setups ...setup) error {
	var ports []ros.Port
	listed := map[string]bool{}
	for _, setup := range setups {
		var sources paramfile.Sources
		example, _ := params.Example(setup.example)
		if slices.Contains(setup.flags, "robot.layout:=external") && s.title != "odometry" {
			continue
		}
		err := sources.AddBytes("example", example)
		for _, flag := range setup.flags {
			err = cmp.Or(err, sources.AddFlag(flag))
		}
		node, startErr := new(local.Bus).Start(s.title, local.Options{Params: &sources}, start)
		if err = cmp.Or(err, startErr); err != nil {
			return err
		}
		node.Finish()
		for _, p := range node.Ports() {
			if !slices.ContainsFunc(ports, func(q ros.Port) bool { return p.Name == q.Name && p.Kind == q.Kind && p.Type == q.Type }) {
				ports = append(ports, p)
			}
		}
		for _, p := range node.Params.List() {
			key, more := strings.CutPrefix(p.Name, "lidars.NAME.")
			if !listed[p.Name] && !robotparams.Owns(p.Name) && (!more || !listed["lidar."+key]) {
				s.params, listed[p.Name] = append(s.params, paramRow(p)), true
			}
		}
	}
	slices.SortStableFunc(ports, func(a, b ros.Port) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name)) })
	for _, p := range ports {
		s.ports = append(s.ports, portRow(p))
	}
	return nil
}

// takeShared removes from each list the rows that all have, and returns those.
func takeShared(lists ...*[]string) []string {
	shared := slices.Clone(*lists[0])
	for _, list := range lists {
		shared = slices.DeleteFunc(shared, func(row string) bool { return !slices.Contains(*list, row) })
	}
	for _, list := range lists {
		*list = slices.DeleteFunc(*list, func(row string) bool { return slices.Contains(shared, row) })
	}
	return shared
}

func portRow(p ros.Port) string {
	qos := "reliable"
	switch {
	case p.Kind == "service" || p.Kind == "calls":
		qos = ""
	case p.QoS.BestEffort:
		qos = "best effort"
	case p.QoS.TransientLocal:
		qos = "reliable, transient local"
	}
	typeName := strings.NewReplacer("/msg/", "/", "/srv/", "/").Replace(p.Type)
	return fmt.Sprintf("| %s | `%s` | %s | %s | %s |\n", p.Kind, p.Name, typeName, qos, p.Doc)
}

func paramRow(p *param.Param) string {
	value := "`" + paramfile.Format(p.Default) + "`"
	if x, ok := p.Default.(float64); ok && math.IsInf(x, 1) {
		value = "no limit"
	} else if p.Unit != "" {
		value += " " + p.Unit
	}
	live := "yes"
	if p.ReadOnly {
		live = ""
	}
	values := cmp.Or(p.Constraint(), param.TypeName(p.Default))
	if value == "no limit" && p.Unit != "" {
		values = p.Unit + ", " + values
	}
	return fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", p.Name, value, values, live, p.Doc)
}
