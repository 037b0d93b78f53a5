package ros

import (
	"cmp"
	"errors"
	"time"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros/param"
)

// A Node is what a node's code holds of ROS.
//
// Making a publisher, subscription or service returns no error. A failure while
// the node starts makes [Start] fail, and a later one is logged.
type Node struct {
	// Params is where the node declares its parameters.
	Params *param.Set

	transport Transport
	sources   *paramfile.Sources
	started   bool
	errs      []error
	ports     []Port
	shared    []any

	clock       clock
	timers      []*Timer
	diagnostics diagnostics
	logged      map[string]Time // when each format was last logged
	shutdown    shutdown
}

// Start makes a node on a transport, with its parameters from sources, and has
// start set it up.
func Start(t Transport, sources *paramfile.Sources, start func(*Node) error) (*Node, error) {
	if err := sources.Check(t.Name()); err != nil {
		return nil, err
	}
	n := &Node{Params: param.NewSet(sources.For(t.Name())), transport: t, sources: sources, logged: map[string]Time{}}
	n.startClock()
	n.startDiagnostics()
	err := start(n)
	// A bad parameter comes first: the node's own error may only follow from it.
	if err := cmp.Or(n.Params.Err(), err, errors.Join(n.errs...)); err != nil {
		return nil, err
	}
	n.started = true
	n.warnOfUnknownParameters(sources)
	n.warnOfMissedSections(sources)
	return n, nil
}

// Name returns the node's full name, such as /robot1/controller.
func (n *Node) Name() string { return n.transport.Name() }

// Lend lets a program in the same process use something immutable that the node has loaded, such
// as its robot, without loading it again. A node lends one value of each type.
func (n *Node) Lend(value any) { n.shared = append(n.shared, value) }

// Borrow returns the T that a node lends, or nil.
func Borrow[T any](n *Node) *T {
	for _, value := range n.shared {
		if t, ok := value.(*T); ok {
			return t
		}
	}
	return nil
}

// fail notes a failure of the transport, and reports whether there was one.
func (n *Node) fail(err error) bool {
	switch {
	case err == nil:
		return false
	case n.started:
		n.Errorf("%v", err)
	default:
		n.errs = append(n.errs, err)
	}
	return true
}

// ShutdownLimit is the wall time that a node gets to bring the robot to rest.
const ShutdownLimit = 2 * time.Second

// A Shutdown is what a node does before it ends. Messages and timers go on
// between Begin and End. Any of the three may be nil.
type Shutdown struct {
	Begin func()      // starts braking
	Done  func() bool // asked every few milliseconds, for up to ShutdownLimit
	End   func()      // sends the last messages, which the transport then sees delivered
}

type shutdown struct {
	Shutdown
	begun, finished bool
}

// OnShutdown sets what the node does before it ends.
func (n *Node) OnShutdown(s Shutdown) { n.shutdown.Shutdown = s }

// BeginShutdown asks the node to end. The transport goes on until [Node.Finished].
func (n *Node) BeginShutdown() {
	s := &n.shutdown
	if s.begun {
		return
	}
	s.begun = true
	if s.Begin != nil {
		s.Begin()
	}
	deadline := n.Steady().Add(ShutdownLimit)
	poll := func() {
		if s.Done == nil || s.Done() || n.Steady() >= deadline {
			n.Finish()
		}
	}
	n.EveryWall(5*time.Millisecond, poll)
	poll()
}

// Finish ends the node at once, with its last messages. A transport calls it
// directly when it cannot go on, as after a panic.
func (n *Node) Finish() {
	s := &n.shutdown
	if s.finished {
		return
	}
	s.begun, s.finished = true, true
	if s.End != nil {
		s.End()
	}
}

// Finished reports whether the node has ended. It handles nothing after that.
func (n *Node) Finished() bool { return n.shutdown.finished }
