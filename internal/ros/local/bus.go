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

	now          ros.Time
	participants []*participant
	topics       map[string]*topic
	services     map[string]service
	ready        []*subscription // those with messages waiting, in the order that they came
	spare        []*subscription // storage for ready
	// delivered is set when a node got messages, which may have made a timer due.
	delivered bool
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
	p := &participant{bus: b, name: path.Join("/", opts.Namespace, name), remap: opts.Remap, resolved: map[string]*topic{}}
	node, err := ros.Start(p, opts.Params, start)
	if err != nil {
		p.close()
		return nil, err
	}
	p.node, b.participants = node, append(b.participants, p)
	return node, nil
}

// Kill removes a node without warning, as SIGKILL would. For SIGINT, call the
// node's BeginShutdown and run the bus.
func (b *Bus) Kill(node *ros.Node) {
	if i := b.index(node); i >= 0 {
		p := b.participants[i]
		b.participants = slices.Delete(slices.Clone(b.participants), i, i+1) // the loop may be ranging over the old slice
		p.close()
	}
}

func (b *Bus) index(node *ros.Node) int {
	return slices.IndexFunc(b.participants, func(p *participant) bool { return p.node == node })
}

// Resolve returns the full name of what one of the bus's nodes calls by a name.
func (b *Bus) Resolve(node *ros.Node, name string) string {
	return b.participants[b.index(node)].resolve(name)
}

// Elapsed returns how long the bus has run.
func (b *Bus) Elapsed() time.Duration { return time.Duration(b.now) }

// Run lets d of wall time pass, and does all that is due up to and including
// its end. Run(0) delivers the messages that wait.
func (b *Bus) Run(d time.Duration) { b.RunUntil(d, nil) }

// RunUntil is Run that ends early, and returns true, as soon as done does.
func (b *Bus) RunUntil(d time.Duration, done func() bool) bool {
	// Nodes that are never idle, such as a simulator in lockstep at full speed, get
	// this many iterations before the clock moves on all the same.
	const maxSpins, busyStep = 16, 100 * time.Microsecond

	end := b.now.Add(d)
	for {
		idle := time.Duration(0)
		for i := 0; i < maxSpins && idle == 0; i++ {
			idle = b.spinOnce()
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

// spinOnce gives each node its messages and then its timers, and returns how long
// nothing more will happen.
func (b *Bus) spinOnce() time.Duration {
	const maxChain = 8
	for _, p := range b.participants {
		for range maxChain {
			if len(b.ready) == 0 {
				break
			}
			b.deliver()
		}
		p.node.Tick()
	}
	if len(b.ready) > 0 || b.delivered {
		b.delivered = false
		return 0
	}
	idle := time.Hour
	for _, p := range b.participants {
		if p.node.Finished() {
			b.Kill(p.node)
		} else {
			idle = min(idle, p.node.Idle())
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
	b.spare, b.delivered = batch, true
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
