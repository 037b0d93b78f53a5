package ros

import (
	"slices"
	"time"

	"omnidrive/msgs"
)

// A Worker runs slow jobs on a background goroutine, so that the node stays responsive. It runs one
// job at a time, and a new job supersedes the last.
type Worker struct {
	node    *Node
	poll    *Timer
	results chan any // what a job has panicked with, or nil
	busy    bool

	work, done func() // the next job's, or done alone of the one that runs
}

// NewWorker returns a Worker that has nothing to do.
func (n *Node) NewWorker() *Worker {
	w := &Worker{node: n, results: make(chan any, 1)}
	w.poll = n.EveryWall(0, w.checkDone)
	w.poll.Stop()
	return w
}

// Do runs work on another goroutine, and then done on the node's. It takes the place of any
// earlier job, whose done is never called. On a [DiscreteEventTransport], both run before Do returns.
func (w *Worker) Do(work, done func()) {
	if _, ok := w.node.transport.(DiscreteEventTransport); ok {
		work()
		done()
		return
	}
	if w.work, w.done = work, done; !w.busy {
		w.start()
	}
}

// Cancel drops the current job, and reports whether there was one.
func (w *Worker) Cancel() bool {
	dropped := w.done != nil
	w.work, w.done = nil, nil
	return dropped
}

func (w *Worker) start() {
	work := w.work
	w.work, w.busy = nil, true
	w.poll.Reset(time.Millisecond)
	go func() {
		defer func() { w.results <- recover() }()
		work()
	}()
}

func (w *Worker) checkDone() {
	select {
	case cause := <-w.results:
		if cause != nil {
			panic(cause) // where the transport catches it, and stops the robot
		}
	default:
		return
	}
	w.busy = false
	w.poll.Stop()
	if done := w.done; w.work != nil {
		w.start()
	} else if w.Cancel() {
		done()
	}
}

// SubscribeInBackground is [Subscribe] for messages that take long to decode and process. A Worker,
// which it returns, decodes each and calls process. What that returns then runs on the node's goroutine.
func SubscribeInBackground[M any, P message[M]](n *Node, t Topic, process func(P) func()) *Worker {
	in := &backgroundReceiver{Worker: n.NewWorker(), name: t.Name}
	in.newMessage = func() msgs.Message { return P(new(M)) }
	in.process = func(m msgs.Message) func() { return process(m.(P)) }
	typeName := in.newMessage().TypeName()
	_, err := n.transport.Subscribe(t.Name, typeName, n.addPort(t, "in", typeName), in)
	n.fail(err)
	return in.Worker
}

// A backgroundReceiver is the [Receiver] of SubscribeInBackground.
type backgroundReceiver struct {
	*Worker
	name       string
	newMessage func() msgs.Message
	process    func(msgs.Message) func()
}

func (in *backgroundReceiver) Receive(data []byte) {
	if in.node.Finished() {
		return
	}
	data = slices.Clone(data)
	var act func()
	in.Do(func() {
		m := in.newMessage()
		if err := m.UnmarshalCDR(data); err != nil {
			act = func() { in.node.Drop(in.name, err) }
		} else {
			act = in.process(m)
		}
	}, func() { act() })
}

func (in *backgroundReceiver) ReceiveIntraProcess(m msgs.Message) { in.Receive(m.AppendCDR(nil)) }

func (in *backgroundReceiver) Drained() {}
