package main

import (
	"time"

	"github.com/spf13/cobra"

	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/params"
	"omnidrive/pkg/model"
)

// A nodesLoader prepares the three nodes for a command that runs them.
type nodesLoader struct {
	*robotLoader
	plant string
	file  *robotFile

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

// load returns how to start the nodes, and the robot that the controller believes in.
func (l *nodesLoader) load(args []string) (config sim.Config, robot *model.Robot, err error) {
	name := params.Examples()[0]
	if len(args) > 0 {
		name = args[0]
	}
	if l.file, err = l.robotLoader.load(name); err != nil {
		return config, nil, err
	}
	config = sim.Config{Robot: l.file.sources, Log: l.log}
	if l.plant != "" {
		plant, err := l.robotLoader.load(l.plant)
		if err != nil {
			return config, nil, err
		}
		config.Plant = plant.sources
	}
	return config, l.file.robot, nil
}

// started refuses a -p that no node took, and else passes on the nodes' warnings.
func (l *nodesLoader) started(s *sim.Simulation) error {
	if err := s.UnusedFlag(l.file.sources); err != nil {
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
