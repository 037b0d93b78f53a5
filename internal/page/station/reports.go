package station

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

const (
	// reportTimeout is how long a node's diagnostics are shown. It sends them every second.
	reportTimeout = 2500 * time.Millisecond
	// Other nodes than ours report too, so what is kept of them is bounded.
	mostReports, mostValues = 32, 64
)

// A report is a node's latest diagnostics.
type report struct {
	source
	message  string
	warnings []page.Warning
	values   map[string]string
}

func (s *Station) watchReports() {
	s.reports = map[string]*report{s.Controller: {}}
	namespace := path.Dir(s.node.Name())
	ros.Subscribe(s.node, ros.Topic{Name: "/diagnostics", QoS: ros.QoS{Depth: 100},
		Doc: "The state and the warnings of the nodes in the same namespace."}, func(m *msgs.DiagnosticArray) {
		for _, status := range m.Status {
			name := path.Base(status.Name)
			if path.Dir(status.Name) != namespace || s.reports[name] == nil && len(s.reports) >= mostReports {
				continue
			}
			r := &report{message: status.Message, values: map[string]string{}}
			r.warnings = page.Explain(name, status.Level, fmt.Sprintf("%.4000s", status.Message))
			for _, v := range status.Values[:min(len(status.Values), mostValues)] {
				r.values[fmt.Sprintf("%.100s", v.Key)] = fmt.Sprintf("%.100s", v.Value)
			}
			r.note(s.node, msgs.Time{})
			s.reports[name] = r
		}
	})
}

// controller returns the controller's report, or nil if it is stale. A controller that runs sends
// commands many times a second, so their silence shows its end sooner than that of its reports.
func (s *Station) controller() *report {
	if r := s.reports[s.Controller]; s.within(r.source, reportTimeout) && (s.live(s.wheels.commands) || !s.wheels.commands.seen) {
		return r
	}
	return nil
}

// ControllerValue returns one of the values in the controller's diagnostics, or "" if they are stale.
func (s *Station) ControllerValue(key string) string {
	if r := s.controller(); r != nil {
		return r.values[key]
	}
	return ""
}

func (s *Station) showReports(f *page.Frame) {
	f.Values = map[string]map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(s.reports)) {
		r, role := s.reports[name], name
		live := s.within(r.source, reportTimeout)
		if name == s.Controller {
			live, role = s.controller() != nil, "controller"
		}
		if name != path.Base(s.node.Name()) {
			s.list(f, name+"'s diagnostics", r.source, live)
		}
		switch {
		case live:
			f.Warnings, f.Values[role] = append(f.Warnings, r.warnings...), r.values
		case name == s.Controller:
			f.Warnings = append(f.Warnings, page.Warning{Level: msgs.DiagnosticStatusError, Title: "No controller: Stop cannot work",
				Text: "nothing new from " + name, Remedy: "start it in this namespace, or give its name as controller; until then, use the emergency stop"})
		default:
			f.Warnings = append(f.Warnings, page.Warning{Level: msgs.DiagnosticStatusWarn, Title: name + " is silent",
				Text: "nothing new from " + name, Remedy: "start that node again, or mend the network"})
		}
	}
	if r := s.controller(); r != nil {
		// A stop and a fault both name the service that ends them. The value "state" is one word, in which other news can hide them.
		f.Supervisor, f.Latched = r.values["supervisor"], strings.Contains(r.message, "~/stop")
	}
}
