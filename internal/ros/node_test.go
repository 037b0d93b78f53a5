package ros_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/local"
	"omnidrive/internal/ros/param"
	"omnidrive/internal/testkit/paramtest"
	"omnidrive/msgs"
)

// A rig is a bus with one node, /node, whose log and diagnostics it records.
type rig struct {
	local.Bus
	node, peer *ros.Node
	log        []string
	status     msgs.DiagnosticStatus
}

func newRig(t *testing.T, start func(*ros.Node) error, flags ...string) *rig {
	t.Helper()
	r := &rig{}
	r.OnLog = func(_ string, _ ros.Level, text string) { r.log = append(r.log, text) }
	var err error
	if r.node, err = r.Start("node", local.Options{Params: paramtest.File(t, "/**: {ros__parameters: {}}", flags...)}, start); err != nil {
		t.Fatal(err)
	}
	if r.peer, err = r.Start("peer", local.Options{}, nil); err != nil {
		t.Fatal(err)
	}
	ros.Subscribe(r.peer, ros.Topic{Name: "/diagnostics"}, func(m *msgs.DiagnosticArray) {
		if m.Status[0].Name == "/node" {
			r.status = m.Status[0]
			r.status.Values = slices.Clone(r.status.Values)
		}
	})
	return r
}

func TestTimersFollowSimulatedTime(t *testing.T) {
	r := newRig(t, nil, "use_sim_time:=true")
	var calls []float64
	rewinds := 0
	r.node.Every(time.Second, func() { calls = append(calls, r.node.Now().Seconds()) })
	r.node.OnRewind(func() { rewinds++ })
	clock := ros.NewPublisher[msgs.Clock](r.peer, ros.Topic{Name: "/clock"})
	for _, now := range []float64{0.5, 1.25, 1.75, 2, 100.5, 100.75, 0, 1} {
		clock.Msg.Clock = ros.Time(ros.Seconds(now)).Stamp()
		clock.Publish()
		r.Run(10 * time.Second)
	}
	if want := []float64{1.25, 2, 100.5, 1}; !slices.Equal(calls, want) || rewinds != 1 {
		t.Errorf("calls at %v with %d rewinds, want %v with 1", calls, rewinds, want)
	}
}

func TestTimersCountFromWhereSimulatedTimeBegins(t *testing.T) {
	r := newRig(t, nil, "use_sim_time:=true")
	var calls []float64
	r.node.Every(time.Second, func() { calls = append(calls, r.node.Now().Seconds()) })
	for _, now := range []float64{1000, 1000.5, 1001} {
		r.node.SetClock(ros.Time(ros.Seconds(now)))
		r.Run(time.Second)
	}
	if want := []float64{1001}; !slices.Equal(calls, want) {
		t.Errorf("calls at %v, want %v", calls, want)
	}
}

func TestTimersOutliveAStepOfTheSystemClock(t *testing.T) {
	r := newRig(t, nil)
	calls, rewinds := 0, 0
	r.node.Every(10*time.Millisecond, func() { calls++ })
	r.node.OnRewind(func() { rewinds++ })
	r.WallOffset = time.Hour
	r.Run(time.Second)
	r.WallOffset = 0
	r.Run(time.Second)
	if calls != 200 || rewinds != 1 {
		t.Errorf("%d calls and %d rewinds, want 200 and 1", calls, rewinds)
	}
}

func TestAConditionIsLoggedOnceAndShownWhileItLasts(t *testing.T) {
	r := newRig(t, nil)
	c := r.node.NewCondition(ros.Error)
	for i := range 20 {
		c.Raise("wheel %d is stuck", i)
		r.Run(time.Second)
	}
	if len(r.log) != 1 || r.status.Message != "wheel 0 is stuck" || r.status.Level != msgs.DiagnosticStatusError {
		t.Errorf("log %q, status %+v", r.log, r.status)
	}
	c.Clear()
	if r.Run(60 * time.Millisecond); r.status.Level != msgs.DiagnosticStatusOK {
		t.Errorf("after it cleared: %+v", r.status)
	}
	for range 1000 {
		c.Raise("flapping")
		c.Clear()
	}
	if len(r.log) > 4 {
		t.Errorf("a flapping condition wrote %d lines", len(r.log))
	}
}

