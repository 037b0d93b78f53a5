package ros

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"omnidrive/msgs"
)

const (
	diagnosticsPeriod = time.Second
	// diagnosticsMinInterval is the least time between reports, however fast things change.
	diagnosticsMinInterval = 50 * time.Millisecond
)

// diagnostics is what a node publishes on /diagnostics: one status, named after the node,
// with the worst level and the texts of the conditions that hold.
type diagnostics struct {
	publisher  *Publisher[msgs.DiagnosticArray]
	timer      *Timer
	sent       Time
	changed    bool
	conditions []*Condition
	values     []func(add func(key, value string))
	dropped    int
	dropping   *Condition
}

func (n *Node) startDiagnostics() {
	d := &n.diagnostics
	d.publisher = NewPublisher[msgs.DiagnosticArray](n, Topic{
		Name: "/diagnostics",
		Doc:  "What is wrong, for as long as it lasts; once a second, and on change.",
	})
	d.publisher.Msg.Status = []msgs.DiagnosticStatus{{Name: n.Name()}}
	d.sent = n.Steady().Add(-diagnosticsMinInterval)
	d.timer = n.EveryWall(diagnosticsPeriod, n.report)
	d.dropping = n.NewCondition(Warn)
}

// SetHardwareID names the robot in the node's diagnostics.
func (n *Node) SetHardwareID(id string) { n.diagnostics.publisher.Msg.Status[0].HardwareID = id }

// OnDiagnostics has values called for each report that has a subscriber.
func (n *Node) OnDiagnostics(values func(add func(key, value string))) {
	n.diagnostics.values = append(n.diagnostics.values, values)
}

// ReportSoon sends the diagnostics without waiting for the next second.
func (n *Node) ReportSoon() {
	if d := &n.diagnostics; !d.changed {
		d.changed = true
		d.timer.Reset(max(d.sent.Add(diagnosticsMinInterval).Sub(n.Steady()), 0))
	}
}

// Drop counts a message that could not be used, and says why.
func (n *Node) Drop(topic string, why error) {
	n.diagnostics.dropped++
	n.diagnostics.dropping.Flash("dropped a message on %s: %v", topic, why)
}

func (n *Node) report() {
	d := &n.diagnostics
	d.sent, d.changed = n.Steady(), false
	d.timer.Reset(diagnosticsPeriod)
	for _, c := range d.conditions {
		if c.transient && d.sent.Sub(c.since) >= throttlePeriod {
			c.active, c.transient = false, false
		}
	}
	if !d.publisher.HasSubscribers() {
		return
	}

	status := &d.publisher.Msg.Status[0]
	status.Level, status.Message = d.summary()
	status.Values = status.Values[:0]
	add := func(key, value string) { status.Values = append(status.Values, msgs.KeyValue{Key: key, Value: value}) }
	for _, values := range d.values {
		values(add)
	}
	add("dropped_messages", strconv.Itoa(d.dropped))
	d.publisher.Msg.Header.Stamp = n.Now().Stamp()
	d.publisher.Publish()
}

func (d *diagnostics) summary() (level uint8, message string) {
	var texts []string
	for _, c := range d.conditions {
		if c.active {
			texts, level = append(texts, c.text), max(level, diagnosticLevels[c.level])
		}
	}
	if texts == nil {
		return level, "ok"
	}
	return level, strings.Join(texts, "; ")
}

var diagnosticLevels = map[Level]uint8{Info: msgs.DiagnosticStatusOK, Warn: msgs.DiagnosticStatusWarn, Error: msgs.DiagnosticStatusError}

// A Condition is something that may be wrong. When it arises it is logged
// once, and it shows in /diagnostics for as long as it lasts.
type Condition struct {
	node      *Node
	level     Level
	text      string
	active    bool
	transient bool // it clears by itself
	since     Time

	// A condition that comes and goes quickly is logged only a few times
	// in each throttlePeriod.
	burst    int
	burstEnd Time
}

// NewCondition returns a condition that does not hold yet.
func (n *Node) NewCondition(level Level) *Condition {
	c := &Condition{node: n, level: level}
	n.diagnostics.conditions = append(n.diagnostics.conditions, c)
	return c
}

// Active reports whether the condition holds. A path that must not allocate
// asks this before it calls Raise with arguments.
func (c *Condition) Active() bool { return c.active }

// Raise makes the condition hold until Clear. If it holds already, its text stays.
func (c *Condition) Raise(format string, args ...any) {
	const maxBurst = 3
	c.transient = false
	if c.active {
		return
	}
	c.active, c.text = true, fmt.Sprintf(format, args...)
	if now := c.node.Steady(); now >= c.burstEnd {
		c.burst, c.burstEnd = 0, now.Add(throttlePeriod)
	}
	if c.burst++; c.burst <= maxBurst {
		c.node.Log(c.level, c.text)
	}
	c.node.ReportSoon()
}

// Flash is Raise for an event that has no duration. The condition clears by
// itself once the event has not happened for five seconds.
func (c *Condition) Flash(format string, args ...any) {
	c.Raise(format, args...)
	c.transient, c.since = true, c.node.Steady()
}

// Renew is Flash for a condition that holds already, and reports whether it does.
func (c *Condition) Renew() bool {
	if c.active {
		c.since = c.node.Steady()
	}
	return c.active
}

// Clear ends the condition, if it holds.
func (c *Condition) Clear() {
	if c.active {
		c.active, c.transient = false, false
		c.node.ReportSoon()
	}
}
