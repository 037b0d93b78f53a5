// Package ros is the small interface that the nodes are written against:
// publish, subscribe, serve, timers, a clock, parameters, a log and diagnostics.
//
// A [Node] builds all of that on a [Transport], which only moves bytes. There
// are two: package rcl is real ROS 2, and package local is an in-process bus on
// simulated time. Either calls a node from one goroutine, so nodes need no locks.
package ros

import (
	"io"
	"time"

	"omnidrive/msgs"
)

// A Transport connects one node to the others. Names of topics and services are
// as the node wrote them; the transport expands and remaps them. Type names are
// such as sensor_msgs/msg/JointState and std_srvs/srv/Trigger.
//
// Whoever runs the transport repeats, until [Node.Finished]: wait for messages
// for at most [Node.Idle], deliver them, call [Node.Tick].
type Transport interface {
	// Name returns the node's full name, such as /robot1/controller.
	Name() string
	// Wall returns the system time, which may jump.
	Wall() Time
	// Steady returns a monotonic time, from any origin.
	Steady() Time

	Advertise(topic, typeName string, qos QoS) (Sender, error)
	// Subscribe and closing a subscription may be called from any callback.
	Subscribe(topic, typeName string, qos QoS, in Receiver) (io.Closer, error)
	// Serve has handle called with each request. It may keep reply and call it
	// later, once.
	Serve(name, typeName string, handle func(request []byte, reply func(response []byte))) error
	// Publishers returns those of a topic that the ROS graph shows.
	Publishers(topic string) []Endpoint

	// Log never waits for the line to be written.
	Log(level Level, text string)
}

// An Endpoint is a publisher in the ROS graph.
type Endpoint struct {
	Node, Type string
	QoS        QoS // without its depth
}

// A DiscreteEventTransport is a Transport whose clock stops during callbacks, so they take no time.
type DiscreteEventTransport interface{ DiscreteEvent() }

// A Sender is a transport's end of a publisher.
type Sender interface {
	// Send publishes a message in CDR. It does not keep data.
	Send(data []byte) error
	// HasSubscribers must be cheap enough to ask before each message.
	HasSubscribers() bool
}

// An IntraProcessSender is a Sender within one process, which need not serialise every message.
type IntraProcessSender interface {
	// SendIntraProcess publishes a copy of m if it can, and reports whether it did.
	SendIntraProcess(m msgs.Message) bool
}

// A Receiver is a node's end of a subscription.
type Receiver interface {
	// Receive takes one message in CDR. It does not keep data.
	Receive(data []byte)
	// ReceiveIntraProcess is Receive for a message that was not serialised. m is valid until the next call.
	ReceiveIntraProcess(m msgs.Message)
	// Drained follows each batch of messages: when no more wait or, in a flood,
	// when the transport turns to its other work.
	Drained()
}

// QoS is a topic's quality of service. The zero value is reliable and volatile,
// and keeps [DefaultDepth] messages.
type QoS struct {
	BestEffort     bool
	TransientLocal bool
	Depth          int // never 0 by the time that a Transport sees it
}

// DefaultDepth is how many messages wait before the oldest is dropped.
const DefaultDepth = 10

// A Level is the severity of a line in the log, numbered as in ROS.
type Level uint8

// The levels.
const (
	Info  = Level(msgs.LogInfo)
	Warn  = Level(msgs.LogWarn)
	Error = Level(msgs.LogError)
)

// Time is an instant, in nanoseconds from its clock's origin.
type Time int64

// TimeOf returns the instant of a message's stamp.
func TimeOf(stamp msgs.Time) Time { return Time(stamp.Nanos()) }

// Stamp returns t for a message's header.
func (t Time) Stamp() msgs.Time { return msgs.TimeFromNanos(int64(t)) }

// Add returns the instant d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns how long after u the instant t is.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// Seconds returns t in seconds. At today's system time that resolves only a
// quarter of a microsecond, so subtract instants first.
func (t Time) Seconds() float64 { return time.Duration(t).Seconds() }

// Seconds returns s seconds to the nearest nanosecond, and at most 30 years
// either way so that sums cannot overflow.
func Seconds(s float64) time.Duration {
	const longest = 1e9
	if s < 0 {
		return -Seconds(-s)
	}
	return time.Duration(min(s, longest)*1e9 + 0.5)
}
