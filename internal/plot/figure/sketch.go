package figure

const (
	maxRows    = 3000 // more than a picture has pixels across
	minRows    = 100
	sharedRows = 10 * maxRows
)

// A Sketch decimates a stream of rows for drawing, in constant memory. It keeps
// evenly spaced rows, and always the last. The zero value is empty.
type Sketch struct {
	// Share, if above 1, is among how many sketches one picture is split. Each then keeps fewer rows.
	Share int

	rows       [][]float64
	last       []float64
	seen       int
	decimation uint // it keeps one row in 2^decimation
}

// Add offers a row, which it copies if it keeps it.
func (s *Sketch) Add(row ...float64) {
	s.last = append(s.last[:0], row...)
	if s.seen&(1<<s.decimation-1) == 0 {
		most := 2 * min(maxRows/2, max(minRows, sharedRows/max(s.Share, 1))/2)
		if len(s.rows) == most {
			for i := range most / 2 {
				s.rows[i], s.rows[2*i] = s.rows[2*i], s.rows[i] // swapped, so that the storage is used again
			}
			s.rows, s.decimation = s.rows[:most/2], s.decimation+1
		}
		if s.rows == nil {
			s.rows = make([][]float64, 0, most)
		}
		s.rows = s.rows[:len(s.rows)+1]
		kept := &s.rows[len(s.rows)-1]
		*kept = append((*kept)[:0], row...)
	}
	s.seen++
}

// Column returns the i-th value of each kept row.
func (s *Sketch) Column(i int) []float64 {
	column := make([]float64, 0, len(s.rows)+1)
	for _, row := range s.rows {
		column = append(column, row[i])
	}
	if s.seen > 0 && (s.seen-1)&(1<<s.decimation-1) != 0 {
		column = append(column, s.last[i])
	}
	return column
}
