package simulator_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/simulator"
	"omnidrive/pkg/model"
)

// ideal has massless wheels without friction, so 1 N m on each gives it 4/0.05/10 = 8 m/s².
const ideal = `
/**:
  ros__parameters:
    use_sim_time: true
    robot:
      layout: mecanum
      wheelbase: 0.4
      track: 0.3
      body: {mass: 10.0, inertia: 0.3}
      wheel: {radius: 0.05}
      footprint: {length: 0.5, width: 0.4}
`

const (
	accelPerTorque = 8.0
	period         = 10 * time.Millisecond
)

var wheelNames = []string{"front_left", "front_right", "rear_left", "rear_right"}

// A rig is a simulator on a bus, and a node in its namespace that talks to it.
type rig struct {
	t         testing.TB
	bus       *local.Bus
	namespace string
	node      *ros.Node // the simulator
	probe     *ros.Node
	commands  *ros.Publisher[msgs.JointState]
	log       *strings.Builder

	joints      *[]msgs.JointState
	groundTruth *[]msgs.Odometry
	// answer, if set, is the controller: its command goes out with each sample's stamp.
	answer func(sample *msgs.JointState) *msgs.JointState
}

func newRig(t testing.TB, flags ...string) *rig {
	t.Helper()
	return join(t, &local.Bus{}, "", paramtest.File(t, ideal, flags...))
}

func join(t testing.TB, bus *local.Bus, namespace string, params *paramfile.Sources) *rig {
	t.Helper()
	r := listen(t, bus, namespace)
	r.node = r.start("simulator", params, simulator.Start)
	return r
}

// listen returns a rig without its simulator.
func listen(t testing.TB, bus *local.Bus, namespace string) *rig {
	t.Helper()
	r := &rig{t: t, bus: bus, namespace: namespace, log: &strings.Builder{}}
	bus.OnLog = func(_ string, _ ros.Level, text string) { r.log.WriteString(text + "\n") }
	r.probe = r.start("probe", nil, nil)
	r.commands = ros.NewPublisher[msgs.JointState](r.probe, ros.Topic{Name: "joint_commands"})
	r.joints, r.groundTruth = record[msgs.JointState](r, "joint_states"), record[msgs.Odometry](r, "ground_truth")
	ros.Subscribe(r.probe, ros.Topic{Name: "joint_states"}, func(sample *msgs.JointState) {
		if r.answer == nil {
			return
		}
		if command := r.answer(sample); command != nil {
			command.Header.Stamp = sample.Header.Stamp
			r.send(command)
		}
	})
	return r
}

func (r *rig) start(name string, params *paramfile.Sources, start func(*ros.Node) error) *ros.Node {
	r.t.Helper()
	n, err := r.bus.Start(name, local.Options{Namespace: r.namespace, Params: params}, start)
	if err != nil {
		r.t.Fatal(err)
	}
	return n
}

// record returns a list that grows with a topic's messages.
func record[M any, P interface {
	*M
	msgs.Message
}](r *rig, topic string) *[]M {
	var all []M
	latched := topic == "/tf_static" || strings.HasSuffix(topic, "contact")
	ros.Subscribe(r.probe, ros.Topic{Name: topic, QoS: ros.QoS{Depth: 1000, TransientLocal: latched}}, func(m P) {
		var own M
		if err := P(&own).UnmarshalCDR(m.AppendCDR(nil)); err != nil {
			r.t.Fatal(err)
		}
		all = append(all, own)
	})
	return &all
}

func last[M any](all *[]M) *M { return &(*all)[len(*all)-1] }

func (r *rig) send(command *msgs.JointState) {
	r.commands.Msg = *command
	r.commands.Publish()
}

// hold answers every sample with the same command.
func (r *rig) hold(command *msgs.JointState) {
	r.answer = func(*msgs.JointState) *msgs.JointState { return command }
}

func efforts(torque float64) *msgs.JointState {
	return &msgs.JointState{Name: wheelNames, Effort: []float64{torque, torque, torque, torque}}
}

// velocities asks the ideal robot's wheels for a twist.
func velocities(vx, vy, wz float64) *msgs.JointState {
	turn := 0.35 * wz
	return &msgs.JointState{Name: wheelNames, Velocity: []float64{
		20 * (vx - vy - turn), 20 * (vx + vy + turn), 20 * (vx + vy - turn), 20 * (vx - vy + turn),
	}}
}

func (r *rig) run(seconds float64) { r.bus.Run(ros.Seconds(seconds)) }

func (r *rig) pose() model.Pose   { return nodekit.PoseOf(last(r.groundTruth).Pose.Pose) }
func (r *rig) twist() model.Twist { return nodekit.TwistOf(last(r.groundTruth).Twist.Twist) }
func (r *rig) time() float64      { return ros.TimeOf(last(r.joints).Header.Stamp).Seconds() }

func (r *rig) setPose(pose model.Pose) {
	var m msgs.PoseWithCovarianceStamped
	m.Pose.Pose = nodekit.PoseMsg(pose)
	r.bus.Inject(r.namespace+"/simulator/set_pose", m.AppendCDR(nil))
}

func (r *rig) pause(paused bool) {
	var response msgs.SetBoolResponse
	if err := r.bus.Call(r.namespace+"/simulator/pause", &msgs.SetBoolRequest{Data: paused}, &response); err != nil || !response.Success {
		r.t.Fatal(err, response)
	}
}

func (r *rig) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("%s is %.10g, want %.10g ± %g", what, got, want, tolerance)
	}
}

func (r *rig) logged(text string) {
	r.t.Helper()
	if !strings.Contains(r.log.String(), text) {
		r.t.Errorf("the log lacks %q:\n%s", text, r.log)
	}
}
