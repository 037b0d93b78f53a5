package bag

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"math/bits"
	"slices"
)

// Sizes of the headers of an SQLite file, of its write-ahead log, and of each page in that log.
const fileHeaderSize, walHeaderSize, frameHeaderSize = 100, 32, 24

// A pager reads the pages of an SQLite file, which are numbered from 1.
type pager struct {
	file      io.ReaderAt
	pageSize  int
	usable    int    // bytes of a page that hold data
	pages     uint32 // whole pages there are
	truncated bool   // the file ends inside a page, or before its header says

	// Pages that are asked for in order are read many at a time. Those of
	// large messages, which lie between and are skipped, are not read at all.
	window      []byte
	windowStart int64
	last        uint32

	wal      io.ReaderAt
	walIndex map[uint32]int64 // where the log has a newer copy of a page
}

func newPager(file io.ReaderAt, size int64, wal io.ReaderAt) (*pager, error) {
	var head [fileHeaderSize]byte
	if _, err := file.ReadAt(head[:], 0); err != nil {
		return nil, errTruncated
	}
	p := &pager{file: file, wal: wal, pageSize: int(binary.BigEndian.Uint16(head[16:]))}
	if p.pageSize == 1 {
		p.pageSize = 1 << 16
	}
	p.usable = p.pageSize - int(head[20])
	if bits.OnesCount(uint(p.pageSize)) != 1 || p.usable < 480 {
		return nil, errors.New("has a damaged SQLite header; copy or record it again")
	}
	p.pages = uint32(min(size/int64(p.pageSize), math.MaxInt32))
	if wal != nil {
		p.readWAL()
	}
	p.truncated = p.walIndex == nil && (size%int64(p.pageSize) != 0 || p.pages < binary.BigEndian.Uint32(head[28:]))
	return p, nil
}

// read fills dst, which may be nil, with the usable part of a page.
func (p *pager) read(dst []byte, number uint32) ([]byte, error) {
	if number == 0 || number > p.pages {
		return nil, errTruncated
	}
	source, offset := p.file, int64(number-1)*int64(p.pageSize)
	if at, ok := p.walIndex[number]; ok {
		source, offset = p.wal, at
	} else if page := p.readAhead(number, offset); page != nil {
		return append(dst[:0], page...), nil
	}
	dst = slices.Grow(dst[:0], p.usable)[:p.usable]
	if n, err := source.ReadAt(dst, offset); n < len(dst) {
		if errors.Is(err, io.EOF) {
			err = errTruncated
		}
		return nil, err
	}
	return dst, nil
}

// readAhead returns a page of the file if it is, or is worth being, in the window.
func (p *pager) readAhead(number uint32, offset int64) []byte {
	const size, nearby = 128 << 10, 3
	inOrder := number-p.last <= nearby
	p.last = number
	inside := func() bool {
		return offset >= p.windowStart && offset+int64(p.usable) <= p.windowStart+int64(len(p.window))
	}
	if inOrder && !inside() {
		p.window = slices.Grow(p.window[:0], size)[:size]
		n, _ := p.file.ReadAt(p.window, offset) // an error comes again when the page is read alone
		p.window, p.windowStart = p.window[:n], offset
	}
	if !inside() {
		return nil
	}
	return p.window[offset-p.windowStart:][:p.usable]
}

// readWAL finds the pages of the transactions that are whole in the write-ahead
// log. A recorder that keeps one, and crashes, leaves its newest messages there.
func (p *pager) readWAL() {
	const magic = 0x377f0682 // its lowest bit says that checksums are big-endian
	in := bufio.NewReaderSize(io.NewSectionReader(p.wal, 0, math.MaxInt64), 64<<10)
	var head [walHeaderSize]byte
	if _, err := io.ReadFull(in, head[:]); err != nil ||
		binary.BigEndian.Uint32(head[:])&^1 != magic || binary.BigEndian.Uint32(head[8:]) != uint32(p.pageSize) {
		return
	}
	sum := walChecksum{order: binary.LittleEndian}
	if head[3]&1 == 1 {
		sum.order = binary.BigEndian
	}
	sum.add(head[:24])
	frame, pending, inFile := make([]byte, frameHeaderSize+p.pageSize), map[uint32]int64{}, p.pages
	for offset := int64(walHeaderSize); ; offset += int64(len(frame)) {
		if _, err := io.ReadFull(in, frame); err != nil || string(frame[8:16]) != string(head[16:24]) {
			return // the end, or a frame from before the log was last emptied
		}
		sum.add(frame[:8])
		sum.add(frame[frameHeaderSize:])
		if sum.a != binary.BigEndian.Uint32(frame[16:]) || sum.b != binary.BigEndian.Uint32(frame[20:]) {
			return
		}
		pending[binary.BigEndian.Uint32(frame)] = offset + frameHeaderSize
		if pages := binary.BigEndian.Uint32(frame[4:]); pages != 0 { // a commit
			if p.walIndex == nil {
				p.walIndex = map[uint32]int64{}
			}
			maps.Copy(p.walIndex, pending)
			clear(pending)
			p.pages = min(pages, inFile+uint32(len(p.walIndex)))
		}
	}
}

type walChecksum struct {
	order binary.ByteOrder
	a, b  uint32
}

func (s *walChecksum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		s.a += s.order.Uint32(data) + s.b
		s.b += s.order.Uint32(data[4:]) + s.a
	}
}
