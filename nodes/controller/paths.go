package controller

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// A trajectory is planned from the speed at which it came, while the robot goes on as before. These
// bound that time to some tens of milliseconds for a robot that moves.
const (
	mostPointsMoving = 5000
	longestMoving    = 300.0 // s
)

// paths is the state of the trajectory topics.
type paths struct {
	status   *ros.Publisher[msgs.String]
	reported controller.Progress
	reader   *ros.Worker // of the trajectory topic
}

func (c *node) startPaths() {
	c.paths.status = ros.NewPublisher[msgs.String](c.Node, ros.Topic{Name: "~/trajectory_status", QoS: ros.QoS{TransientLocal: true, Depth: 1},
		Doc: "`idle`, `following`, `done`, or `aborted: ` and why."})
	c.publishProgress(controller.Progress{})
	ros.Subscribe(c.Node, ros.Topic{Name: "odom", QoS: ros.QoS{BestEffort: true, Depth: 1},
		Doc: "The pose, only to follow a trajectory. It may be remapped to a filter's."}, c.onOdometry)
	c.paths.reader = ros.SubscribeInBackground(c.Node, ros.Topic{Name: "trajectory",
		Doc: "Poses in the odom frame, and velocities if given. It starts at its stamp, or now if that is zero. An empty one cancels."},
		c.readTrajectory)
}

func (c *node) onOdometry(m *msgs.Odometry) {
	now := c.now()
	stamp := now
	if t := ros.TimeOf(m.Header.Stamp); t != 0 {
		stamp = c.seconds(t)
	}
	c.control.Locate(now, stamp, nodekit.PoseOf(m.Pose.Pose))
}

// readTrajectory runs beside the node, and reads nothing of it but the frames. It returns what the node is to do.
func (c *node) readTrajectory(m *msgs.MultiDOFJointTrajectory) func() {
	if len(m.Points) == 0 {
		return func() {
			c.control.Cancel("cancelled by an empty trajectory")
			c.report()
		}
	}
	path, err := c.pathOf(m)
	stamp, points := ros.TimeOf(m.Header.Stamp), len(m.Points)
	return func() {
		if err == nil && (points > mostPointsMoving || path.End()-path.Start() > longestMoving) && c.control.Status().Reference != (model.Twist{}) {
			err = fmt.Errorf("a trajectory of more than %d points or %g s takes too long to plan while the robot moves; send it at rest, or in parts",
				mostPointsMoving, longestMoving)
		}
		if now := c.now(); err != nil {
			c.control.Refuse(err)
		} else if stamp != 0 {
			_ = c.control.Follow(now, c.seconds(stamp), path) // the progress says why it failed
		} else {
			_ = c.control.Follow(now, now, path)
		}
		c.publishProgress(c.control.Progress())
		c.report()
	}
}

// dropIncomingPath aborts a trajectory that is still being read, for a command that came after it.
func (c *node) dropIncomingPath(why string) {
	if c.paths.reader.Cancel() {
		c.control.Refuse(errors.New(why))
		c.publishProgress(c.control.Progress())
	}
}

func (c *node) pathOf(m *msgs.MultiDOFJointTrajectory) (*trajectory.Path, error) {
	if frame := strings.TrimPrefix(m.Header.FrameID, "/"); frame != "" && frame != c.frames.Odom {
		return nil, fmt.Errorf("the trajectory is in the frame %.80q; give it in %q", frame, c.frames.Odom)
	}
	body := slices.Index(m.JointNames, c.frames.Base)
	if body < 0 && len(m.JointNames) > 1 {
		return nil, fmt.Errorf("the trajectory has %d joints, and none is named %q", len(m.JointNames), c.frames.Base)
	}
	body = max(body, 0)

	points := make([]trajectory.Point, len(m.Points))
	for i, p := range m.Points {
		if body >= len(p.Transforms) {
			return nil, fmt.Errorf("point %d of the trajectory has no transform", i+1)
		}
		points[i] = trajectory.Point{Time: ros.Time(p.TimeFromStart.Nanos()).Seconds(), Pose: nodekit.TransformPose(p.Transforms[body])}
		if body < len(p.Velocities) {
			points[i].VelWorld = new(nodekit.TwistOf(p.Velocities[body]))
		}
	}
	path, err := trajectory.New(points)
	if err != nil {
		return nil, fmt.Errorf("the trajectory is refused: %w", err)
	}
	return path, nil
}

// reportProgress says what has changed about the trajectory.
func (c *node) reportProgress() {
	const noticeable = 0.05 // s
	p := c.control.Progress()
	if p.Stage != c.paths.reported.Stage {
		c.publishProgress(p)
	}
	if slow := c.health.slowed; p.Stage != controller.Following {
		slow.Clear()
	} else if p.Delay > noticeable && !slow.Active() {
		slow.Raise("the trajectory is too fast for the limits or the motors; it is followed more slowly, on the same line, and ends %.2f s late or more", p.Delay)
	}
}

func (c *node) publishProgress(p controller.Progress) {
	c.paths.reported = p
	c.health.aborted.Clear()
	text := [...]string{controller.Idle: "idle", controller.Following: "following", controller.Done: "done", controller.Aborted: "aborted: "}[p.Stage]
	if p.Stage == controller.Aborted {
		c.health.aborted.Flash("trajectory aborted: %s", p.Reason)
	}
	c.paths.status.Msg.Data = text + p.Reason
	c.paths.status.Publish()
}
