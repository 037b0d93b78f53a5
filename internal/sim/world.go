package sim

import (
	"cmp"
	"fmt"
	"path"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
)

// A WorldConfig says what world to run.
type WorldConfig struct {
	File *worldfile.World
	// User is the flags, or nil. What is for a node without a namespace, such as /controller, goes to that of every robot.
	User *paramfile.Sources
	// SimulatorDefaults, if not nil, returns the parameters of a robot's simulator node before its file's. A map is not among them.
	SimulatorDefaults func(*model.Robot) Values
	// Log, if not nil, is called from the goroutine of [World.Run], in the order of the robots.
	Log Logger
}

// A World is the nodes of many robots. Each robot has a bus of its own, so they run on all processors, and to the same
// result on any number of them.
type World struct {
	File   *worldfile.World
	Robots []*Simulation // in the file's order
	Walls  *gridmap.Map  // or nil
	// OnSample, if not nil, is called when a robot's Sample is new, for several robots at once. Within a Run, one robot may
	// be ahead of the others.
	OnSample func(robot int)
	// OnTick, if not nil, is called likewise at each tick of the clock, when [World.Nearest] holds for that tick.
	OnTick func(robot int, now time.Duration)

	config WorldConfig
	bus    local.Bus   // of the clock and the obstacles
	nodes  []*ros.Node // on that: an operator, and the simulator
	floor  *simulator.World
	until  time.Duration // the end of the present Run
	logs   [][]func()    // each robot's lines that wait for Log
}

// An Obstacle is a disc in the map frame.
type Obstacle struct {
	Name         string
	X, Y, Radius float64 // m
}

// StartWorld starts the nodes. Their clock stands at 0 until the first Run.
func StartWorld(c WorldConfig) (*World, error) {
	c.User = cmp.Or(c.User, &paramfile.Sources{})
	w := &World{File: c.File, config: c}
	w.bus.OnLog = c.Log.on(&w.bus)
	var sources paramfile.Sources
	sources.Add(append(c.User.Sections(), forced(Simulator, nil).section(Simulator))...)
	operator, _ := w.bus.Start("operator", local.Options{}, nil) // nothing in it can fail
	n, err := w.bus.Start(Simulator, local.Options{Params: &sources}, func(n *ros.Node) (err error) {
		w.floor, err = simulator.StartWorld(n, c.File, (*host)(w))
		return err
	})
	if w.flushLogs(); err != nil {
		return nil, err
	}
	w.nodes, w.Walls = []*ros.Node{operator, n}, w.floor.Walls()
	return w, nil
}

// A host is a World as its simulator sees it.
type host World

func (w *host) Spawn(fullName string, given *paramfile.Sources, start func(*ros.Node, *model.Robot) error) error {
	i, c := len(w.Robots), &w.config
	r := c.File.Robots[i]
	s := &Simulation{Name: r.Name}
	if r.Commands != nil {
		s.player = nodekit.Player{Times: r.Commands.Times, Twists: r.Commands.Twists}
	}
	w.Robots, w.logs = append(w.Robots, s), append(w.logs, nil)
	log := func(at time.Duration, node string, level ros.Level, text string) {
		if c.Log != nil {
			w.logs[i] = append(w.logs[i], func() { c.Log(at, node, level, text) })
		}
	}
	return s.start(log, func(node string) *paramfile.Sources {
		var sources paramfile.Sources
		own := path.Join(r.Name, node)
		if node != Simulator {
			sources.Add(append(r.Parameters("/"+own, c.User, "/"+node), forced(node, nil).section(own))...)
			return &sources
		}
		if c.SimulatorDefaults != nil {
			sources.Add(c.SimulatorDefaults(r.Model).section(fullName[1:]))
		}
		sources.Add(given.Sections()...)
		return &sources
	}, start)
}

func (w *host) Horizon() time.Duration { return w.until }

func (w *host) Observe(robot int, now time.Duration) {
	if w.OnTick != nil {
		w.OnTick(robot, now)
	}
}

func (w *host) Spin(robot int, until time.Duration) {
	s := w.Robots[robot]
	s.Bus.Run(until - s.Bus.Elapsed())
	if s.fresh && w.OnSample != nil {
		w.OnSample(robot)
	}
	s.fresh = false
}

func (w *World) flushLogs() {
	for i, lines := range w.logs {
		for _, write := range lines {
			write()
		}
		w.logs[i] = lines[:0]
	}
}

// Play has each robot follow its table of commands from the first row, until its [Simulation.Command] is called.
func (w *World) Play() {
	for _, s := range w.Robots {
		if s.player.Times != nil {
			s.player.Play(s.Operator, s.Commander, s.Bus.Elapsed)
		}
	}
}

// Run lets time pass, and takes the samples that are due up to and including its end.
func (w *World) Run(d time.Duration) {
	w.until = w.Elapsed() + d
	w.bus.RunUntil(d, func() bool {
		w.flushLogs()
		return false
	})
}

// Elapsed returns how long the world has run.
func (w *World) Elapsed() time.Duration { return w.bus.Elapsed() }

// Period returns the time between two samples of the fastest robot.
func (w *World) Period() time.Duration { return w.floor.Period() }

// Obstacles returns them as they are now, in the file's order.
func (w *World) Obstacles() (obstacles []Obstacle) {
	for _, b := range w.floor.Obstacles() {
		obstacles = append(obstacles, Obstacle{b.Name, b.Pose().X, b.Pose().Y, b.Radius()})
	}
	return obstacles
}

// Contacts returns the names of what a robot touched between its last two samples. They are valid until the next.
func (w *World) Contacts(robot int) []string { return w.floor.Contacts(robot) }

// Nearest returns the wall, robot or obstacle nearest to a robot, and the distance between their outlines, if that is under
// limit (m). Otherwise it returns no name, and limit.
func (w *World) Nearest(robot int, limit float64) (name string, distance float64) {
	return w.floor.Nearest(robot, limit)
}

// Tap is [Simulation.Tap] for all the robots and obstacles. The world then runs on one processor. A topic that the robots
// share is given to handlerFor once.
func (w *World) Tap(handlerFor func(ros.Topic) func(msgs.Message)) {
	w.floor.Serial()
	handlers := map[string]func(msgs.Message){}
	once := func(t ros.Topic) func(msgs.Message) {
		if handlers[t.Name] == nil {
			handlers[t.Name] = handlerFor(t)
		}
		return handlers[t.Name]
	}
	tapAll(&w.bus, w.nodes, once)
	for _, s := range w.Robots {
		s.Tap(once)
	}
}

// UnusedFlag returns an error about the first -p flag among the sources that no node took, or nil.
func (w *World) UnusedFlag(sources *paramfile.Sources) error {
	nodes := []*ros.Node{w.nodes[1]}
	for _, s := range w.Robots {
		nodes = append(nodes, s.nodes...)
	}
	if err := unusedFlag(sources, nodes); err != nil {
		return fmt.Errorf("%w\nthose of one robot are in its namespace, as in %s/controller:max_speed:=0.5", err, w.Robots[0].Name)
	}
	return nil
}
