package simulator

import (
	"slices"
	"strconv"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
)

// skidThreshold (m/s) is the least sliding that the diagnostics mention.
const skidThreshold = 0.01

// report is what only a simulator can tell: the ground truth.
type report struct {
	groundTruth *ros.Publisher[msgs.Odometry]
	contact     *ros.Publisher[msgs.Bool]
	touched     bool // a wall, since the last sample

	touching, sliding, failed, paused *ros.Condition
}

func (s *simulator) startReport() {
	n := s.node
	s.report = report{
		groundTruth: ros.NewPublisher[msgs.Odometry](n, ros.Topic{
			Name: "ground_truth", Doc: "The true pose in the `map` frame and the true twist, with each sample. Never on tf.",
		}),
		contact: ros.NewPublisher[msgs.Bool](n, ros.Topic{
			Name: "~/contact", QoS: ros.QoS{TransientLocal: true},
			Doc: "Whether the footprint touches a wall; sent when that changes.",
		}),
		touching: n.NewCondition(ros.Warn), sliding: n.NewCondition(ros.Warn),
		failed: n.NewCondition(ros.Error), paused: n.NewCondition(ros.Info),
	}
	s.report.groundTruth.Msg.Header.FrameID, s.report.groundTruth.Msg.ChildFrameID = mapFrame, s.frames.Base
	s.report.contact.Publish()
	n.OnDiagnostics(func(add func(key, value string)) {
		add("wall_contact", strconv.FormatBool(s.report.touching.Active()))
		for i, name := range s.joints.publisher.Msg.Name[:s.robot.NumWheels()] {
			if s.settings.contact == "slip" {
				add(name+".load", strconv.FormatFloat(s.state.Loads[i], 'f', 1, 64))
				add(name+".skid", strconv.FormatFloat(s.state.Skids[i], 'f', 3, 64))
			}
		}
	})
}

func (s *simulator) publishGroundTruth() {
	if p := s.report.groundTruth; p.HasSubscribers() {
		p.Msg.Header.Stamp = s.stamp().Stamp()
		p.Msg.Pose.Pose, p.Msg.Twist.Twist = nodekit.PoseMsg(s.state.Pose), nodekit.TwistMsg(s.state.Twist)
		p.Publish()
	}
}

// reportEvents tells of walls and skids since the last sample.
func (s *simulator) reportEvents() {
	r := &s.report
	if r.touched != r.contact.Msg.Data {
		r.contact.Msg.Data = r.touched
		r.contact.Publish()
		if r.touched {
			r.touching.Raise("in contact with a wall, from x = %.2f, y = %.2f", s.state.Pose.X, s.state.Pose.Y)
		} else {
			r.touching.Clear()
		}
	}
	r.touched = false
	if slices.Max(s.state.Skids) > skidThreshold {
		r.sliding.Flash("a wheel slides on the floor")
	}
}
