//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"fmt"
	"io"
	"path"
	"slices"
	"time"
	"unsafe"

	"omnidrive/internal/ros"
)

// A node's last messages, such as zero torques, must arrive. A best-effort subscriber never asks
// again for what the network lost, and Fast DDS discards the unread messages of a publisher that
// has gone. So they are sent several times, with a pause after each.
const (
	finalRepeats = 5
	finalPause   = 20 * time.Millisecond
	flushTimeout = 500 * time.Millisecond // in all, with the wait for reliable subscribers to acknowledge
)

// spinBudget is how long into an iteration of the loop a subscription may go on taking messages.
const spinBudget = 5 * time.Millisecond

func cQoS(q ros.QoS) C.od_qos {
	return C.od_qos{depth: C.size_t(q.Depth), reliable: C.bool(!q.BestEffort), transient_local: C.bool(q.TransientLocal)}
}

// A publisher is an rcl publisher.
type publisher struct {
	t     *transport
	c     *C.rcl_publisher_t
	final []byte // the last message sent while the node finished
}

func (t *transport) Advertise(topic, typeName string, qos ros.QoS) (ros.Sender, error) {
	support, err := typeSupport("c", "message", typeName)
	if err != nil {
		return nil, err
	}
	var texts cStrings
	defer texts.free()
	var c *C.rcl_publisher_t
	if err := check(C.od_publisher_open(t.c, &c, support, texts.add(topic), cQoS(qos))); err != nil {
		return nil, fmt.Errorf("cannot advertise %s as %s: %w", topic, typeName, err)
	}
	p := &publisher{t: t, c: c}
	t.publishers = append(t.publishers, p)
	return p, nil
}

func (p *publisher) Send(data []byte) error {
	if p.t.node != nil && p.t.node.Finished() {
		p.final = slices.Clone(data)
	}
	return check(C.od_publish(p.c, (*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data))))
}

func (p *publisher) HasSubscribers() bool { return C.od_subscriber_count(p.c) > 0 }

// Close destroys the publisher, and with it any messages that have not been read.
func (p *publisher) Close() error {
	p.t.publishers = slices.DeleteFunc(p.t.publishers, func(other *publisher) bool { return other == p })
	return check(C.od_publisher_close(p.t.c, p.c))
}

// flushFinal does what can be done to get the node's last messages to their subscribers.
func (t *transport) flushFinal() {
	deadline := time.Now().Add(flushTimeout)
	pending := slices.DeleteFunc(slices.Clone(t.publishers), func(p *publisher) bool {
		return p.final == nil || !p.HasSubscribers()
	})
	if len(pending) == 0 {
		return
	}
	for range finalRepeats {
		for _, p := range pending {
			if err := p.Send(p.final); err != nil {
				t.node.Errorf("cannot send the last message: %v", err)
			}
		}
		time.Sleep(finalPause)
	}
	for _, p := range pending {
		if !C.od_wait_acknowledged(p.c, C.int64_t(max(time.Until(deadline), 0))) {
			t.Log(debugLevel, "not every subscriber acknowledged the last message on "+C.GoString(C.rcl_publisher_get_topic_name(p.c)))
		}
	}
}

// A subscription is an rcl subscription.
type subscription struct {
	t        *transport
	c        *C.od_subscription // nil once closed
	topic    string
	qos      ros.QoS
	receiver ros.Receiver
	batch    int // messages received since the receiver was last told Drained
}

func (t *transport) Subscribe(topic, typeName string, qos ros.QoS, in ros.Receiver) (io.Closer, error) {
	support, err := typeSupport("c", "message", typeName)
	if err != nil {
		return nil, err
	}
	var texts cStrings
	defer texts.free()
	var c *C.od_subscription
	if err := check(C.od_subscription_open(t.c, &c, support, texts.add(topic), cQoS(qos), t.nextBit())); err != nil {
		return nil, fmt.Errorf("cannot subscribe to %s as %s: %w", topic, typeName, err)
	}
	s := &subscription{t: t, c: c, topic: topic, qos: qos, receiver: in}
	t.sources = append(t.sources, s)
	return s, nil
}

// poll hands over messages until the batch ends, which is when none waits or after one full queue.
// Whatever is left then came during the batch, and has set the bit again. A batch of messages that are
// slow to handle goes on in the next iteration. So no flood starves timers or other topics.
func (s *subscription) poll(ready C.uint32_t) {
	if s.c == nil || ready&s.c.notifier.bit == 0 {
		return
	}
	for first := true; s.batch < s.qos.Depth && s.c != nil; first = false {
		if !first && s.t.Steady().Sub(s.t.woke) > spinBudget {
			C.od_notify(s.t.c, s.c.notifier.bit)
			return
		}
		taken := C.od_take(s.c)
		if taken.error != nil {
			s.t.drop(s.topic, taken.error)
		}
		if taken.data == nil || s.stale(taken) {
			break
		}
		s.batch++
		s.receiver.Receive(bytesOf(taken))
	}
	if s.batch > 0 && s.c != nil {
		s.batch = 0
		s.receiver.Drained()
	}
}

// stale reports whether a message waited through a suspension, on a topic of which only the present
// value counts. A Twist has no stamp by which the node could tell, and would start the robot. The
// publisher's clock may differ from ours, but at worst that costs one message.
func (s *subscription) stale(taken C.od_taken) bool {
	return s.t.resuming && s.qos.BestEffort && s.qos.Depth == 1 && s.t.Wall().Sub(ros.Time(taken.sent)).Abs() > suspendThreshold
}

func (s *subscription) Close() error {
	c := s.c
	if c == nil {
		return nil
	}
	s.c = nil
	s.t.remove(s)
	return check(C.od_subscription_close(c))
}

func (t *transport) Publishers(topic string) []ros.Endpoint {
	var texts cStrings
	defer texts.free()
	var publishers C.rcl_topic_endpoint_info_array_t
	if err := check(C.od_publishers_of(t.c, texts.add(topic), &publishers)); err != nil {
		t.Log(debugLevel, fmt.Sprintf("cannot list the publishers of %s: %v", topic, err))
		return nil
	}
	defer C.od_publishers_free(&publishers)
	var endpoints []ros.Endpoint
	for _, p := range unsafe.Slice(publishers.info_array, publishers.size) {
		endpoints = append(endpoints, ros.Endpoint{
			Node: path.Join(C.GoString(p.node_namespace), C.GoString(p.node_name)), Type: C.GoString(p.topic_type),
			QoS: ros.QoS{
				BestEffort:     p.qos_profile.reliability == C.RMW_QOS_POLICY_RELIABILITY_BEST_EFFORT,
				TransientLocal: p.qos_profile.durability == C.RMW_QOS_POLICY_DURABILITY_TRANSIENT_LOCAL,
			},
		})
	}
	return endpoints
}
