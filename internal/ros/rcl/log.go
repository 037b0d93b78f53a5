//go:build ros

package rcl

// #include "binding.h"
import "C"

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"omnidrive/internal/ros"
)

const (
	// logQueue is how many lines may wait to be written.
	logQueue = 1024
	// logTimeout is how long a node that ends waits for one of them.
	logTimeout = 500 * time.Millisecond
)

// A logger writes the nodes' logs on a goroutine of its own. A write to a paused terminal or a full
// pipe blocks for as long as that lasts, and a control loop cannot wait.
type logger struct {
	// writing guards rcl's table of nodes that log, which has no lock of its own.
	writing sync.Mutex
	lines   chan logLine
	done    chan struct{}
	written atomic.Int64
	dropped atomic.Int64
}

type logLine struct {
	node  *C.od_node
	level ros.Level
	text  string
}

func startLogger(c *C.od_node) *logger {
	l := &logger{lines: make(chan logLine, logQueue), done: make(chan struct{})}
	write := func(c *C.od_node, level ros.Level, text string) {
		l.writing.Lock()
		defer l.writing.Unlock()
		var texts cStrings
		defer texts.free()
		// rclpy's readers of /rosout fail on text that is not UTF-8.
		C.od_log(c, C.int(level), texts.add(strings.ToValidUTF8(text, "\uFFFD")))
		l.written.Add(1)
	}
	go func() {
		defer close(l.done)
		for line := range l.lines {
			write(line.node, line.level, line.text)
			if len(l.lines) == 0 && l.dropped.Load() > 0 {
				write(c, ros.Warn, fmt.Sprintf("%d lines of this log were dropped while its terminal or pipe took nothing", l.dropped.Swap(0)))
			}
		}
	}()
	return l
}

// Log never waits. It drops the line if the queue is full.
func (t *transport) Log(level ros.Level, text string) {
	select {
	case t.lines <- logLine{t.c, level, text}:
	default:
		t.dropped.Add(1)
	}
}

// finish writes the lines that wait. It reports false if a write is blocked.
func (l *logger) finish() bool {
	close(l.lines)
	for {
		before := l.written.Load()
		select {
		case <-l.done:
			return true
		case <-time.After(logTimeout):
			if l.written.Load() == before {
				return false
			}
		}
	}
}
