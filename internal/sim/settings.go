package sim

import (
	"maps"
	"slices"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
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
	// The bus's wall time is simulated already, and delivers without loss or
	// delay, so a file's choice of clock and pace has no meaning here.
	forced := Values{"use_sim_time": false}
	own := robotparams.Rooted(c.Robot, "/"+node)
	if node == Simulator {
		out.Add(c.SimulatorDefaults.section(node))
		if c.Plant != nil {
			own = append(withoutRobot(own), robotparams.Rooted(c.Plant, "/"+node)...)
		}
		maps.Copy(forced, Values{"lockstep": false, "real_time_factor": 1.0})
		maps.Copy(forced, c.SimulatorOverrides)
	}
	out.Add(own...)
	out.Add(forced.section(node))
	return &out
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
	for _, section := range sources.Sections() {
		for _, setting := range section.Settings {
			if section.Origin.Flag == "" || robotparams.Owns(setting.Name) && section.Node == paramfile.AllNodes {
				continue
			}
			taken, remedy := false, "the nodes are odometry, controller and simulator, and docs/nodes.md lists their parameters"
			for _, n := range s.nodes {
				if !section.Matches(n.Name()) {
					continue
				}
				taken = taken || n.Params.Lookup(setting.Name) != nil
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
