package nodekit

import (
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// PoseMsg returns a planar pose as a message.
func PoseMsg(p model.Pose) msgs.Pose {
	return msgs.Pose{Position: msgs.Point{X: p.X, Y: p.Y}, Orientation: msgs.QuaternionFromYaw(p.Yaw)}
}

// PoseOf returns the planar part of a pose, with its yaw in [-π, π].
func PoseOf(m msgs.Pose) model.Pose {
	return model.Pose{X: m.Position.X, Y: m.Position.Y, Yaw: m.Orientation.Yaw()}
}

// TransformMsg returns a pose as the transform to the frame that it places.
func TransformMsg(m msgs.Pose) msgs.Transform {
	return msgs.Transform{Translation: msgs.Vector3(m.Position), Rotation: m.Orientation}
}

// TransformPose returns the planar part of a transform, with its yaw in [-π, π].
func TransformPose(m msgs.Transform) model.Pose {
	return PoseOf(msgs.Pose{Position: msgs.Point(m.Translation), Orientation: m.Rotation})
}

// TwistMsg returns a planar twist as a message.
func TwistMsg(v model.Twist) msgs.Twist {
	return msgs.Twist{Linear: msgs.Vector3{X: v.X, Y: v.Y}, Angular: msgs.Vector3{Z: v.Yaw}}
}

// TwistOf returns the planar part of a twist.
func TwistOf(m msgs.Twist) model.Twist {
	return model.Twist{X: m.Linear.X, Y: m.Linear.Y, Yaw: m.Angular.Z}
}
