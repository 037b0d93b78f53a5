package controller_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

var wheelNames = []string{"front_left", "front_right", "rear_left", "rear_right"}

// A driver publishes joint_states by hand, to a controller alone.
type driver struct {
	*rig
	states *ros.Publisher[msgs.JointState]
}

func newDriver(t *testing.T, flags ...string) driver {
	r := newRig(t, "mecanum", "", flags...)
	r.send = r.plain(ros.QoS{})
	r.start("controller")
	return driver{r, ros.NewPublisher[msgs.JointState](r.user, ros.Topic{Name: "joint_states", QoS: ros.QoS{BestEffort: true}})}
}

// report publishes the named joints at rest.
func (d driver) report(stamp ros.Time, names ...string) {
	d.states.Msg = msgs.JointState{Header: msgs.Header{Stamp: stamp.Stamp()}, Name: names, Position: make([]float64, len(names))}
	d.states.Publish()
}

func (d driver) answered(want int, stamp ros.Time) {
	d.Helper()
	if d.bus.Run(0); d.answers != want || ros.TimeOf(d.commands.Header.Stamp) != stamp {
		d.Errorf("there are %d answers, the last stamped %v; want %d and %v", d.answers, d.commands.Header.Stamp, want, stamp.Stamp())
	}
}

func TestOnlyTheNewestWholeSampleIsAnswered(t *testing.T) {
	d := newDriver(t, "use_sim_time:=true")
	d.report(11, wheelNames...)
	d.answered(1, 11)
	for stamp := range ros.Time(5) { // a backlog
		d.report(20+stamp, wheelNames...)
	}
	d.answered(2, 24)

	d.report(30, "arm")
	d.report(31, "rear_right", "arm", "front_left")
	d.answered(2, 24)
	d.report(32, "rear_left", "front_right")
	d.answered(3, 32)

	d.stop(true)
	d.report(40, wheelNames...)
	d.answered(4, 40)
}

func TestARepeatedSampleGetsTheSameAnswer(t *testing.T) {
	d := newDriver(t, "use_sim_time:=true")
	d.send(fast)
	d.bus.Run(0)
	d.report(0, wheelNames...)
	d.answered(1, 0)
	first := slices.Clone(d.commands.Effort)
	d.report(0, wheelNames...)
	if d.answered(2, 0); !slices.Equal(d.commands.Effort, first) || first[0] == 0 {
		t.Errorf("the efforts are %v, and then %v", first, d.commands.Effort)
	}
}

func TestOutputsAreInTheDriversUnitsAndOrder(t *testing.T) {
	const order = "command_joints:=[rear_right, front_left, rear_left, front_right]"
	outputs := func(topic string, flags ...string) (array []float64, m msgs.JointState) {
		d := newDriver(t, append(flags, order)...)
		ros.Subscribe(d.user, ros.Topic{Name: "controller/" + topic}, func(m *msgs.Float64MultiArray) { array = m.Data })
		d.send(model.Twist{X: 0.4, Y: 0.1, Yaw: 0.2})
		d.bus.Run(0)
		d.report(1, wheelNames...)
		d.bus.Run(0)
		return array, d.commands
	}
	units := []string{"robot.wheel.gear_ratio:=20", "robot.wheel.effort_scale:=4", "robot.wheels.rear_right.reversed:=true"}

	_, plain := outputs("effort_commands")
	array, m := outputs("effort_commands", units...)
	e := plain.Effort
	if want := []float64{-e[3] / 4, e[0] / 4, e[2] / 4, e[1] / 4}; !slices.Equal(array, want) || m.Effort[3] != want[0] || len(m.Velocity) > 0 || e[0] == e[1] {
		t.Errorf("the array is %v and the message %v, want %v", array, m, want)
	}
	_, plain = outputs("velocity_commands", "mode:=velocity")
	array, m = outputs("velocity_commands", append(units, "mode:=velocity")...)
	v := plain.Velocity
	if want := []float64{-20 * v[3], 20 * v[0], 20 * v[2], 20 * v[1]}; !slices.Equal(array, want) || len(m.Effort) > 0 || v[0] == v[1] {
		t.Errorf("the array is %v and the message %v, want %v", array, m, want)
	}
	if array, _ = outputs("effort_commands", "mode:=velocity"); array != nil {
		t.Errorf("rates came on the topic for efforts: %v", array)
	}
}

