package drivelog

import (
	"errors"
	"fmt"
	"time"

	"omnidrive/internal/logs/bag"
)

const (
	// clockGap parts the delay of a message from the offset of another clock.
	clockGap = 5 * time.Second
	// rewind parts a late message from a clock that started again.
	rewind = time.Second
)

// An instant is a message's time on its sender's clock and on the recorder's, in ns.
type instant struct {
	stamp    int64 // 0 if it has none
	received int64
}

func (i instant) offset() time.Duration { return time.Duration(i.stamp - i.received) }

// An event is a message's time and what was taken from it.
type event[T any] struct {
	instant
	value T
}

// A stream follows one topic beside the wheels. It has its own cursor, so it
// does not matter how late, or in what order, the topics were recorded.
//
// It matches its messages to the wheels' by their stamps, unless those are
// absent, on another clock, or have started again. Then it uses the times at
// which the recorder received them.
type stream[T any] struct {
	topic  string
	cursor *bag.Cursor
	// decode reports false for a message that says nothing, and an error for one that is faulty.
	decode func(m *bag.Message, e *event[T]) (bool, error)

	last, next       event[T]
	hasLast, hasNext bool
	started          bool
	byReceipt        string // why, or ""
	faults           int
	firstFault       error
}

// load reads the next event, if there is one.
func (s *stream[T]) load() {
	for m := s.cursor.Next(); m != nil; m = s.cursor.Next() {
		s.next.instant = instant{received: m.Received}
		ok, err := s.decode(m, &s.next)
		if err != nil {
			s.skip(err)
		} else if ok {
			s.hasNext = true
			return
		}
	}
	s.hasNext = false
}

// skip counts a message that is left out.
func (s *stream[T]) skip(why error) {
	if s.faults++; s.faults == 1 {
		s.firstFault = why
	}
}

// pop moves on by one event, which becomes s.last.
func (s *stream[T]) pop() {
	s.last, s.next, s.hasLast = s.next, s.last, true
	if s.load(); s.hasNext && s.next.stamp != 0 && s.next.stamp < s.last.stamp-int64(rewind) {
		s.useReceipts(clockRestarted)
	}
}

const clockRestarted = "from where a clock starts again"

func (s *stream[T]) useReceipts(why string) {
	if s.byReceipt == "" {
		s.byReceipt = why
	}
}

// start reads the first event, and compares its clock with that of now.
func (s *stream[T]) start(now instant) {
	s.started = true
	s.load()
	foreign := func(i instant) bool {
		return i.stamp != 0 && (i.offset()-now.offset()).Abs() > clockGap && time.Duration(i.stamp-now.stamp).Abs() > clockGap
	}
	if !s.hasNext || !foreign(s.next.instant) {
		return
	}
	// The first may be an old message that its publisher kept for latecomers.
	if s.next.received <= now.received+int64(rewind) {
		s.pop()
	}
	if s.hasNext && foreign(s.next.instant) {
		s.useReceipts("since its stamps are on another clock")
	}
}

// timeOf returns an instant's time on the clock of now.
func (s *stream[T]) timeOf(i, now instant) int64 {
	if i.stamp == 0 || s.byReceipt != "" {
		return now.stamp + i.received - now.received
	}
	return i.stamp
}

var errEarlyStamp = errors.New("it is stamped well after it was recorded")

// skipEarly passes over events that are dated far ahead of the last, and would hold up all that follow.
func (s *stream[T]) skipEarly(now instant) {
	for s.hasLast && s.hasNext && s.byReceipt == "" && s.last.stamp != 0 && s.next.offset()-max(s.last.offset(), now.offset()) > clockGap &&
		s.next.received < now.received {
		s.skip(errEarlyStamp)
		s.load()
	}
}

// popDue moves on to the next event if that is not later than now.
func (s *stream[T]) popDue(now instant) bool {
	if !s.started {
		s.start(now)
	}
	if !s.hasNext || s.timeOf(s.next.instant, now) > now.stamp {
		return false
	}
	s.pop()
	return true
}

func (s *stream[T]) err() error { return s.cursor.Err() }

func (s *stream[T]) warnings() []string {
	var warnings []string
	if s.byReceipt != "" {
		warnings = append(warnings, fmt.Sprintf("%s is matched to the wheels by the time of recording, which is less exact, %s", s.topic, s.byReceipt))
	}
	if s.faults > 0 {
		warnings = append(warnings, fmt.Sprintf("messages on %s that were skipped: %d. The first: %v", s.topic, s.faults, s.firstFault))
	}
	return warnings
}

// A follower is a stream of any type.
type follower interface {
	useReceipts(why string)
	err() error
	warnings() []string
}

// follow adds a stream of the topics to the bag's.
func follow[T any](b *bagSource, decode func(*bag.Message, *event[T]) (bool, error), topics ...string) *stream[T] {
	s := &stream[T]{topic: list(topics), cursor: b.bag.Read(topics...), decode: decode}
	b.streams = append(b.streams, s)
	return s
}
