package controller

import (
	"fmt"
	"slices"
	"strings"

	"omnidrive/internal/nodekit"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// No wheel is answered while a trajectory is planned. These bound that time to some tens of
// milliseconds for one that comes while the robot moves.
const (
	mostPointsMoving = 5000
	longestMoving    = 300.0 // s
)

// paths is the state of the trajectory topics.
type paths struct {
	status *ros.Publisher[msgs.String]
	told   controller.Progress
}

func (c *node) startPaths() {
	c.paths.status = ros.NewPublisher[msgs.String](c.Node, ros.Topic{Name: "~/trajectory_status", QoS: ros.QoS{TransientLocal: true, Depth: 1},
		Doc: "`idle`, `following`, `done`, or `aborted: ` and why."})
	c.publishProgress(controller.Progress{})
	ros.Subscribe(c.Node, ros.Topic{Name: "odom", QoS: ros.QoS{BestEffort: true, Depth: 1},
		Doc: "The pose, only to follow a trajectory. It may be remapped to a filter's."}, c.onOdometry)
	ros.Subscribe(c.Node, ros.Topic{Name: "trajectory",
		Doc: "Poses in the odom frame, and velocities if given. It starts at its stamp, or now if that is zero. An empty one cancels."},
		c.onTrajectory)
}

func (c *node) onOdometry(m *msgs.Odometry) {
	now := c.now()
	stamp := now
	if t := ros.TimeOf(m.Header.Stamp); t != 0 {
		stamp = c.seconds(t)
	}
	c.control.Locate(now, stamp, nodekit.PoseOf(m.Pose.Pose))
}

func (c *node) onTrajectory(m *msgs.MultiDOFJointTrajectory) {
	if len(m.Points) == 0 {
		c.control.Cancel("cancelled by an empty trajectory")
		c.report()
		return
	}
	path, err := c.pathOf(m)
	if err != nil {
		c.control.Refuse(err)
	} else {
		now := c.now()
		origin := now
		if stamp := ros.TimeOf(m.Header.Stamp); stamp != 0 {
			origin = c.seconds(stamp)
		}
		_ = c.control.Follow(now, origin, path) // the progress says why it failed
	}
	c.publishProgress(c.control.Progress())
	c.report()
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
	long := len(points) > mostPointsMoving || points[len(points)-1].Time-points[0].Time > longestMoving
	if long && c.control.Status().Reference != (model.Twist{}) {
		return nil, fmt.Errorf("a trajectory of more than %d points or %g s takes too long to plan while the robot moves; send it at rest, or in parts",
			mostPointsMoving, longestMoving)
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
	if p.Stage != c.paths.told.Stage {
		c.publishProgress(p)
	}
	if slow := c.health.slowed; p.Stage != controller.Following {
		slow.Clear()
	} else if p.Delay > noticeable && !slow.Active() {
		slow.Raise("the trajectory is too fast for the limits or the motors; it is followed more slowly, on the same line, and ends %.2f s late or more", p.Delay)
	}
}

func (c *node) publishProgress(p controller.Progress) {
	c.paths.told = p
	c.health.aborted.Clear()
	text := [...]string{controller.Idle: "idle", controller.Following: "following", controller.Done: "done", controller.Aborted: "aborted: "}[p.Stage]
	if p.Stage == controller.Aborted {
		c.health.aborted.Flash("trajectory aborted: %s", p.Reason)
	}
	c.paths.status.Msg.Data = text + p.Reason
	c.paths.status.Publish()
}
