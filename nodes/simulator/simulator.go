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

	// now is how long the robot has been simulated, and stamps are that much after origin.
	now    time.Duration
	origin ros.Time
	period time.Duration

	driver driver
	pacer  pacer
	joints joints
	imu    imu
	laser  laser
	report report
}

// Start sets up the simulator on a node.
func Start(n *ros.Node) error { return StartAs(n, nil) }

// StartAs is [Start] for a robot that passes for another. The sensors sit where the node's
// parameters say, but their frames and /tf_static are the nominal robot's, as from its URDF.
func StartAs(n *ros.Node, nominal *model.Robot) error {
	s := &simulator{node: n, nominal: nominal}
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
	s.period = ros.Seconds(1 / s.settings.rate)
	if err := s.buildWorld(); err != nil {
		return err
	}
	s.startDriver()
	s.startReport()
	if err := s.startSensors(); err != nil {
		return err
	}
	s.startPacer()
	s.serve()
	n.Params.OnChange(func() error {
		s.retime()
		return s.buildPlant()
	})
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
		s.halt()
		s.state.Pose = s.start
		s.seedSensors()
		response.Success, response.Message = true, "the robot is at rest at its initial pose"
	})
	ros.Serve(n, ros.Topic{
		Name: "~/pause",
		Doc:  "True stops the simulation and its clock; false lets them run on.",
	}, func(request *msgs.SetBoolRequest, response *msgs.SetBoolResponse) {
		s.pause(request.Data)
		response.Success, response.Message = true, "running"
		if request.Data {
			response.Message = "paused"
		}
	})
}

func (s *simulator) setPose(m *msgs.PoseWithCovarianceStamped) {
	const farthest = 1e9 // m
	pose := nodekit.PoseOf(m.Pose.Pose)
	if math.Hypot(pose.X, pose.Y) > farthest {
		s.node.Drop("~/set_pose", errors.New("the position is over a million kilometres away"))
		return
	}
	if frame := m.Header.FrameID; frame != "" && frame != mapFrame {
		s.node.Warnf("~/set_pose is in the frame %q; it is taken to be in %q", frame, mapFrame)
	}
	if err := s.plant.Place(s.state, pose); err != nil {
		s.node.Drop("~/set_pose", err)
	}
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

// stamp returns the time of the robot's present state.
func (s *simulator) stamp() ros.Time { return s.origin.Add(s.now) }

// sampleAt simulates up to the time end, and publishes a sample there. It splits the way
// wherever a command starts or ends or a sensor is due, so each of those is exact.
func (s *simulator) sampleAt(end time.Duration) {
	s.announce(s.origin.Add(end))
	for s.now < end {
		s.readIMU()
		s.scan()
		next := min(end, s.imu.due, s.laser.next(s.now), s.driver.update(s.now))
		from := s.state.Pose
		s.step((next - s.now).Seconds())
		s.laser.follow(s.now, next, from, s.state.Pose)
		s.now = next
	}
	s.readIMU()
	s.publishGroundTruth()
	s.publishJoints()
	s.scan()
	s.reportEvents()
}

func (s *simulator) step(dt float64) {
	if err := s.plant.Step(s.state, s.driver.input(s.settings.battery), dt); err != nil {
		s.report.failed.Flash("stopped the robot: %v", err)
		s.halt()
	}
	for i, torque := range s.state.Torques {
		s.joints.impulses[i] += torque * dt
	}
	s.report.touched = s.report.touched || s.state.Touching
}
