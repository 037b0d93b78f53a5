package cdr

import (
	"encoding/binary"
	"math"
)

// A Writer appends one little-endian message to a buffer.
type Writer struct {
	buf    []byte
	origin int // where the first field starts
}

// NewWriter starts a message at the end of dst.
func NewWriter(dst []byte) Writer {
	return Writer{buf: append(dst, 0, 1, 0, 0), origin: len(dst) + headerSize}
}

// Bytes returns the buffer with the message in it.
func (w *Writer) Bytes() []byte { return w.buf }

func (w *Writer) align(size int) {
	for range padding(len(w.buf)-w.origin, size) {
		w.buf = append(w.buf, 0)
	}
}

// Bool writes v.
func (w *Writer) Bool(v bool) {
	if v {
		w.Uint8(1)
	} else {
		w.Uint8(0)
	}
}

// Uint8 writes v.
func (w *Writer) Uint8(v uint8) { w.buf = append(w.buf, v) }

// Uint32 writes v.
func (w *Writer) Uint32(v uint32) {
	w.align(4)
	w.buf = binary.LittleEndian.AppendUint32(w.buf, v)
}

// Uint64 writes v.
func (w *Writer) Uint64(v uint64) {
	w.align(8)
	w.buf = binary.LittleEndian.AppendUint64(w.buf, v)
}

// Int32 writes v.
func (w *Writer) Int32(v int32) { w.Uint32(uint32(v)) }

// Int64 writes v.
func (w *Writer) Int64(v int64) { w.Uint64(uint64(v)) }

// Float32 writes v.
func (w *Writer) Float32(v float32) { w.Uint32(math.Float32bits(v)) }

// Float64 writes v.
func (w *Writer) Float64(v float64) { w.Uint64(math.Float64bits(v)) }

// Count writes the length of the sequence that follows.
func (w *Writer) Count(n int) { w.Uint32(uint32(n)) }

// String writes v.
func (w *Writer) String(v string) {
	w.Count(len(v) + 1)
	w.buf = append(append(w.buf, v...), 0)
}

// Float64s writes the elements of v, without a count.
func (w *Writer) Float64s(v []float64) {
	if len(v) == 0 {
		return // no elements, so no padding
	}
	w.align(8)
	buf := w.buf
	for _, x := range v {
		buf = binary.LittleEndian.AppendUint64(buf, math.Float64bits(x))
	}
	w.buf = buf
}
