package simulator

import (
	"fmt"
	"path"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/world"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// A World is many robots on one floor and one clock. Its node has the clock and the obstacles, and
// starts a simulator node in each robot's namespace.
type World struct {
	node      *ros.Node
	host      Host
	floor     world.World
	walls     *gridmap.Map // or nil
	pacer     pacer
	obstacles []*obstacle
	horizon   time.Duration // the end of the present lookahead
	players   []func()      // each starts a robot's table of commands
}

// A Host gives each robot of a world a transport of its own, so that they can run on all processors.
type Host interface {
	// Spawn starts the node of the next robot. See [StartAs] for nominal.
	Spawn(fullName string, sources *paramfile.Sources, start func(n *ros.Node, nominal *model.Robot) error) error
	// Spin lets a robot's nodes do all that is due up to a time from the start. It is called before and after each of the
	// robot's steps, for several robots at once.
	Spin(robot int, until time.Duration)
	// Observe is called likewise at each tick of the clock, when [World.Nearest] holds for that tick.
	Observe(robot int, now time.Duration)
	// Horizon returns the time up to which robots may run ahead of the clock. Nothing may disturb them until then.
	Horizon() time.Duration
}

// StartWorld sets up a world on a node. Without a host, the robots' nodes share its goroutine.
func StartWorld(n *ros.Node, file *worldfile.World, host Host) (w *World, err error) {
	w = &World{node: n, host: host, walls: file.Walls, pacer: pacer{node: n, period: never}}
	w.pacer.sample, w.floor.Parallel = w.sample, host != nil
	w.pacer.settings.declare(n.Params)
	mapName := declareMap(n.Params)
	declarePlay(n.Params) // for the robots
	w.shareFloorFriction()
	if err := n.Params.Err(); err != nil {
		return nil, err
	}
	if err := worldfile.CheckParameters(n.Params.Given()); err != nil {
		return nil, err
	}
	for _, warning := range file.Warnings {
		n.Log(ros.Warn, warning)
	}
	if mapName != "" {
		if w.walls, err = loadMap(n, mapName); err != nil {
			return nil, err
		}
	}
	for _, o := range file.Obstacles {
		w.addObstacle(o)
	}
	for _, r := range file.Robots {
		if err := w.addRobot(r); err != nil {
			return nil, r.Errorf("%w", err)
		}
	}
	w.showRobotsParameters()
	n.OnClock(func() {
		for _, s := range w.pacer.robots {
			s.node.SetClock(n.Now())
		}
	})
	w.pacer.start()
	w.pacer.servePause(n)
	ros.Serve(n, ros.Topic{
		Name: "~/reset",
		Doc:  "Puts every robot and obstacle back at its start, and plays any commands afresh. The clock and the encoders run on.",
	}, func(_ *msgs.TriggerRequest, response *msgs.TriggerResponse) {
		w.reset()
		response.Success, response.Message = true, "all robots and obstacles are at their starts"
	})
	return w, nil
}

// nodeOf returns the full name of one of a robot's nodes.
func (w *World) nodeOf(r *worldfile.Robot, node string) string {
	return path.Join(path.Dir(w.node.Name()), r.Name, node)
}

func (w *World) addRobot(r *worldfile.Robot) error {
	name := w.nodeOf(r, "simulator")
	sources, ignored := w.sourcesFor(r, name)
	start := func(n *ros.Node, nominal *model.Robot) error {
		for _, setting := range ignored {
			n.Log(ros.Warn, setting.Errorf("it is ignored, since all the robots of a world share it; give it to %s", w.node.Name()).Error())
		}
		n.OwnClock()
		w.preparePlayer(n, r)
		s := &simulator{node: n, nominal: nominal, world: w, walls: w.walls}
		if err := s.configure(); err != nil {
			return err
		}
		if err := s.startPlant(); err != nil {
			return err
		}
		s.seed, s.body = mix(s.seed, r.Name), w.floor.AddRobot(r.Name, (*member)(s))
		if err := s.checkRoom(s.start); err != nil {
			return fmt.Errorf("%w; move one of the two", err)
		}
		w.pacer.period = min(w.pacer.period, s.period)
		return s.connect(&w.pacer)
	}
	if w.host != nil {
		return w.host.Spawn(name, sources, start)
	}
	_, err := w.node.Spawn(name, sources, func(n *ros.Node) error { return start(n, nil) })
	return err
}

// A member is a simulator as the floor sees it.
type member simulator

func (m *member) Physics() (*plant.Plant, *plant.State) { return m.plant, m.state }
func (m *member) Advance(dt time.Duration)              { (*simulator)(m).advance(m.now + dt) }

// checkRoom returns an error if a body would overlap another at a pose.
func (w *World) checkRoom(b *world.Body, pose model.Pose) error {
	if other := w.floor.Overlapping(b, pose); other != nil {
		return fmt.Errorf("at x = %g, y = %g it overlaps %s", pose.X, pose.Y, other.Name)
	}
	return nil
}

func (w *World) reset() {
	for _, s := range w.pacer.robots {
		s.reset()
	}
	for _, o := range w.obstacles {
		o.reset(&w.floor)
	}
	w.play()
}

// Serial keeps a world that has a host to one goroutine, with the robots in their order.
func (w *World) Serial() { w.floor.Parallel = false }

// Walls returns the map, or nil.
func (w *World) Walls() *gridmap.Map { return w.walls }

// Obstacles returns the obstacles' bodies, in the file's order.
func (w *World) Obstacles() []*world.Body {
	bodies := make([]*world.Body, len(w.obstacles))
	for i, o := range w.obstacles {
		bodies[i] = o.body
	}
	return bodies
}

// each calls work with each robot's number, for several at once unless the world is [World.Serial].
func (w *World) each(work func(robot int)) { w.floor.Each(len(w.pacer.robots), work) }

// Period returns the time between two ticks of the clock.
func (w *World) Period() time.Duration { return w.pacer.period }

// Contacts returns the names of what a robot touched between its last two samples. They are valid until the next.
func (w *World) Contacts(robot int) []string { return w.pacer.robots[robot].report.touched }

// Nearest returns the wall, robot or obstacle nearest to a robot, and the distance between their outlines, if that is under
// limit (m). Otherwise it returns no name, and limit.
func (w *World) Nearest(robot int, limit float64) (name string, distance float64) {
	b := w.pacer.robots[robot].body
	other, distance := w.floor.Nearest(b, limit)
	if other != nil {
		name = other.Name
	}
	if w.walls != nil {
		if toWall := b.WallDistance(w.walls, distance); toWall < distance {
			return worldfile.Wall, toWall
		}
	}
	return name, distance
}
