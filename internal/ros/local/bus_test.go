package local

import (
	"slices"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

func join(t *testing.T, b *Bus, name string, opts Options) *ros.Node {
	t.Helper()
	n, err := b.Start(name, opts, nil)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func record(n *ros.Node, topic ros.Topic) *[]string {
	got := new([]string)
	ros.Subscribe(n, topic, func(m *msgs.String) { *got = append(*got, m.Data) }).OnDrained(func() { *got = append(*got, "|") })
	return got
}

func send(n *ros.Node, topic ros.Topic, texts ...string) {
	p := ros.NewPublisher[msgs.String](n, topic)
	for _, text := range texts {
		p.Msg.Data = text
		p.Publish()
	}
}

func TestNamesResolveAsInROS(t *testing.T) {
	var b Bus
	node := join(t, &b, "odometry", Options{Namespace: "robot1", Remap: map[string]string{"/tf": "tf"}})
	peer := join(t, &b, "peer", Options{})
	for name, full := range map[string]string{"odom": "/robot1/odom", "~/x": "/robot1/odometry/x", "/clock": "/clock", "/tf": "/robot1/tf"} {
		got := record(peer, ros.Topic{Name: full})
		send(node, ros.Topic{Name: name}, "a")
		if b.Run(0); !slices.Equal(*got, []string{"a", "|"}) {
			t.Errorf("%s: %s got %q", name, full, *got)
		}
	}
}

func TestQualityOfServiceBehavesAsInDDS(t *testing.T) {
	for name, c := range map[string]struct {
		offered, asked ros.QoS
		late           bool
		want           []string
	}{
		"a full queue drops the oldest":    {asked: ros.QoS{Depth: 2}, want: []string{"b", "c", "|"}},
		"best effort hears reliable":       {asked: ros.QoS{BestEffort: true}, want: []string{"a", "b", "c", "|"}},
		"reliable is deaf to best effort":  {offered: ros.QoS{BestEffort: true}},
		"volatile keeps nothing":           {late: true},
		"transient local keeps the newest": {offered: ros.QoS{TransientLocal: true, Depth: 1}, asked: ros.QoS{TransientLocal: true}, late: true, want: []string{"c", "|"}},
	} {
		var b Bus
		n := join(t, &b, "node", Options{})
		if c.late {
			send(n, ros.Topic{Name: "x", QoS: c.offered}, "a", "b", "c")
		}
		got := record(n, ros.Topic{Name: "x", QoS: c.asked})
		if !c.late {
			send(n, ros.Topic{Name: "x", QoS: c.offered}, "a", "b", "c")
		}
		if b.Run(0); !slices.Equal(*got, c.want) {
			t.Errorf("%s: got %q, want %q", name, *got, c.want)
		}
	}
}

func TestAServiceMayAnswerLater(t *testing.T) {
	var b Bus
	n := join(t, &b, "node", Options{})
	ros.ServeLater(n, ros.Topic{Name: "~/slow"}, func(_ *msgs.TriggerRequest, reply func(*msgs.TriggerResponse)) {
		n.Every(3*time.Second, func() { reply(&msgs.TriggerResponse{Success: true}) })
	})
	var answer msgs.TriggerResponse
	if err := b.Call("/node/slow", &msgs.TriggerRequest{}, &answer); err != nil || !answer.Success || b.Elapsed() != 3*time.Second {
		t.Errorf("got %+v after %v (%v)", answer, b.Elapsed(), err)
	}
	if b.Kill(n); b.Call("/node/slow", &msgs.TriggerRequest{}, &answer) == nil {
		t.Error("a killed node answered")
	}
}

func TestTheSteadyPathAllocatesNothing(t *testing.T) {
	var b Bus
	n, received := join(t, &b, "node", Options{}), 0
	p := ros.NewPublisher[msgs.JointState](n, ros.Topic{Name: "joint_states"})
	p.Msg.Name, p.Msg.Position = []string{"left", "right"}, []float64{1, 2}
	n.Every(10*time.Millisecond, p.Publish)
	ros.Subscribe(n, ros.Topic{Name: "joint_states"}, func(*msgs.JointState) { received++ })
	b.Run(time.Second)
	if got := testing.AllocsPerRun(1, func() { b.Run(time.Second) }); got != 0 || received != 300 {
		t.Errorf("%g allocations and %d messages, want 0 and 300", got, received)
	}
}

func TestASharedMessageIsACopy(t *testing.T) {
	var b Bus
	n, topic := join(t, &b, "node", Options{}), ros.Topic{Name: "joint_states"}
	var got, want [][]byte
	ros.Subscribe(n, topic, func(m *msgs.JointState) { got = append(got, m.AppendCDR(nil)) })
	p := ros.NewPublisher[msgs.JointState](n, topic)
	p.Msg = msgs.JointState{Name: []string{""}, Position: []float64{0}, Velocity: []float64{0}, Effort: []float64{0}}
	for i, name := range []string{"a", "b", "c"} {
		m, x := &p.Msg, float64(i)
		m.Header.FrameID, m.Name[0], m.Position[0], m.Velocity[0], m.Effort[0] = name, name, x, 2*x, 3*x
		want = append(want, m.AppendCDR(nil))
		if i == 1 {
			b.Inject("/joint_states", want[i])
		} else {
			p.Publish()
		}
	}
	if b.Run(0); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}
