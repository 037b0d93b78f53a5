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
	// Steady returns a time that only goes forward, from any origin.
	Steady() Time

	Advertise(topic, typeName string, qos QoS) (Outlet, error)
	// Subscribe and closing a subscription may be called from any callback.
	Subscribe(topic, typeName string, qos QoS, in Inlet) (io.Closer, error)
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

// A Stepper is a Transport whose time stands while a node works, so that no work delays it.
type Stepper interface{ Steps() }

// An Outlet is a transport's end of a publisher.
type Outlet interface {
	// Send publishes a message in CDR. It does not keep data.
	Send(data []byte) error
	// HasSubscribers must be cheap enough to ask before each message.
	HasSubscribers() bool
}

// A Sharer is an Outlet within one process, which need not encode every message.
type Sharer interface {
	// Share publishes a copy of m if it can, and reports whether it did.
	Share(m msgs.Message) bool
}

// An Inlet is a node's end of a subscription.
type Inlet interface {
	// Receive takes one message in CDR. It does not keep data.
	Receive(data []byte)
	// Take is Receive for a message that was shared. It stays as it is until the next.
	Take(m msgs.Message)
	// Drained follows each run of messages: when no more wait or, in a flood,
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
