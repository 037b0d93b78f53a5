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

// loadChunk decompresses an MCAP chunk into s.records: of one that is cut off, as much as can be had.
func (s *mcapScanner) loadChunk(chunk *io.SectionReader) error {
	var head [64]byte
	n, _ := chunk.ReadAt(head[:], 0)
	f := fields{rest: head[:n]}
	f.take(16) // the first and the last time
	size, checksum, compression, compressedSize := f.uint64(), f.uint32(), f.name(), f.uint64()
	switch {
	case f.short:
		return s.corruptionError(errShortRecord)
	case max(size, compressedSize) > maxChunk:
		return fmt.Errorf("the chunk at byte %d has %d bytes, over the limit of %d MiB; rewrite the bag with smaller chunks, or without its largest topics",
			s.start, max(size, compressedSize), maxChunk>>20)
	case compression != "" && compression != "zstd" && compression != "lz4":
		return fmt.Errorf("the chunk at byte %d is compressed with %q; only zstd and lz4 are known, so rewrite it with `ros2 bag convert`", s.start, compression)
	}
	start := int64(n - len(f.rest))
	compressed := io.NewSectionReader(chunk, start, min(int64(compressedSize), chunk.Size()-start))
	records, err := s.decompressor.decompress(compression, compressed, int(size))
	switch {
	case s.chunkTruncated:
	case err != nil:
		return s.corruptionError(fmt.Errorf("a chunk cannot be unpacked (%w)", err))
	case checksum != 0 && crc32.ChecksumIEEE(records) != checksum:
		return s.corruptionError(errors.New("a chunk's checksum is wrong"))
	}
	s.records = records
	return nil
}

// A decompressor keeps its decoders and its memory from one chunk to the next.
type decompressor struct {
	compressed, decompressed []byte
	zstd                     *zstd.Decoder
	lz4                      *lz4.Reader
}

// decompress returns the size bytes that compressed holds or, with an error, those before the fault.
func (u *decompressor) decompress(compression string, compressed *io.SectionReader, size int) ([]byte, error) {
	const slack = 64 // zstd is faster with room to write past the end
	u.decompressed = slices.Grow(u.decompressed[:0], size+slack)
	var source io.Reader = compressed
	switch compression {
	case "zstd":
		return u.decompressZstd(compressed, size)
	case "lz4":
		if u.lz4 == nil {
			u.lz4 = lz4.NewReader(nil)
		}
		u.lz4.Reset(compressed)
		source = u.lz4
	}
	n, err := io.ReadFull(source, u.decompressed[:size])
	return u.decompressed[:n], err
}

// decompressZstd decodes in one call, since a stream would need a window as large as the chunk.
func (u *decompressor) decompressZstd(compressed *io.SectionReader, size int) (records []byte, err error) {
	if u.zstd == nil {
		if u.zstd, err = newZstd(maxChunk); err != nil {
			return nil, err
		}
	}
	u.compressed = slices.Grow(u.compressed[:0], int(compressed.Size()))[:compressed.Size()]
	if _, err := io.ReadFull(compressed, u.compressed); err != nil {
		return nil, err
	}
	if records, err = u.zstd.DecodeAll(u.compressed, u.decompressed); err == nil && len(records) != size {
		err = fmt.Errorf("it has %d bytes and not %d", len(records), size)
	}
	return records, err
}
