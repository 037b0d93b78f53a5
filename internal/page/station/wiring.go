package station

import (
	"errors"
	"fmt"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// wiringSilence is how long the page that began a wiring check may be out of reach. Its user has no Stop meanwhile.
const wiringSilence = time.Second

// wiring is the calls of the controller's ~/check_wiring.
type wiring struct {
	service              ros.Client[msgs.TriggerRequest, msgs.TriggerResponse]
	client               *page.Client // that began the check that runs, or nil
	lastHeard, lastAlive ros.Time     // from that page; of the check
	result               *page.Wiring
	abandoned            *ros.Condition
}

func (s *Station) startWiring() {
	s.wiring.service = ros.NewClient[msgs.TriggerRequest, msgs.TriggerResponse](s.node, ros.Topic{Name: s.Controller + "/check_wiring",
		Doc: "When the user has confirmed the wiring check."})
	s.wiring.abandoned = s.node.NewCondition(ros.Warn)
}

func (s *Station) checkWiring(c *page.Client) error {
	w := &s.wiring
	switch {
	case w.client != nil:
		return errors.New("the wiring check runs already")
	case s.stops.pending || s.driving.driver != nil:
		return errors.New("no wiring check while the robot is driven or being stopped")
	}
	result := &page.Wiring{Running: true}
	w.client, w.result, w.lastHeard, w.lastAlive = c, result, s.node.Steady(), s.node.Steady()
	err := w.service.Call(&msgs.TriggerRequest{}, func(r *msgs.TriggerResponse) {
		if *result = (page.Wiring{OK: r.Success, Text: r.Message}); w.result == result {
			w.client = nil
		}
	})
	if err != nil {
		w.client, *result = nil, page.Wiring{Text: fmt.Sprintf("cannot call %s/check_wiring: %v; start the controller", s.Controller, err)}
	}
	return nil
}

func (s *Station) keepChecking() {
	w, now := &s.wiring, s.node.Steady()
	if s.ControllerValue("state") == "checking" {
		w.lastAlive = now
	}
	switch {
	case w.client == nil:
	case now.Sub(w.lastHeard) > wiringSilence:
		s.abandonWiring()
	case now.Sub(w.lastAlive) > reportTimeout:
		s.endWiring("the controller did not answer, so the robot is stopped; check that it runs, and try again")
	}
}

func (s *Station) abandonWiring() {
	s.wiring.abandoned.Flash("the page that began the wiring check is gone, so the robot is stopped")
	s.endWiring("the page that began the check is gone, so it was cut short")
}

func (s *Station) endWiring(why string) {
	s.wiring.client, *s.wiring.result = nil, page.Wiring{Text: why}
	s.stop()
}
