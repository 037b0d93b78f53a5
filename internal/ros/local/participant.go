package local

import (
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/ros"
)

// A participant is one node's [ros.Transport].
type participant struct {
	bus      *Bus
	node     *ros.Node
	name     string
	remap    map[string]string
	resolved map[string]*topic // by the names that the node uses
	guests   []*ros.Node       // that it has spawned
}

type service struct {
	owner  *participant
	handle func(request []byte, reply func([]byte))
}

func (pt *participant) Name() string     { return pt.name }
func (pt *participant) Wall() ros.Time   { return pt.bus.now.Add(pt.bus.WallOffset) }
func (pt *participant) Steady() ros.Time { return pt.bus.now }

func (pt *participant) Log(level ros.Level, text string) {
	if pt.bus.OnLog != nil {
		pt.bus.OnLog(pt.name, level, text)
	}
}

func (pt *participant) topic(name string) *topic {
	if pt.resolved[name] == nil {
		pt.resolved[name] = pt.bus.topic(pt.resolve(name))
	}
	return pt.resolved[name]
}

// resolve returns a topic's or service's full name.
func (pt *participant) resolve(name string) string {
	name = pt.expand(name)
	for _, from := range slices.Sorted(maps.Keys(pt.remap)) {
		if pt.expand(from) == name {
			return pt.expand(pt.remap[from])
		}
	}
	return name
}

func (pt *participant) expand(name string) string {
	if private, ok := strings.CutPrefix(name, "~"); ok {
		return pt.name + private
	}
	if path.IsAbs(name) {
		return name
	}
	return path.Join(path.Dir(pt.name), name)
}

func (pt *participant) Advertise(name, typeName string, qos ros.QoS) (ros.Sender, error) {
	t := pt.topic(name)
	p := &publisher{endpoint: endpoint{pt, t, typeName, qos}, copy: copiers[typeName]}
	t.publishers = append(t.publishers, p)
	t.match()
	return p, nil
}

func (pt *participant) Subscribe(name, typeName string, qos ros.QoS, receiver ros.Receiver) (io.Closer, error) {
	t := pt.topic(name)
	for _, other := range t.subscriptions {
		if other.owner == pt && other.typeName != typeName {
			return nil, fmt.Errorf("cannot subscribe to %s as both %s and %s", name, other.typeName, typeName)
		}
	}
	s := &subscription{endpoint: endpoint{pt, t, typeName, qos}, receiver: receiver, queue: make([]queuedMessage, qos.Depth)}
	t.subscriptions = append(t.subscriptions, s)
	t.match()
	for _, p := range t.publishers {
		if qos.TransientLocal && p.compatible(s) {
			for _, data := range p.history {
				s.enqueue(data)
			}
		}
	}
	return s, nil
}

func (pt *participant) Serve(name, _ string, handle func([]byte, func([]byte))) error {
	if pt.bus.services == nil {
		pt.bus.services = map[string]service{}
	}
	pt.bus.services[pt.resolve(name)] = service{pt, handle}
	return nil
}

func (pt *participant) Publishers(name string) []ros.Endpoint { return pt.topic(name).endpoints }

// Spawn implements [ros.Spawner]. As in ROS, a process's remappings hold for all its nodes.
func (pt *participant) Spawn(fullName string, sources *paramfile.Sources, start func(*ros.Node) error) (*ros.Node, error) {
	n, err := pt.bus.Start(path.Base(fullName), Options{Namespace: path.Dir(fullName), Remap: pt.remap, Params: sources}, start)
	if err == nil {
		pt.guests = append(pt.guests, n)
	}
	return n, err
}

// DiscreteEvent implements [ros.DiscreteEventTransport].
func (pt *participant) DiscreteEvent() {}

// close removes the participant's endpoints. What it has sent is still delivered.
func (pt *participant) close() {
	for _, guest := range pt.guests {
		pt.bus.Kill(guest)
	}
	maps.DeleteFunc(pt.bus.services, func(_ string, s service) bool { return s.owner == pt })
	for _, t := range pt.bus.topics {
		for _, p := range t.publishers {
			if p.owner == pt {
				p.readers = nil
			}
		}
		t.publishers = slices.DeleteFunc(t.publishers, func(p *publisher) bool { return p.owner == pt })
		t.match()
		for _, s := range slices.Clone(t.subscriptions) {
			if s.owner == pt {
				_ = s.Close() // it cannot fail
			}
		}
	}
}