func TestAMalformedMessageIsDroppedAndCounted(t *testing.T) {
	r := newRig(t, nil)
	ros.Subscribe(r.node, ros.Topic{Name: "cmd_vel"}, func(*msgs.Twist) { t.Error("it was handled") })
	for range 7 {
		r.Inject("/cmd_vel", []byte{0, 1, 0, 0, 42})
	}
	r.Run(time.Second)
	if !slices.Contains(r.status.Values, msgs.KeyValue{Key: "dropped_messages", Value: "7"}) || r.status.Level != msgs.DiagnosticStatusWarn || len(r.log) != 1 {
		t.Errorf("log %q, status %+v", r.log, r.status)
	}
	if r.Run(6 * time.Second); r.status.Level != msgs.DiagnosticStatusOK {
		t.Errorf("later: %+v", r.status)
	}
}

func TestShutdownWaitsForTheNodeButNotForEver(t *testing.T) {
	for needs, want := range map[time.Duration]time.Duration{0: 0, time.Second: time.Second, time.Hour: ros.ShutdownLimit} {
		r := newRig(t, nil)
		var ends []time.Duration
		r.node.OnShutdown(ros.Shutdown{
			Done: func() bool { return r.Elapsed() >= needs },
			End:  func() { ends = append(ends, r.Elapsed()) },
		})
		r.node.BeginShutdown()
		if r.Run(time.Minute); !slices.Equal(ends, []time.Duration{want}) {
			t.Errorf("needing %v, it ended at %v, want once at %v", needs, ends, want)
		}
	}
}

func TestAMisspeltParameterGetsAWarning(t *testing.T) {
	r := newRig(t, func(n *ros.Node) error {
		n.Params.Float(new(float64), param.Spec{Name: "max_speed"})
		return nil
	}, "max_sped:=0.2", "rate:=50", "node:colour:=red")
	if len(r.log) != 2 || !strings.Contains(r.log[0], "did you mean max_speed") || !strings.Contains(r.log[1], "colour") {
		t.Errorf("log %q", r.log)
	}
}

func TestAKeySetTwiceStopsOnlyTheNodesThatItIsFor(t *testing.T) {
	var sources paramfile.Sources
	if err := sources.AddBytes("nav2.yaml", []byte("amcl:\n  ros__parameters:\n    alpha: 1\n    alpha: 2\n")); err != nil {
		t.Fatal(err)
	}
	var bus local.Bus
	if _, err := bus.Start("controller", local.Options{Params: &sources}, nil); err != nil {
		t.Errorf("another node's key stopped this one: %v", err)
	}
	if _, err := bus.Start("amcl", local.Options{Params: &sources}, nil); err == nil || !strings.Contains(err.Error(), "nav2.yaml:4: alpha: is also set on line 3") {
		t.Errorf("its own key gave %v", err)
	}
}

func TestASectionThatJustMissesTheNodeGetsAWarning(t *testing.T) {
	for section, warns := range map[string]bool{
		"/**/controler": true, "controller": true,
		"/**/controller": false, "/robot2/controller": false, "controller_server": false,
	} {
		var sources paramfile.Sources
		if err := sources.AddBytes("rover.yaml", []byte(section+": {ros__parameters: {use_sim_time: false}}")); err != nil {
			t.Fatal(err)
		}
		log := ""
		bus := local.Bus{OnLog: func(_ string, _ ros.Level, text string) { log += text }}
		_, err := bus.Start("controller", local.Options{Namespace: "robot1", Params: &sources}, nil)
		if err != nil || strings.Contains(log, "rover.yaml:1: the settings under") != warns {
			t.Errorf("%s: log %q (%v)", section, log, err)
		}
	}
}
