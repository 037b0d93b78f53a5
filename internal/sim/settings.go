package sim

import (
	"maps"
	"path"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/ros"
)

// Values are parameters that a program gives to a node.
type Values map[string]any

// section returns the values as if a file had given them to the node.
func (v Values) section(node string) paramfile.Section {
	s := paramfile.Section{Node: "/" + node, Origin: paramfile.Origin{File: "built-in settings"}}
	for _, name := range slices.Sorted(maps.Keys(v)) {
		s.Settings = append(s.Settings, paramfile.Setting{Name: name, Value: v[name], Origin: s.Origin})
	}
	return s
}

// sourcesFor returns all that a node starts from, in the order that it applies.
func (c *Config) sourcesFor(node string) *paramfile.Sources {
	var out paramfile.Sources
	own := robotparams.Rooted(c.Robot, "/"+node)
	if node == Simulator {
		out.Add(c.SimulatorDefaults.section(node))
		if c.Plant != nil {
			own = append(withoutRobot(own), robotparams.Rooted(c.Plant, "/"+node)...)
		}
	}
	out.Add(own...)
	out.Add(forced(node, c.SimulatorOverrides).section(node))
	return &out
}

// forced returns what a node gets last. The bus's wall time is simulated already, and it delivers
// without loss or delay, so a file's choice of clock and pace has no meaning here.
func forced(node string, simulatorOverrides Values) Values {
	v := Values{"use_sim_time": false}
	if node == Simulator {
		maps.Copy(v, Values{"lockstep": false, "real_time_factor": 1.0})
		maps.Copy(v, simulatorOverrides)
	}
	return v
}

func withoutRobot(sections []paramfile.Section) []paramfile.Section {
	for i := range sections {
		sections[i].Settings = slices.DeleteFunc(slices.Clone(sections[i].Settings), func(s paramfile.Setting) bool {
			return robotparams.Owns(s.Name)
		})
	}
	return sections
}

// UnusedFlag returns an error about the first -p flag among the sources that no
// node took, or nil.
func (s *Simulation) UnusedFlag(sources *paramfile.Sources) error {
	return unusedFlag(sources, s.nodes)
}

func unusedFlag(sources *paramfile.Sources, nodes []*ros.Node) error {
	for _, section := range sources.Sections() {
		for _, setting := range section.Settings {
			if section.Origin.Flag == "" || robotparams.Owns(setting.Name) && section.Node == paramfile.AllNodes {
				continue
			}
			taken, remedy := false, "the nodes are odometry, controller and simulator, and docs/nodes.md lists their parameters"
			for _, n := range nodes {
				if !section.Matches(n.Name()) && !section.Matches(path.Base(n.Name())) {
					continue
				}
				if taken = n.Params.Lookup(setting.Name) != nil; taken {
					break
				}
				if near, ok := n.Params.Suggest(setting.Name); ok {
					remedy = "did you mean " + near + "?"
				}
			}
			if !taken {
				return setting.Errorf("no node has this parameter; %s", remedy)
			}
		}
	}
	return nil
}
