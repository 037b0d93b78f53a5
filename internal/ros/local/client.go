package local

import "omnidrive/internal/ros"

// Connect implements [ros.Caller]. The server handles a request at once.
func (pt *participant) Connect(name, _ string) (ros.Requester, error) {
	name = pt.resolve(name)
	return func(request []byte, reply func([]byte)) error {
		server, ok := pt.bus.services[name]
		if !ok {
			return ros.ErrNoServer
		}
		server.handle(request, reply)
		return nil
	}, nil
}
