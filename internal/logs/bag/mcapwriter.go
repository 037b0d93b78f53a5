package bag

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"

	"omnidrive/msgs"
)

// The records that only the writer needs.
const (
	opHeader        = 0x01
	opMessageIndex  = 0x07
	opChunkIndex    = 0x08
	opStatistics    = 0x0b
	opSummaryOffset = 0x0e
)

// chunkSize is how many bytes of messages are compressed together.
const chunkSize = 1 << 20

// An mcapWriter writes an indexed MCAP file with the profile ros2. It holds one chunk, and
// some 200 bytes for each earlier one.
type mcapWriter struct {
	out    io.Writer
	offset uint64
	err    error

	channels []*Channel
	types    []string // of the schemas, whose ids count from 1
	// The summary's groups of records.
	schemaRecords, channelRecords, chunkIndexes record

	count, first, last uint64 // of all messages; the times are in ns
	chunks             uint32
	chunkStart         uint64 // the time of the open chunk's first message
	chunk, scratch     record
	compressed         []byte
	zstd               *zstd.Encoder
}

func newMCAPWriter(out io.Writer) *mcapWriter {
	w := &mcapWriter{out: out}
	w.zstd, w.err = zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	w.write(record(mcapMagic).add(opHeader, record{}.text("ros2").text("omnidrive")))
	return w
}

func (w *mcapWriter) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
		w.offset += uint64(len(data))
	}
}

func (w *mcapWriter) message(c *Channel, time uint64, m msgs.Message) {
	if w.err != nil {
		return
	}
	if len(w.chunk) == 0 {
		w.chunkStart = time
	}
	if w.count == 0 {
		w.first = time
	}
	if c.id == 0 {
		w.declare(c, m.TypeName())
	}
	c.index = record(c.index).uint64(time, uint64(len(w.chunk)))
	w.scratch = m.AppendCDR(w.scratch[:0].uint16(c.id).uint32(uint32(c.count)).uint64(time, time))
	w.chunk = w.chunk.add(opMessage, w.scratch)
	c.count, w.count, w.last = c.count+1, w.count+1, time
	if len(w.chunk) >= chunkSize {
		w.closeChunk()
	}
}

// declare puts a channel, and its schema if that is new, in the chunk and in the summary.
func (w *mcapWriter) declare(c *Channel, typeName string) {
	if !slices.Contains(w.types, typeName) {
		w.types = append(w.types, typeName)
		schema := record{}.uint16(uint16(len(w.types))).text(typeName).text("ros2msg").text(msgs.Definition(typeName))
		w.chunk, w.schemaRecords = w.chunk.add(opSchema, schema), w.schemaRecords.add(opSchema, schema)
	}
	w.channels = append(w.channels, c)
	c.id, c.typeName = uint16(len(w.channels)), typeName
	channel := record{}.uint16(c.id).uint16(uint16(slices.Index(w.types, typeName) + 1)).text(c.Name).text("cdr").
		sized(record{}.text("offered_qos_profiles").text(c.offeredQoS()))
	w.chunk, w.channelRecords = w.chunk.add(opChannel, channel), w.channelRecords.add(opChannel, channel)
}

// closeChunk writes the open chunk, and after it an index for each of its channels.
func (w *mcapWriter) closeChunk() {
	if len(w.chunk) == 0 || w.err != nil {
		return
	}
	w.compressed = w.zstd.EncodeAll(w.chunk, w.compressed[:0])
	start, size, compressedSize := w.offset, uint64(len(w.chunk)), uint64(len(w.compressed))
	w.scratch = w.scratch[:0].uint64(w.chunkStart, w.last, size).uint32(crc32.ChecksumIEEE(w.chunk)).text("zstd").uint64(compressedSize)
	w.scratch = append(w.scratch, w.compressed...)
	w.chunk = w.chunk[:0].add(opChunk, w.scratch)
	length := uint64(len(w.chunk))

	var offsets record
	for _, c := range w.channels {
		if len(c.index) > 0 {
			offsets = offsets.uint16(c.id).uint64(start + uint64(len(w.chunk)))
			w.scratch, c.index = w.scratch[:0].uint16(c.id).sized(c.index), c.index[:0]
			w.chunk = w.chunk.add(opMessageIndex, w.scratch)
		}
	}
	w.write(w.chunk)
	w.chunkIndexes = w.chunkIndexes.add(opChunkIndex, record{}.uint64(w.chunkStart, w.last, start, length).
		sized(offsets).uint64(uint64(len(w.chunk))-length).text("zstd").uint64(compressedSize, size))
	w.chunk, w.chunks = w.chunk[:0], w.chunks+1
}

// finish writes the last chunk, the summary and the footer.
func (w *mcapWriter) finish() error {
	w.closeChunk()
	w.write(record{}.add(opDataEnd, record{}.uint32(0))) // no checksum: each chunk has its own

	var summary, offsets record
	for _, group := range []record{w.schemaRecords, w.channelRecords, w.statistics(), w.chunkIndexes} {
		if len(group) > 0 {
			offsets = offsets.add(opSummaryOffset, record{group[0]}.uint64(w.offset+uint64(len(summary)), uint64(len(group))))
			summary = append(summary, group...)
		}
	}
	footer := record{}.uint64(w.offset, w.offset+uint64(len(summary))).uint32(0)
	summary = append(summary, offsets...).add(opFooter, footer)
	summary = summary[:len(summary)-4] // the footer's last field is the checksum of all before it
	w.write(append(summary.uint32(crc32.ChecksumIEEE(summary)), mcapMagic...))
	return w.err
}

func (w *mcapWriter) statistics() record {
	const attachments, metadata = 0, 0
	var counts record
	for _, c := range w.channels {
		counts = counts.uint16(c.id).uint64(c.count)
	}
	return record{}.add(opStatistics, record{}.uint64(w.count).uint16(uint16(len(w.types))).
		uint32(uint32(len(w.channels))).uint32(attachments).uint32(metadata).uint32(w.chunks).uint64(w.first, w.last).sized(counts))
}

// A record is MCAP's bytes while they are put together. Each method appends.
type record []byte

func (r record) uint16(v uint16) record { return binary.LittleEndian.AppendUint16(r, v) }
func (r record) uint32(v uint32) record { return binary.LittleEndian.AppendUint32(r, v) }
func (r record) text(s string) record   { return append(r.uint32(uint32(len(s))), s...) }

func (r record) uint64(values ...uint64) record {
	for _, v := range values {
		r = binary.LittleEndian.AppendUint64(r, v)
	}
	return r
}

// sized appends a list or a map, after its length in bytes.
func (r record) sized(content []byte) record {
	return append(r.uint32(uint32(len(content))), content...)
}

// add appends a whole record.
func (r record) add(op byte, content []byte) record {
	return append(append(r, op).uint64(uint64(len(content))), content...)
}