func TestBadSettingsKeepTheNodeFromStarting(t *testing.T) {
	for flag, want := range map[string]string{
		"command_joints:=[front_left, front_left, rear_left, rear_right]": "list each wheel once",
		"robot.wheel.max_torque:=.inf":                                    "max_torque",
		"mode:=effort":                                                    "velocity",
		"max_acceleration:=0":                                             "max_acceleration",
	} {
		r := newRig(t, "mecanum", "", flag)
		if _, err := r.bus.Start("controller", r.options, starts["controller"]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want an error with %q", flag, err, want)
		}
	}
}

func TestOtherJointNamesAreExplained(t *testing.T) {
	d := newDriver(t)
	d.run(0.4, func() { d.report(d.user.Now(), "fl", "fr") })
	d.sendsZeros()
	d.says(msgs.DiagnosticStatusError, "the wheels are front_left", "names fl, fr", "robot.wheel_names")
}

func TestWithoutSamplesTheOutputIsZero(t *testing.T) {
	r := driving(t, "mecanum")
	r.drive(fast, 0.5)
	r.kill("simulator")
	r.drive(fast, 0.15)
	if r.commands.Effort[0] == 0 {
		t.Error("the output is zero before the timeout")
	}
	r.run(0.06)
	r.sendsZeros()
	before := r.answers
	if r.drive(fast, 2); r.answers-before < 20 {
		t.Errorf("zeros were sent %d more times; one that is lost must not be the last", r.answers-before)
	}
	r.says(msgs.DiagnosticStatusError, "front_left", "joint_states_timeout")

	r.start("simulator") // with its encoders back at zero
	r.run(0.02)
	r.drive(fast, 1.5, r.gentle(1.02))
	r.movesAt(fast)
	r.says(msgs.DiagnosticStatusWarn, "driver restarts")
	if r.drive(fast, 6); r.health.Message != "ok" {
		t.Errorf("the diagnostics say %q", r.health.Message)
	}
}

func TestARestartedControllerDoesNotLunge(t *testing.T) {
	for _, gap := range []float64{0, 0.1, 1} {
		r := driving(t, "mecanum")
		r.drive(fast, 1.5)
		r.kill("controller")
		r.run(gap)
		r.start("controller")
		r.drive(fast, 1.5, r.gentle(1.02))
		r.movesAt(fast)
	}
}

// DDS connects each topic by itself, so the samples may flow before the commands do.
func TestARestartedControllerWaitsForItsCommandsToArrive(t *testing.T) {
	type delays struct{ away, late float64 } // s
	cases := []delays{{1.5, 0.25}, {1.5, 2.6}, {0.1, 0.6}, {0.22, 0.3}, {0.25, 1.3}}
	for k := range 15 { // around the time at which it starts to wait
		cases = append(cases, delays{1.5, 0.01 * float64(k+1)})
	}
	for mode, latency := range map[string]string{"torque": "0.001", "velocity": "0.0"} {
		for _, c := range cases {
			r, v := driving(t, "mecanum", "mode:="+mode, "controller:latency:="+latency), model.Twist{X: 0.5}
			r.drive(v, 1)
			r.kill("controller")
			r.run(c.away)
			r.options.Remap = map[string]string{"joint_commands": "held_back"}
			r.start("controller")
			for range int(math.Round(100 * c.late)) {
				r.send(v)
				r.run(0.01)
			}
			if c.late > 2 {
				r.says(msgs.DiagnosticStatusError, "commands do not reach the motors")
			}

			relay := ros.NewPublisher[msgs.JointState](r.user, ros.Topic{Name: "joint_commands"})
			ros.Subscribe(r.user, ros.Topic{Name: "held_back"}, func(m *msgs.JointState) {
				relay.Msg = *m
				relay.Publish()
			})
			before := r.trueTwist.X
			r.drive(v, 0.1)
			if gain := (r.trueTwist.X - before) / 0.1; gain > 1.5 {
				t.Errorf("%s mode, %+v: it gains %.2f m/s²", mode, c, gain)
			}
			r.drive(v, 1, r.gentle(0.52))
			r.movesAt(v)
		}
	}
}

