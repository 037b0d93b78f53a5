package station

import (
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// A source is when a topic, or one part of it, last had news.
type source struct {
	seen    bool
	arrived ros.Time // on the steady clock
	stamp   msgs.Time
}

// note takes a message. One that repeats the stamp of the last is no news, as from a driver that has lost its device.
func (o *source) note(n *ros.Node, stamp msgs.Time) {
	if stamp != o.stamp || stamp == (msgs.Time{}) {
		*o = source{true, n.Steady(), stamp}
	}
}

func (s *Station) within(o source, limit time.Duration) bool {
	return o.seen && s.node.Steady().Sub(o.arrived) <= limit
}

func (s *Station) live(o source) bool { return s.within(o, s.StaleAfter) }

// list adds a source to a frame's topics.
func (s *Station) list(f *page.Frame, name string, o source, live bool) {
	topic := page.Topic{Name: name, Live: live}
	if o.seen {
		topic.Age = new(s.node.Steady().Sub(o.arrived).Seconds())
	}
	f.Topics = append(f.Topics, topic)
}

// require is list for a source that is missed if it is not live. It returns whether it is.
func (s *Station) require(f *page.Frame, name string, o source, title, remedy string) bool {
	live := s.live(o)
	if s.list(f, name, o, live); !live {
		f.Warnings = append(f.Warnings, page.Warning{Level: msgs.DiagnosticStatusError, Title: title, Text: "nothing new on " + name, Remedy: remedy})
	}
	return live
}
