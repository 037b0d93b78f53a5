package odometry_test

import (
	"math"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

func TestTransformMatchesOdom(t *testing.T) {
	for prefix, frames := range map[string]string{`""`: "", "robot1": "robot1/", "/robot1": "robot1/", "robot1/": "robot1/"} {
		g := startIn(t, local.Options{Namespace: "/robot1", Params: paramtest.File(t, robotFile, "tf_frame_prefix:="+prefix)})
		g.drive(model.Twist{X: 0.5, Y: 0.2, Yaw: 1}, 10*period)
		if len(g.odom) != 10 || len(g.tf) != 10 {
			t.Fatalf("10 samples gave %d messages and %d transforms", len(g.odom), len(g.tf))
		}
		for i, m := range g.odom {
			if m.Header.FrameID != frames+"odom" || m.ChildFrameID != frames+"base_link" {
				t.Errorf("with the prefix %s the frames are %q and %q", prefix, m.Header.FrameID, m.ChildFrameID)
			}
			want := msgs.TransformStamped{Header: m.Header, ChildFrameID: m.ChildFrameID, Transform: nodekit.TransformMsg(m.Pose.Pose)}
			if g.tf[i] != want {
				t.Errorf("the transform is %+v, want %+v", g.tf[i], want)
			}
		}
	}
}

func TestTransformSwitchedOff(t *testing.T) {
	g := start(t, "enable_odom_tf:=false")
	g.drive(forward, 4*period)
	if len(g.odom) != 5 || len(g.tf) != 0 {
		t.Errorf("5 samples gave %d messages and %d transforms", len(g.odom), len(g.tf))
	}
	if err := g.node.Params.Apply(param.Change{Name: "enable_odom_tf", Value: true}); err != nil {
		t.Fatal(err)
	}
	if g.drive(forward, period); len(g.tf) != 1 {
		t.Errorf("switched on, a sample gave %d transforms", len(g.tf))
	}
}

func TestTransformRemapped(t *testing.T) {
	g := startIn(t, local.Options{Namespace: "/robot1", Remap: map[string]string{"/tf": "tf"}, Params: paramtest.File(t, robotFile)})
	own := 0
	ros.Subscribe(g.peer, ros.Topic{Name: "/robot1/tf"}, func(*msgs.TFMessage) { own++ })
	if g.drive(forward, 3*period); own != 3 || len(g.tf) != 0 {
		t.Errorf("%d transforms came on /robot1/tf and %d on /tf", own, len(g.tf))
	}
}

func TestBaseAheadOfTheWheels(t *testing.T) {
	g := start(t, "robot.base_offset.x:=0.1")
	g.drive(model.Twist{Yaw: 1}, 3*time.Second)
	g.wantTwists(1, model.Twist{Y: 0.1, Yaw: 1})
	g.drive(model.Twist{Yaw: math.Pi - 3}, time.Second)
	g.wantPose(model.Pose{X: -0.2, Yaw: math.Pi}, 1e-9)
}