func TestAClockThatGoesBackDropsTheCommand(t *testing.T) {
	r := driving(t, "mecanum", "use_sim_time:=true", "cmd_vel_timeout:=1000")
	r.run(10)
	r.drive(fast, 1.5)
	r.kill("simulator")
	r.start("simulator")
	r.run(1)
	r.movesAt(still)
	r.says(msgs.DiagnosticStatusWarn, "clock went backwards")
	r.drive(fast, 1.5, r.gentle(1.02))
	r.movesAt(fast)
}

// The new simulator's robot stands, so the old one's speed must not be carried over.
func TestCommandsThatOutlastTheClockStartFromRest(t *testing.T) {
	for _, mode := range []string{"torque", "velocity"} {
		r := driving(t, "mecanum", "use_sim_time:=true", "mode:="+mode)
		r.drive(model.Twist{X: 0.5}, 3)
		r.kill("simulator")
		r.start("simulator")
		r.trueTwist = still
		for gentle := r.gentle(0.52); r.bus.Elapsed() < 4*time.Second; {
			r.send(model.Twist{X: 0.5})
			r.run(0.01, gentle)
		}
		r.movesAt(model.Twist{X: 0.5})
	}
}

func TestAPauseTimesNothingOut(t *testing.T) {
	r := driving(t, "mecanum", "use_sim_time:=true")
	pause := func(on bool) {
		r.must(r.bus.Call("/simulator/pause", &msgs.SetBoolRequest{Data: on}, &msgs.SetBoolResponse{}))
	}
	r.drive(fast, 1.5)
	pause(true)
	r.run(10)
	pause(false)
	r.run(0.3)
	if r.movesAt(fast); len(r.log) > 0 {
		t.Errorf("the log is %q", r.log)
	}
}

func TestALateClockIsWaitedFor(t *testing.T) {
	r := newRig(t, "mecanum", "", "use_sim_time:=true")
	r.send = r.plain(ros.QoS{})
	r.start("controller")
	if r.run(5); !r.stop(false).Success || r.diagnostic("state") != "waiting" {
		t.Errorf("the diagnostics are %+v", r.health)
	}
	r.start("simulator")
	r.drive(ahead, 1)
	r.movesAt(ahead)
}

func TestAShutdownBrakesAndThenSendsZeros(t *testing.T) {
	for name, c := range map[string]struct {
		flags       []string
		upset       func(*rig)
		least, most time.Duration
		speed       float64
	}{
		"to rest":         {nil, func(*rig) {}, 500 * time.Millisecond, 700 * time.Millisecond, 0},
		"for at most 2 s": {[]string{"max_deceleration:=0.25"}, func(*rig) {}, 2 * time.Second, 2010 * time.Millisecond, 0.5},
		"while data last": {[]string{"use_sim_time:=true"}, func(r *rig) { r.kill("simulator") }, 0, 250 * time.Millisecond, 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := driving(t, "mecanum", c.flags...)
			r.drive(fast, 1.5)
			node, began := r.nodes["controller"], r.bus.Elapsed()
			c.upset(r)
			node.BeginShutdown()
			if r.stop(false).Success {
				t.Error("the stop was released during the shutdown")
			}
			for !node.Finished() {
				r.send(fast)
				r.bus.Run(5 * time.Millisecond)
			}
			if took := r.bus.Elapsed() - began; took < c.least || took > c.most {
				t.Errorf("it took %v, want %v to %v", took, c.least, c.most)
			}
			r.movesAt(model.Twist{X: c.speed})
			r.sendsZeros()
			r.logged(1, "shutting down")
		})
	}
}

