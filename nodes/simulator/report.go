package simulator

import (
	"slices"
	"strconv"
	"strings"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/world/worldfile"
	"omnidrive/msgs"
)

// skidThreshold (m/s) is the least sliding that the diagnostics mention.
const skidThreshold = 0.01

// report is what only a simulator can tell: the ground truth.
type report struct {
	groundTruth *ros.Publisher[msgs.Odometry]
	contact     *ros.Publisher[msgs.Bool]
	// The names of what the robot has touched since the last sample, and between the last two.
	touches, touched []string

	touching, sliding, failed *ros.Condition
}

func (s *simulator) startReport() {
	n := s.node
	s.report = report{
		groundTruth: ros.NewPublisher[msgs.Odometry](n, ros.Topic{
			Name: "ground_truth", Doc: "The true pose in the `map` frame and the true twist, with each sample. Never on tf.",
		}),
		contact: ros.NewPublisher[msgs.Bool](n, ros.Topic{
			Name: "~/contact", QoS: ros.QoS{TransientLocal: true},
			Doc: "Whether the footprint touches a wall, another robot or an obstacle; sent when that changes.",
		}),
		touching: n.NewCondition(ros.Warn), sliding: n.NewCondition(ros.Warn),
		failed: n.NewCondition(ros.Error),
	}
	s.report.groundTruth.Msg.Header.FrameID, s.report.groundTruth.Msg.ChildFrameID = mapFrame, s.frames.Base
	s.report.contact.Publish()
	n.OnDiagnostics(func(add func(key, value string)) {
		add("wall_contact", strconv.FormatBool(slices.Contains(s.report.touched, worldfile.Wall)))
		if s.world != nil {
			add("contacts", strings.Join(s.report.touched, ", "))
		}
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

func (r *report) touch(name string) {
	if !slices.Contains(r.touches, name) {
		r.touches = append(r.touches, name)
	}
}

// reportEvents tells of contacts and skids since the last sample.
func (s *simulator) reportEvents() {
	r := &s.report
	if slices.Sort(r.touches); !slices.Equal(r.touches, r.touched) {
		r.touching.Clear()
		var names []string
		for _, name := range r.touches {
			names = append(names, worldfile.InWords(name))
		}
		if len(names) > 0 {
			r.touching.Raise("in contact with %s, from x = %.2f, y = %.2f", strings.Join(names, " and "), s.state.Pose.X, s.state.Pose.Y)
		}
	}
	r.touches, r.touched = r.touched[:0], r.touches
	if touching := len(r.touched) > 0; touching != r.contact.Msg.Data {
		r.contact.Msg.Data = touching
		r.contact.Publish()
	}
	if slices.Max(s.state.Skids) > skidThreshold {
		r.sliding.Flash("a wheel slides on the floor")
	}
}
