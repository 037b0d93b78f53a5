package ros

import (
	"slices"
	"time"

	"omnidrive/msgs"
)

// A Worker does slow work beside the node's goroutine, so that the node goes on answering. It does one
// job at a time, and only the newest counts.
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
// earlier job, whose done is never called. On a [Stepper], both run at once.
func (w *Worker) Do(work, done func()) {
	if _, steps := w.node.transport.(Stepper); steps {
		work()
		done()
		return
	}
	if w.work, w.done = work, done; !w.busy {
		w.start()
	}
}

// Cancel drops the job in hand, and reports whether there was one.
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

// SubscribeInBackground is [Subscribe] for messages that take long to decode and digest. A Worker,
// which it returns, decodes each and calls digest. What that returns then runs on the node's goroutine.
func SubscribeInBackground[M any, P message[M]](n *Node, t Topic, digest func(P) func()) *Worker {
	in := &slowInlet{Worker: n.NewWorker(), name: t.Name}
	in.fresh = func() msgs.Message { return P(new(M)) }
	in.digest = func(m msgs.Message) func() { return digest(m.(P)) }
	typeName := in.fresh().TypeName()
	_, err := n.transport.Subscribe(t.Name, typeName, n.open(t, "in", typeName), in)
	n.fail(err)
	return in.Worker
}

// A slowInlet is the [Inlet] of SubscribeInBackground.
type slowInlet struct {
	*Worker
	name   string
	fresh  func() msgs.Message
	digest func(msgs.Message) func()
}

func (in *slowInlet) Receive(data []byte) {
	if in.node.Finished() {
		return
	}
	data = slices.Clone(data)
	var act func()
	in.Do(func() {
		m := in.fresh()
		if err := m.UnmarshalCDR(data); err != nil {
			act = func() { in.node.Drop(in.name, err) }
		} else {
			act = in.digest(m)
		}
	}, func() { act() })
}

func (in *slowInlet) Take(m msgs.Message) { in.Receive(m.AppendCDR(nil)) }

func (in *slowInlet) Drained() {}
