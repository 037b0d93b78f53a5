// Package local runs nodes in one process without ROS. The bus is
// single-threaded and deterministic, and its wall time is simulated too, so it
// runs as fast as the processor. Messages take no time, and
// quality of service, namespaces and remapping behave as in ROS 2.
package local

import (
	"fmt"
	"path"
	"slices"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// A Bus connects nodes. The zero value is ready, with its clocks at 0.
type Bus struct {
	// WallOffset is the system time when the bus starts. Change it to step the
	// system clock.
	WallOffset time.Duration
	// OnLog, if set, gets every line that a node logs.
	OnLog func(node string, level ros.Level, text string)

	now      ros.Time
	members  []*member
	topics   map[string]*topic
	services map[string]service
	ready    []*subscription // those with messages waiting, in the order that they came
	spare    []*subscription // storage for ready
	// unsettled is set when a node got messages, which may have made a timer due.
	unsettled bool
}

// Options are what --ros-args would give a node.
type Options struct {
	Namespace string
	Remap     map[string]string
	Params    *paramfile.Sources
}

// Start adds a node. One that only talks to others, as in a test, needs no
// start function.
func (b *Bus) Start(name string, opts Options, start func(*ros.Node) error) (*ros.Node, error) {
	if opts.Params == nil {
		opts.Params = &paramfile.Sources{}
	}
	if start == nil {
		start = func(*ros.Node) error { return nil }
	}
	m := &member{bus: b, name: path.Join("/", opts.Namespace, name), remap: opts.Remap, known: map[string]*topic{}}
	node, err := ros.Start(m, opts.Params, start)
	if err != nil {
		m.leave()
		return nil, err
	}
	m.node, b.members = node, append(b.members, m)
	return node, nil
}

// Kill removes a node without warning, as SIGKILL would. For SIGINT, call the
// node's BeginShutdown and run the bus.
func (b *Bus) Kill(node *ros.Node) {
	if i := slices.IndexFunc(b.members, func(m *member) bool { return m.node == node }); i >= 0 {
		b.members[i].leave()
		b.members = slices.Delete(slices.Clone(b.members), i, i+1) // the loop may be ranging over the old slice
	}
}

// Elapsed returns how long the bus has run.
func (b *Bus) Elapsed() time.Duration { return time.Duration(b.now) }

// Run lets d of wall time pass, and does all that is due up to and including
// its end. Run(0) delivers the messages that wait.
func (b *Bus) Run(d time.Duration) { b.RunUntil(d, nil) }

// RunUntil is Run that ends early, and returns true, as soon as done does.
func (b *Bus) RunUntil(d time.Duration, done func() bool) bool {
	// Nodes that never rest, such as a simulator in lockstep at full speed, get
	// this many turns before the clock moves on all the same.
	const turnsAtOnce, busyStep = 16, 100 * time.Microsecond

	end := b.now.Add(d)
	for {
		idle := time.Duration(0)
		for turn := 0; turn < turnsAtOnce && idle == 0; turn++ {
			idle = b.turn()
		}
		if done != nil && done() {
			return true
		}
		if b.now >= end {
			return false
		}
		if idle == 0 {
			idle = busyStep
		}
		b.now = min(b.now.Add(idle), end)
	}
}

// turn gives each node its messages and then its timers, and returns how long
// nothing more will happen.
func (b *Bus) turn() time.Duration {
	const longestChain = 8
	for _, m := range b.members {
		for range longestChain {
			if len(b.ready) == 0 {
				break
			}
			b.deliver()
		}
		m.node.Tick()
	}
	if len(b.ready) > 0 || b.unsettled {
		b.unsettled = false
		return 0
	}
	idle := time.Hour
	for _, m := range b.members {
		if m.node.Finished() {
			b.Kill(m.node)
		} else {
			idle = min(idle, m.node.Idle())
		}
	}
	return idle
}

// deliver hands over the messages that wait, but not those that they cause.
func (b *Bus) deliver() {
	batch := b.ready
	b.ready = b.spare[:0]
	for _, s := range batch {
		s.drain()
	}
	b.spare, b.unsettled = batch, true
}

// Call calls a service by its full name, and runs the bus until it answers or
// a minute has passed.
func (b *Bus) Call(name string, request, response msgs.Message) error {
	serve, ok := b.services[name]
	if !ok {
		return fmt.Errorf("no service %s", name)
	}
	var answer []byte
	serve.handle(request.AppendCDR(nil), func(data []byte) { answer = slices.Clone(data) })
	if !b.RunUntil(time.Minute, func() bool { return answer != nil }) {
		return fmt.Errorf("service %s did not answer", name)
	}
	return response.UnmarshalCDR(answer)
}

// Inject puts raw bytes on a topic, by its full name, for every subscriber.
func (b *Bus) Inject(name string, data []byte) {
	for _, s := range b.topic(name).subscriptions {
		s.enqueue(data)
	}
}
