package drive

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/sim"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// brakingTime is how long a run goes on, at most, to show the stop after an abort.
const brakingTime = 5 * time.Second

// mostPoses fit in one message, at 80 bytes each.
const mostPoses = 200_000

// path sends a table's poses on the trajectory topic.
type path struct {
	*table.Path
	name  string
	curve *trajectory.Path

	send    func()
	status  string
	changed time.Duration // when the status last did

	squares, worst float64 // of the distance from the path
	samples        int
}

// Path is the task of following timed poses from the first. The name is for messages.
func Path(name string, rows *table.Path) (Task, error) {
	if len(rows.Times) > mostPoses {
		return nil, fmt.Errorf("%s: has %d rows, and a trajectory holds %d; split it, or keep fewer rows a second", name, len(rows.Times), mostPoses)
	}
	points := make([]trajectory.Point, len(rows.Times))
	for i, t := range rows.Times {
		points[i] = trajectory.Point{Time: t - rows.Times[0], Pose: rows.Poses[i]}
	}
	curve, err := trajectory.New(points)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &path{Path: rows, name: name, curve: curve}, nil
}

func (p *path) origin() float64    { return p.Times[0] }
func (p *path) end() time.Duration { return span(p.Times[0], p.Times[len(p.Times)-1]) }

func (p *path) prepare(c *sim.Config) {
	start := p.Poses[0]
	c.SimulatorOverrides = sim.Values{
		"initial_pose.x": start.X, "initial_pose.y": start.Y, "initial_pose.yaw_deg": mgl64.RadToDeg(start.Yaw),
		"initial_pose.clearance": 0.0,
	}
}

func (p *path) begin(s *sim.Simulation) {
	s.SetOdometry(p.Poses[0])
	ros.Subscribe(s.Operator, ros.Topic{Name: sim.Controller + "/trajectory_status"}, func(m *msgs.String) {
		p.status, p.changed = m.Data, s.Bus.Elapsed()
	})
	publisher := ros.NewPublisher[msgs.MultiDOFJointTrajectory](s.Operator, ros.Topic{Name: "trajectory"})
	for i, pose := range p.Poses {
		publisher.Msg.Points = append(publisher.Msg.Points, msgs.MultiDOFJointTrajectoryPoint{
			Transforms:    []msgs.Transform{nodekit.TransformMsg(nodekit.PoseMsg(pose))},
			TimeFromStart: msgs.Duration(ros.Time(span(p.Times[0], p.Times[i])).Stamp()),
		})
	}
	p.send = publisher.Publish
}

func (p *path) observe(s *sim.Sample) (model.Pose, bool) {
	if p.send != nil { // now the controller has received odometry
		p.send()
		p.send = nil
	}
	wanted := p.curve.At(min(s.Time, p.end()).Seconds()).Pose
	trackingError := math.Hypot(s.Truth.X-wanted.X, s.Truth.Y-wanted.Y)
	p.squares, p.worst, p.samples = p.squares+trackingError*trackingError, max(p.worst, trackingError), p.samples+1

	switch {
	case p.status == "following":
		return wanted, false
	case p.status == "done":
		return wanted, reached(s.Time, p.end())
	case p.aborted() && s.Twist.Vec().Len() < 1e-3:
		return wanted, true
	}
	return wanted, s.Time-p.changed > brakingTime
}

func (p *path) aborted() bool { return strings.HasPrefix(p.status, "aborted") }

func (p *path) conclude(s *Summary) error {
	s.Tracking = &Tracking{Status: p.status, RMS: math.Sqrt(p.squares / float64(p.samples)), Worst: p.worst}
	switch {
	case p.aborted():
		return fmt.Errorf("%s: %s", p.name, p.status)
	case p.status != "following" && p.status != "done":
		return fmt.Errorf("%s: the controller did not take the path; its warning above says why", p.name)
	}
	return nil
}
