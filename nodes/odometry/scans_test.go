package odometry_test

import (
	"math"
	"strconv"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/testkit/room"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// A scanRig also has lasers, and knows where the robot truly is.
type scanRig struct {
	*rig
	room   room.Room
	truth  model.Pose
	lasers []laser
	spoil  func(*msgs.LaserScan) // nil for none
	steps  int
}

type laser struct {
	frame string
	mount model.Pose
	out   *ros.Publisher[msgs.LaserScan]
}

func startScans(t *testing.T, flags ...string) *scanRig {
	g := &scanRig{rig: start(t, append([]string{"use_scan:=true", "robot.lidar.x:=0.1"}, flags...)...), room: room.Room{Ahead: 4, Aside: 3}}
	g.addLaser("scan", "laser", model.Pose{X: 0.1})
	return g
}

func (g *scanRig) addLaser(topic, frame string, mount model.Pose) {
	g.lasers = append(g.lasers, laser{frame, mount, ros.NewPublisher[msgs.LaserScan](g.peer, ros.Topic{Name: topic})})
}

// move has the robot go at truly while its wheels say said. Each laser scans at 10 Hz, and its scans come 60 ms late.
func (g *scanRig) move(truly, said model.Twist, d time.Duration) {
	const late = 3 * period
	for range d / period {
		g.truth = g.truth.Advance(truly.Scale(period.Seconds()))
		g.drive(said, period)
		g.steps++
		for k, l := range g.lasers {
			if (g.steps+2*k)%5 != 0 || g.steps < 4 {
				continue
			}
			l.out.Msg = msgs.LaserScan{
				Header: msgs.Header{Stamp: g.stamp.Add(-late).Stamp(), FrameID: l.frame}, AngleMin: room.First, AngleIncrement: room.Increment, RangeMax: 12,
				Ranges: g.room.From(g.truth.Advance(truly.Scale(-late.Seconds())).Compose(l.mount)),
			}
			if g.spoil != nil {
				g.spoil(&l.out.Msg)
			}
			l.out.Publish()
		}
	}
}

var circle, wrongCircle = model.Twist{X: 0.5, Yaw: 0.5}, model.Twist{X: 0.54, Yaw: 0.45}

func TestScansCorrectThePoseWithoutAJump(t *testing.T) {
	g := startScans(t)
	g.move(circle, wrongCircle, 12*time.Second)
	g.wantPose(g.truth, 0.025)
	if len(g.odom) != g.steps+1 {
		t.Errorf("%d messages on odom for %d samples", len(g.odom), g.steps+1)
	}
	for i, m := range g.odom[1:] {
		if step := nodekit.PoseOf(m.Pose.Pose).From(nodekit.PoseOf(g.odom[i].Pose.Pose)); math.Hypot(step.X-0.01, step.Y) > 0.002 {
			t.Fatalf("message %d moves by %.4f", i, step)
		}
	}
	wheels := start(t)
	wheels.drive(wrongCircle, 12*time.Second)
	if with, without := g.last().Pose.Covariance[35], wheels.last().Pose.Covariance[35]; with > without/10 {
		t.Errorf("the heading's variance is %.3g with scans, and %.3g without", with, without)
	}
}

func TestScansShowThatTheWheelsHaveDrifted(t *testing.T) {
	g := startScans(t)
	for _, v := range []model.Twist{{X: 0.5}, {Yaw: 1}, {X: -0.5}, {Yaw: -1}, {X: 0.5}} {
		g.move(v, model.Twist{X: v.X / 1.04, Yaw: v.Yaw / 0.9}, 3140*time.Millisecond)
	}
	g.wantStatus(msgs.DiagnosticStatusWarn, "drifted from their calibration")
	for key, want := range map[string]float64{"drift_distance": 0.04, "drift_turn": -0.1, "drift_veer": 0} {
		if got, err := strconv.ParseFloat(g.diagnostic(key), 64); err != nil || math.Abs(got-want) > 0.012 {
			t.Errorf("%s is %q, want %g", key, g.diagnostic(key), want)
		}
	}
	sound := startScans(t)
	sound.move(circle, circle, 12*time.Second)
	sound.wantLog()
}

func TestWheelsThatSpinAgainstAWallDoNotMoveThePose(t *testing.T) {
	g, ahead := startScans(t), model.Twist{X: 0.5}
	g.move(ahead, ahead, 2*time.Second)
	g.move(model.Twist{}, ahead, time.Second)
	from := len(g.odom)
	g.move(model.Twist{}, ahead, 5*time.Second)
	for _, m := range g.odom[from:] {
		if math.Abs(m.Pose.Pose.Position.X-1) > 0.01 || math.Abs(m.Twist.Twist.Linear.X) > 0.02 {
			t.Fatalf("at a wall at 1 m, it is at %.3f m and goes at %.3f m/s", m.Pose.Pose.Position.X, m.Twist.Twist.Linear.X)
		}
	}
	g.wantLog("the scans contradict the wheels")
	if slip, _ := strconv.ParseFloat(g.diagnostic("slip"), 64); math.Abs(slip-0.5) > 0.05 {
		t.Errorf("the slip is %g m/s", slip)
	}
	g.move(ahead.Scale(-1), ahead.Scale(-1), 2*time.Second)
	g.wantPose(g.truth, 0.01)
}

func TestALaserThatFailsLeavesTheWheelsInCharge(t *testing.T) {
	for want, spoil := range map[string]func(*msgs.LaserScan){
		"nothing has come on [scan]": nil,
		"too few returns":            func(m *msgs.LaserScan) { clear(m.Ranges) },
		"stamped over 1 s":           func(m *msgs.LaserScan) { m.Header.Stamp.Sec += 100 },
		"in radians":                 func(m *msgs.LaserScan) { m.AngleIncrement = 1.5 },
		`where its laser "front" is`: func(m *msgs.LaserScan) { m.Header.FrameID = "front" },
	} {
		t.Run(want, func(t *testing.T) {
			g := startScans(t)
			g.move(circle, circle, 2*time.Second)
			lasers := g.lasers
			if g.spoil = spoil; spoil == nil {
				g.lasers = nil
			}
			g.move(circle, circle, 3*time.Second)
			g.wantLog(want)
			g.wantPose(g.truth, 0.005)
			g.spoil, g.lasers = nil, lasers
			g.move(circle, circle, 2*time.Second)
			g.wantStatus(msgs.DiagnosticStatusOK, "")
			g.wantPose(g.truth, 0.005)
		})
	}
}

func TestASecondLaserIsPlacedByStaticTransforms(t *testing.T) {
	g := startScans(t, "scan_topics:=[scan, rear_scan]")
	plate, mount := model.Pose{X: -0.2, Yaw: math.Pi}, model.Pose{Y: 0.1, Yaw: 0.5}
	g.addLaser("rear_scan", "rear", plate.Compose(mount))
	static := ros.NewPublisher[msgs.TFMessage](g.peer, ros.Topic{Name: "/tf_static", QoS: ros.QoS{TransientLocal: true}})
	static.Msg.Transforms = []msgs.TransformStamped{
		{Header: msgs.Header{FrameID: "plate"}, ChildFrameID: "rear", Transform: nodekit.TransformMsg(nodekit.PoseMsg(mount))},
		{Header: msgs.Header{FrameID: "base_link"}, ChildFrameID: "plate", Transform: nodekit.TransformMsg(nodekit.PoseMsg(plate))},
	}
	static.Publish()
	g.move(circle, wrongCircle, 3*time.Second)
	g.lasers = g.lasers[1:]
	g.move(circle, wrongCircle, 3*time.Second)
	g.wantPose(g.truth, 0.025)
}

func TestThePoseCanBeSetWhileScansAreMatched(t *testing.T) {
	g, there := startScans(t), model.Pose{X: 5, Y: -2, Yaw: 1}
	g.move(circle, circle, 2040*time.Millisecond)
	from := g.truth
	g.setPose(there, [36]float64{})
	g.move(circle, circle, 2*time.Second)
	g.wantPose(there.Compose(g.truth.From(from)), 0.005)
}

func TestAnExternalBaseGivesItsOwnOdometry(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, "/**: {ros__parameters: {robot: {layout: external}}}", "robot.calibration.correction:=[0.1,0.,0.,0.,0.,0.,0.,0.,0.]")})
	out := ros.NewPublisher[msgs.Odometry](g.peer, ros.Topic{Name: "wheel_odom"})
	own, truth := model.Pose{X: 7, Y: 3, Yaw: 3}, model.Pose{}
	for i := range 400 {
		if i == 200 { // the base restarts
			own = model.Pose{}
		}
		out.Msg.Header.Stamp, out.Msg.Pose.Pose, out.Msg.Twist.Twist = g.stamp.Stamp(), nodekit.PoseMsg(own), nodekit.TwistMsg(circle)
		out.Publish()
		g.bus.Run(period)
		if i != 200 {
			g.wantPose(truth, 1e-6)
		}
		g.stamp, own = g.stamp.Add(period), own.Advance(circle.Scale(period.Seconds()))
		truth = truth.Advance(model.Twist{X: 0.55, Yaw: 0.5}.Scale(period.Seconds()))
	}
	g.wantLog("wheel_odom: the base's odometry jumped")
	if c := g.last().Pose.Covariance; c[0] < 0.03*0.03*4 {
		t.Errorf("after 4 m the variance of x is only %g", c[0])
	}

	out.Msg = g.last()
	out.Publish()
	g.wantStatus(msgs.DiagnosticStatusError, "this node's own odom")
}

