// Package simulator is the node that stands in for a robot: joint commands go in, package
// plant moves it, and its encoders, IMU, laser and true pose come out.
package simulator

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/world"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// mapFrame is the world's frame. All robots share it, so it takes no prefix.
const mapFrame = "map"

type simulator struct {
	node     *ros.Node
	settings settings
	frames   nodekit.Frames
	robot    *model.Robot // without the payload
	nominal  *model.Robot // what the other nodes take it for, or nil if that is the same
	walls    *gridmap.Map // or nil
	plant    *plant.Plant
	state    *plant.State
	start    model.Pose
	seed     uint64

	world  *World        // or nil
	body   *world.Body   // in that
	ticked time.Duration // the latest tick of its clock that the robot is done with

	// now is how long the robot has been simulated. It was last sampled at sampled, and is next at due.
	now, sampled, due time.Duration
	period            time.Duration

	pacer   *pacer
	answers answers
	driver  driver
	joints  joints
	imu     imu
	lasers  []*laser
	report  report
}

// Start sets up the simulator on a node: of one robot or, with the world parameter, of many.
func Start(n *ros.Node) error {
	name := declareWorld(n.Params)
	if name == "" {
		return startAlone(n, nil)
	}
	file, err := worldfile.Load(name)
	if err == nil {
		_, err = StartWorld(n, file, nil)
	}
	return err
}

// StartAs is [Start] for one robot that passes for another. The sensors sit where the node's
// parameters say, but their frames and /tf_static are the nominal robot's, as from its URDF.
func StartAs(n *ros.Node, nominal *model.Robot) error {
	if declareWorld(n.Params) != "" {
		return n.Params.Errorf("world", "this command runs one robot; give a world to drive or teleop with --world")
	}
	return startAlone(n, nominal)
}

func startAlone(n *ros.Node, nominal *model.Robot) (err error) {
	s, p := &simulator{node: n, nominal: nominal}, &pacer{node: n}
	p.settings.declare(n.Params)
	mapName := declareMap(n.Params)
	if err := s.configure(); err != nil {
		return err
	}
	if s.walls, err = loadMap(n, mapName); err != nil {
		return err
	}
	if err := s.startPlant(); err != nil {
		return err
	}
	if err := s.connect(p); err != nil {
		return err
	}
	p.period, p.sample = s.period, func(end time.Duration) {
		s.advance(end)
		s.publish()
	}
	p.start()
	return nil
}

// configure reads the robot's own parameters.
func (s *simulator) configure() error {
	n := s.node
	s.settings.declare(n.Params)
	var framesErr, robotErr error
	s.frames, framesErr = nodekit.DeclareFrames(n)
	s.robot, robotErr = nodekit.Robot(n)
	if err := cmp.Or(robotErr, n.Params.Err(), framesErr); err != nil {
		return err
	}
	if err := s.robot.NeedWheels(); err != nil {
		return fmt.Errorf("the simulator needs wheels: %w", err)
	}
	s.period, s.seed = ros.Seconds(1/s.settings.rate), uint64(s.settings.seed) //nolint:gosec // any bits will do
	return nil
}

// connect gives the robot its topics and services, and its clock.
func (s *simulator) connect(p *pacer) error {
	s.pacer, p.robots = p, append(p.robots, s)
	s.startDriver()
	s.startReport()
	if err := s.startSensors(); err != nil {
		return err
	}
	s.serve()
	p.servePause(s.node)
	s.node.Params.OnChange(s.buildPlant)
	return nil
}

func (s *simulator) serve() {
	n := s.node
	ros.Subscribe(n, ros.Topic{
		Name: "~/set_pose",
		Doc:  "Moves the robot to a pose in the `map` frame. The wheels do not turn, so odometry stays continuous.",
	}, s.setPose)
	ros.Serve(n, ros.Topic{
		Name: "~/reset",
		Doc:  "Puts the robot at rest at `initial_pose`, and starts the noise afresh. The clock and the encoders run on.",
	}, func(_ *msgs.TriggerRequest, response *msgs.TriggerResponse) {
		if err := s.checkRoom(s.start); err != nil {
			response.Message = fmt.Sprintf("%v; move that away, or reset the whole world", err)
			return
		}
		s.reset()
		response.Success, response.Message = true, "the robot is at rest at its initial pose"
	})
}

