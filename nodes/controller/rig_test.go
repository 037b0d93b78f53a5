package controller_test

import (
	"math"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/controller"
	"omnidrive/nodes/odometry"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

var starts = map[string]func(*ros.Node) error{"controller": controller.Start, "odometry": odometry.Start, "simulator": simulator.Start}

// A rig is some of the nodes on a local bus, and a node that talks to them.
type rig struct {
	*testing.T
	bus     local.Bus
	options local.Options
	nodes   map[string]*ros.Node
	user    *ros.Node
	log     []string // the controller's

	// The newest message of each topic.
	trueTwist model.Twist
	pose      model.Pose
	reference model.Twist
	commands  msgs.JointState
	answers   int
	health    msgs.DiagnosticStatus
	progress  []string

	send func(model.Twist) // publishes cmd_vel
}

// newRig prepares a built-in robot with some -p flags, and starts none of the nodes.
func newRig(t *testing.T, robot, namespace string, flags ...string) *rig {
	t.Helper()
	r := &rig{T: t, nodes: map[string]*ros.Node{}, options: local.Options{Namespace: namespace, Params: paramtest.Example(t, robot, flags...)}}
	r.bus.WallOffset = 1_800_000_000 * time.Second
	r.bus.OnLog = func(node string, _ ros.Level, text string) {
		if path.Base(node) == "controller" {
			r.log = append(r.log, text)
		}
	}
	var err error
	r.user, err = r.bus.Start("user", r.options, nil)
	r.must(err)
	r.listen()
	return r
}

// driving starts all three nodes.
func driving(t *testing.T, robot string, flags ...string) *rig {
	t.Helper()
	r := newRig(t, robot, "", flags...)
	r.send = r.plain(ros.QoS{})
	r.start("odometry", "controller", "simulator")
	return r
}

func (r *rig) listen() {
	ros.Subscribe(r.user, ros.Topic{Name: "ground_truth"}, func(m *msgs.Odometry) {
		r.trueTwist, r.pose = nodekit.TwistOf(m.Twist.Twist), nodekit.PoseOf(m.Pose.Pose)
	})
	ros.Subscribe(r.user, ros.Topic{Name: "controller/reference"}, func(m *msgs.TwistStamped) { r.reference = nodekit.TwistOf(m.Twist) })
	ros.Subscribe(r.user, ros.Topic{Name: "joint_commands"}, func(m *msgs.JointState) {
		r.commands = *m
		r.answers++
	})
	ros.Subscribe(r.user, ros.Topic{Name: "controller/trajectory_status", QoS: ros.QoS{TransientLocal: true}}, func(m *msgs.String) {
		r.progress = append(r.progress, m.Data)
	})
	ros.Subscribe(r.user, ros.Topic{Name: "/diagnostics"}, func(m *msgs.DiagnosticArray) {
		if s := m.Status[0]; path.Base(s.Name) == "controller" {
			r.health, r.health.Values = s, slices.Clone(s.Values)
		}
	})
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) start(names ...string) {
	r.Helper()
	for _, name := range names {
		var err error
		r.nodes[name], err = r.bus.Start(name, r.options, starts[name])
		r.must(err)
	}
}

func (r *rig) kill(name string) { r.bus.Kill(r.nodes[name]) }

// plain returns a sender of Twist.
func (r *rig) plain(qos ros.QoS) func(model.Twist) {
	p := ros.NewPublisher[msgs.Twist](r.user, ros.Topic{Name: "cmd_vel", QoS: qos})
	return func(v model.Twist) {
		p.Msg = nodekit.TwistMsg(v)
		p.Publish()
	}
}

// stamped returns a sender of TwistStamped, on a node of its own.
func (r *rig) stamped(stamp func() ros.Time) func(model.Twist) {
	var err error
	r.nodes["sender"], err = r.bus.Start("sender", r.options, nil)
	r.must(err)
	p := ros.NewPublisher[msgs.TwistStamped](r.nodes["sender"], ros.Topic{Name: "cmd_vel"})
	return func(v model.Twist) {
		p.Msg.Header.Stamp, p.Msg.Twist = stamp().Stamp(), nodekit.TwistMsg(v)
		p.Publish()
	}
}

// run lets some seconds pass, and calls each every 10 ms.
func (r *rig) run(seconds float64, each ...func()) {
	for range int(math.Round(seconds * 100)) {
		r.bus.Run(10 * time.Millisecond)
		for _, f := range each {
			f()
		}
	}
}

// drive sends a twist at 20 Hz for some seconds.
func (r *rig) drive(v model.Twist, seconds float64, each ...func()) {
	for range int(math.Round(seconds * 20)) {
		r.send(v)
		r.run(0.05, each...)
	}
}

func (r *rig) stop(on bool) msgs.SetBoolResponse {
	r.Helper()
	var response msgs.SetBoolResponse
	r.must(r.bus.Call("/controller/stop", &msgs.SetBoolRequest{Data: on}, &response))
	return response
}

func (r *rig) movesAt(want model.Twist) {
	r.Helper()
	if r.trueTwist.Sub(want).Vec().Len() > 0.01 {
		r.Errorf("after %v the twist is %.3f, want %.3f; the log:\n%s", r.bus.Elapsed(), r.trueTwist, want, strings.Join(r.log, "\n"))
	}
}

func (r *rig) sendsZeros() {
	r.Helper()
	if !slices.Equal(r.commands.Effort, make([]float64, len(r.commands.Name))) || r.answers == 0 {
		r.Errorf("after %v the efforts are %v, want zeros", r.bus.Elapsed(), r.commands.Effort)
	}
}

func hasAll(text string, words []string) bool {
	return !slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(text, w) })
}

// logged checks how many lines of the log have all of the words.
func (r *rig) logged(times int, words ...string) {
	r.Helper()
	if n := len(slices.DeleteFunc(slices.Clone(r.log), func(line string) bool { return !hasAll(line, words) })); n != times {
		r.Errorf("%d lines of the log have %q, want %d:\n%s", n, words, times, strings.Join(r.log, "\n"))
	}
}

// says checks that the words are in the log once, and in the diagnostics now.
func (r *rig) says(level uint8, words ...string) {
	r.Helper()
	r.logged(1, words...)
	if r.health.Level != level || !hasAll(r.health.Message, words) {
		r.Errorf("the diagnostics say %q at level %d, want %q at level %d", r.health.Message, r.health.Level, words, level)
	}
}

func (r *rig) diagnostic(key string) string {
	for _, v := range r.health.Values {
		if v.Key == key {
			return v.Value
		}
	}
	return ""
}

// gentle returns a check, for each 10 ms, that the robot neither speeds nor lunges.
func (r *rig) gentle(topSpeed float64) func() {
	last := r.trueTwist
	return func() {
		r.Helper()
		speed := math.Hypot(r.trueTwist.X, r.trueTwist.Y)
		if gain := (speed - math.Hypot(last.X, last.Y)) / 0.01; speed > topSpeed || gain > 1.5 {
			r.Fatalf("after %v the speed is %.3f m/s and grows by %.2f m/s²", r.bus.Elapsed(), speed, gain)
		}
		last = r.trueTwist
	}
}
