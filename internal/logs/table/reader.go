package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"omnidrive/internal/text"
)

// A column is a wanted Column and what is known of it in this file.
type column struct {
	Column
	index   int     // among the file's cells, or -1
	scale   float64 // from the file's unit to SI
	degrees DegreeCheck
	peak    float64 // largest magnitude of a TurnRate
}

// A Reader gives a table's rows one at a time, in constant memory:
//
//	for r.Next() {
//		use(r.Row())
//	}
//	err := r.Err()
type Reader struct {
	name      string
	source    *bufio.Reader
	closer    io.Closer
	columns   []column
	time      int // index of the Time column, or -1
	recording bool
	preferred bool

	separator byte
	titles    []string
	notation  notation
	clock     clock
	tail      tail

	line         int
	unterminated bool // the current line is the last, and has no line break
	cells        [][]byte
	row          []float64
	rows         int
	err          error
	warnings     []string
}

// Open opens a file, in any encoding that text.Open knows, and reads its header.
func Open(path string, format Format) (*Reader, error) {
	file, err := text.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(path, file, format)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	r.closer = file
	return r, nil
}

// NewReader reads the header of a table in UTF-8. The name is for messages.
func NewReader(name string, source io.Reader, format Format) (*Reader, error) {
	r := &Reader{
		name:      name,
		source:    bufio.NewReaderSize(source, 64<<10),
		time:      slices.IndexFunc(format.Columns, func(c Column) bool { return c.Kind == Time }),
		recording: format.Recording,
		row:       make([]float64, len(format.Columns)),
	}
	r.columns = newColumns(format.Columns)
	if err := r.readHeader(newColumns(format.Preferred)); err != nil {
		return nil, err
	}
	return r, nil
}

func newColumns(wanted []Column) (columns []column) {
	for _, c := range wanted {
		columns = append(columns, column{Column: c, index: -1, scale: 1, degrees: DegreeCheck{MaxRate: maxYawRate}})
	}
	return columns
}

// Preferred reports whether the columns that are read are the Format's Preferred ones.
func (r *Reader) Preferred() bool { return r.preferred }

// Close closes the file that Open opened.
func (r *Reader) Close() error {
	if r.closer == nil {
		return nil
	}
	return r.closer.Close()
}

// Has reports whether the file has the Format's column i.
func (r *Reader) Has(i int) bool { return r.columns[i].index >= 0 }

// Row returns the current row in SI units, in the order of the Format's
// columns. Only a blank or absent cell is NaN. The next call of Next reuses it.
func (r *Reader) Row() []float64 { return r.row }

// Line returns the current row's line in the file, counted from 1.
func (r *Reader) Line() int { return r.line }

// Epoch returns what was taken off each time, in nanoseconds: the first row's
// time if times count from 1970, and otherwise 0. It is known after the first row.
func (r *Reader) Epoch() int64 { return r.clock.epoch }

// Errorf returns an error that starts with the file and the current line.
func (r *Reader) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", r.name, r.line, fmt.Errorf(format, args...))
}

// Err returns what stopped Next, or nil at the end of a table that has rows.
func (r *Reader) Err() error {
	if errors.Is(r.err, io.EOF) {
		return nil
	}
	return r.err
}

// Warnings returns what was suspect in the rows so far. Each names the file.
func (r *Reader) Warnings() []string {
	warnings := slices.Clone(r.warnings)
	add := func(warning string) { warnings = append(warnings, r.name+": "+warning) }
	if r.clock.guessed != "" {
		add("times are read as " + r.clock.guessed + " since 1970")
	}
	for _, c := range r.columns {
		if warning := c.degrees.Warning(c.Name); warning != "" {
			add(warning)
		}
		if c.peak >= maxYawRate {
			add(degreesWarning(c.Name, fmt.Sprintf("it reaches %.3g", c.peak), "rad/s", "deg/s"))
		}
	}
	return warnings
}

// Next moves to the next row. It returns false at the end or at an error.
func (r *Reader) Next() bool {
	if r.err != nil {
		return false
	}
	r.err = r.readRow()
	if r.err != nil && r.unterminated && r.recording && r.rows > 0 && !errors.Is(r.err, io.EOF) {
		r.warnings = append(r.warnings, r.Errorf("the last line is cut off, as by a crash, and is left out").Error())
		r.err = io.EOF
	}
	if errors.Is(r.err, io.EOF) {
		r.err = r.checkAtEOF()
	}
	return r.err == nil
}

// checkAtEOF returns the faults that show only at the end of the file, or io.EOF.
func (r *Reader) checkAtEOF() error {
	if r.rows == 0 {
		return fmt.Errorf("%s: there are no rows below the header; add rows of numbers", r.name)
	}
	// Semicolons are what a spreadsheet uses when the comma is its decimal mark.
	if n := r.notation; n.ambiguousLine != 0 && r.separator != ';' {
		return fmt.Errorf("%s:%d: %q is ambiguous: its comma may mark decimals or thousands; save the file with decimal points and no thousands separator",
			r.name, n.ambiguousLine, n.ambiguous)
	}
	return io.EOF
}

func (r *Reader) readRow() error {
	for {
		if err := r.readCells(); err != nil {
			return err
		}
		if filled(r.cells) == 0 {
			continue
		}
		if r.rows > 0 || !r.isUnitsRow() {
			break
		}
		if err := r.useUnitsRow(); err != nil {
			return err
		}
	}
	if err := r.checkWidth(); err != nil {
		return err
	}
	if err := r.parseRow(); err != nil {
		return err
	}
	r.rows++
	r.checkDegrees()
	return nil
}

