//go:build ros

package rcl

// #include "client.h"
import "C"

import (
	"errors"
	"fmt"
	"unsafe"

	"omnidrive/internal/ros"
)

// awaitedResponses is how many of a client's latest requests may still be answered. It is the depth of its queue.
const awaitedResponses = 10

// A client is an rcl client.
type client struct {
	t       *transport
	c       *C.od_client
	name    string
	replies map[C.int64_t]func([]byte) // by the requests' sequence numbers
}

// Connect implements [ros.Caller].
func (t *transport) Connect(name, typeName string) (ros.Requester, error) {
	support, serviceErr := typeSupport("c", "service", typeName)
	request, requestErr := loadMessageType(typeName + "_Request")
	response, responseErr := loadMessageType(typeName + "_Response")
	if err := errors.Join(serviceErr, requestErr, responseErr); err != nil {
		return nil, err
	}
	var texts cStrings
	defer texts.free()
	var handle *C.od_client
	if err := check(C.od_client_open(t.c, &handle, support, request, response, texts.add(name), t.nextBit())); err != nil {
		return nil, fmt.Errorf("cannot make a client of %s: %w", name, err)
	}
	c := &client{t: t, c: handle, name: name, replies: map[C.int64_t]func([]byte){}}
	t.sources = append(t.sources, c)
	return c.request, nil
}

func (c *client) request(data []byte, reply func([]byte)) error {
	if !C.od_has_server(c.c) {
		return ros.ErrNoServer
	}
	if err := check(C.od_request(c.c, (*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data)))); err != nil {
		return err
	}
	c.replies[c.c.sent] = reply
	delete(c.replies, c.c.sent-awaitedResponses)
	return nil
}

// poll tries for a whole queue of responses, since a take also fails on one that is for another client.
func (c *client) poll(ready C.uint32_t) {
	if ready&c.c.notifier.bit == 0 {
		return
	}
	for range awaitedResponses {
		taken := C.od_take_response(c.c)
		if taken.error != nil {
			c.t.drop(c.name, taken.error)
		}
		if reply := c.replies[c.c.answered]; taken.data != nil && reply != nil {
			delete(c.replies, c.c.answered)
			reply(bytesOf(taken))
		}
	}
}

func (c *client) Close() error { return check(C.od_client_close(c.c)) }
