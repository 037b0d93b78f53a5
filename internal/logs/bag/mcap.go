package bag

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// The MCAP records that matter here. A record is its code, a length of 8 bytes, and its content.
const (
	opFooter  = 0x02
	opSchema  = 0x03
	opChannel = 0x04
	opMessage = 0x05
	opChunk   = 0x06
	opDataEnd = 0x0f

	recordHeaderSize = 1 + 8
	footerSize       = recordHeaderSize + 20 + len(mcapMagic)
	maxName          = 1024 // bytes in the name of a topic or a type
)

var errShortRecord = errors.New("a record is shorter than its fields")

// An mcapFile is read from front to back, and needs no index. The writer adds
// the index last, so a crash leaves none.
type mcapFile struct {
	file io.ReaderAt
	size int64
}

// summary returns where the summary starts (0 if there is none), and whether the file has its footer.
func (f *mcapFile) summary() (start int64, hasFooter bool) {
	var footer [footerSize]byte
	if f.size < int64(len(mcapMagic)+footerSize) {
		return 0, false
	}
	if _, err := f.file.ReadAt(footer[:], f.size-int64(footerSize)); err != nil {
		return 0, false
	}
	if footer[0] != opFooter || string(footer[footerSize-len(mcapMagic):]) != mcapMagic {
		return 0, false
	}
	return int64(min(binary.LittleEndian.Uint64(footer[recordHeaderSize:]), uint64(f.size))), true
}

func (f *mcapFile) topics() ([]Topic, error) {
	// The summary usually repeats the topics. Otherwise they are spread through the file.
	if start, _ := f.summary(); start > 0 {
		topics, err := f.topicsFrom(start)
		if err == nil && len(topics) > 0 && !slices.ContainsFunc(topics, func(t Topic) bool { return t.Type == "" }) {
			return topics, nil
		}
	}
	return f.topicsFrom(int64(len(mcapMagic)))
}

func (f *mcapFile) topicsFrom(start int64) ([]Topic, error) {
	s := f.scannerAt(start, nil)
	err := s.next(nil) // wants no message, so it runs to the end
	if errors.Is(err, io.EOF) || (errors.Is(err, errTruncated) && len(s.channels) > 0) {
		err = nil
	}
	return slices.Collect(maps.Values(s.channels)), err
}

func (f *mcapFile) scan(names []string) scanner {
	return f.scannerAt(int64(len(mcapMagic)), names)
}

func (f *mcapFile) scannerAt(start int64, names []string) *mcapScanner {
	_, hasFooter := f.summary()
	return &mcapScanner{
		mcapFile: f, hasFooter: hasFooter, names: names, offset: start,
		in:      bufio.NewReaderSize(io.NewSectionReader(f.file, start, f.size-start), 64<<10),
		schemas: map[uint16]string{}, channels: map[uint16]Topic{},
	}
}

type mcapScanner struct {
	*mcapFile
	hasFooter bool // so a fault is damage and not a crash
	names     []string
	in        *bufio.Reader
	offset    int64 // of the next record outside chunks
	start     int64 // of the current one

	schemas  map[uint16]string
	channels map[uint16]Topic
	wanted   []int // by channel: 1 + the index among names, or 0

	buffer         []byte
	records        []byte // what is left of the current chunk
	chunkTruncated bool   // the current chunk is the last, and is not whole
	decompressor   decompressor
}

func (s *mcapScanner) position() int64 { return s.offset }

func (s *mcapScanner) next(m *Message) error {
	for {
		op, content, err := s.record()
		if err != nil {
			return err
		}
		f := fields{rest: content}
		switch op {
		case opFooter, opDataEnd:
			if !s.hasFooter {
				return errTruncated
			}
			return io.EOF
		case opSchema:
			id := f.uint16()
			s.schemas[id] = f.name()
		case opChannel:
			s.addChannel(&f)
		case opMessage:
			if channel := int(f.uint16()); channel < len(s.wanted) && s.wanted[channel] > 0 {
				f.take(4) // its number
				m.Topic, m.Received = s.wanted[channel]-1, int64(f.uint64())
				f.take(8) // when it was published
				if m.Data = f.rest; !f.short {
					return nil
				}
			}
		case 0:
			return s.corruptionError(errors.New("a record has no code"))
		}
		if f.short {
			return s.corruptionError(errShortRecord)
		}
	}
}

