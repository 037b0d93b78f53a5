package local

import (
	"slices"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

type topic struct {
	publishers    []*publisher
	subscriptions []*subscription
	endpoints     []ros.Endpoint // of the publishers
}

func (b *Bus) topic(name string) *topic {
	if b.topics == nil {
		b.topics = map[string]*topic{}
	}
	if b.topics[name] == nil {
		b.topics[name] = &topic{}
	}
	return b.topics[name]
}

// match connects each publisher to the subscriptions that are compatible with it.
func (t *topic) match() {
	t.endpoints = nil
	for _, p := range t.publishers {
		t.endpoints = append(t.endpoints, ros.Endpoint{
			Node: p.owner.name, Type: p.typeName, QoS: ros.QoS{BestEffort: p.qos.BestEffort, TransientLocal: p.qos.TransientLocal},
		})
		p.readers = slices.DeleteFunc(slices.Clone(t.subscriptions), func(s *subscription) bool { return !p.compatible(s) })
	}
}

type endpoint struct {
	owner    *participant
	topic    *topic
	typeName string
	qos      ros.QoS
}

type publisher struct {
	endpoint
	readers []*subscription
	copy    copier   // nil if its messages are always encoded
	history [][]byte // for late subscribers, if transient local
}

// compatible follows DDS: a subscription gets nothing from a publisher of another
// type, or from one that offers less than it asks for.
func (p *publisher) compatible(s *subscription) bool {
	return p.typeName == s.typeName && (s.qos.BestEffort || !p.qos.BestEffort) && (p.qos.TransientLocal || !s.qos.TransientLocal)
}

func (p *publisher) HasSubscribers() bool { return len(p.readers) > 0 }

func (p *publisher) Send(data []byte) error {
	if p.qos.TransientLocal {
		p.history = append(p.history[max(len(p.history)+1-p.qos.Depth, 0):], slices.Clone(data))
	}
	for _, s := range p.readers {
		s.enqueue(data)
	}
	return nil
}

// Close removes the publisher. What it has sent is still delivered.
func (p *publisher) Close() error {
	p.topic.publishers = slices.DeleteFunc(p.topic.publishers, func(other *publisher) bool { return other == p })
	p.topic.match()
	return nil
}

// SendIntraProcess implements [ros.IntraProcessSender].
func (p *publisher) SendIntraProcess(m msgs.Message) bool {
	if p.qos.TransientLocal || p.copy == nil && len(p.readers) > 0 {
		return false
	}
	for _, s := range p.readers {
		slot := s.push()
		slot.value, slot.shared = p.copy(slot.value, m), true
	}
	return true
}

// A queuedMessage is a waiting message, in memory that is used again.
type queuedMessage struct {
	data   []byte
	value  msgs.Message
	shared bool // it is value, not data
}

type subscription struct {
	endpoint
	receiver     ros.Receiver
	queue        []queuedMessage // a ring
	first, count int
	current      queuedMessage // the one being received, swapped out of the ring
	queued       bool          // it is in the bus's ready list
	closed       bool
}

func (s *subscription) enqueue(data []byte) {
	slot := s.push()
	slot.data, slot.shared = append(slot.data[:0], data...), false
}

// push adds a queuedMessage to the queue, for the caller to fill.
func (s *subscription) push() *queuedMessage {
	if s.count == len(s.queue) {
		s.pop()
	}
	if s.count == 0 {
		s.first = 0 // so that a reader that keeps up uses one buffer
	}
	slot := &s.queue[s.wrap(s.first+s.count)]
	s.count++
	if bus := s.owner.bus; !s.queued {
		s.queued, bus.ready = true, append(bus.ready, s)
	}
	return slot
}

func (s *subscription) wrap(i int) int {
	if i >= len(s.queue) {
		return i - len(s.queue)
	}
	return i
}

func (s *subscription) pop() {
	s.first, s.count = s.wrap(s.first+1), s.count-1
}

func (s *subscription) drain() {
	s.queued = false
	waiting := s.count
	for i := 0; i < waiting && s.count > 0 && !s.closed; i++ {
		s.current, s.queue[s.first] = s.queue[s.first], s.current
		s.pop()
		if s.current.shared {
			s.receiver.ReceiveIntraProcess(s.current.value)
		} else {
			s.receiver.Receive(s.current.data)
		}
	}
	if waiting > 0 && !s.closed {
		s.receiver.Drained()
	}
}

func (s *subscription) Close() error {
	s.closed = true
	s.topic.subscriptions = slices.DeleteFunc(s.topic.subscriptions, func(other *subscription) bool { return other == s })
	s.topic.match()
	return nil
}
