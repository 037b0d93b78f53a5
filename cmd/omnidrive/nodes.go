package main

import (
	"time"

	"github.com/spf13/cobra"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/internal/world/worldfile"
	"omnidrive/params"
	"omnidrive/pkg/model"
)

// A nodesLoader prepares the three nodes for a command that runs them.
type nodesLoader struct {
	*robotLoader
	plant   string
	world   string
	sources *paramfile.Sources // with the -p flags

	running  bool
	starting []string // what the nodes said while they started
}

// runsNodes adds -p and --plant to a command whose argument is [ROBOT].
func runsNodes(cmd *cobra.Command) *nodesLoader {
	l := &nodesLoader{robotLoader: takesRobot(cmd)}
	l.forNodes = true
	cmd.Flags().StringVar(&l.plant, "plant", "", "give the simulator this `ROBOT`, while the other nodes believe in the first")
	return l
}

// takesWorld adds --world, which stands in place of ROBOT.
func (l *nodesLoader) takesWorld() {
	l.cmd.Flags().StringVar(&l.world, "world", "", "run the robots and obstacles of a world `FILE`, or of the built-in warehouse")
	l.cmd.MarkFlagsMutuallyExclusive("world", "plant")
}

// loadWorld returns how to start the nodes of the world that --world names.
func (l *nodesLoader) loadWorld(args []string) (config sim.WorldConfig, err error) {
	if len(args) > 0 {
		return config, usageErrorf("a world names its own robots; give either %s or --world", args[0])
	}
	l.sources = &paramfile.Sources{}
	if err := l.addFlags(l.sources); err != nil {
		return config, err
	}
	file, err := worldfile.Load(l.world)
	if err != nil {
		return config, err
	}
	return sim.WorldConfig{File: file, User: l.sources, Log: l.log}, readsWorld(l.cmd, file)
}

// load returns how to start the nodes, and the robot that the controller believes in.
func (l *nodesLoader) load(args []string) (config sim.Config, robot *model.Robot, err error) {
	name := params.Examples()[0]
	if len(args) > 0 {
		name = args[0]
	}
	file, err := l.robotLoader.load(name)
	if err != nil {
		return config, nil, err
	}
	l.sources, config = file.sources, sim.Config{Robot: file.sources, Log: l.log}
	if l.plant != "" {
		plant, err := l.robotLoader.load(l.plant)
		if err != nil {
			return config, nil, err
		}
		config.Plant = plant.sources
	}
	return config, file.robot, nil
}

// started refuses a -p that no node took, and else passes on the nodes' warnings.
func (l *nodesLoader) started(s interface {
	UnusedFlag(*paramfile.Sources) error
}) error {
	if err := s.UnusedFlag(l.sources); err != nil {
		return wrongCall{err}
	}
	l.running = true
	l.warnOnce(l.starting...)
	return nil
}

func (l *nodesLoader) log(at time.Duration, node string, level ros.Level, text string) {
	switch {
	case level < ros.Warn:
	case !l.running:
		l.starting = append(l.starting, text)
	case level == ros.Warn:
		say(l.cmd, "warning: %s at %.2f s: %s", node, at.Seconds(), text)
	default:
		say(l.cmd, "error: %s at %.2f s: %s", node, at.Seconds(), text)
	}
}
