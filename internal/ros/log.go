package ros

import (
	"fmt"
	"time"
)

// throttlePeriod is how long a repeated log line is suppressed, so
// that a flood of bad messages does not flood the log.
const throttlePeriod = 5 * time.Second

// Infof writes to the log. Like Warnf and Errorf, it writes one format at most
// once in five seconds of wall time, whatever the arguments.
func (n *Node) Infof(format string, args ...any) { n.logf(Info, format, args...) }

// Warnf writes a warning to the log.
func (n *Node) Warnf(format string, args ...any) { n.logf(Warn, format, args...) }

// Errorf writes an error to the log.
func (n *Node) Errorf(format string, args ...any) { n.logf(Error, format, args...) }

// Log writes to the log every time, so it is not for what a message can cause.
func (n *Node) Log(level Level, text string) { n.transport.Log(level, text) }

func (n *Node) logf(level Level, format string, args ...any) {
	now := n.Steady()
	if last, ok := n.logged[format]; ok && now.Sub(last) < throttlePeriod {
		return
	}
	n.logged[format] = now
	n.transport.Log(level, fmt.Sprintf(format, args...))
}
