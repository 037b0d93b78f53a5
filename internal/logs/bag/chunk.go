package bag

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// loadChunk unpacks an MCAP chunk into s.records: of one that is cut off, as much as can be had.
func (s *mcapScanner) loadChunk(chunk *io.SectionReader) error {
	var head [64]byte
	n, _ := chunk.ReadAt(head[:], 0)
	f := fields{rest: head[:n]}
	f.take(16) // the first and the last time
	size, checksum, compression, packedSize := f.uint64(), f.uint32(), f.name(), f.uint64()
	switch {
	case f.short:
		return s.fault(errShortRecord)
	case max(size, packedSize) > maxChunk:
		return fmt.Errorf("the chunk at byte %d has %d bytes, over the limit of %d MiB; rewrite the bag with smaller chunks, or without its largest topics",
			s.start, max(size, packedSize), maxChunk>>20)
	case compression != "" && compression != "zstd" && compression != "lz4":
		return fmt.Errorf("the chunk at byte %d is compressed with %q; only zstd and lz4 are known, so rewrite it with `ros2 bag convert`", s.start, compression)
	}
	start := int64(n - len(f.rest))
	packed := io.NewSectionReader(chunk, start, min(int64(packedSize), chunk.Size()-start))
	records, err := s.unpacker.unpack(compression, packed, int(size))
	switch {
	case s.cutChunk:
	case err != nil:
		return s.fault(fmt.Errorf("a chunk cannot be unpacked (%w)", err))
	case checksum != 0 && crc32.ChecksumIEEE(records) != checksum:
		return s.fault(errors.New("a chunk's checksum is wrong"))
	}
	s.records = records
	return nil
}

// An unpacker keeps its decoders and its memory from one chunk to the next.
type unpacker struct {
	packed, unpacked []byte
	zstd             *zstd.Decoder
	lz4              *lz4.Reader
}

// unpack returns the size bytes that packed holds or, with an error, those before the fault.
func (u *unpacker) unpack(compression string, packed *io.SectionReader, size int) ([]byte, error) {
	const slack = 64 // zstd is faster with room to write past the end
	u.unpacked = slices.Grow(u.unpacked[:0], size+slack)
	var source io.Reader = packed
	switch compression {
	case "zstd":
		return u.unpackZstd(packed, size)
	case "lz4":
		if u.lz4 == nil {
			u.lz4 = lz4.NewReader(nil)
		}
		u.lz4.Reset(packed)
		source = u.lz4
	}
	n, err := io.ReadFull(source, u.unpacked[:size])
	return u.unpacked[:n], err
}

// unpackZstd decodes at one go, since a stream would need a window as large as the chunk.
func (u *unpacker) unpackZstd(packed *io.SectionReader, size int) (records []byte, err error) {
	if u.zstd == nil {
		if u.zstd, err = newZstd(maxChunk); err != nil {
			return nil, err
		}
	}
	u.packed = slices.Grow(u.packed[:0], int(packed.Size()))[:packed.Size()]
	if _, err := io.ReadFull(packed, u.packed); err != nil {
		return nil, err
	}
	if records, err = u.zstd.DecodeAll(u.packed, u.unpacked); err == nil && len(records) != size {
		err = fmt.Errorf("it has %d bytes and not %d", len(records), size)
	}
	return records, err
}
