// Package sim runs the odometry, controller and simulator nodes together on
// the local bus, beside a fourth node through which a program drives and
// watches them. It uses only the topics and services that ROS users have.
package sim

import (
	"fmt"
	"path"
	"slices"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/nodes/controller"
	"omnidrive/nodes/odometry"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// The nodes' names.
const (
	Odometry   = "odometry"
	Controller = "controller"
	Simulator  = "simulator"
)

// A Config says what to run.
type Config struct {
	// Robot is the robot file, with any flags.
	Robot *paramfile.Sources
	// Plant, if not nil, is the robot that the simulator has instead. Its other
	// settings apply on top of Robot's.
	Plant *paramfile.Sources
	// The simulator's parameters before and after the files'.
	SimulatorDefaults, SimulatorOverrides Values
	Log                                   Logger // or nil
}

// A Logger gets each line that a node logs. The node's name has no leading slash.
type Logger func(at time.Duration, node string, level ros.Level, text string)

func (log Logger) on(bus *local.Bus) func(node string, level ros.Level, text string) {
	if log == nil {
		return nil
	}
	return func(node string, level ros.Level, text string) { log(bus.Elapsed(), node[1:], level, text) }
}

// A Simulation is the running nodes.
type Simulation struct {
	Name      string // in a [World]: the robot's, which is its namespace
	Bus       local.Bus
	Operator  *ros.Node          // the program's own node
	Commander *nodekit.Commander // its publisher of cmd_vel
	Robot     *model.Robot       // as the simulator has it
	Walls     *gridmap.Map       // the simulator's map; nil if it has none
	// Sample is the state of things after the latest [Simulation.Step].
	Sample Sample

	nodes  []*ros.Node
	player nodekit.Player // of a world file's table
	fresh  bool
}

// Start starts the nodes. Their clock stands at 0 until the first Step.
func Start(c Config) (*Simulation, error) {
	s := &Simulation{}
	return s, s.start(c.Log, c.sourcesFor, simulator.StartAs)
}

func (s *Simulation) start(log Logger, sourcesFor func(node string) *paramfile.Sources, startSimulator func(*ros.Node, *model.Robot) error) (err error) {
	s.Bus.OnLog = log.on(&s.Bus)
	opts := local.Options{Namespace: s.Name}
	if s.Name != "" { // as the launch files have it
		opts.Remap = map[string]string{"/tf": "tf", "/tf_static": "tf_static"}
	}
	// The operator is first on the bus, so that a command that is due with a
	// wheel sample goes out before it.
	if s.Operator, err = s.Bus.Start("operator", opts, nil); err != nil {
		return err
	}
	s.Commander = nodekit.NewCommander(s.Operator, sourcesFor(Controller).For(path.Join("/", s.Name, Controller)))
	for _, node := range []struct {
		name  string
		start func(*ros.Node) error
	}{
		{Odometry, odometry.Start}, {Controller, controller.Start},
		{Simulator, func(n *ros.Node) error { return startSimulator(n, ros.Borrow[model.Robot](s.Node(Odometry))) }},
	} {
		opts.Params = sourcesFor(node.name)
		n, err := s.Bus.Start(node.name, opts, node.start)
		if err != nil {
			return err
		}
		s.nodes = append(s.nodes, n)
	}
	s.Robot, s.Walls = ros.Borrow[model.Robot](s.Node(Simulator)), ros.Borrow[gridmap.Map](s.Node(Simulator))
	if err := s.checkWheels(); err != nil {
		return err
	}
	s.watch()
	return nil
}

// checkWheels refuses a plant that lacks a joint that the controller waits for, or cannot take its torques.
func (s *Simulation) checkWheels() error {
	believed := ros.Borrow[model.Robot](s.Node(Controller))
	have, want := s.Robot.WheelNames(), believed.WheelNames()
	if !slices.Equal(slices.Sorted(slices.Values(have)), slices.Sorted(slices.Values(want))) {
		return fmt.Errorf("the simulated robot's wheels are %v, but the controller's are %v; give both the same wheel_names", have, want)
	}
	have, want = s.Robot.JointNames()[len(have):], believed.JointNames()[len(want):]
	if !slices.Equal(slices.Sorted(slices.Values(have)), slices.Sorted(slices.Values(want))) {
		return fmt.Errorf("the simulated robot's steering joints are %v, but the controller's are %v; give the wheels of both the same steering_joint", have, want)
	}
	if err := s.Robot.NeedBody(); err != nil && Param[string](s, Controller, "mode") != "velocity" {
		return fmt.Errorf("the simulator cannot take torques: %w; or set mode to velocity", err)
	}
	if err := s.Robot.NeedMotors(); err != nil && s.SendsDuties() {
		return fmt.Errorf("in the simulator, %w", err)
	}
	return nil
}

// Command publishes a twist on cmd_vel, once. It ends any table that [World.Play] began.
func (s *Simulation) Command(v model.Twist) {
	s.player.Stop()
	s.Commander.Send(v)
}

// Step runs until the next wheel sample has been taken and answered. It is not for the robots of a [World].
func (s *Simulation) Step() error {
	s.fresh = false
	if !s.Bus.RunUntil(time.Minute, func() bool { return s.fresh }) {
		return fmt.Errorf("the simulator fell silent after %v", s.Sample.Time)
	}
	return nil
}

// Node returns one of the three nodes by its name.
func (s *Simulation) Node(name string) *ros.Node {
	return s.nodes[slices.IndexFunc(s.nodes, func(n *ros.Node) bool { return path.Base(n.Name()) == name })]
}

// Param returns the value of a node's parameter, which must have the type T.
func Param[T any](s *Simulation, node, name string) T {
	value, _ := s.Node(node).Params.Lookup(name).Value().(T)
	return value
}
