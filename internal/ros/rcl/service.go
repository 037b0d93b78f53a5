//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// responseQueue is how many responses of one service may wait to be sent.
const responseQueue = 256

// A service is an rcl service. Sending a response blocks until the middleware has discovered the
// client, which a control loop cannot wait for, so each service has a goroutine that sends.
type service struct {
	t         *transport
	c         *C.od_service
	name      string
	handle    func(request []byte, reply func(response []byte))
	responses chan response
	sender    sync.WaitGroup
	closing   atomic.Bool
}

type response struct {
	caller C.rmw_request_id_t
	data   []byte
}

func (t *transport) Serve(name, typeName string, handle func(request []byte, reply func(response []byte))) error {
	support, err := typeSupport("c", "service", typeName)
	if err != nil {
		return err
	}
	requestType, requestErr := loadMessageType(typeName + "_Request")
	responseType, responseErr := loadMessageType(typeName + "_Response")
	if err := errors.Join(requestErr, responseErr); err != nil {
		return err
	}
	var texts cStrings
	defer texts.free()
	var c *C.od_service
	if err := check(C.od_service_open(t.c, &c, support, requestType, responseType, texts.add(name), t.nextBit())); err != nil {
		return fmt.Errorf("cannot offer the service %s: %w", name, err)
	}
	s := &service{t: t, c: c, name: name, handle: handle, responses: make(chan response, responseQueue)}
	s.sender.Go(s.send)
	t.sources = append(t.sources, s)
	return nil
}

func loadMessageType(typeName string) (C.od_message_type, error) {
	support, err := typeSupport("c", "message", typeName)
	if err != nil {
		return C.od_message_type{}, err
	}
	introspection, err := typeSupport("introspection_c", "message", typeName)
	return C.od_message_type{support: support, introspection: introspection}, err
}

// poll takes one request in each iteration, so that wheel data waits for no more than one.
func (s *service) poll(ready C.uint32_t) {
	if ready&s.c.notifier.bit == 0 {
		return
	}
	taken := C.od_take_request(s.c)
	if taken.error != nil {
		s.t.drop(s.name, taken.error)
	}
	if taken.data == nil {
		return
	}
	C.od_notify(s.t.c, s.c.notifier.bit) // another may wait
	caller := s.c.caller
	s.handle(bytesOf(taken), func(data []byte) {
		select {
		case s.responses <- response{caller, slices.Clone(data)}:
		default:
			s.t.node.Warnf("%s is called faster than it can answer; some calls get no response", s.name)
		}
	})
}

// send sends responses until the service closes. A client that is gone is no fault of the node's.
func (s *service) send() {
	for r := range s.responses {
		err := check(C.od_respond(s.c, r.caller, (*C.uint8_t)(unsafe.SliceData(r.data)), C.size_t(len(r.data))))
		if err != nil && s.closing.Load() {
			return
		}
	}
}

// Close sends the responses that wait, up to the first that finds no client.
func (s *service) Close() error {
	s.closing.Store(true)
	close(s.responses)
	s.sender.Wait()
	return check(C.od_service_close(s.c))
}