func TestAnExternalBasesChildFrameIsMovedToTheBaseFrame(t *testing.T) {
	g := startIn(t, local.Options{Params: paramtest.File(t, "/**: {ros__parameters: {robot: {layout: external}}}")})
	axle := model.Pose{X: -0.3, Yaw: math.Pi}
	static := ros.NewPublisher[msgs.TFMessage](g.peer, ros.Topic{Name: "/tf_static", QoS: ros.QoS{TransientLocal: true}})
	static.Msg.Transforms = []msgs.TransformStamped{{
		Header: msgs.Header{FrameID: "base_link"}, ChildFrameID: "axle",
		Transform: msgs.Transform{Translation: msgs.Vector3{X: axle.X}, Rotation: msgs.Quaternion{Z: 1}},
	}}
	static.Publish()
	out := ros.NewPublisher[msgs.Odometry](g.peer, ros.Topic{Name: "wheel_odom"})
	own := model.Pose{}
	for range 100 {
		out.Msg.Header.Stamp, out.Msg.ChildFrameID = g.stamp.Stamp(), "axle"
		out.Msg.Pose.Pose, out.Msg.Twist.Twist = nodekit.PoseMsg(own), nodekit.TwistMsg(circle)
		out.Publish()
		g.bus.Run(period)
		g.wantPose(axle.Compose(own).Compose(axle.Inverse()), 1e-6)
		g.stamp, own = g.stamp.Add(period), own.Advance(circle.Scale(period.Seconds()))
	}
}
