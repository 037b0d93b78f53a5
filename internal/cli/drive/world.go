package drive

import (
	"cmp"
	"io"
	"math"
	"sync/atomic"
	"time"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/plot/figure"
	"omnidrive/internal/sim"
	"omnidrive/pkg/model"
)

// A WorldRun is the robots of a world, each with its table of commands.
type WorldRun struct {
	World   *sim.World
	Summary WorldSummary

	members []*member
}

// A member is one of those robots.
type member struct {
	*Run
	encounters
	clearances figure.Sketch // t, and the clearance

	last    snapshot
	pending bool // the last is not yet written
	over    bool
	err     error
}

// standing is the task of a robot that gets no commands.
type standing struct{}

func (standing) prepare(*sim.Config)                    {}
func (standing) origin() float64                        { return 0 }
func (standing) begin(*sim.Simulation)                  {}
func (standing) observe(*sim.Sample) (model.Pose, bool) { return model.Pose{}, true }
func (standing) conclude(*Summary) error                { return nil }

// NewWorld starts the nodes of a world.
func NewWorld(config sim.WorldConfig) (*WorldRun, error) {
	world, err := sim.StartWorld(config)
	if err != nil {
		return nil, err
	}
	w := &WorldRun{World: world, Summary: WorldSummary{World: config.File.File, Robots: map[string]*RobotSummary{}}}
	for i, s := range world.Robots {
		task, robot := Task(standing{}), config.File.Robots[i]
		if robot.Commands != nil {
			task = Commands(robot.Commands)
		}
		run, err := newRun(s, task)
		if err != nil {
			return nil, robot.Errorf("%w", err)
		}
		m := &member{Run: run, encounters: encounters{RobotSummary: RobotSummary{Summary: &run.Summary, Contacts: []Contact{}, name: s.Name}, least: math.Inf(1)}}
		m.sketch.Share, m.clearances.Share = len(world.Robots), len(world.Robots)
		w.members, w.Summary.Robots[s.Name] = append(w.members, m), &m.RobotSummary
		w.Summary.inOrder = append(w.Summary.inOrder, &m.RobotSummary)
	}
	return w, nil
}

// Record runs for the duration, and writes each robot's run.csv to its log, and the topics to a bag, if that is not nil.
func (w *WorldRun) Record(logs []io.Writer, to *bag.Writer, duration time.Duration) (err error) {
	for i, m := range w.members {
		m.begin(logs[i])
	}
	if to != nil {
		w.World.Tap(recorder(to, w.World.Elapsed))
	}
	var finished atomic.Int64
	var failed atomic.Bool
	w.World.OnSample = func(robot int) {
		m := w.members[robot]
		if m.pending {
			m.complete(&m.last)
			if m.err = m.write(&m.last); m.err != nil {
				failed.Store(true)
			}
			if m.pending = false; m.over {
				finished.Add(1)
			}
		}
		if !m.over {
			for _, name := range w.World.Contacts(robot) {
				m.touch(name, &m.Simulation.Sample, m.last.Twist)
			}
			m.take(&m.last)
			m.pending, m.over = true, reached(m.last.Time, duration)
		}
	}
	w.World.OnTick = func(robot int, now time.Duration) {
		if now <= duration {
			w.measure(robot, now)
		}
	}
	for int(finished.Load()) < len(w.members) && !failed.Load() && err == nil {
		if w.World.Run(max(min(duration-w.World.Elapsed(), time.Second), w.World.Period())); to != nil {
			err = to.Err()
		}
	}
	for _, m := range w.members {
		err = cmp.Or(err, m.err, m.log.Close())
		m.conclude()
	}
	w.Summary.Duration = duration.Seconds()
	return err
}

// measure notes a robot's clearance at a tick of the clock.
func (w *WorldRun) measure(robot int, now time.Duration) {
	m := w.members[robot]
	limit := m.least
	if w.charted() {
		limit = max(limit, chartedClearance)
	}
	nearest, clearance := w.World.Nearest(robot, limit)
	if clearance < m.least {
		m.least, m.nearest, m.leastAt = clearance, nearest, now.Seconds()
	}
	if w.charted() {
		m.clearances.Add(now.Seconds(), min(clearance, chartedClearance))
	}
}
