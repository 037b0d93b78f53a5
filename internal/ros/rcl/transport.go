//go:build ros

package rcl

/*
#cgo LDFLAGS: -lrcl -lrmw -lrcutils -ldl
#include "binding.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"time"
	"unsafe"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

const debugLevel = ros.Level(msgs.LogDebug)

// wakeBit is the bit of the ready mask that ends a wait for the sake of no source.
const wakeBit C.uint32_t = 1 << 31

// While a process is suspended, as by SIGSTOP or a debugger, messages pile up in its sockets, out of
// reach of any queue's depth. On resuming, the node would race the middleware through them and take
// each for the newest. So after a wait that ends suspendThreshold late, it lets the
// middleware go first.
const (
	suspendThreshold = 200 * time.Millisecond
	resumeDelay      = 20 * time.Millisecond
)

// To Go's scheduler, a goroutine that only ever waits in C is one that never stops running. After
// 10 ms it is preempted at any point, perhaps between a sample and its answer, and the runtime's
// monitor goes back to polling every 20 µs. Yielding sooner, between iterations, avoids both.
const yieldPeriod = 5 * time.Millisecond

// Fast DDS, if built for a glibc before 2.30, spins for ever when it is closed while it handles the
// discovery of another process, as when several stop at once. This timeout is part of stopTimeout.
const closeTimeout = 2 * time.Second

// A transport is one rcl node. It implements [ros.Transport].
type transport struct {
	*executor
	c    *C.od_node
	name string
	node *ros.Node // nil until it has started
}

// An executor is what the nodes of one context share. The node that opened the context runs its loop.
type executor struct {
	*logger    // nil until the node is open
	origin     time.Time
	guests     []*transport // the other nodes
	publishers []*publisher
	sources    []source // in the order of their making; replaced, never changed, on removal
	bits       int      // how many were handed out

	woke     ros.Time // when the last wait ended, on the steady clock
	yielded  ros.Time // when the loop last passed through Go's scheduler
	resuming bool     // this iteration is the first after a suspension
}

// A source is a subscription or a service.
type source interface {
	// poll hands the node what waits, if ready has the source's bit.
	poll(ready C.uint32_t)
	Close() error
}

// open joins the ROS graph under the given name, unless args remap it.
func open(name string, args []string) (*transport, error) {
	var texts cStrings
	defer texts.free()
	argv := []*C.char{texts.add(name)}
	for _, arg := range args {
		argv = append(argv, texts.add(arg))
	}
	var c *C.od_node
	if err := check(C.od_context_open(&c, C.int(len(argv)), &argv[0])); err != nil {
		return nil, explainStart(err)
	}
	undo, remote, sharing := avoidSharedMemory(c)
	defer undo()
	remote = enlargeCycloneBuffer(c) || remote
	if err := check(C.od_node_open(c, argv[0])); err != nil {
		return nil, errors.Join(explainStart(err), (&transport{executor: &executor{}, c: c}).close())
	}
	t := newTransport(&executor{logger: startLogger(c), origin: time.Now()}, c)
	if sharing != nil && usesSharedMemory() {
		t.Log(ros.Warn, fmt.Sprintf("Fast DDS uses shared memory, since %v. Another process that is killed or frozen "+
			"can then stall this node and its watchdogs for a second; docs/faults.md has the remedy", sharing))
	}
	if granted := grantedSendBuffer(sendBufferSize); remote && granted < sendBufferSize {
		t.Log(ros.Warn, fmt.Sprintf("Linux limits the send buffer to %d bytes. Hosts that vanish from the network can then fill it, "+
			"and stop the robot; run: sudo sysctl -w net.core.wmem_max=%d", granted, sendBufferSize))
	}
	return t, nil
}

func newTransport(e *executor, c *C.od_node) *transport {
	return &transport{executor: e, c: c, name: C.GoString(C.rcl_node_get_fully_qualified_name(&c.node))}
}

// close leaves the ROS graph and frees all that the transport holds, or gives up after closeTimeout.
func (t *transport) close() error {
	done := make(chan error, 1)
	go func() { done <- t.destroy() }()
	select {
	case err := <-done:
		return err
	case <-time.After(closeTimeout):
		return fmt.Errorf("the middleware did not finish within %v; ending without it", closeTimeout)
	}
}

func (t *transport) destroy() error {
	if t.logger != nil && !t.finish() {
		return nil // the blocked write still uses the node, and nobody would read a message
	}
	var errs []error
	for _, s := range t.sources {
		errs = append(errs, s.Close())
	}
	for _, p := range t.publishers {
		errs = append(errs, check(C.od_publisher_close(p.t.c, p.c)))
	}
	for _, guest := range t.guests {
		errs = append(errs, check(C.od_node_close(guest.c)))
	}
	return errors.Join(append(errs, check(C.od_node_close(t.c)))...)
}

func (t *transport) Name() string     { return t.name }
func (t *transport) Wall() ros.Time   { return ros.Time(time.Now().UnixNano()) }
func (t *transport) Steady() ros.Time { return ros.Time(time.Since(t.origin)) }

// spinOnce waits up to idle for data, and hands the node what has come.
func (t *transport) spinOnce(idle time.Duration) {
	if t.woke.Sub(t.yielded) > yieldPeriod {
		t.yielded = t.woke
		runtime.Gosched()
	}
	ready := C.od_wait(t.c, C.int64_t(idle))
	now := t.Steady()
	if t.resuming = t.woke != 0 && now.Sub(t.woke) > idle+suspendThreshold; t.resuming {
		time.Sleep(resumeDelay)
		ready, now = ready|C.od_wait(t.c, 0), t.Steady()
	}
	t.woke = now
	for _, s := range t.sources {
		s.poll(ready)
	}
}

// wake ends the wait of the current or the next iteration. Any goroutine may call it.
func (t *transport) wake() { C.od_notify(t.c, wakeBit) }

// nextBit returns the bit of the ready mask for a new source. Sources that come to share one
// cost each other only a take that finds nothing.
func (t *transport) nextBit() C.uint32_t {
	t.bits++
	return 1 << (t.bits % 31)
}

// remove forgets a source, without disturbing an iteration that is under way.
func (t *transport) remove(s source) {
	t.sources = slices.DeleteFunc(slices.Clone(t.sources), func(other source) bool { return other == s })
}

// drop tells the node that data on a topic or service could not be taken.
func (t *transport) drop(name string, e C.od_error) { t.node.Drop(name, check(e)) }

// typeSupport loads what describes a type such as std_srvs/srv/Trigger to the middleware. The
// variant is "c" or "introspection_c", and the kind is "message" or "service".
func typeSupport(variant, kind, typeName string) (unsafe.Pointer, error) {
	var texts cStrings
	defer texts.free()
	rosPackage := path.Dir(path.Dir(typeName))
	library := fmt.Sprintf("lib%s__rosidl_typesupport_%s.so", rosPackage, variant)
	symbol := fmt.Sprintf("rosidl_typesupport_%s__get_%s_type_support_handle__%s",
		variant, kind, strings.ReplaceAll(typeName, "/", "__"))
	var support unsafe.Pointer
	if err := check(C.od_type_support(&support, texts.add(library), texts.add(symbol))); err != nil {
		return nil, fmt.Errorf("cannot load %s: %w; install the ROS 2 package %s, and source its setup file", typeName, err, rosPackage)
	}
	return support, nil
}

// check turns what a function of binding.h returned into an error, and frees it.
func check(e C.od_error) error {
	if e == nil {
		return nil
	}
	defer C.free(unsafe.Pointer(e))
	return errors.New(strings.TrimSpace(C.GoString(e)))
}

// bytesOf returns what was taken, without copying it.
func bytesOf(taken C.od_taken) []byte { return unsafe.Slice((*byte)(taken.data), taken.size) }

// cStrings holds C copies of Go strings for the length of a call.
type cStrings []*C.char

func (c *cStrings) add(s string) *C.char {
	*c = append(*c, C.CString(s))
	return (*c)[len(*c)-1]
}

func (c *cStrings) free() {
	for _, s := range *c {
		C.free(unsafe.Pointer(s))
	}
}
