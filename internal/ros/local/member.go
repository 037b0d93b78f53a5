package local

import (
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/ros"
)

// A member is one node's [ros.Transport].
type member struct {
	bus   *Bus
	node  *ros.Node
	name  string
	remap map[string]string
	known map[string]*topic // by the names that the node uses
}

type service struct {
	owner  *member
	handle func(request []byte, reply func([]byte))
}

func (m *member) Name() string     { return m.name }
func (m *member) Wall() ros.Time   { return m.bus.now.Add(m.bus.WallOffset) }
func (m *member) Steady() ros.Time { return m.bus.now }

func (m *member) Log(level ros.Level, text string) {
	if m.bus.OnLog != nil {
		m.bus.OnLog(m.name, level, text)
	}
}

func (m *member) topic(name string) *topic {
	if m.known[name] == nil {
		m.known[name] = m.bus.topic(m.resolve(name))
	}
	return m.known[name]
}

// resolve returns a topic's or service's full name.
func (m *member) resolve(name string) string {
	name = m.expand(name)
	for _, from := range slices.Sorted(maps.Keys(m.remap)) {
		if m.expand(from) == name {
			return m.expand(m.remap[from])
		}
	}
	return name
}

func (m *member) expand(name string) string {
	if private, ok := strings.CutPrefix(name, "~"); ok {
		return m.name + private
	}
	if path.IsAbs(name) {
		return name
	}
	return path.Join(path.Dir(m.name), name)
}

func (m *member) Advertise(name, typeName string, qos ros.QoS) (ros.Outlet, error) {
	t := m.topic(name)
	p := &publisher{endpoint: endpoint{m, t, typeName, qos}, copy: copiers[typeName]}
	t.publishers = append(t.publishers, p)
	t.match()
	return p, nil
}

func (m *member) Subscribe(name, typeName string, qos ros.QoS, in ros.Inlet) (io.Closer, error) {
	t := m.topic(name)
	for _, other := range t.subscriptions {
		if other.owner == m && other.typeName != typeName {
			return nil, fmt.Errorf("cannot subscribe to %s as both %s and %s", name, other.typeName, typeName)
		}
	}
	s := &subscription{endpoint: endpoint{m, t, typeName, qos}, in: in, queue: make([]queuedMessage, qos.Depth)}
	t.subscriptions = append(t.subscriptions, s)
	t.match()
	for _, p := range t.publishers {
		if qos.TransientLocal && p.reaches(s) {
			for _, data := range p.history {
				s.enqueue(data)
			}
		}
	}
	return s, nil
}

func (m *member) Serve(name, _ string, handle func([]byte, func([]byte))) error {
	if m.bus.services == nil {
		m.bus.services = map[string]service{}
	}
	m.bus.services[m.resolve(name)] = service{m, handle}
	return nil
}

func (m *member) Publishers(name string) []ros.Endpoint { return m.topic(name).endpoints }

// Steps implements [ros.Stepper].
func (m *member) Steps() {}

// leave removes the member's endpoints. What it has sent is still delivered.
func (m *member) leave() {
	maps.DeleteFunc(m.bus.services, func(_ string, s service) bool { return s.owner == m })
	for _, t := range m.bus.topics {
		for _, p := range t.publishers {
			if p.owner == m {
				p.readers = nil
			}
		}
		t.publishers = slices.DeleteFunc(t.publishers, func(p *publisher) bool { return p.owner == m })
		t.match()
		for _, s := range slices.Clone(t.subscriptions) {
			if s.owner == m {
				_ = s.Close() // it cannot fail
			}
		}
	}
}
