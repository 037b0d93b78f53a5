package teleop

import (
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/sim"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// Nodes are those of one robot, or of a world.
type Nodes struct {
	unusedFlag func(*paramfile.Sources) error
	robots     []*sim.Simulation
	walls      *gridmap.Map // or nil
	run        func(time.Duration)
	obstacles  func() []sim.Obstacle
}

// slipping lets a robot's wheels slip if it can, which makes it worth looking at.
func slipping(robot *model.Robot) sim.Values {
	if robot.NeedBody() != nil {
		return sim.Values{}
	}
	return sim.Values{"contact": "slip"}
}

// StartRobot starts one robot. Unless the user says otherwise, it has walls around it, and wheels that can slip.
func StartRobot(config sim.Config, robot *model.Robot) (*Nodes, error) {
	config.SimulatorDefaults = slipping(robot)
	config.SimulatorDefaults["map"], config.SimulatorDefaults["initial_pose.clearance"] = "rooms", 0.05
	s, err := sim.Start(config)
	if err != nil {
		return nil, err
	}
	return &Nodes{s.UnusedFlag, []*sim.Simulation{s}, s.Walls, s.Bus.Run, func() []sim.Obstacle { return nil }}, nil
}

// StartWorld starts a world, whose robots follow their tables of commands until a page drives them.
func StartWorld(config sim.WorldConfig) (*Nodes, error) {
	config.SimulatorDefaults = slipping
	w, err := sim.StartWorld(config)
	if err != nil {
		return nil, err
	}
	w.Play()
	return &Nodes{w.UnusedFlag, w.Robots, w.Walls, w.Run, w.Obstacles}, nil
}

// UnusedFlag returns an error about the first -p flag among the sources that no node took, or nil.
func (n *Nodes) UnusedFlag(sources *paramfile.Sources) error { return n.unusedFlag(sources) }
