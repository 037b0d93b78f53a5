// Package watchdog is the watchdog node. It runs beside the motor driver, and sends zeros when the
// controller's commands cease: many drivers hold their last command for ever.
//
// It needs no robot file. The zeros on each topic have the layout of the last message seen there.
package watchdog

import (
	"slices"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
)

const (
	checkPeriod = 10 * time.Millisecond
	// Zeros are sent so often and so many times, in case some are lost.
	zerosPeriod, zerosCount = 50 * time.Millisecond, 20
)

type node struct {
	*ros.Node
	timeout  float64 // s
	channels []*channel
}

// A channel is one topic of commands.
type channel struct {
	name         string
	send         func() // zeros
	driven       bool   // the last message was not all zeros
	lastReceived ros.Time
	zerosLeft    int // how often zeros are still to be sent
	nextSend     ros.Time
	timedOut     *ros.Condition
}

// Start makes n the watchdog node.
func Start(n *ros.Node) error {
	w, topic, efforts := &node{Node: n, timeout: 0.2}, "", ""
	n.Params.Float(&w.timeout, param.Spec{Name: "timeout", Unit: "s", Range: param.Between(0.01, 1e6),
		Doc: "For how long a command that is not zero may stand. The controller sends one at least every 0.13 s."})
	n.Params.Word(&topic, param.Spec{Name: "commands_topic", ReadOnly: true,
		Doc: "One more Float64MultiArray topic to guard, such as a forward_command_controller's commands."})
	n.Params.Word(&efforts, param.Spec{Name: "efforts_topic", ReadOnly: true, Doc: "And another, for the efforts of feedforward mode."})
	if err := n.Params.Err(); err != nil {
		return err
	}

	w.monitorJoints("joint_commands")
	arrays := []string{"controller/effort_commands", "controller/velocity_commands", "controller/duty_commands"}
	for _, name := range []string{topic, efforts} {
		if name != "" && !slices.Contains(arrays, name) {
			arrays = append(arrays, name)
		}
	}
	for _, name := range arrays {
		w.monitorArray(name)
	}
	n.Every(checkPeriod, w.checkTimeouts)
	n.OnRewind(func() {
		for _, c := range w.channels {
			c.lastReceived, c.nextSend = n.Now(), n.Now()
		}
	})
	// A controller that got the same signal is still braking, and may yet fail.
	n.OnShutdown(ros.Shutdown{Done: func() bool {
		return !slices.ContainsFunc(w.channels, func(c *channel) bool { return c.driven })
	}})
	return nil
}

func (w *node) newChannel(name string) (*channel, ros.Topic) {
	c := &channel{name: name, timedOut: w.NewCondition(ros.Error)}
	w.channels = append(w.channels, c)
	return c, ros.Topic{Name: name, QoS: ros.QoS{BestEffort: true}, Doc: "Watched. When it falls silent on a command that is not zero, zeros go out on it for a second."}
}

// Each publisher is made with the first message, so that no topic seems to have a sender while it has none.

func (w *node) monitorJoints(name string) {
	c, topic := w.newChannel(name)
	var out *ros.Publisher[msgs.JointState]
	ros.Subscribe(w.Node, topic, func(m *msgs.JointState) {
		if out == nil {
			out = ros.NewPublisher[msgs.JointState](w.Node, ros.Topic{Name: name})
			c.send = func() {
				out.Msg.Header.Stamp = w.Now().Stamp()
				out.Publish()
			}
		}
		if w.record(c, anyNonzero(m.Effort) || anyNonzero(m.Velocity)) {
			z := &out.Msg
			z.Header.FrameID = m.Header.FrameID
			z.Name, z.Effort, z.Velocity = append(z.Name[:0], m.Name...), zeros(z.Effort, len(m.Effort)), zeros(z.Velocity, len(m.Velocity))
		}
	})
}

func (w *node) monitorArray(name string) {
	c, topic := w.newChannel(name)
	var out *ros.Publisher[msgs.Float64MultiArray]
	ros.Subscribe(w.Node, topic, func(m *msgs.Float64MultiArray) {
		if out == nil {
			out = ros.NewPublisher[msgs.Float64MultiArray](w.Node, ros.Topic{Name: name})
			c.send = out.Publish
		}
		if w.record(c, anyNonzero(m.Data)) {
			out.Msg.Data = zeros(out.Msg.Data, len(m.Data))
		}
	})
}

func anyNonzero(values []float64) bool {
	return slices.ContainsFunc(values, func(x float64) bool { return x != 0 })
}

// zeros returns n zeros, in a slice that has never held anything else.
func zeros(buffer []float64, n int) []float64 { return slices.Grow(buffer[:0], n)[:n] }

// record notes a message, and returns whether it drives the motors. Zeros may be this node's own.
func (w *node) record(c *channel, drives bool) bool {
	if c.driven, c.lastReceived = drives, w.Now(); drives {
		c.zerosLeft = 0
		c.timedOut.Clear()
	}
	return drives
}

func (w *node) checkTimeouts() {
	now := w.Now()
	for _, c := range w.channels {
		if c.driven && now.Sub(c.lastReceived) > ros.Seconds(w.timeout) {
			c.driven, c.zerosLeft, c.nextSend = false, zerosCount, now
			c.timedOut.Flash("no command on %s for %g s, so zeros are sent: the controller is dead, frozen or out of reach", c.name, w.timeout)
		}
		if c.zerosLeft > 0 && now >= c.nextSend {
			c.zerosLeft, c.nextSend = c.zerosLeft-1, now.Add(zerosPeriod)
			c.send()
		}
	}
}
