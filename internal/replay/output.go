package replay

import (
	"io"

	"omnidrive/internal/table"
)

// columns are those of the table that Run writes.
var columns = [...]string{"t", "x", "y", "yaw", "vx", "vy", "wz", "slip", "cov_xx", "cov_xy", "cov_yy", "cov_yaw"}

type row [len(columns)]float64

const batchRows, batches = 2048, 8

// An output writes rows on a goroutine of its own, since that is a third of the work.
type output struct {
	batch []row
	full  chan []row
	empty chan []row // closed at the first error
	done  chan error
}

func newOutput(out io.Writer, encoding table.Encoding, epoch int64) *output {
	o := &output{full: make(chan []row, batches), empty: make(chan []row, batches), done: make(chan error, 1)}
	for range batches - 1 {
		o.empty <- nil
	}
	w := table.NewWriter(out, encoding, columns[:]...)
	w.SetEpoch(epoch)
	go func() {
		o.drain(w)
		close(o.empty)
		o.done <- w.Close()
	}()
	return o
}

func (o *output) drain(w *table.Writer) {
	for batch := range o.full {
		for i := range batch {
			if w.Write(batch[i][:]...) != nil {
				return // Close returns the error
			}
		}
		o.empty <- batch[:0]
	}
}

// add queues a row. It reports false once writing has failed.
func (o *output) add(r *row) (ok bool) {
	if o.batch = append(o.batch, *r); len(o.batch) < batchRows {
		return true
	}
	o.full <- o.batch
	o.batch, ok = <-o.empty
	return ok
}

// close waits until all is written, and returns the first error.
func (o *output) close() error {
	if len(o.batch) > 0 {
		o.full <- o.batch
	}
	close(o.full)
	return <-o.done
}
