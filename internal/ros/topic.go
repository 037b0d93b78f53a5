package ros

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"omnidrive/msgs"
)

// A Topic is a topic or a service, as a node declares it.
type Topic struct {
	Name string // relative, private (~/name) or absolute
	Doc  string // for the reference page; whole sentences
	QoS  QoS
}

// A Port is one of a node's connections, for the reference page.
type Port struct {
	Topic
	Kind string // in, out or service
	Type string
}

// Ports returns the connections that the node has made.
func (n *Node) Ports() []Port { return n.ports }

// addPort records a connection and returns its quality of service.
func (n *Node) addPort(t Topic, kind, typeName string) QoS {
	if t.QoS.Depth == 0 {
		t.QoS.Depth = DefaultDepth
	}
	if p := (Port{t, kind, typeName}); !slices.Contains(n.ports, p) {
		n.ports = append(n.ports, p)
	}
	return t.QoS
}

// message is a pointer to the message struct M.
type message[M any] interface {
	*M
	msgs.Message
}

// A Publisher sends messages of one type. Fill in Msg and call Publish; what
// does not change need be set only once.
type Publisher[M any] struct {
	Msg M

	node         *Node
	name         string
	codec        msgs.Message // &Msg
	sender       Sender
	intraProcess IntraProcessSender // the sender, if it is one
	buffer       []byte
}

// NewPublisher advertises a topic: ros.NewPublisher[msgs.Odometry](n, topic).
func NewPublisher[M any, P message[M]](n *Node, t Topic) *Publisher[M] {
	p := &Publisher[M]{node: n, name: t.Name}
	p.codec = P(&p.Msg)
	sender, err := n.transport.Advertise(t.Name, p.codec.TypeName(), n.addPort(t, "out", p.codec.TypeName()))
	if !n.fail(err) {
		p.sender = sender
		p.intraProcess, _ = sender.(IntraProcessSender)
	}
	return p
}

// Publish sends Msg.
func (p *Publisher[M]) Publish() {
	if p.sender == nil || p.intraProcess != nil && p.intraProcess.SendIntraProcess(p.codec) {
		return
	}
	p.buffer = p.codec.AppendCDR(p.buffer[:0])
	if err := p.sender.Send(p.buffer); err != nil {
		p.node.Errorf("cannot publish on %s: %v", p.name, err)
	}
}

// Close takes the publisher out of the ROS graph. It sends nothing after that.
func (p *Publisher[M]) Close() {
	if closer, ok := p.sender.(io.Closer); ok {
		p.node.fail(closer.Close())
	}
	p.sender, p.intraProcess = nil, nil
}

// HasSubscribers reports whether the topic has a subscriber.
func (p *Publisher[M]) HasSubscribers() bool { return p.sender != nil && p.sender.HasSubscribers() }

// A Subscription decodes a topic's messages, and drops and counts the malformed.
type Subscription struct {
	node    *Node
	name    string
	codec   msgs.Message
	handle  func(msgs.Message)
	drained func()
	closer  io.Closer
}

// Subscribe has handle called with each message of a topic. The message is
// overwritten by the next one, so copy what must last.
func Subscribe[M any, P message[M]](n *Node, t Topic, handle func(P)) *Subscription {
	m := P(new(M))
	s := &Subscription{node: n, name: t.Name, codec: m, handle: func(m msgs.Message) { handle(m.(P)) }}
	closer, err := n.transport.Subscribe(t.Name, m.TypeName(), n.addPort(t, "in", m.TypeName()), s)
	if !n.fail(err) {
		s.closer = closer
	}
	return s
}

// OnDrained has act called after each batch of messages, when no more wait. A
// node that must never act on a backlog stores each message and acts here.
func (s *Subscription) OnDrained(act func()) { s.drained = act }

// Receive implements [Receiver].
func (s *Subscription) Receive(data []byte) {
	if s.node.Finished() {
		return
	}
	if err := s.codec.UnmarshalCDR(data); err != nil {
		s.node.Drop(s.name, err)
		return
	}
	s.handle(s.codec)
}

// ReceiveIntraProcess implements [Receiver].
func (s *Subscription) ReceiveIntraProcess(m msgs.Message) {
	if !s.node.Finished() {
		s.handle(m)
	}
}

// Drained implements [Receiver].
func (s *Subscription) Drained() {
	if s.drained != nil && !s.node.Finished() {
		s.drained()
	}
}

// Close ends the subscription.
func (s *Subscription) Close() {
	if s.closer != nil {
		s.node.fail(s.closer.Close())
		s.closer = nil
	}
}

// Publishers returns those of a topic that the ROS graph shows.
func (n *Node) Publishers(topic string) []Endpoint { return n.transport.Publishers(topic) }

// Serve offers a service. The handler fills in the response, which starts empty.
func Serve[Q, R any, PQ message[Q], PR message[R]](n *Node, t Topic, handle func(request PQ, response PR)) {
	ServeLater(n, t, func(request PQ, reply func(PR)) {
		response := PR(new(R))
		handle(request, response)
		reply(response)
	})
}

// ServeLater offers a service that takes time. The handler calls reply once,
// then or from a later callback.
func ServeLater[Q any, PQ message[Q], PR msgs.Message](n *Node, t Topic, handle func(request PQ, reply func(PR))) {
	typeName := strings.TrimSuffix(PQ(new(Q)).TypeName(), "_Request")
	n.addPort(t, "service", typeName)
	n.fail(n.transport.Serve(t.Name, typeName, func(data []byte, reply func([]byte)) {
		request := PQ(new(Q))
		if err := request.UnmarshalCDR(data); err != nil {
			n.Drop(t.Name, fmt.Errorf("malformed request: %w", err))
		} else if !n.Finished() {
			handle(request, func(response PR) { reply(response.AppendCDR(nil)) })
		}
	}))
}
