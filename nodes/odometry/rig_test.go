package odometry_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/internal/testkit/reference"
	"omnidrive/msgs"
	"omnidrive/nodes/odometry"
	"omnidrive/pkg/model"
)

// The wheels have a radius of 0.05 m and are at x = ±0.2 m, y = ±0.15 m.
const robotFile = `/**:
  ros__parameters:
    robot: {layout: mecanum, wheelbase: 0.4, track: 0.3, wheel: {radius: 0.05}}
`

const period = 20 * time.Millisecond

var wheelNames = []string{"front_left", "front_right", "rear_left", "rear_right"}

// A rig is the node with a wheel driver before it and a listener behind it.
type rig struct {
	t      *testing.T
	bus    *local.Bus
	node   *ros.Node
	peer   *ros.Node
	joints *ros.Publisher[msgs.JointState]

	stamp  ros.Time
	angles []float64

	odom   []msgs.Odometry
	tf     []msgs.TransformStamped
	status msgs.DiagnosticStatus
	log    []string
}

// start gives a rig whose node has had its first sample, at 1 s and with the wheels at zero.
func start(t *testing.T, flags ...string) *rig {
	t.Helper()
	g := startIn(t, local.Options{Params: paramtest.File(t, robotFile, flags...)})
	g.send()
	return g
}

func startIn(t *testing.T, options local.Options) *rig {
	t.Helper()
	g := &rig{t: t, bus: &local.Bus{WallOffset: time.Second}, stamp: ros.Time(time.Second), angles: make([]float64, 4)}
	g.bus.OnLog = func(_ string, level ros.Level, text string) {
		if level >= ros.Warn {
			g.log = append(g.log, text)
		}
	}
	var err error
	if g.node, err = g.bus.Start("odometry", options, odometry.Start); err != nil {
		t.Fatal(err)
	}
	if g.peer, err = g.bus.Start("peer", local.Options{Namespace: options.Namespace}, nil); err != nil {
		t.Fatal(err)
	}
	g.joints = ros.NewPublisher[msgs.JointState](g.peer, ros.Topic{Name: "joint_states", QoS: ros.QoS{Depth: 100}})
	all := ros.QoS{Depth: 1000}
	ros.Subscribe(g.peer, ros.Topic{Name: "odom", QoS: all}, func(m *msgs.Odometry) { g.odom = append(g.odom, *m) })
	ros.Subscribe(g.peer, ros.Topic{Name: "/tf", QoS: all}, func(m *msgs.TFMessage) { g.tf = append(g.tf, m.Transforms...) })
	ros.Subscribe(g.peer, ros.Topic{Name: "/diagnostics"}, func(m *msgs.DiagnosticArray) {
		if s := m.Status[0]; s.Name == g.node.Name() {
			g.status = s
			g.status.Values = append([]msgs.KeyValue(nil), s.Values...)
		}
	})
	return g
}

// publish sends a message with the rig's stamp.
func (g *rig) publish(m msgs.JointState) {
	m.Header.Stamp = g.stamp.Stamp()
	g.joints.Msg = m
	g.joints.Publish()
	g.bus.Run(0)
}

func (g *rig) send() { g.publish(msgs.JointState{Name: wheelNames, Position: g.angles}) }

// ratesFor is the textbook inverse kinematics of the robot.
func ratesFor(v model.Twist) []float64 {
	turn := 0.35 * v.Yaw
	return []float64{(v.X - v.Y - turn) * 20, (v.X + v.Y + turn) * 20, (v.X + v.Y - turn) * 20, (v.X - v.Y + turn) * 20}
}

// roll turns the wheels and moves the stamp on, and sends nothing.
func (g *rig) roll(rates []float64, d time.Duration) {
	for i, rate := range rates {
		g.angles[i] += rate * d.Seconds()
	}
	g.stamp = g.stamp.Add(d)
}

// drive sends a sample each period, as time passes.
func (g *rig) drive(v model.Twist, d time.Duration) {
	for range d / period {
		g.roll(ratesFor(v), period)
		g.bus.Run(period)
		g.send()
	}
}

func (g *rig) last() msgs.Odometry {
	g.t.Helper()
	if len(g.odom) == 0 {
		g.t.Fatalf("nothing came on odom; the log has %q", g.log)
	}
	return g.odom[len(g.odom)-1]
}

func (g *rig) wantPose(want model.Pose, tolerance float64) {
	g.t.Helper()
	p := nodekit.PoseOf(g.last().Pose.Pose)
	reference.Near(g.t, "pose", []float64{p.X, p.Y, want.Yaw + model.WrapAngle(p.Yaw-want.Yaw)}, []float64{want.X, want.Y, want.Yaw}, tolerance)
}

// wantTwists checks the twist of every message from the given one on.
func (g *rig) wantTwists(from int, want model.Twist) {
	g.t.Helper()
	g.last()
	for _, m := range g.odom[from:] {
		v := nodekit.TwistOf(m.Twist.Twist)
		reference.Near(g.t, "twist", []float64{v.X, v.Y, v.Yaw}, []float64{want.X, want.Y, want.Yaw}, 1e-9)
	}
}

// wantLog checks that the log has one warning for each of the texts, and no other.
func (g *rig) wantLog(texts ...string) {
	g.t.Helper()
	ok := len(g.log) == len(texts)
	for i := 0; ok && i < len(texts); i++ {
		ok = strings.Contains(g.log[i], texts[i])
	}
	if !ok {
		g.t.Errorf("the log has %q, want %q", g.log, texts)
	}
}

func (g *rig) wantStatus(level uint8, text string) {
	g.t.Helper()
	g.bus.Run(60 * time.Millisecond)
	if g.status.Level != level || !strings.Contains(g.status.Message, text) {
		g.t.Errorf("the diagnostics are %d %q, want %d %q", g.status.Level, g.status.Message, level, text)
	}
}

func (g *rig) diagnostic(key string) string {
	for _, v := range g.status.Values {
		if v.Key == key {
			return v.Value
		}
	}
	return ""
}

func (g *rig) setPose(p model.Pose, covariance [36]float64) {
	out := ros.NewPublisher[msgs.PoseWithCovarianceStamped](g.peer, ros.Topic{Name: "odometry/set_pose"})
	out.Msg.Pose = msgs.PoseWithCovariance{Pose: nodekit.PoseMsg(p), Covariance: covariance}
	out.Publish()
	g.bus.Run(0)
}

var (
	forward = model.Twist{X: 1}
	nan     = math.NaN()
)