func (s *mcapScanner) addChannel(f *fields) {
	id, schema := f.uint16(), f.uint16()
	topic := Topic{Name: f.name(), Type: s.schemas[schema]}
	if f.short {
		return
	}
	s.channels[id] = topic
	if i := slices.Index(s.names, topic.Name); i >= 0 {
		s.wanted = append(s.wanted, make([]int, max(0, int(id)+1-len(s.wanted)))...)
		s.wanted[id] = i + 1
	}
}

// corruptionError describes what is wrong at the current record.
func (s *mcapScanner) corruptionError(cause error) error {
	if !s.hasFooter {
		return errTruncated
	}
	return fmt.Errorf("is damaged at byte %d: %v; copy it again, or rescue it with `mcap recover`", s.start, cause) //nolint:errorlint // its EOF is not the file's
}

// record returns the next record, from inside a chunk or outside. The content
// of one that is of no use may be missing.
func (s *mcapScanner) record() (op byte, content []byte, err error) {
	for len(s.records) == 0 {
		if s.chunkTruncated {
			return 0, nil, errTruncated
		}
		if op, content, err = s.outerRecord(); op != opChunk || err != nil {
			return op, content, err
		}
	}
	f := fields{rest: s.records}
	op = f.take(1)[0]
	content = f.take(f.uint64())
	if f.short {
		return 0, nil, s.corruptionError(errShortRecord)
	}
	s.records = f.rest
	return op, content, nil
}

func (s *mcapScanner) outerRecord() (op byte, content []byte, err error) {
	s.start = s.offset
	head, err := s.in.Peek(recordHeaderSize)
	if err != nil {
		return 0, nil, s.corruptionError(io.ErrUnexpectedEOF)
	}
	op, length := head[0], binary.LittleEndian.Uint64(head[1:])
	left := uint64(s.size - s.offset - recordHeaderSize)
	if length > left && (op != opChunk || s.hasFooter) {
		return 0, nil, s.corruptionError(errors.New("a record runs past the end of the file"))
	}
	s.chunkTruncated, length = length > left, min(length, left)
	keep := uint64(0)
	switch op {
	case opChunk:
		err = s.loadChunk(io.NewSectionReader(s.file, s.offset+recordHeaderSize, int64(length)))
	case opSchema, opChannel:
		keep = min(length, 4*maxName) // the names come first
	case opMessage:
		keep, err = s.bytesNeeded(length)
	}
	if err != nil {
		return 0, nil, err
	}
	s.buffer = slices.Grow(s.buffer[:0], recordHeaderSize+int(keep))
	if keep > 0 {
		content = s.buffer[:recordHeaderSize+keep]
		if _, err := io.ReadFull(s.in, content); err != nil {
			return 0, nil, s.corruptionError(err)
		}
		s.offset += int64(len(content))
		content = content[recordHeaderSize:]
	}
	s.skipTo(s.start + recordHeaderSize + int64(length))
	return op, content, nil
}

// bytesNeeded returns how much of the message record ahead is needed: only its channel, unless that is wanted.
func (s *mcapScanner) bytesNeeded(length uint64) (uint64, error) {
	head, err := s.in.Peek(recordHeaderSize + 2)
	if err != nil {
		return 0, s.corruptionError(errShortRecord)
	}
	channel := int(binary.LittleEndian.Uint16(head[recordHeaderSize:]))
	switch {
	case channel >= len(s.wanted) || s.wanted[channel] == 0:
		return min(length, 2), nil
	case length > maxMessage:
		return 0, errTooLarge(s.names[s.wanted[channel]-1], length)
	}
	return length, nil
}

func (s *mcapScanner) skipTo(offset int64) {
	if gap := offset - s.offset; gap <= int64(s.in.Buffered()) {
		_, _ = s.in.Discard(int(gap)) // cannot fail within the buffer
	} else {
		s.in.Reset(io.NewSectionReader(s.file, offset, s.size-offset))
	}
	s.offset = offset
}
