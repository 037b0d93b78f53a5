package watchdog_test

import (
	"slices"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
	"omnidrive/nodes/watchdog"
)

// A rig is the watchdog between a sender of commands and a driver.
type rig struct {
	bus            local.Bus
	watchdog, user *ros.Node
	joints         *ros.Publisher[msgs.JointState]
	array          *ros.Publisher[msgs.Float64MultiArray]

	lastJoints msgs.JointState
	heardArray []float64
	received   int
}

func newRig(t *testing.T) *rig {
	r, options := &rig{}, local.Options{Params: paramtest.Example(t, "mecanum", "commands_topic:=/wheels/commands", "efforts_topic:=/wheels/efforts")}
	user, err := r.bus.Start("user", options, nil)
	if err == nil {
		r.watchdog, err = r.bus.Start("watchdog", options, watchdog.Start)
	}
	if err != nil {
		t.Fatal(err)
	}
	r.user = user
	joints, array := ros.Topic{Name: "joint_commands"}, ros.Topic{Name: "/wheels/commands"}
	r.joints, r.array = ros.NewPublisher[msgs.JointState](user, joints), ros.NewPublisher[msgs.Float64MultiArray](user, array)
	ros.Subscribe(user, joints, func(m *msgs.JointState) { r.lastJoints, r.received = *m, r.received+1 })
	ros.Subscribe(user, array, func(m *msgs.Float64MultiArray) { r.heardArray = slices.Clone(m.Data) })
	return r
}

func (r *rig) send(x float64, times int) {
	r.joints.Msg = msgs.JointState{Name: []string{"left", "right"}, Velocity: []float64{0, x}}
	r.array.Msg.Data = []float64{x, 0, 0}
	for range times {
		r.joints.Publish()
		r.array.Publish()
		r.bus.Run(100 * time.Millisecond)
	}
}

func (r *rig) zeroed() bool {
	m := &r.lastJoints
	return slices.Equal(m.Name, []string{"left", "right"}) && slices.Equal(m.Velocity, []float64{0, 0}) && len(m.Effort) == 0 &&
		slices.Equal(r.heardArray, []float64{0, 0, 0})
}

func TestZerosFollowEachTimeThatTheCommandsCease(t *testing.T) {
	r := newRig(t)
	for range 2 {
		before := r.received
		if r.send(2, 10); r.received != before+10 {
			t.Fatalf("it sent %d messages among the commands", r.received-before-10)
		}
		if r.bus.Run(120 * time.Millisecond); !r.zeroed() {
			t.Fatalf("0.22 s after the last command, the driver has %+v and %v", r.lastJoints, r.heardArray)
		}
		r.bus.Run(300 * time.Millisecond)
	}
	before := r.received
	if r.bus.Run(5 * time.Second); r.received < before+5 || r.received > before+20 {
		t.Errorf("zeros went out %d more times; one may be lost, but another controller must get the topic back", r.received-before)
	}
}

func TestZerosKeepTheirModeAndReachEveryArray(t *testing.T) {
	for mode, topic := range map[string]string{"feedforward": "/wheels/efforts", "duty": "controller/duty_commands"} {
		r := newRig(t)
		var received []float64
		ros.Subscribe(r.user, ros.Topic{Name: topic}, func(m *msgs.Float64MultiArray) { received = slices.Clone(m.Data) })
		array := ros.NewPublisher[msgs.Float64MultiArray](r.user, ros.Topic{Name: topic})
		array.Msg.Data = []float64{0.5, -0.5}
		r.joints.Msg = msgs.JointState{Header: msgs.Header{FrameID: mode}, Name: []string{"left", "right"}, Effort: array.Msg.Data}
		array.Publish()
		r.joints.Publish()
		r.bus.Run(220 * time.Millisecond)
		if m, zeros := &r.lastJoints, []float64{0, 0}; m.Header.FrameID != mode || !slices.Equal(m.Effort, zeros) || !slices.Equal(received, zeros) {
			t.Errorf("%s: the driver has %+v and %v", mode, m, received)
		}
	}
}

func TestItIsSilentAfterAControllerThatEndedWithZeros(t *testing.T) {
	r := newRig(t)
	r.send(2, 3)
	r.send(0, 1)
	if r.bus.Run(time.Second); r.received != 4 {
		t.Errorf("it sent %d messages", r.received-4)
	}
}

func TestItOutlastsAControllerThatDiesWhileShuttingDown(t *testing.T) {
	r := newRig(t)
	r.send(2, 3)
	r.watchdog.BeginShutdown()
	if r.send(1, 5); r.watchdog.Finished() {
		t.Fatal("it ended while the robot was driven")
	}
	if r.bus.Run(200 * time.Millisecond); !r.zeroed() || !r.watchdog.Finished() {
		t.Errorf("the driver has %v, and finished is %v", r.heardArray, r.watchdog.Finished())
	}
}
