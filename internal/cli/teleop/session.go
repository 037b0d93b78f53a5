// Package teleop lets a browser drive simulated robots. A [Session] runs the nodes in real time,
// and serves the page that shows them.
package teleop

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"omnidrive/internal/page"
)

const (
	// longestCatchUp is the most time that is simulated at once after a stall.
	longestCatchUp = 100 * time.Millisecond
	// slice is how much is simulated between looks at the clock. A world that is too large
	// for real time runs slowly, and the pages still get their frames.
	slice = 10 * time.Millisecond
)

// A Session is a simulation and the pages that watch it. Only the goroutine in [Session.Serve] touches the nodes.
type Session struct {
	start  func() (*Nodes, error)
	nodes  *Nodes
	robots []*robot
	scene  *page.Scene // until the pages have been given it
}

// NewSession starts the nodes, as it does again for each reset.
func NewSession(start func() (*Nodes, error)) (*Session, error) {
	s := &Session{start: start}
	return s, s.reset()
}

// reset replaces the nodes with new ones, so that nothing that they had learned or latched is left. The sliders stay.
func (s *Session) reset() error {
	nodes, err := s.start()
	if err != nil {
		return err
	}
	var robots []*robot
	scene := &page.Scene{Simulated: true, MayDrive: true}
	for i, simulation := range nodes.robots {
		r := newRobot(simulation)
		if s.robots != nil {
			if err := r.copyPhysics(s.robots[i]); err != nil {
				return err
			}
		}
		robots, scene.Robots = append(robots, r), append(scene.Robots, r.describe())
	}
	if scene.Map, err = page.DrawMap(nodes.walls); err != nil {
		return err
	}
	nodes.run(0) // for the first samples
	for _, r := range robots {
		r.SetOdometry(r.Sample.Truth) // so that both trails are in the map frame
	}
	s.nodes, s.robots, s.scene = nodes, robots, scene
	return nil
}

// Listen listens on the loopback address alone. Port 0 is any free one.
func Listen(port uint16) (net.Listener, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(int(port))))
	if err != nil {
		return nil, fmt.Errorf("%w; give another port with --port, or leave it out for any free one", err)
	}
	return listener, nil
}

// Serve simulates in real time and serves the page, until the context ends.
func (s *Session) Serve(ctx context.Context, listener net.Listener) error {
	server := page.Serve(listener, page.Access{})
	defer server.Close()
	ticker := time.NewTicker(page.FramePeriod)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil
		case now := <-ticker.C:
			if err := s.serveFrame(server, min(now.Sub(last), longestCatchUp)); err != nil {
				return err
			}
			last = now
		}
	}
}

// serveFrame takes the pages' requests, simulates for a while, and shows the result.
func (s *Session) serveFrame(server *page.Server, d time.Duration) error {
	err := server.Poll(s)
	if s.scene != nil {
		err, s.scene = errors.Join(err, server.SetScene(*s.scene)), nil
	}
	for began := time.Now(); d > 0 && time.Since(began) < longestCatchUp; d -= slice {
		s.nodes.run(min(d, slice))
	}
	return errors.Join(err, server.Show(s))
}

// Handle implements [page.Handler].
func (s *Session) Handle(c *page.Client, r page.Request) error {
	switch robot := s.robots[c.Robot]; {
	case r.Robot != nil && (*r.Robot < 0 || *r.Robot >= len(s.robots)):
		return errors.New("there is no such robot; choose one from the list")
	case r.Robot != nil:
		s.Leave(c)
		c.Robot = *r.Robot
	case r.Friction != nil:
		for _, each := range s.robots {
			if err := each.setFriction(*r.Friction); err != nil {
				return err
			}
		}
	case r.Load != nil:
		return robot.setLoad(*r.Load)
	case r.Reset:
		return s.reset()
	default:
		return robot.station().Handle(c, r)
	}
	return nil
}

// Leave implements [page.Handler].
func (s *Session) Leave(c *page.Client) { s.robots[c.Robot].station().Leave(c) }

// Frame implements [page.Handler].
func (s *Session) Frame(c *page.Client) *page.Frame {
	f := s.robots[c.Robot].frame(c)
	for i, r := range s.robots {
		if f.Simulated.Poses = append(f.Simulated.Poses, r.Sample.Truth); r.touching {
			f.Simulated.Touching = append(f.Simulated.Touching, i)
		}
	}
	for _, o := range s.nodes.obstacles() {
		f.Simulated.Obstacles = append(f.Simulated.Obstacles, page.Obstacle(o))
	}
	return f
}
