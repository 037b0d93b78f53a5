package ros

import (
	"fmt"
	"time"
)

// quietFor is how long the log keeps quiet about a thing that it has said, so
// that a flood of bad messages is no flood in the log.
const quietFor = 5 * time.Second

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
	if last, ok := n.logged[format]; ok && now.Sub(last) < quietFor {
		return
	}
	n.logged[format] = now
	n.transport.Log(level, fmt.Sprintf(format, args...))
}
