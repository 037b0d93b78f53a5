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
const fileHead, logHead, frameHead = 100, 32, 24

// A pager reads the pages of an SQLite file, which are numbered from 1.
type pager struct {
	file     io.ReaderAt
	pageSize int
	usable   int    // bytes of a page that hold data
	pages    uint32 // whole pages there are
	short    bool   // the file ends inside a page, or before its header says

	// Pages that are asked for in order are read many at a time. Those of
	// large messages, which lie between and are skipped, are not read at all.
	window      []byte
	windowStart int64
	last        uint32

	log   io.ReaderAt
	inLog map[uint32]int64 // where the log has a newer copy of a page
}

func newPager(file io.ReaderAt, size int64, log io.ReaderAt) (*pager, error) {
	var head [fileHead]byte
	if _, err := file.ReadAt(head[:], 0); err != nil {
		return nil, errCutOff
	}
	p := &pager{file: file, log: log, pageSize: int(binary.BigEndian.Uint16(head[16:]))}
	if p.pageSize == 1 {
		p.pageSize = 1 << 16
	}
	p.usable = p.pageSize - int(head[20])
	if bits.OnesCount(uint(p.pageSize)) != 1 || p.usable < 480 {
		return nil, errors.New("has a damaged SQLite header; copy or record it again")
	}
	p.pages = uint32(min(size/int64(p.pageSize), math.MaxInt32))
	if log != nil {
		p.readLog()
	}
	p.short = p.inLog == nil && (size%int64(p.pageSize) != 0 || p.pages < binary.BigEndian.Uint32(head[28:]))
	return p, nil
}

// read fills dst, which may be nil, with the usable part of a page.
func (p *pager) read(dst []byte, number uint32) ([]byte, error) {
	if number == 0 || number > p.pages {
		return nil, errCutOff
	}
	source, offset := p.file, int64(number-1)*int64(p.pageSize)
	if at, ok := p.inLog[number]; ok {
		source, offset = p.log, at
	} else if page := p.fromWindow(number, offset); page != nil {
		return append(dst[:0], page...), nil
	}
	dst = slices.Grow(dst[:0], p.usable)[:p.usable]
	if n, err := source.ReadAt(dst, offset); n < len(dst) {
		if errors.Is(err, io.EOF) {
			err = errCutOff
		}
		return nil, err
	}
	return dst, nil
}

// fromWindow returns a page of the file if it is, or is worth being, in the window.
func (p *pager) fromWindow(number uint32, offset int64) []byte {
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

// readLog finds the pages of the transactions that are whole in the write-ahead
// log. A recorder that keeps one, and crashes, leaves its newest messages there.
func (p *pager) readLog() {
	const magic = 0x377f0682 // its lowest bit says that checksums are big-endian
	in := bufio.NewReaderSize(io.NewSectionReader(p.log, 0, math.MaxInt64), 64<<10)
	var head [logHead]byte
	if _, err := io.ReadFull(in, head[:]); err != nil ||
		binary.BigEndian.Uint32(head[:])&^1 != magic || binary.BigEndian.Uint32(head[8:]) != uint32(p.pageSize) {
		return
	}
	sum := logChecksum{order: binary.LittleEndian}
	if head[3]&1 == 1 {
		sum.order = binary.BigEndian
	}
	sum.add(head[:24])
	frame, pending, inFile := make([]byte, frameHead+p.pageSize), map[uint32]int64{}, p.pages
	for offset := int64(logHead); ; offset += int64(len(frame)) {
		if _, err := io.ReadFull(in, frame); err != nil || string(frame[8:16]) != string(head[16:24]) {
			return // the end, or a frame from before the log was last emptied
		}
		sum.add(frame[:8])
		sum.add(frame[frameHead:])
		if sum.a != binary.BigEndian.Uint32(frame[16:]) || sum.b != binary.BigEndian.Uint32(frame[20:]) {
			return
		}
		pending[binary.BigEndian.Uint32(frame)] = offset + frameHead
		if pages := binary.BigEndian.Uint32(frame[4:]); pages != 0 { // a commit
			if p.inLog == nil {
				p.inLog = map[uint32]int64{}
			}
			maps.Copy(p.inLog, pending)
			clear(pending)
			p.pages = min(pages, inFile+uint32(len(p.inLog)))
		}
	}
}

type logChecksum struct {
	order binary.ByteOrder
	a, b  uint32
}

func (s *logChecksum) add(data []byte) {
	for ; len(data) >= 8; data = data[8:] {
		s.a += s.order.Uint32(data) + s.b
		s.b += s.order.Uint32(data[4:]) + s.a
	}
}
