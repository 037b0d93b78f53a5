package ros

import (
	"errors"
	"fmt"
	"strings"
)

// ErrNoServer says that no node offers a service.
var ErrNoServer = errors.New("no node offers it")

// A Caller is a Transport that can call services.
type Caller interface {
	Connect(name, typeName string) (Requester, error)
}

// A Requester is a transport's end of a client. It sends a request in CDR without waiting, and
// calls reply on the node's goroutine if a response comes.
type Requester func(request []byte, reply func(response []byte)) error

// A Client calls a service whose request is Q and whose response is R.
type Client[Q, R any] struct {
	call func(*Q, func(*R)) error
}

// NewClient makes a client: ros.NewClient[msgs.TriggerRequest, msgs.TriggerResponse](n, topic).
func NewClient[Q, R any, PQ message[Q], PR message[R]](n *Node, t Topic) Client[Q, R] {
	typeName := strings.TrimSuffix(PQ(new(Q)).TypeName(), "_Request")
	n.addPort(t, "calls", typeName)
	var send Requester
	err := errors.New("this transport cannot call services")
	if caller, ok := n.transport.(Caller); ok {
		send, err = caller.Connect(t.Name, typeName)
	}
	if n.fail(err) {
		return Client[Q, R]{func(*Q, func(*R)) error { return err }}
	}
	return Client[Q, R]{func(request *Q, reply func(*R)) error {
		return send(PQ(request).AppendCDR(nil), func(data []byte) {
			response := new(R)
			if err := PR(response).UnmarshalCDR(data); err != nil {
				n.Drop(t.Name, fmt.Errorf("malformed response: %w", err))
			} else if !n.Finished() {
				reply(response)
			}
		})
	}}
}

// Call sends a request, or fails, as with [ErrNoServer]. It has reply called with the response: before
// it returns, later or, if the server ends, never.
func (c Client[Q, R]) Call(request *Q, reply func(*R)) error { return c.call(request, reply) }