func TestAFloodOfBadSamplesNeitherFloodsTheLogNorFeedsTheWatchdog(t *testing.T) {
	many := make([]string, 10_000)
	for i := range many {
		many[i] = fmt.Sprint("joint_", i)
	}
	nan := math.NaN()
	bad := []msgs.JointState{
		{}, {Name: wheelNames}, {Name: wheelNames, Position: []float64{1}},
		{Name: wheelNames, Position: []float64{nan, nan, nan, nan}}, {Name: wheelNames[:3], Position: []float64{1, 2, 3}},
	}
	d := newDriver(t)
	d.drive(fast, 0.1, func() { d.report(d.user.Now(), append(many, wheelNames...)...) })
	if d.commands.Effort[0] <= 0 {
		t.Errorf("among 10,000 other joints, the efforts are %v", d.commands.Effort)
	}
	for k := range 3000 { // 10,000 a second
		d.states.Msg = bad[k%len(bad)]
		d.states.Publish()
		d.bus.Inject("/joint_states", []byte{0, 1, 0, 0, 255})
		d.send(fast)
		if d.bus.Run(100 * time.Microsecond); k > 2200 {
			d.sendsZeros()
		}
	}
	if d.logged(1, "rear_right", "joint_states_timeout"); len(d.log) > 4 {
		t.Errorf("the log is %q", d.log)
	}
}

func TestAStallIsNamedAndEndsWithTheCommand(t *testing.T) {
	d := newDriver(t)
	blocked := func() { d.report(d.user.Now(), wheelNames...) }
	d.drive(fast, 3.3, blocked)
	d.sendsZeros()
	d.says(msgs.DiagnosticStatusWarn, "wheel front_left is stalled", "stall_timeout")
	d.drive(still, 0.05, blocked)
	if d.drive(fast, 0.1, blocked); d.commands.Effort[0] <= 0 || strings.Contains(d.health.Message, "stalled") {
		t.Errorf("after a new command the efforts are %v, and the diagnostics say %q", d.commands.Effort, d.health.Message)
	}
}

func TestTheLoadIsReported(t *testing.T) {
	r := driving(t, "mecanum", "simulator:payload.mass:=15")
	for _, v := range []model.Twist{fast, {Y: 0.6}, still} {
		r.drive(v, 1.5)
	}
	var mass float64
	if _, err := fmt.Sscan(r.diagnostic("mass"), &mass); err != nil || math.Abs(mass-45) > 3 {
		t.Errorf("the mass is %q, want 45", r.diagnostic("mass"))
	}
}

func TestTheWiringServiceAnswersWhenItIsDone(t *testing.T) {
	check := func(r *rig) (response msgs.TriggerResponse) {
		r.must(r.bus.Call("/controller/check_wiring", &msgs.TriggerRequest{}, &response))
		return response
	}
	r := driving(t, "omni3")
	r.run(0.1)
	if got := check(r); !got.Success || !strings.Contains(got.Message, "wheel_3: ok") {
		t.Errorf("good wiring gives %+v", got)
	}
	if got := check(newDriver(t).rig); got.Success || !strings.Contains(got.Message, "no samples") {
		t.Errorf("no driver gives %+v", got)
	}
	r.run(1)
	r.user.EveryWall(300*time.Millisecond, func() { r.kill("simulator") })
	if got := check(r); got.Success || !strings.Contains(got.Message, "cut short") {
		t.Errorf("a driver that dies gives %+v", got)
	}
}

func TestASampleAllocatesNothing(t *testing.T) {
	r := driving(t, "mecanum", "cmd_vel_timeout:=100")
	r.drive(fast, 1.5)
	if n := testing.AllocsPerRun(1, func() {
		r.send(ahead)
		r.bus.Run(40 * time.Millisecond)
	}); n != 0 {
		t.Errorf("%g allocations in four samples, want 0", n)
	}
}
