package simulator

import (
	"cmp"
	"path"
	"slices"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/world/worldfile"
)

// sharedParameters are those that a world's node has, and its robots' nodes do not.
var sharedParameters = []string{"real_time_factor", "lockstep", "lockstep_timeout", "publish_clock", "map", "world"}

func declarePlay(set *param.Set) (play bool) {
	set.Bool(&play, param.Spec{Name: "play_commands", ReadOnly: true, Doc: "Publish the `cmd_vel` tables that the world file names. A robot's own node may say otherwise."})
	return play
}

// sourcesFor returns the parameters of a robot's node, and those that it is given in vain.
func (w *World) sourcesFor(r *worldfile.Robot, fullName string) (sources *paramfile.Sources, ignored []paramfile.Setting) {
	shared := func(s paramfile.Setting) bool { return slices.Contains(sharedParameters, s.Name) }
	var all paramfile.Sources
	all.Add(r.Parameters(fullName, w.node.Sources(), w.node.Name())...)
	for _, s := range all.For(fullName) {
		if p := w.node.Params.Lookup(s.Name); shared(s) && p != nil && !slices.ContainsFunc(w.node.Params.Given(), func(g paramfile.Setting) bool {
			return g.Name == s.Name && g.Origin == s.Origin
		}) && paramfile.Format(p.Value()) != paramfile.Format(s.Value) {
			ignored = append(ignored, s)
		}
	}
	sections := all.Sections()
	for i := range sections {
		if s := &sections[i]; slices.ContainsFunc(s.Settings, shared) {
			s.Settings = slices.DeleteFunc(slices.Clone(s.Settings), shared)
		}
	}
	sources = &paramfile.Sources{}
	sources.Add(append(sections, paramfile.Section{Node: fullName, Settings: []paramfile.Setting{{Name: "use_sim_time", Value: w.node.SimTime()}}})...)
	return sources, ignored
}

// showRobotsParameters makes those that the world's node was given, and has passed on to its robots, its own too.
// It then warns only of those that none took.
func (w *World) showRobotsParameters() {
	for _, given := range w.node.Params.Given() {
		for _, s := range w.pacer.robots {
			if p := s.node.Params.Lookup(given.Name); p != nil && w.node.Params.Lookup(given.Name) == nil {
				w.node.Params.Fixed(given.Value, param.Spec{Name: p.Name, Unit: p.Unit, Doc: p.Doc})
			}
		}
	}
}

// shareFloorFriction passes each change of the world's floor_friction on to the robots.
func (w *World) shareFloorFriction() {
	var friction float64
	declarer{w.node.Params}.floorFriction(&friction)
	last := friction
	w.node.Params.OnChange(func() (err error) {
		if friction != last {
			last = friction
			for _, s := range w.pacer.robots {
				err = cmp.Or(err, s.node.Params.Apply(param.Change{Name: "floor_friction", Value: friction}))
			}
		}
		return err
	})
}

// preparePlayer lets a robot's node publish its table of commands. A host sends those itself.
func (w *World) preparePlayer(n *ros.Node, r *worldfile.Robot) {
	switch play := declarePlay(n.Params); {
	case r.Commands == nil || w.host != nil:
	case play:
		var controller paramfile.Sources
		name := w.nodeOf(r, "controller")
		controller.Add(r.Parameters(name, w.node.Sources(), path.Join(path.Dir(w.node.Name()), "controller"))...)
		commander := nodekit.NewCommander(n, controller.For(name))
		player := &nodekit.Player{Times: r.Commands.Times, Twists: r.Commands.Twists}
		elapsed := func() time.Duration { return w.pacer.now }
		w.players = append(w.players, func() { player.Play(n, commander, elapsed) })
	case !slices.ContainsFunc(n.Params.Given(), func(s paramfile.Setting) bool { return s.Name == "play_commands" }):
		w.node.Infof("the world's cmd_vel tables are not played; set play_commands to true for that")
	}
}

// play starts the tables of commands from their first rows.
func (w *World) play() {
	for _, start := range w.players {
		start()
	}
}
