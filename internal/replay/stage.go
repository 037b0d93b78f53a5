package replay

const batchSize, batches = 1024, 8

// A stage works on items, in order, on a goroutine of its own. Reading a log,
// running odometry and writing the rows each take about a third of a replay's time.
type stage[T any] struct {
	batch []T
	full  chan []T
	empty chan []T // closed at the first error
	done  chan error
}

// newStage starts a stage, which must be closed.
func newStage[T any](work func(*T) error) *stage[T] {
	s := &stage[T]{full: make(chan []T, batches), empty: make(chan []T, batches), done: make(chan error, 1)}
	for range batches - 1 {
		s.empty <- nil
	}
	go func() {
		s.done <- s.drain(work)
		close(s.empty)
	}()
	return s
}

func (s *stage[T]) drain(work func(*T) error) error {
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

// next returns the next item to fill, which may hold an old one's memory, or nil once the work has failed.
func (s *stage[T]) next() *T {
	if len(s.batch) == batchSize {
		s.full <- s.batch
		var ok bool
		if s.batch, ok = <-s.empty; !ok {
			return nil
		}
	}
	if s.batch == nil {
		s.batch = make([]T, 0, batchSize)
	}
	s.batch = s.batch[:len(s.batch)+1]
	return &s.batch[len(s.batch)-1]
}

// close waits until all the work is done, and returns its error.
func (s *stage[T]) close() error {
	if len(s.batch) > 0 {
		s.full <- s.batch
	}
	close(s.full)
	return <-s.done
}
