// Package station is the operator's station for one robot: it watches the robot's topics for the
// browser pages, and drives and stops it for them. It uses only what any ROS node can, so the same
// code serves a simulated robot and a real one.
package station

import (
	"errors"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/pkg/model"
)

// tickPeriod is how often the timeouts are checked and a command is repeated.
const tickPeriod = 50 * time.Millisecond

// A Config says what a Station works with.
type Config struct {
	Robot      *model.Robot
	BaseFrame  string
	Controller string // the node's name, in the station's namespace
	ScanTopics []string
	// StaleAfter is how long a topic's last message is shown.
	StaleAfter time.Duration
	// Pose, if set, places the scans instead of odometry.
	Pose func() model.Pose

	// Command publishes on cmd_vel. Without it, the pages cannot drive.
	Command func(model.Twist)
	Limits  page.Limits
}

// A Station belongs to its node's goroutine.
type Station struct {
	node *ros.Node
	Config

	motion  motion
	wheels  wheels
	lasers  []*laser
	reports map[string]*report // by the nodes' names
	driving driving
	stops   stops
	wiring  wiring
}

// New starts a station on a node in the robot's namespace.
func New(n *ros.Node, c Config) *Station {
	s := &Station{node: n, Config: c}
	s.watchMotion()
	s.watchWheels()
	s.watchLasers(nodekit.NewStaticFrames(c.BaseFrame))
	s.watchReports()
	s.startDriving()
	s.startStops()
	s.startWiring()
	n.EveryWall(tickPeriod, func() {
		s.keepDriving()
		s.keepChecking()
		s.keepStopping()
	})
	return s
}

var errLate = errors.New("the link is too slow, so that came late and was ignored")

// Handle implements [page.Handler]. Whatever stops the robot is obeyed however late it comes.
func (s *Station) Handle(c *page.Client, r page.Request) error {
	if c == s.wiring.client && !r.Late {
		s.wiring.lastHeard = s.node.Steady()
	}
	switch {
	case r.Stop != nil && *r.Stop:
		s.stop()
	case r.Drive != nil:
		return s.drive(c, *r.Drive, r.Late)
	case r.Late && (r.Stop != nil || r.Wiring):
		return errLate
	case r.Stop != nil:
		return s.release()
	case r.Wiring:
		return s.checkWiring(c)
	}
	return nil
}

// Leave implements [page.Handler].
func (s *Station) Leave(c *page.Client) {
	s.letGo(c)
	if c == s.wiring.client {
		s.abandonWiring()
	}
}

// Frame implements [page.Handler].
func (s *Station) Frame(c *page.Client) *page.Frame {
	f := &page.Frame{Robot: c.Robot, Stopping: s.stops.pending, Wiring: s.wiring.result}
	if driver := s.driving.driver; driver == c {
		f.Driver = "you"
	} else if driver != nil {
		f.Driver = "other"
	}
	s.showReports(f)
	s.showWheels(f)
	s.showMotion(f)
	s.showLasers(f)
	return f
}

// Halt ends all motion that the pages have caused, and ignores what they hold. [Station.Halted] says when that is done.
func (s *Station) Halt() {
	s.dismiss()
	if s.wiring.client != nil {
		s.stop()
	}
}

// Halted reports whether the station has nothing more to send.
func (s *Station) Halted() bool {
	return s.driving.driver == nil && s.driving.zerosLeft == 0 && !s.stops.pending
}
