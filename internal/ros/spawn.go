package ros

import (
	"errors"

	"omnidrive/internal/config/paramfile"
)

// A Spawner is a Transport that can run more nodes on its own node's goroutine.
type Spawner interface {
	Spawn(fullName string, sources *paramfile.Sources, start func(*Node) error) (*Node, error)
}

// Spawn starts another node in this process, while n starts. It is called from the same goroutine as n, and ends
// with it. If it fails, n must fail too.
func (n *Node) Spawn(fullName string, sources *paramfile.Sources, start func(*Node) error) (*Node, error) {
	spawner, ok := n.transport.(Spawner)
	if !ok {
		return nil, errors.New("this transport runs only one node")
	}
	return spawner.Spawn(fullName, sources, start)
}

// Sources returns all the files and flags that the node was started with, the sections for other nodes included.
func (n *Node) Sources() *paramfile.Sources { return n.sources }
