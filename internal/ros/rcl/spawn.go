//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"fmt"
	"path"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
)

// Spawn implements [ros.Spawner]. The process's remappings hold for the new node too, but for those of its name.
func (t *transport) Spawn(fullName string, sources *paramfile.Sources, start func(*ros.Node) error) (*ros.Node, error) {
	var texts cStrings
	defer texts.free()
	for _, arg := range []string{"--ros-args", "-r", "__node:=" + path.Base(fullName), "-r", "__ns:=" + path.Dir(fullName)} {
		texts.add(arg)
	}
	argc := C.int(len(texts))
	name := texts.add(path.Base(fullName))
	var c *C.od_node
	t.writing.Lock()
	err := check(C.od_guest_open(t.c, &c, name, argc, &texts[0]))
	t.writing.Unlock()
	if err != nil {
		return nil, fmt.Errorf("cannot start the node %s: %w", fullName, err)
	}
	guest := newTransport(t.executor, c)
	t.guests = append(t.guests, guest)
	err = guest.start(sources, start)
	return guest.node, err
}
