// Package pipeline spreads the steps of a long, ordered job over processors.
package pipeline

// Items pass to a Stage in batches, of which it holds a few.
const (
	BatchSize = 1024
	Batches   = 8
)

// A Stage works on items, in order, on a goroutine of its own.
type Stage[T any] struct {
	batch []T
	full  chan []T
	empty chan []T // closed at the first error
	done  chan error
}

// NewStage starts a stage, which must be closed.
func NewStage[T any](work func(*T) error) *Stage[T] {
	s := &Stage[T]{full: make(chan []T, Batches), empty: make(chan []T, Batches), done: make(chan error, 1)}
	for range Batches - 1 {
		s.empty <- nil
	}
	go func() {
		s.done <- s.drain(work)
		close(s.empty)
	}()
	return s
}

func (s *Stage[T]) drain(work func(*T) error) error {
	for batch := range s.full {
		for i := range batch {
			if err := work(&batch[i]); err != nil {
				return err
			}
		}
		s.empty <- batch[:0]
	}
	return nil
}

// Next returns the next item to fill, which may hold an old one's memory, or nil once the work has failed.
func (s *Stage[T]) Next() *T {
	if len(s.batch) == BatchSize {
		s.full <- s.batch
		var ok bool
		if s.batch, ok = <-s.empty; !ok {
			return nil
		}
	}
	if s.batch == nil {
		s.batch = make([]T, 0, BatchSize)
	}
	s.batch = s.batch[:len(s.batch)+1]
	return &s.batch[len(s.batch)-1]
}

// Close waits until all the work is done, and returns its error.
func (s *Stage[T]) Close() error {
	if len(s.batch) > 0 {
		s.full <- s.batch
	}
	close(s.full)
	return <-s.done
}
