package browser

import (
	"net"
	"sync"
	"testing"
)

// A Relay is a link to a server that can stall, as Wi-Fi does: nothing is lost or closed, and all comes later.
type Relay struct {
	// Address takes the place of the server's.
	Address string
	stalled sync.RWMutex
}

// NewRelay relays to an address until the test ends.
func NewRelay(t *testing.T, server string) *Relay {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	r := &Relay{Address: listener.Addr().String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := net.Dial("tcp", server); err == nil {
				go r.pass(near, far)
				go r.pass(far, near)
			} else {
				_ = near.Close()
			}
		}
	}()
	return r
}

func (r *Relay) pass(from, to net.Conn) {
	defer to.Close()
	buffer := make([]byte, 1<<16)
	for {
		n, readErr := from.Read(buffer)
		r.stalled.RLock()
		_, writeErr := to.Write(buffer[:n])
		r.stalled.RUnlock()
		if readErr != nil || writeErr != nil {
			return
		}
	}
}

// Stall holds up both directions until resume is called.
func (r *Relay) Stall() (resume func()) {
	r.stalled.Lock()
	return r.stalled.Unlock
}
