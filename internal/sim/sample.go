package sim

import (
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// A Sample is what the topics say at one wheel sample. Yaws are unwrapped.
type Sample struct {
	Time time.Duration
	// As on joint_states: the wheels and then the steering joints, in the drivers' units, with
	// the efforts being means since the sample before. A robot without a body has no efforts.
	Positions, Velocities, Efforts []float64
	Duties                         []float64 // in duty mode, the controller's answer to the sample
	Gyro                           float64   // about the base frame's z, rad/s

	Truth      model.Pose  // in the map frame
	Twist      model.Twist // the true one
	Odometry   model.Pose  // in the odom frame
	Covariance [3]float64  // xx, xy and yy of Odometry, m²
	Reference  model.Twist // the command after the controller's limits
}

// SendsDuties reports whether the controller is in duty mode.
func (s *Simulation) SendsDuties() bool { return Param[string](s, Controller, "mode") == nodekit.Duty }

// watch keeps s.Sample up to date.
func (s *Simulation) watch() {
	n, sample := s.Operator, &s.Sample
	sample.Truth.Yaw = Param[float64](s, Simulator, "initial_pose.yaw_deg") * math.Pi / 180
	ros.Subscribe(n, ros.Topic{Name: "joint_states"}, func(m *msgs.JointState) {
		s.fresh, sample.Time = true, time.Duration(ros.TimeOf(m.Header.Stamp))
		sample.Positions, sample.Velocities, sample.Efforts = m.Position, m.Velocity, m.Effort
	})
	if s.SendsDuties() {
		ros.Subscribe(n, ros.Topic{Name: "joint_commands"}, func(m *msgs.JointState) { sample.Duties = m.Effort })
	}
	ros.Subscribe(n, ros.Topic{Name: "imu"}, func(m *msgs.Imu) {
		if rate, err := nodekit.YawRate(s.Robot, m); err == nil {
			sample.Gyro = rate
		}
	})
	ros.Subscribe(n, ros.Topic{Name: Controller + "/reference"}, func(m *msgs.TwistStamped) {
		sample.Reference = nodekit.TwistOf(m.Twist)
	})
	followTruth, followOdometry := follow(&sample.Truth), follow(&sample.Odometry)
	ros.Subscribe(n, ros.Topic{Name: "ground_truth"}, func(m *msgs.Odometry) {
		followTruth(m)
		sample.Twist = nodekit.TwistOf(m.Twist.Twist)
	})
	ros.Subscribe(n, ros.Topic{Name: "odom"}, func(m *msgs.Odometry) {
		followOdometry(m)
		sample.Covariance = [3]float64{m.Pose.Covariance[0], m.Pose.Covariance[1], m.Pose.Covariance[7]}
	})
}

// follow returns a function that sets pose from a message. A quaternion does
// not count turns, so it takes the yaw nearest to where the twist leads.
func follow(pose *model.Pose) func(*msgs.Odometry) {
	var last ros.Time
	return func(m *msgs.Odometry) {
		now := ros.TimeOf(m.Header.Stamp)
		expected := pose.Yaw + m.Twist.Twist.Angular.Z*now.Sub(last).Seconds()
		*pose, last = nodekit.PoseOf(m.Pose.Pose), now
		pose.Yaw += 2 * math.Pi * math.Round((expected-pose.Yaw)/(2*math.Pi))
	}
}

// SetOdometry tells the odometry node where the robot is.
func (s *Simulation) SetOdometry(pose model.Pose) {
	p := ros.NewPublisher[msgs.PoseWithCovarianceStamped](s.Operator, ros.Topic{Name: Odometry + "/set_pose"})
	p.Msg.Pose.Pose, s.Sample.Odometry = nodekit.PoseMsg(pose), pose
	p.Publish()
}
