package bag

import "encoding/binary"

// fields takes the parts of a binary record in order. Past the end it gives
// zeros and sets short, so that a caller checks once.
type fields struct {
	rest  []byte
	short bool
}

var zeros [8]byte

func (f *fields) take(n uint64) []byte {
	if n > uint64(len(f.rest)) {
		f.rest, f.short = nil, true
		return zeros[:min(n, 8)]
	}
	b := f.rest[:n]
	f.rest = f.rest[n:]
	return b
}

// MCAP's integers are little-endian.
func (f *fields) uint16() uint16 { return binary.LittleEndian.Uint16(f.take(2)) }
func (f *fields) uint32() uint32 { return binary.LittleEndian.Uint32(f.take(4)) }
func (f *fields) uint64() uint64 { return binary.LittleEndian.Uint64(f.take(8)) }

// name takes an MCAP string, and keeps at most maxName bytes of it.
func (f *fields) name() string {
	b := f.take(uint64(f.uint32()))
	return string(b[:min(len(b), maxName)])
}

// varint takes one of SQLite's integers: seven bits to a byte, high bits first, and eight in a ninth.
func (f *fields) varint() uint64 {
	var v uint64
	for i, b := range f.rest {
		if i == 8 {
			f.rest = f.rest[9:]
			return v<<8 | uint64(b)
		}
		v = v<<7 | uint64(b&0x7f)
		if b < 0x80 {
			f.rest = f.rest[i+1:]
			return v
		}
	}
	f.rest, f.short = nil, true
	return 0
}
