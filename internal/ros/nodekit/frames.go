// Package nodekit is what the three nodes share: the robot from their
// parameters, the frames' names, the topics that join them, and conversions
// between messages and the model.
package nodekit

import (
	"path"
	"strings"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
)

// Frames holds a node's frame names, with the prefix applied.
type Frames struct {
	Odom, Base string
	prefix     string
}

// DeclareFrames declares the frame parameters that every node has.
func DeclareFrames(n *ros.Node) (Frames, error) {
	var f Frames
	odom, base := "odom", "base_link"
	n.Params.Word(&odom, param.Spec{Name: "odom_frame_id", ReadOnly: true, Doc: "The fixed frame of odometry."})
	n.Params.Word(&base, param.Spec{Name: "base_frame_id", ReadOnly: true, Doc: "The robot's frame. It must be the root of the URDF."})
	n.Params.Word(&f.prefix, param.Spec{Name: "tf_frame_prefix", ReadOnly: true, Doc: "Put before the robot's frame names, with one slash between."})

	f.Odom, f.Base = f.Prefixed(odom), f.Prefixed(base)
	switch {
	case strings.Trim(odom, "/ ") == "":
		return f, n.Params.Errorf("odom_frame_id", "it is empty; give a frame's name, such as odom")
	case strings.Trim(base, "/ ") == "":
		return f, n.Params.Errorf("base_frame_id", "it is empty; give a frame's name, such as base_link")
	case f.Odom == f.Base:
		return f, n.Params.Errorf("base_frame_id", "it is the same as odom_frame_id; give the two frames different names")
	}
	return f, nil
}

// Prefixed returns the full name of one of the robot's frames, with no leading
// or doubled slash.
func (f Frames) Prefixed(frame string) string { return path.Join("/", f.prefix, frame)[1:] }