func (s *simulator) reset() {
	s.halt()
	s.state.Pose = s.start
	s.seedSensors()
	s.moved()
}

// checkRoom returns an error if the robot would overlap another body at a pose.
func (s *simulator) checkRoom(pose model.Pose) error {
	if s.world == nil {
		return nil
	}
	return s.world.checkRoom(s.body, pose)
}

// moved tells any world that the robot was put somewhere else.
func (s *simulator) moved() {
	if s.world != nil {
		s.world.floor.Moved(s.body)
	}
}

func (s *simulator) setPose(m *msgs.PoseWithCovarianceStamped) {
	pose, err := poseOnMap(s.node, "~/set_pose", m)
	if err == nil {
		err = s.checkRoom(pose)
	}
	if err == nil {
		err = s.plant.Place(s.state, pose)
	}
	if err != nil {
		s.node.Drop("~/set_pose", err)
	}
	s.moved()
}

// poseOnMap returns the pose that a message on a topic asks for.
func poseOnMap(n *ros.Node, topic string, m *msgs.PoseWithCovarianceStamped) (model.Pose, error) {
	const farthest = 1e9 // m
	pose := nodekit.PoseOf(m.Pose.Pose)
	if !pose.IsFinite() {
		return pose, fmt.Errorf("the pose (%g, %g, %g) is not finite", pose.X, pose.Y, pose.Yaw)
	}
	if math.Hypot(pose.X, pose.Y) > farthest {
		return pose, errors.New("the position is over a million kilometres away")
	}
	if frame := m.Header.FrameID; frame != "" && frame != mapFrame {
		n.Warnf("%s is in the frame %q; it is taken to be in %q", topic, frame, mapFrame)
	}
	return pose, nil
}

// halt leaves the robot at rest where it is, with no command in force.
func (s *simulator) halt() {
	old := s.state
	s.state = s.plant.NewState()
	s.state.Pose = old.Pose
	copy(s.state.Angles, old.Angles)
	copy(s.state.Steering, old.Steering)
	copy(s.driver.steering, old.Steering)
	s.driver.forget()
}

// stamp returns the time of the robot's present state, and sampleStamp that of its latest sample.
func (s *simulator) stamp() ros.Time       { return s.pacer.origin.Add(s.now) }
func (s *simulator) sampleStamp() ros.Time { return s.pacer.origin.Add(s.sampled) }

// advance simulates up to the time end. It splits the way wherever a command starts or ends
// or a sensor is due, so each of those is exact.
func (s *simulator) advance(end time.Duration) {
	for s.now < end {
		s.readIMU()
		s.scan()
		next := min(end, s.imu.due, s.driver.update(s.now))
		for _, l := range s.lasers {
			next = min(next, l.next(s.now))
		}
		from := s.state.Pose
		s.step((next - s.now).Seconds())
		for _, l := range s.lasers {
			l.follow(s.now, next, from, s.state.Pose)
		}
		s.now = next
	}
}

// publish takes a sample.
func (s *simulator) publish() {
	s.sampled = s.now
	s.readIMU()
	s.publishGroundTruth()
	s.publishJoints()
	s.scan()
	s.reportEvents()
}

func (s *simulator) scan() {
	for _, l := range s.lasers {
		l.scan(s.pacer.origin, s.now, s.state.Pose)
	}
}

func (s *simulator) step(dt float64) {
	if err := s.plant.Step(s.state, s.driver.input(s.settings.battery), dt); err != nil {
		s.report.failed.Flash("stopped the robot: %v", err)
		s.halt()
	}
	for i, torque := range s.state.Torques {
		s.joints.impulses[i] += torque * dt
	}
	if s.state.Touching {
		s.report.touch(worldfile.Wall)
	}
}
