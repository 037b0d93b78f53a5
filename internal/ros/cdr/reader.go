package cdr

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"unique"
)

// A Reader takes the fields of one message in order. After the first fault it returns zeros and
// empty sequences, so a decoder checks Err once, at the end.
type Reader struct {
	body      []byte // the message after its header; nil after a fault
	offset    int
	bigEndian bool
	err       error
}

// NewReader starts to read the message in data.
func NewReader(data []byte) Reader {
	switch {
	case len(data) < headerSize:
		return Reader{err: fmt.Errorf("%d bytes are too few for a CDR header", len(data))}
	case len(data) > MaxSize:
		return Reader{err: fmt.Errorf("%d bytes are over the limit of %d MiB for a message", len(data), MaxSize>>20)}
	case data[0] != 0 || data[1] > 1:
		return Reader{err: fmt.Errorf("encoding %02x %02x is not plain CDR (00 00 or 00 01)", data[0], data[1])}
	}
	return Reader{body: data[headerSize:], bigEndian: data[1] == 0}
}

// Err returns the first fault, as one of a message of the named type, or nil.
func (r *Reader) Err(typeName string) error {
	if r.err == nil {
		return nil
	}
	return fmt.Errorf("malformed %s: %w", typeName, r.err)
}

func (r *Reader) fail(why string) {
	if r.err == nil {
		r.err = fmt.Errorf("byte %d of %d: %s", headerSize+r.offset, headerSize+len(r.body), why)
	}
	r.body, r.offset = nil, 0
}

// take skips to a multiple of align and returns the next n bytes, or nil if there are fewer.
func (r *Reader) take(align, n int) []byte {
	start := r.offset + padding(r.offset, align)
	if n > len(r.body)-start {
		r.fail("it ends inside a field")
		return nil
	}
	r.offset = start + n
	return r.body[start:r.offset]
}

// Bool reads a boolean.
func (r *Reader) Bool() bool {
	v := r.Uint8()
	if v > 1 {
		r.fail("a boolean is neither 0 nor 1")
	}
	return v == 1
}

// Uint8 reads a byte.
func (r *Reader) Uint8() uint8 {
	if b := r.take(1, 1); b != nil {
		return b[0]
	}
	return 0
}

// Uint32 reads an integer.
func (r *Reader) Uint32() uint32 {
	b := r.take(4, 4)
	if b == nil {
		return 0
	}
	if r.bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// Uint64 reads an integer.
func (r *Reader) Uint64() uint64 {
	if b := r.take(8, 8); b != nil {
		return r.uint64At(b)
	}
	return 0
}

func (r *Reader) uint64At(b []byte) uint64 {
	v := binary.LittleEndian.Uint64(b)
	if r.bigEndian {
		return bits.ReverseBytes64(v)
	}
	return v
}

// Int32 reads an integer.
func (r *Reader) Int32() int32 { return int32(r.Uint32()) }

// Int64 reads an integer.
func (r *Reader) Int64() int64 { return int64(r.Uint64()) }

// Float32 reads a number.
func (r *Reader) Float32() float32 { return math.Float32frombits(r.Uint32()) }

// Float64 reads a number.
func (r *Reader) Float64() float64 { return math.Float64frombits(r.Uint64()) }

// Float64s fills dst with the next numbers.
func (r *Reader) Float64s(dst []float64) {
	if len(dst) == 0 {
		return // no elements, so no padding
	}
	b := r.take(8, 8*len(dst))
	if b == nil {
		return
	}
	for i := range dst {
		dst[i] = math.Float64frombits(r.uint64At(b[8*i:]))
	}
}

// Count reads the length of a sequence whose elements take at least minSize bytes each. It refuses
// one that the rest of the message could not hold, or that passes bound, unless bound is 0.
func (r *Reader) Count(minSize, bound int) int {
	n := uint64(r.Uint32())
	switch {
	case n*uint64(minSize) > uint64(len(r.body)-r.offset):
		r.fail(fmt.Sprintf("a length of %d does not fit in what is left", n))
	case bound > 0 && n > uint64(bound):
		r.fail(fmt.Sprintf("a length of %d is over the field's bound of %d", n, bound))
	default:
		return int(n)
	}
	return 0
}

// String reads a string. If that equals old, it returns old.
func (r *Reader) String(old string) string {
	if b := r.text(); string(b) != old {
		return intern(b)
	}
	return old
}

// Strings fills dst with the next strings. If any differs from what dst holds, they all come to
// share one allocation.
func (r *Reader) Strings(dst []string) {
	again, same := *r, true
	for _, old := range dst {
		same = string(r.text()) == old && same
	}
	if same || r.err != nil {
		return
	}
	start := again.offset
	block := intern(r.body[start:r.offset])
	for i := range dst {
		size := len(again.text())
		end := again.offset - start - 1 // before the NUL
		dst[i] = block[end-size : end]
	}
}

// text reads a string, and returns its bytes in the message.
func (r *Reader) text() []byte {
	n := r.Count(1, 0)
	if n == 0 {
		return nil // some writers leave out the NUL of an empty string
	}
	b := r.take(1, n)
	if b[n-1] != 0 {
		r.fail("a string does not end in NUL")
		return nil
	}
	return b[:n-1]
}

// intern returns b as a string. A short one that was seen since the last garbage collection is not
// allocated again, so a topic on which senders take turns, each with its own names, makes no garbage.
func intern(b []byte) string {
	const maxLength = 4096
	if len(b) > maxLength {
		return string(b)
	}
	return unique.Make(string(b)).Value()
}

// Resize returns a slice of n elements, in the memory of s if that has room.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n)
}
