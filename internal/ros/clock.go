package ros

import (
	"time"

	"omnidrive/internal/ros/param"
	"omnidrive/msgs"
)

var clockTopic = Topic{Name: "/clock", Doc: "The time, with `use_sim_time`.", QoS: QoS{BestEffort: true, Depth: 1}}

// A clock is the node's time: the system's, or with use_sim_time that of /clock.
type clock struct {
	simulated bool
	last      Time // the simulated time, or the latest system time seen
	source    *Subscription
	onChange  []func()
	onRewind  []func()
}

func (n *Node) startClock() {
	n.Params.Bool(&n.clock.simulated, param.Spec{
		Name: "use_sim_time", ReadOnly: true,
		Doc: "Take the time from /clock instead of the system.",
	})
	if n.clock.simulated {
		n.clock.source = Subscribe(n, clockTopic, func(m *msgs.Clock) { n.SetClock(TimeOf(m.Clock)) })
	}
}

// SimTime reports whether use_sim_time is on.
func (n *Node) SimTime() bool { return n.clock.simulated }

// Now returns the node's time. Simulated time is 0 until the first message on /clock.
func (n *Node) Now() Time {
	if n.clock.simulated {
		return n.clock.last
	}
	return n.transport.Wall()
}

// Steady returns a monotonic wall time, from any origin.
func (n *Node) Steady() Time { return n.transport.Steady() }

// OwnClock stops listening to /clock, for the node that is the source of
// simulated time. That node calls [Node.SetClock], and publishes /clock itself.
func (n *Node) OwnClock() {
	if n.clock.source != nil {
		n.clock.source.Close()
	}
}

// SetClock sets the simulated time.
func (n *Node) SetClock(now Time) {
	n.updateTime(now)
	for _, f := range n.clock.onChange {
		f()
	}
}

// OnClock has f called whenever the simulated time is set.
func (n *Node) OnClock(f func()) { n.clock.onChange = append(n.clock.onChange, f) }

// OnRewind has f called after a backward time jump, as when a
// simulator restarts, a bag loops or the system clock is stepped.
func (n *Node) OnRewind(f func()) { n.clock.onRewind = append(n.clock.onRewind, f) }

func (n *Node) updateTime(now Time) {
	// A clock may begin anywhere, as a bag's does. The time up to there has not passed.
	began, rewound := n.clock.last == 0, now < n.clock.last
	if n.clock.last = now; !began && !rewound {
		return
	}
	for _, t := range n.timers {
		if t.simulated && (rewound || t.due < now) {
			t.due = now.Add(t.period)
		}
	}
	if !rewound {
		return
	}
	for _, f := range n.clock.onRewind {
		f()
	}
}

// A Timer calls a function at a fixed rate, without drift. Calls that it is too
// late for are skipped.
type Timer struct {
	node      *Node
	call      func()
	period    time.Duration
	due       Time
	simulated bool
	stopped   bool
}

// Every calls f each period of the node's time, so not while a simulation is paused.
func (n *Node) Every(period time.Duration, f func()) *Timer {
	return n.newTimer(period, f, n.clock.simulated)
}

// EveryWall calls f each period of wall time. With a period of 0 that is once
// in each iteration of the node's loop.
func (n *Node) EveryWall(period time.Duration, f func()) *Timer { return n.newTimer(period, f, false) }

func (n *Node) newTimer(period time.Duration, f func(), simulated bool) *Timer {
	t := &Timer{node: n, call: f, simulated: simulated}
	t.Reset(period)
	n.timers = append(n.timers, t)
	return t
}

// Reset starts the timer afresh: its next call is one period from now. Resetting
// it with every message makes it a watchdog.
func (t *Timer) Reset(period time.Duration) {
	now := t.node.clock.last
	if !t.simulated {
		now = t.node.Steady()
	}
	t.period, t.due, t.stopped = period, now.Add(period), false
}

// Stop ends the calls until the next Reset.
func (t *Timer) Stop() { t.stopped = true }

// Tick makes the timers' calls that are due. It is for transports.
func (n *Node) Tick() {
	if !n.clock.simulated {
		n.updateTime(n.transport.Wall())
	}
	steady := n.Steady()
	for _, t := range n.timers {
		now := steady
		if t.simulated {
			now = n.clock.last
		}
		if t.stopped || now < t.due || n.Finished() {
			continue
		}
		if t.due = t.due.Add(t.period); t.due <= now && t.period > 0 {
			t.due = now.Add(t.period - now.Sub(t.due)%t.period)
		}
		t.call()
	}
}

// Idle returns how long a transport may wait before it calls Tick, if no
// message comes.
func (n *Node) Idle() time.Duration {
	steady, idle := n.Steady(), time.Hour
	for _, t := range n.timers {
		if !t.stopped && !t.simulated {
			idle = min(idle, t.due.Sub(steady))
		}
	}
	return max(idle, 0)
}
