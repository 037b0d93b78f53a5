package station

import (
	"fmt"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// stopRetry is how long the controller may take to confirm a stop before it is asked again.
const stopRetry = 500 * time.Millisecond

// stops is the calls of the controller's ~/stop.
type stops struct {
	service     ros.Client[msgs.SetBoolRequest, msgs.SetBoolResponse]
	pending     bool // until the controller confirms it
	presses     int  // so that the answer to one does not confirm the next
	asked, next ros.Time
	unconfirmed *ros.Condition
}

func (s *Station) startStops() {
	s.stops.service = ros.NewClient[msgs.SetBoolRequest, msgs.SetBoolResponse](s.node, ros.Topic{Name: s.Controller + "/stop",
		Doc: "With true for Stop, until it answers; with false for Release."})
	s.stops.unconfirmed = s.node.NewCondition(ros.Error)
}

func (s *Station) stop() {
	s.dismiss()
	if t := &s.stops; !t.pending {
		t.pending, t.presses, t.asked, t.next = true, t.presses+1, s.node.Steady(), s.node.Steady()
		s.keepStopping()
	}
}

// keepStopping asks until the controller confirms, so also one that starts later.
func (s *Station) keepStopping() {
	t, now := &s.stops, s.node.Steady()
	if !t.pending || now < t.next {
		return
	}
	if now.Sub(t.asked) >= stopRetry {
		t.unconfirmed.Raise("the controller has not confirmed the stop")
	}
	press := t.presses
	err := t.service.Call(&msgs.SetBoolRequest{Data: true}, func(r *msgs.SetBoolResponse) {
		if r.Success && press == t.presses {
			t.pending = false
			t.unconfirmed.Clear()
		}
	})
	if err == nil {
		t.next = now.Add(stopRetry)
	}
}

func (s *Station) release() error {
	t := &s.stops
	if err := t.service.Call(&msgs.SetBoolRequest{}, func(*msgs.SetBoolResponse) {}); err != nil {
		return fmt.Errorf("cannot call %s/stop: %w; start the controller", s.Controller, err)
	}
	t.pending = false
	t.unconfirmed.Clear()
	return nil
}
