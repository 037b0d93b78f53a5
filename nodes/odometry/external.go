package odometry

import (
	"errors"
	"math"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// startExternal reads a base's own odometry in place of its wheels.
func (o *node) startExternal(qos ros.QoS, static *nodekit.StaticFrames) {
	base, loop := odometry.NewBase(o.robot), o.NewCondition(ros.Error)
	o.source = "wheel_odom"
	ros.Subscribe(o.Node, ros.Topic{Name: o.source, QoS: qos,
		Doc: "With `layout: external`, in place of `joint_states`: the base's own odometry. Its pose counts, or its twist, by `position_feedback`."},
		func(m *msgs.Odometry) {
			if sent := &o.output.odom.Msg; o.health.started && m.Header == sent.Header && m.Pose == sent.Pose {
				loop.Flash("wheel_odom has this node's own odom on it; remap odom, or the base's topic, so that the two differ")
				return
			}
			pose, twist := motionOf(m, static)
			o.input.BaseAt(pose)
			readings := base.Read(pose, twist)
			if !o.input.Usable(readings[0]) {
				o.Drop(o.source, errors.New("it has no finite pose or twist that position_feedback allows"))
				return
			}
			o.take(readings, m.Header.Stamp)
		})
}

// motionOf returns the pose and twist of the base frame, which is the message's child frame unless a static transform says otherwise.
// A pose without an orientation is NaN.
func motionOf(m *msgs.Odometry, static *nodekit.StaticFrames) (model.Pose, model.Twist) {
	pose, twist := nodekit.PoseOf(m.Pose.Pose), nodekit.TwistOf(m.Twist.Twist)
	if m.Pose.Pose.Orientation == (msgs.Quaternion{}) {
		pose.X = math.NaN()
	}
	if child, joined := static.Mount(m.ChildFrameID); joined {
		base := model.Pose{X: child.X, Y: child.Y, Yaw: child.Yaw}.Inverse()
		return pose.Compose(base), twist.At(base)
	}
	return pose, twist
}
