package drive

import (
	"time"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros"
	"omnidrive/internal/sim"
	"omnidrive/pkg/model"
)

// commandPeriod is how often a command is repeated while it holds: 20 Hz, as in Nav2.
const commandPeriod = 50 * time.Millisecond

// commands publishes a table's rows on cmd_vel.
type commands struct {
	*table.Commands
	loop bool

	simulation *sim.Simulation
	timer      *ros.Timer
	repeat     time.Duration
	lap        time.Duration // when the present pass through the table began
	next       int           // the first row that is not yet due

	twist model.Twist   // in force
	since time.Duration // when pose was last brought up to date
	pose  model.Pose    // where the commands lead, taken literally
}

// Commands is the task of sending each row's twist until the next row. The last
// row is sent once and ends the task, so in a longer run the controller times
// out and brakes. The only row of a table holds for ever.
func Commands(rows *table.Commands) Task { return &commands{Commands: rows} }

func (c *commands) prepare(*sim.Config)     {}
func (c *commands) origin() float64         { return c.Times[0] }
func (c *commands) conclude(*Summary) error { return nil }

func (c *commands) at(row int) time.Duration { return span(c.Times[0], c.Times[row]) }
func (c *commands) end() time.Duration       { return c.at(len(c.Times) - 1) }

func (c *commands) begin(s *sim.Simulation) {
	timeout := ros.Seconds(sim.Param[float64](s, sim.Controller, "cmd_vel_timeout"))
	c.simulation, c.repeat = s, max(min(commandPeriod, timeout/2), time.Millisecond)
	c.timer = s.Operator.EveryWall(0, c.send)
}

func (c *commands) send() {
	now := c.simulation.Bus.Elapsed()
	c.pose, c.since = c.poseAt(now), now
	if c.loop && now >= c.lap+c.end() {
		c.lap, c.next = c.lap+c.end(), 0
	}
	for ; c.next < len(c.Times) && c.lap+c.at(c.next) <= now; c.next++ {
		c.twist = c.Twists[c.next]
	}
	c.simulation.Command(c.twist)
	switch {
	case c.next < len(c.Times):
		c.timer.Reset(min(c.repeat, c.lap+c.at(c.next)-now))
	case len(c.Times) == 1:
		c.timer.Reset(c.repeat)
	default:
		c.timer.Stop()
		c.twist = model.Twist{}
	}
}

func (c *commands) poseAt(t time.Duration) model.Pose {
	return c.pose.Advance(c.twist.Scale((t - c.since).Seconds()))
}

func (c *commands) observe(s *sim.Sample) (model.Pose, bool) {
	return c.poseAt(s.Time), reached(s.Time, c.end())
}
