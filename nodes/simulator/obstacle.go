package simulator

import (
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/world"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// obstacleTimeout is how long an obstacle keeps to a command.
const obstacleTimeout = 500 * time.Millisecond

// An obstacle is a disc that goes to and fro along its path, until a topic takes it off that.
type obstacle struct {
	*worldfile.Obstacle
	body        *world.Body
	groundTruth *ros.Publisher[msgs.Odometry]

	route *world.Route
	free  bool // it has left its path

	command [2]float64 // m/s
	expires time.Duration
}

func (w *World) addObstacle(spec *worldfile.Obstacle) {
	n := w.node
	o := &obstacle{Obstacle: spec, body: w.floor.AddObstacle(spec.Name, spec.Path[0][0], spec.Path[0][1], spec.Radius)}
	w.obstacles = append(w.obstacles, o)
	o.reset(&w.floor)
	if w.walls != nil {
		if x, y, crosses := o.route.Crosses(w.walls); crosses {
			n.Log(ros.Warn, fmt.Sprintf("%v: obstacles.%s: its path crosses a wall at x = %.2f, y = %.2f; obstacles pass through walls, so lead it round", o.Origin, o.Name, x, y))
		}
	}
	o.groundTruth = ros.NewPublisher[msgs.Odometry](n, ros.Topic{
		Name: o.Name + "/ground_truth", Doc: "An obstacle's position and velocity in the `map` frame, with each tick of the clock.",
	})
	o.groundTruth.Msg.Header.FrameID, o.groundTruth.Msg.ChildFrameID = mapFrame, o.Name

	setPose := ros.Topic{Name: o.Name + "/set_pose", Doc: "Moves an obstacle to a position in the `map` frame. It leaves its path, and stands there."}
	ros.Subscribe(n, setPose, func(m *msgs.PoseWithCovarianceStamped) {
		pose, err := poseOnMap(n, setPose.Name, m)
		if err == nil {
			err = w.checkRoom(o.body, pose)
		}
		if err != nil {
			n.Drop(setPose.Name, err)
			return
		}
		w.floor.MoveObstacle(o.body, pose.X, pose.Y)
		o.free, o.expires = true, 0
	})
	cmdVel := ros.Topic{Name: o.Name + "/cmd_vel", Doc: "An obstacle's velocity in the `map` frame, for 0.5 s. It leaves its path."}
	ros.Subscribe(n, cmdVel, func(m *msgs.Twist) {
		if speed := math.Hypot(m.Linear.X, m.Linear.Y); !(speed <= worldfile.MaxSpeed) {
			n.Drop(cmdVel.Name, fmt.Errorf("its speed is %g; give up to %g m/s", speed, worldfile.MaxSpeed))
			return
		}
		o.free, o.command, o.expires = true, [2]float64{m.Linear.X, m.Linear.Y}, w.pacer.now+obstacleTimeout
	})
}

func (o *obstacle) reset(floor *world.World) {
	o.route, o.free, o.body.Velocity = world.NewRoute(o.Path), false, [2]float64{}
	floor.MoveObstacle(o.body, o.Path[0][0], o.Path[0][1])
}

// plan sets the velocity for a step.
func (o *obstacle) plan(now, dt time.Duration) {
	switch at := o.body.Pose(); {
	case !o.free:
		x, y := o.route.Advance(o.Speed * dt.Seconds())
		o.body.Velocity = [2]float64{(x - at.X) / dt.Seconds(), (y - at.Y) / dt.Seconds()}
	case now < o.expires:
		o.body.Velocity = o.command
	default:
		o.body.Velocity = [2]float64{}
	}
}

// finish turns back an obstacle that a robot has stopped.
func (o *obstacle) finish() {
	if o.body.Blocked {
		o.body.Velocity = [2]float64{}
		o.route.TurnBack()
	}
}

func (w *World) publishObstacles(stamp ros.Time) {
	for _, o := range w.obstacles {
		if p := o.groundTruth; p.HasSubscribers() {
			p.Msg.Header.Stamp, p.Msg.Pose.Pose = stamp.Stamp(), nodekit.PoseMsg(o.body.Pose())
			p.Msg.Twist.Twist = nodekit.TwistMsg(model.Twist{X: o.body.Velocity[0], Y: o.body.Velocity[1]})
			p.Publish()
		}
	}
}
