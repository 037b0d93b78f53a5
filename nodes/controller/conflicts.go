package controller

import (
	"path"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// conflicts is the evidence that two nodes send cmd_vel at once, or two controllers drive the robot. The
// ROS graph alone is none: Nav2 has several publishers that take turns, and a node that was killed
// stays in the graph for a while.
type conflicts struct {
	last, before  model.Twist // the last two commands that differed
	changed       float64     // when the last did, s
	interruptions int         // in a row
	interrupted   float64     // when the last was, s

	echo           *ros.Subscription // to the output, while the graph shows another controller
	sent, received int               // outputs as of the last check, and messages since
}

func (c *node) startConflictCheck() { c.EveryWall(time.Second, c.checkControllers) }

// noteCommand warns when the commands keep going back to what they were a moment ago, or dip to zero.
func (c *node) noteCommand(v model.Twist) {
	const moment, inARow, enough = 0.3, 2.5, 3 // s, s
	r, now, zero := &c.conflicts, c.now(), model.Twist{}
	if v == r.last {
		return
	}
	if now-r.changed < moment && (v == r.before || r.last == zero) {
		if r.interruptions++; now-r.interrupted > inARow {
			r.interruptions = 1
		}
		if r.interrupted = now; r.interruptions%enough == 0 && !c.health.senders.Renew() {
			if senders := names(c.Publishers(commandTopic.Name)); len(senders) > 1 {
				c.health.senders.Flash("cmd_vel jumps to and fro, and has %d publishers: %s; stop one, or put a multiplexer such as twist_mux in between",
					len(senders), strings.Join(senders, ", "))
			}
		}
	}
	r.last, r.before, r.changed = v, r.last, now
}

// checkControllers warns when far more outputs go round than this node has sent.
func (c *node) checkControllers() {
	r, count := &c.conflicts, 0
	publishers := c.Publishers(outputTopic)
	for _, p := range publishers {
		if !isWatchdog(p.Node) {
			count++
		}
	}
	sent := c.output.count - r.sent
	if risingEdge(c.health.controllers, count > 1 && r.received > sent+sent/4+2) {
		c.health.controllers.Raise("more than one node sends %s, so they fight over the wheels: %s; stop one, or give each robot a namespace",
			outputTopic, strings.Join(slices.DeleteFunc(names(publishers), isWatchdog), ", "))
	}
	switch r.sent, r.received = c.output.count, 0; {
	case count > 1 && r.echo == nil:
		r.echo = ros.Subscribe(c.Node, ros.Topic{Name: outputTopic, QoS: ros.QoS{BestEffort: true}}, func(*msgs.JointState) { r.received++ })
	case count <= 1 && r.echo != nil:
		r.echo.Close()
		r.echo = nil
	}
}

func isWatchdog(node string) bool { return strings.Contains(path.Base(node), "watchdog") }

func names(publishers []ros.Endpoint) (nodes []string) {
	for _, p := range publishers {
		nodes = append(nodes, p.Node)
	}
	slices.Sort(nodes)
	return nodes
}
