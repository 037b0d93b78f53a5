package controller

import (
	"slices"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

var eStopTopic = ros.Topic{Name: "e_stop",
	Doc: "True brakes, and holds the robot until it is false. Best-effort and latched publishers are heard too. No substitute for a switch in the motors' supply."}

// stops is who holds the robot. Each releases only its own stop.
type stops struct {
	byService, byTopic, ending bool

	kinds []ros.QoS // of the subscriptions to e_stop
}

func (c *node) startStops() {
	ros.Serve(c.Node, ros.Topic{Name: "~/stop",
		Doc: "True brakes and latches. False releases that and any latched fault, and only a new command moves the robot."}, c.onStop)
	ros.Serve(c.Node, ros.Topic{Name: "~/clear_fault",
		Doc: "Clears a latched fault, and leaves `~/stop` and `e_stop` as they are. Only a new command moves the robot."}, c.onClearFault)
	c.subscribeEStop(ros.QoS{})
	c.matchEStop()
	c.EveryWall(pollPeriod, c.matchEStop)
	c.OnShutdown(ros.Shutdown{Begin: c.beginShutdown, Done: c.atRest, End: c.sendZeros})
}

// matchEStop subscribes once more for each other kind of publisher. No one subscription receives all
// that a reliable, a best-effort and a latched one have sent.
func (c *node) matchEStop() {
	for _, p := range c.Publishers(eStopTopic.Name) {
		if !slices.Contains(c.stops.kinds, p.QoS) {
			c.subscribeEStop(p.QoS)
		}
	}
}

func (c *node) subscribeEStop(qos ros.QoS) {
	c.stops.kinds = append(c.stops.kinds, qos)
	topic, held := eStopTopic, false
	topic.QoS = qos
	ros.Subscribe(c.Node, topic, func(m *msgs.Bool) {
		if m.Data || held || !qos.TransientLocal { // a latched false may be older than another's true
			c.stops.byTopic = m.Data
			c.applyStops()
		}
		held = m.Data
	})
}

func (c *node) applyStops() {
	if s := &c.stops; s.byService || s.byTopic || s.ending {
		c.dropIncomingPath("the robot was told to stop")
		c.control.Stop()
	} else {
		c.control.Resume()
	}
	c.report()
}

func (c *node) onStop(request *msgs.SetBoolRequest, response *msgs.SetBoolResponse) {
	switch {
	case request.Data:
		c.stops.byService = true
		response.Success, response.Message = true, "braking; the robot stays stopped until this is called with false"
	case c.stops.ending:
		response.Message = "the controller is shutting down"
	default:
		c.stops.byService = false
		c.control.ClearFault()
		response.Success, response.Message = true, "released; "+c.holdReason()
	}
	c.applyStops()
}

func (c *node) onClearFault(_ *msgs.TriggerRequest, response *msgs.TriggerResponse) {
	response.Success, response.Message = true, "there was no fault; "
	if c.control.Status().Fault != nil {
		response.Message = "cleared; "
	}
	response.Message += c.holdReason()
	c.control.ClearFault()
	c.report()
}

// holdReason says what still holds the robot, if anything.
func (c *node) holdReason() string {
	switch s := &c.stops; {
	case s.ending:
		return "the controller is shutting down"
	case s.byTopic:
		return "the robot stays stopped until e_stop is false"
	case s.byService:
		return "the robot stays stopped until ~/stop is called with false"
	}
	return "the next command moves the robot"
}

func (c *node) beginShutdown() {
	c.stops.ending = true
	c.health.ending.Raise("shutting down: braking for up to %v, then sending zeros", ros.ShutdownLimit)
	c.applyStops()
}

// atRest reports whether the shutdown has braked all that it can. Silence is judged on wall time
// too, since simulated time may have stopped.
func (c *node) atRest() bool {
	s := c.control.Status()
	return s.Still || s.Silent != "" || c.Steady().Sub(c.wheels.lastValid) > ros.Seconds(c.settings.SampleTimeout)
}
