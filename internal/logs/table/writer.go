package table

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// An Encoding is how a Writer formats a table.
type Encoding bool

// The encodings. A --json flag converts to one: Encoding(flag).
const (
	CSV  Encoding = false // a header, then a line for each row
	JSON Encoding = true  // an array with an object for each row, one to a line
)

const flushSize = 64 << 10

// A Writer writes rows of numbers with the fewest digits that read back
// exactly. It buffers, allocates nothing for a row, and never writes NaN or an
// infinity. After an error it writes no more rows, and Close returns that error.
type Writer struct {
	out      io.Writer
	encoding Encoding
	names    []string
	prefixes []string // what goes before each cell
	blanks   []bool
	epoch    int64
	buffer   []byte
	rows     int
	err      error
}

// NewWriter starts a table with the named columns. Close ends it. In CSV the names are written as
// [Text], and one that could not be read back is an error, with nothing written.
func NewWriter(out io.Writer, encoding Encoding, names ...string) *Writer {
	w := &Writer{
		out: out, encoding: encoding, names: names,
		prefixes: make([]string, len(names)),
		blanks:   make([]bool, len(names)),
		buffer:   make([]byte, 0, 2*flushSize),
	}
	for i, name := range names {
		if i > 0 {
			w.prefixes[i] = ","
		}
		if encoding == JSON {
			key, _ := json.Marshal(name) // a string always encodes
			w.prefixes[i] += string(key) + ":"
			continue
		}
		if w.err = checkName(name); w.err != nil {
			w.buffer = w.buffer[:0]
			return w
		}
		if name = Text(name); strings.ContainsAny(name, `,;"`) {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		w.buffer = append(w.buffer, w.prefixes[i]+name...)
	}
	if encoding == JSON {
		w.buffer = append(w.buffer, '[')
	} else {
		w.buffer = append(w.buffer, '\n')
	}
	return w
}

// Prefixed returns prefix+name for each name, as in torque_left, torque_right.
func Prefixed(prefix string, names []string) []string {
	titles := make([]string, len(names))
	for i, name := range names {
		titles[i] = prefix + name
	}
	return titles
}

// AllowBlanks lets NaN in the named columns stand for "unknown": an empty cell, or null.
func (w *Writer) AllowBlanks(names ...string) {
	for _, name := range names {
		w.blanks[slices.Index(w.names, name)] = true
	}
}

// SetEpoch adds an epoch (ns; see Reader.Epoch) to the first column, in seconds, without rounding.
func (w *Writer) SetEpoch(ns int64) { w.epoch = ns }

// Write adds a row. It panics unless there is one value for each column.
func (w *Writer) Write(row ...float64) error {
	if len(row) != len(w.names) {
		panic(fmt.Sprintf("table: %d values for %d columns", len(row), len(w.names)))
	}
	if w.err != nil {
		return w.err
	}
	b, blank, end := w.buffer, "", byte('\n')
	if w.encoding == JSON {
		if w.rows > 0 {
			b = append(b, ',')
		}
		b, blank, end = append(b, "\n{"...), "null", '}'
	}
	for i, v := range row {
		b = append(b, w.prefixes[i]...)
		switch {
		case math.IsNaN(v) && w.blanks[i]:
			b = append(b, blank...)
		case math.IsNaN(v) || math.IsInf(v, 0):
			w.err = fmt.Errorf("row %d of the output has no finite value for %q; look for an extreme number in the input", w.rows+1, w.names[i])
			return w.err
		case i == 0 && w.epoch != 0:
			b = appendStamp(b, w.epoch+int64(math.Round(v*1e9)))
		default:
			b = appendNumber(b, v)
		}
	}
	w.buffer = append(b, end)
	w.rows++
	if len(w.buffer) >= flushSize {
		w.flush()
	}
	return w.err
}

// Close ends the table and writes what is buffered. It does not close the output.
func (w *Writer) Close() error {
	if w.encoding == JSON {
		w.buffer = append(w.buffer, "\n]\n"...)
	}
	w.flush()
	return w.err
}

func (w *Writer) flush() {
	if _, err := w.out.Write(w.buffer); w.err == nil {
		w.err = err
	}
	w.buffer = w.buffer[:0]
}
