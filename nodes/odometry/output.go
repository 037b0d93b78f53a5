package odometry

import (
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/odometry"
)

// planar is where x, y and yaw are among the six rows of a ROS covariance.
var planar = [3]int{0, 1, 5}

// offPlaneVariance is that of z, roll and pitch and of their rates, which are
// zero on a level floor. Filters take no zero on a diagonal.
const offPlaneVariance = 1e-3

// output publishes estimates.
type output struct {
	odom *ros.Publisher[msgs.Odometry]
	tf   *ros.Publisher[msgs.TFMessage]

	sentTF bool
	lastTF ros.Time
	next   ros.Time // the stamp from which the next estimate is due
}

func newOutput(n *ros.Node, frames nodekit.Frames) output {
	out := output{
		odom: ros.NewPublisher[msgs.Odometry](n, ros.Topic{Name: "odom",
			Doc: "One for each wheel sample, or at `publish_rate`, with that sample's stamp: the pose in the odom frame, the twist in the base frame, and their covariances."}),
		tf: ros.NewPublisher[msgs.TFMessage](n, ros.Topic{Name: "/tf", QoS: ros.QoS{Depth: 100},
			Doc: "With `enable_odom_tf`, the odom frame to the base frame, with the stamp and pose of `odom`."}),
	}
	m := &out.odom.Msg
	m.Header.FrameID, m.ChildFrameID = frames.Odom, frames.Base
	for i := range 6 {
		m.Pose.Covariance[7*i], m.Twist.Covariance[7*i] = offPlaneVariance, offPlaneVariance
	}
	out.tf.Msg.Transforms = []msgs.TransformStamped{{Header: m.Header, ChildFrameID: frames.Base}}
	return out
}

// due reports whether to publish the estimate of the time t, at the given rate (Hz).
func (out *output) due(t ros.Time, rate float64) bool {
	if rate == 0 {
		return true
	}
	// A sample that is a little early counts, or jitter would halve a rate that equals the driver's.
	period := ros.Seconds(1 / rate)
	switch early := out.next.Sub(t); {
	case early > 2*period || early < -period:
		out.next = t
	case early > period/4:
		return false
	}
	out.next = out.next.Add(period)
	return true
}

func (out *output) publish(e *odometry.Estimate, sendTF bool) {
	t, m := ros.Time(e.Time), &out.odom.Msg
	m.Header.Stamp, m.Pose.Pose, m.Twist.Twist = t.Stamp(), nodekit.PoseMsg(e.Pose), nodekit.TwistMsg(e.Twist)
	for i, row := range planar {
		for j, column := range planar {
			m.Pose.Covariance[6*row+column] = e.PoseCovariance.At(i, j)
		}
		m.Twist.Covariance[7*row] = e.TwistVariance[i]
	}
	out.odom.Publish()

	// tf2 warns of each stamp that it has had before. A long way back is a new clock.
	stale := out.sentTF && t <= out.lastTF && out.lastTF.Sub(t) < time.Second/4
	if !sendTF || stale {
		return
	}
	out.sentTF, out.lastTF = true, t
	transform := &out.tf.Msg.Transforms[0]
	transform.Header.Stamp, transform.Transform = m.Header.Stamp, nodekit.TransformMsg(m.Pose.Pose)
	out.tf.Publish()
}

// planarCovariance returns the x, y and yaw part of a ROS covariance, or zero
// and false if that is no covariance.
func planarCovariance(full *[36]float64) (mgl64.Mat3, bool) {
	var c mgl64.Mat3
	for i, row := range planar {
		for j, column := range planar {
			c.Set(i, j, (full[6*row+column]+full[6*column+row])/2)
		}
	}
	const slack = 1 + 1e-9 // for rounding
	for i := range 3 {
		j := (i + 1) % 3
		variance, shared := c.At(i, i), c.At(i, j)
		if !(variance >= 0 && variance <= maxDistance*maxDistance && shared*shared <= slack*variance*c.At(j, j)) {
			return mgl64.Mat3{}, false
		}
	}
	if c.Det() < (1-slack)*c[0]*c[4]*c[8] {
		return mgl64.Mat3{}, false
	}
	return c, true
}
