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
	// diagnosticsGap is the least time between reports, however fast things change.
	diagnosticsGap = 50 * time.Millisecond
)

// health is what a node says on /diagnostics: one status, named after the node,
// with the worst level and the texts of the conditions that hold.
type health struct {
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
	h := &n.health
	h.publisher = NewPublisher[msgs.DiagnosticArray](n, Topic{
		Name: "/diagnostics",
		Doc:  "What is wrong, for as long as it lasts; once a second, and on change.",
	})
	h.publisher.Msg.Status = []msgs.DiagnosticStatus{{Name: n.Name()}}
	h.sent = n.Steady().Add(-diagnosticsGap)
	h.timer = n.EveryWall(diagnosticsPeriod, n.report)
	h.dropping = n.NewCondition(Warn)
}

// SetHardwareID names the robot in the node's diagnostics.
func (n *Node) SetHardwareID(id string) { n.health.publisher.Msg.Status[0].HardwareID = id }

// OnDiagnostics has values called for each report that has a subscriber.
func (n *Node) OnDiagnostics(values func(add func(key, value string))) {
	n.health.values = append(n.health.values, values)
}

// ReportSoon sends the diagnostics without waiting for the next second.
func (n *Node) ReportSoon() {
	if h := &n.health; !h.changed {
		h.changed = true
		h.timer.Reset(max(h.sent.Add(diagnosticsGap).Sub(n.Steady()), 0))
	}
}

// Drop counts a message that could not be used, and says why.
func (n *Node) Drop(topic string, why error) {
	n.health.dropped++
	n.health.dropping.Flash("dropped a message on %s: %v", topic, why)
}

func (n *Node) report() {
	h := &n.health
	h.sent, h.changed = n.Steady(), false
	h.timer.Reset(diagnosticsPeriod)
	for _, c := range h.conditions {
		if c.fading && h.sent.Sub(c.since) >= quietFor {
			c.active, c.fading = false, false
		}
	}
	if !h.publisher.HasSubscribers() {
		return
	}

	status := &h.publisher.Msg.Status[0]
	status.Level, status.Message = h.summary()
	status.Values = status.Values[:0]
	add := func(key, value string) { status.Values = append(status.Values, msgs.KeyValue{Key: key, Value: value}) }
	for _, values := range h.values {
		values(add)
	}
	add("dropped_messages", strconv.Itoa(h.dropped))
	h.publisher.Msg.Header.Stamp = n.Now().Stamp()
	h.publisher.Publish()
}

func (h *health) summary() (level uint8, message string) {
	var texts []string
	for _, c := range h.conditions {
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

// A Condition is something that may be wrong. When it arises it is said once in
// the log, and it shows in /diagnostics for as long as it lasts.
type Condition struct {
	node   *Node
	level  Level
	text   string
	active bool
	fading bool // it clears by itself
	since  Time

	// A condition that comes and goes quickly is logged a few times, then once
	// in each quiet period.
	burst int
	quiet Time
}

// NewCondition returns a condition that does not hold yet.
func (n *Node) NewCondition(level Level) *Condition {
	c := &Condition{node: n, level: level}
	n.health.conditions = append(n.health.conditions, c)
	return c
}

// Active reports whether the condition holds. A path that must not allocate
// asks this before it calls Raise with arguments.
func (c *Condition) Active() bool { return c.active }

// Raise makes the condition hold until Clear. If it holds already, its text stays.
func (c *Condition) Raise(format string, args ...any) {
	const longestBurst = 3
	c.fading = false
	if c.active {
		return
	}
	c.active, c.text = true, fmt.Sprintf(format, args...)
	if now := c.node.Steady(); now >= c.quiet {
		c.burst, c.quiet = 0, now.Add(quietFor)
	}
	if c.burst++; c.burst <= longestBurst {
		c.node.Log(c.level, c.text)
	}
	c.node.ReportSoon()
}

// Flash is Raise for an event that has no duration. The condition clears by
// itself once the event has not happened for five seconds.
func (c *Condition) Flash(format string, args ...any) {
	c.Raise(format, args...)
	c.fading, c.since = true, c.node.Steady()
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
		c.active, c.fading = false, false
		c.node.ReportSoon()
	}
}
