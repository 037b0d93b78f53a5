package controller_test

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// eStop returns a sender of e_stop.
func (r *rig) eStop(qos ros.QoS) func(bool) {
	p := ros.NewPublisher[msgs.Bool](r.user, ros.Topic{Name: "e_stop", QoS: qos})
	return func(on bool) {
		p.Msg.Data = on
		p.Publish()
	}
}

func (r *rig) clearFault() (response msgs.TriggerResponse) {
	r.Helper()
	r.must(r.bus.Call("/controller/clear_fault", &msgs.TriggerRequest{}, &response))
	return response
}

func TestOnlyTheTopicReleasesItsStop(t *testing.T) {
	for _, qos := range []ros.QoS{{}, {BestEffort: true}, {TransientLocal: true}} {
		t.Run(fmt.Sprintf("%+v", qos), func(t *testing.T) {
			r := driving(t, "mecanum")
			set := r.eStop(qos)
			r.drive(fast, 1.5)
			from := r.pose.X
			set(true)
			r.drive(fast, 1)
			if went := r.pose.X - from; went > 0.27 { // v² / (2 · 2 m/s²), and one sample
				t.Errorf("it took %.3f m to stop", went)
			}
			r.says(msgs.DiagnosticStatusWarn, "stopped by e_stop")
			for _, answer := range []string{r.stop(false).Message, r.clearFault().Message} {
				if !strings.Contains(answer, "until e_stop is false") {
					t.Errorf("the answer is %q", answer)
				}
			}
			r.drive(fast, 0.5)
			r.movesAt(still)

			r.stop(true)
			set(false)
			r.drive(fast, 0.5)
			r.movesAt(still)
			r.stop(false)
			r.run(0.3)
			r.movesAt(still)
			r.drive(fast, 1.5)
			r.movesAt(fast)
		})
	}
}

func TestALatchedEStopHoldsAControllerThatStartsLater(t *testing.T) {
	r := newRig(t, "mecanum", "")
	r.send = r.plain(ros.QoS{})
	r.eStop(ros.QoS{TransientLocal: true})(true)
	r.start("controller", "simulator")
	r.drive(fast, 1, r.gentle(0.01))
	r.says(msgs.DiagnosticStatusWarn, "stopped by e_stop")
}

func TestAnOldLatchedFalseReleasesNothing(t *testing.T) {
	r := driving(t, "mecanum")
	r.eStop(ros.QoS{})(true)
	r.kill("controller")
	latched, pressed := r.eStop(ros.QoS{TransientLocal: true}), r.eStop(ros.QoS{})
	latched(false)
	r.start("controller")
	pressed(true)
	r.drive(fast, 1)
	r.movesAt(still)
}

func TestClearingAFaultLeavesAnOperatorsStop(t *testing.T) {
	r := newRig(t, "mecanum", "")
	r.send = r.plain(ros.QoS{})
	r.start("simulator")
	r.options.Remap = map[string]string{"joint_commands": "unreversed"}
	r.start("controller")
	reversed := ros.NewPublisher[msgs.JointState](r.user, ros.Topic{Name: "joint_commands"})
	ros.Subscribe(r.user, ros.Topic{Name: "unreversed"}, func(m *msgs.JointState) {
		reversed.Msg = msgs.JointState{Header: m.Header, Name: m.Name, Effort: floats.ScaleTo(make([]float64, len(m.Effort)), -1, m.Effort)}
		reversed.Publish()
	})
	r.drive(ahead, 4)
	r.says(msgs.DiagnosticStatusError, "wrong way", "~/clear_fault")
	r.stop(true)
	if got := r.clearFault(); !got.Success || !hasAll(got.Message, []string{"cleared", "~/stop"}) {
		t.Errorf("the answer is %+v", got)
	}
	if r.run(0.1); r.diagnostic("state") != "stopped" {
		t.Errorf("the diagnostics are %+v", r.health)
	}
}
