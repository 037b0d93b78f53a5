// Package teleop lets a browser drive the simulated robot. A [Session] runs the
// three nodes in real time, and [Session.Handler] serves the page that shows them.
package teleop

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"time"

	"omnidrive/internal/ros/param"
	"omnidrive/internal/sim"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

const (
	framePeriod = time.Second / 30
	// silenceLimit is how long a page's last command lasts. A page repeats it
	// every 50 ms for as long as a control is held.
	silenceLimit = 300 * time.Millisecond
	// longestCatchUp is the most time that is simulated at once after a stall.
	longestCatchUp = 250 * time.Millisecond
)

// A Session is one simulated robot and the pages that watch it. Only the
// goroutine in [Session.Run] touches the nodes.
type Session struct {
	simulation *sim.Simulation
	view       *view
	scene      []byte // JSON
	floor      []byte // the map as a PNG, or nil

	turningRadius float64 // m

	jobs    chan func()
	ended   chan struct{}
	clients map[*client]bool

	driver    *client // the page whose command is in force, or nil
	setpoint  model.Twist
	lastInput time.Duration // from the driver, on the bus's clock
}

// A client is one open page. It gets the newest frame, and misses those that
// it is too slow for.
type client struct{ frames chan []byte }

// A request is a message from a page. It sets one of its fields.
type request struct {
	Drive    *[3]float64 `json:"drive"` // forward, left and turn, as shares of the limits
	Friction *float64    `json:"friction"`
	Load     *float64    `json:"load"`
	Stop     *bool       `json:"stop"`
	Reset    bool        `json:"reset"`
}

// Prepare gives the simulator what makes it worth looking at, unless the user
// says otherwise: walls, and wheels that can slip.
func Prepare(config *sim.Config, robot *model.Robot) {
	config.SimulatorDefaults = sim.Values{"map": "rooms", "initial_pose.clearance": 0.05}
	if robot.NeedBody() == nil {
		config.SimulatorDefaults["contact"] = "slip"
	}
}

// NewSession takes over nodes that have been started.
func NewSession(s *sim.Simulation) (*Session, error) {
	session := &Session{simulation: s, view: newView(s), jobs: make(chan func()), ended: make(chan struct{}), clients: map[*client]bool{}}
	session.turningRadius = s.Robot.TurningRadius() * (1 + 1e-6) // so that rounding never makes a curve too tight
	if err := s.Step(); err != nil {
		return nil, err
	}
	s.SetOdometry(s.Sample.Truth) // so that both trails are in the map frame
	s.Operator.EveryWall(50*time.Millisecond, session.command)
	var err error
	session.scene, session.floor, err = describe(s)
	return session, err
}

// Run simulates in real time until the context ends.
func (s *Session) Run(ctx context.Context) error {
	defer close(s.ended)
	ticker := time.NewTicker(framePeriod)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil
		case job := <-s.jobs:
			job()
		case now := <-ticker.C:
			if err := s.advance(min(now.Sub(last), longestCatchUp)); err != nil {
				return err
			}
			last = now
		}
	}
}

// advance simulates for a while, and shows the result.
func (s *Session) advance(d time.Duration) error {
	s.simulation.Bus.Run(d)
	if len(s.clients) == 0 {
		return nil
	}
	frame, err := json.Marshal(s.view.frame())
	for w := range s.clients {
		select {
		case <-w.frames:
		default:
		}
		w.frames <- frame
	}
	return err
}

// do runs a job on the session's goroutine, and waits for it.
func (s *Session) do(job func() error) error {
	result := make(chan error, 1)
	select {
	case s.jobs <- func() { result <- job() }:
		select {
		case err := <-result:
			return err
		case <-s.ended:
		}
	case <-s.ended:
	}
	return errors.New("the simulation has ended")
}

func (s *Session) join(w *client) { s.clients[w] = true }

func (s *Session) leave(w *client) {
	delete(s.clients, w)
	s.steer(w, [3]float64{})
}

// handle carries out a page's request.
func (s *Session) handle(w *client, r request) error {
	simulator := s.simulation.Node(sim.Simulator).Params
	switch {
	case r.Drive != nil:
		s.steer(w, *r.Drive)
	case r.Friction != nil:
		return simulator.Apply(param.Change{Name: "floor_friction", Value: *r.Friction})
	case r.Load != nil:
		at := loadPlace(s.simulation.Robot)
		return simulator.Apply(param.Change{Name: "payload.mass", Value: *r.Load},
			param.Change{Name: "payload.x", Value: at.X}, param.Change{Name: "payload.y", Value: at.Y})
	case r.Stop != nil:
		return s.stop(*r.Stop)
	case r.Reset:
		return s.reset()
	}
	return nil
}

// steer puts a page's command in force. A page that lets go stops the robot
// only if it was the one driving.
func (s *Session) steer(w *client, shares [3]float64) {
	if shares == [3]float64{} {
		if s.driver == w {
			s.release()
		}
		return
	}
	limit := func(name string) float64 { return sim.Param[float64](s.simulation, sim.Controller, name) }
	speed := limit("max_speed") / max(1, math.Hypot(shares[0], shares[1]))
	s.setpoint = model.Twist{X: shares[0] * speed, Y: shares[1] * speed, Yaw: max(-1, min(shares[2], 1)) * limit("max_yaw_rate")}
	if s.turningRadius > 0 {
		// A car's turn control is its steering wheel: it sets the curve, ahead or in reverse, up to the tightest.
		s.setpoint.Yaw = max(-1, min(shares[2], 1)) * s.setpoint.X / s.turningRadius
		s.setpoint = s.setpoint.Scale(min(1, limit("max_yaw_rate")/max(math.Abs(s.setpoint.Yaw), 1e-9)))
	}
	s.driver, s.lastInput = w, s.simulation.Bus.Elapsed()
	s.command()
}

// command publishes the command in force, if there is one.
func (s *Session) command() {
	switch {
	case s.driver == nil:
	case s.simulation.Bus.Elapsed()-s.lastInput > silenceLimit:
		s.release()
	default:
		s.simulation.Command(s.setpoint)
	}
}

func (s *Session) release() {
	s.driver = nil
	s.simulation.Command(model.Twist{})
}

func (s *Session) stop(latch bool) error {
	return s.simulation.Bus.Call("/"+sim.Controller+"/stop", &msgs.SetBoolRequest{Data: latch}, &msgs.SetBoolResponse{})
}

// reset brakes, out of sight, and then puts the robot back where it started.
// Halting it dead would look like a collision to the controller.
func (s *Session) reset() error {
	const longestStop = 10 * time.Second
	s.release()
	bus, sample := &s.simulation.Bus, &s.simulation.Sample
	bus.RunUntil(longestStop, func() bool { return sample.Reference == model.Twist{} && sample.Twist.Vec().Len() < 1e-3 })
	err := errors.Join(
		bus.Call("/"+sim.Simulator+"/reset", &msgs.TriggerRequest{}, &msgs.TriggerResponse{}),
		s.stop(false), s.simulation.Step())
	s.simulation.SetOdometry(sample.Truth)
	s.view.resets++
	return errors.Join(err, s.simulation.Step())
}

// loadPlace is where the extra load rides: off centre, so that it shows.
func loadPlace(robot *model.Robot) model.Pose {
	f := robot.Footprint()
	return f.Centre.Compose(model.Pose{X: (f.Length + 2*f.Radius) / 8, Y: (f.Width + 2*f.Radius) / 8})
}
