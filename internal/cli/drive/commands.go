package drive

import (
	"time"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/sim"
	"omnidrive/pkg/model"
)

// commands publishes a table's rows on cmd_vel.
type commands struct {
	nodekit.Player

	twist model.Twist   // in force
	since time.Duration // when pose was last brought up to date
	pose  model.Pose    // where the commands lead, taken literally
}

// Commands is the task of sending each row's twist until the next row. The last
// row is sent once and ends the task, so in a longer run the controller times
// out and brakes. The only row of a table holds for ever.
func Commands(rows *table.Commands) Task { return newCommands(rows, false) }

func newCommands(rows *table.Commands, loop bool) *commands {
	c := &commands{Player: nodekit.Player{Times: rows.Times, Twists: rows.Twists, Loop: loop}}
	c.OnSend = func(now time.Duration, v model.Twist) { c.pose, c.since, c.twist = c.poseAt(now), now, v }
	return c
}

func (c *commands) prepare(*sim.Config)     {}
func (c *commands) origin() float64         { return c.Times[0] }
func (c *commands) conclude(*Summary) error { return nil }
func (c *commands) begin(s *sim.Simulation) { c.Play(s.Operator, s.Commander, s.Bus.Elapsed) }

func (c *commands) poseAt(t time.Duration) model.Pose {
	return c.pose.Advance(c.twist.Scale((t - c.since).Seconds()))
}

func (c *commands) observe(s *sim.Sample) (model.Pose, bool) {
	return c.poseAt(s.Time), reached(s.Time, c.End())
}
