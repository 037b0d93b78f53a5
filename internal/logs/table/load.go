package table

// A Table is a whole file in memory.
type Table struct {
	// Columns holds the values of each of the Format's columns, or nil for one that the file lacks.
	Columns [][]float64
	// Lines holds each row's line in the file, for messages.
	Lines []int
	// Epoch is what was taken off each time; see Reader.Epoch.
	Epoch    int64
	Warnings []string
}

// Load reads a whole file, which must have at least one row.
func Load(path string, format Format) (*Table, error) {
	r, err := Open(path, format)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return r.readAll()
}

func (r *Reader) readAll() (*Table, error) {
	t := &Table{Columns: make([][]float64, len(r.columns))}
	maxRows := maxCells / (len(r.columns) + 1)
	for r.Next() {
		if len(t.Lines) == maxRows {
			return nil, r.Errorf("the table has more than %d rows; split it, or keep fewer rows a second", maxRows)
		}
		t.Lines = append(t.Lines, r.line)
		for i, v := range r.row {
			if r.Has(i) {
				t.Columns[i] = append(t.Columns[i], v)
			}
		}
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	t.Epoch, t.Warnings = r.Epoch(), r.Warnings()
	return t, nil
}