// readLine returns the next line without its end. It is valid until the next call.
func (r *Reader) readLine() ([]byte, error) {
	line, err := r.source.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		long := slices.Clone(line)
		for errors.Is(err, bufio.ErrBufferFull) && len(long) <= maxLine {
			line, err = r.source.ReadSlice('\n')
			long = append(long, line...)
		}
		line = long
	}
	if len(line) == 0 && errors.Is(err, io.EOF) {
		return nil, io.EOF
	}
	r.line++
	switch {
	case len(line) > maxLine:
		return nil, r.Errorf("the line is longer than %d MiB; give a table with one row to a line", maxLine>>20)
	case err == nil:
		return line[:len(line)-1], nil
	case errors.Is(err, io.EOF):
		r.unterminated = true
		return line, nil
	}
	return nil, r.Errorf("%w", err)
}

// readCells splits the next line that is not a comment. A quoted cell may span lines.
func (r *Reader) readCells() error {
	line, err := r.readLine()
	for err == nil && isComment(line) {
		line, err = r.readLine()
	}
	if err != nil {
		return err
	}
	if r.cells, err = split(r.cells[:0], line, r.separator); err == nil {
		return nil
	}
	const maxLines = 100
	first, joined := r.line, slices.Clone(line)
	for r.line < first+maxLines && len(joined) <= maxLine {
		if line, err = r.readLine(); err != nil {
			break
		}
		joined = append(append(joined, '\n'), line...)
		if r.cells, err = split(r.cells[:0], joined, r.separator); err == nil {
			return nil
		}
	}
	r.unterminated = r.unterminated && r.line == first
	r.line = first
	return r.Errorf("%w", errOpenQuote)
}

func (r *Reader) cell(index int) []byte {
	if index < 0 || index >= len(r.cells) {
		return nil
	}
	return r.cells[index]
}

// checkWidth makes sure that no cell has slid into another's column.
func (r *Reader) checkWidth() error {
	have, want := len(r.cells), len(r.titles)
	if r.recording {
		last := r.cell(want - 1)
		if have < want && !r.omitsBlanks() {
			_, err := r.source.Peek(1)
			r.unterminated = errors.Is(err, io.EOF) // an editor may have added the line break
		}
		if r.unterminated && (have < want || (have == want && r.tail.looksTruncated(last))) {
			return r.Errorf("the row is cut off; complete it or remove it")
		}
		r.tail.add(last)
	}
	switch {
	case have > want && filled(r.cells) > want:
		return r.Errorf("the row has %d cells but the header has %d; remove the extra ones, or if numbers hold commas, save the file with decimal points", filled(r.cells), want)
	case have < want && !r.omitsBlanks():
		return r.Errorf("the row has %d cells but the header has %d; give it a cell for each column, separated as in the header", have, want)
	}
	return nil
}

// omitsBlanks reports whether a short row lacks only columns that may be blank,
// as when few rows of a log have a true pose. One missing cell is not enough:
// it may have been lost from anywhere in the row.
func (r *Reader) omitsBlanks() bool {
	lacking := 0
	for _, c := range r.columns {
		if c.index >= len(r.cells) {
			if !c.Blanks {
				return false
			}
			lacking++
		}
	}
	return lacking > 1 && lacking == len(r.titles)-len(r.cells)
}

func (r *Reader) parseRow() error {
	for i := range r.columns {
		c := &r.columns[i]
		cell := r.cell(c.index)
		if isBlank(cell) {
			if c.index >= 0 && !c.Blanks {
				return r.Errorf("column %q has no number here (%s); give one, or remove the row", c.Name, quote(string(cell)))
			}
			r.row[i] = math.NaN()
			continue
		}
		v, err := r.parseCell(c, cell)
		if err != nil {
			if strings.EqualFold(string(cell), r.titles[c.index]) {
				return r.Errorf("the header is repeated, as when two files are joined; give them as separate files")
			}
			return r.Errorf("column %q: %s %w", c.Name, quote(string(cell)), err)
		}
		if i == r.time && !r.recording && r.rows > 0 && v <= r.row[i] {
			return r.Errorf("column %q: %s is not later than the row before; sort the rows by time and remove repeats", c.Name, cell)
		}
		r.row[i] = v
	}
	return nil
}

func (r *Reader) parseCell(c *column, cell []byte) (float64, error) {
	if c.Kind == Time && bytes.IndexByte(cell, ':') >= 0 {
		if t, ok := r.clock.date(cell); ok {
			return t, nil
		}
		return 0, errors.New("is not a time; give seconds, or a date like 2025-03-01T14:30:00.25Z")
	}
	v, plain, err := r.notation.parse(cell, r.line)
	if err != nil || c.Kind != Time {
		return v * c.scale, err
	}
	return r.clock.seconds(v, plain, c.scale)
}

func (r *Reader) checkDegrees() {
	t := math.NaN()
	if r.time >= 0 {
		t = r.row[r.time]
	}
	for i := range r.columns {
		switch c := &r.columns[i]; {
		case c.scale != 1:
		case c.Kind == Heading:
			c.degrees.Add(t, r.row[i])
		case c.Kind == TurnRate && math.Abs(r.row[i]) > c.peak:
			c.peak = math.Abs(r.row[i])
		}
	}
}
