// Package bag reads ROS 2 bags as streams, in constant memory and in pure Go:
// SQLite or MCAP, a folder or one file, split or not, compressed by chunk, by
// file or by message. A bag that a crash cut off gives the messages that are
// whole, and a warning. It also writes MCAP bags.
//
// Both storage formats are parsed here, so that the command line needs no cgo,
// memory stays constant and a truncated file is still read. The pure-Go SQLite
// library that was tried was too slow for replay's speed target
// (docs/performance.md), and read nothing from a truncated file.
package bag

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"

	"omnidrive/internal/ros/cdr"
)

// Limits on what is read. Messages on topics that nobody asked for may be as
// large as their chunk, or in SQLite any size.
const (
	maxMessage = cdr.MaxSize
	maxChunk   = 64 << 20 // of MCAP, decompressed
	maxTopics  = 1 << 16
)

// A Topic is a stream of messages of one type.
type Topic struct {
	Name string
	Type string // such as sensor_msgs/msg/JointState
}

// A Message is one recorded message, still serialised.
type Message struct {
	Topic    int   // index among the names given to Read
	Received int64 // when the recorder got it, ns
	Data     []byte
}

// A store is one file of a bag, in either format.
type store interface {
	topics() ([]Topic, error)
	// scan starts a pass over the messages of the named topics.
	scan(names []string) scanner
}

type scanner interface {
	// next returns io.EOF at the end, and errTruncated at an end that came too soon.
	next(m *Message) error
	// position is how many of the file's bytes have been passed.
	position() int64
}

var errTruncated = errors.New("is cut off, as by a crash; only the messages that are whole are read")

// A Bag is an open bag. It is not safe for concurrent use.
type Bag struct {
	parts    []*part
	topics   []Topic
	cursors  []*Cursor
	warnings []string
	unlisted string // the folder, if no metadata names its files
}

// Open opens a bag's folder, its metadata.yaml, or one file of it.
func Open(path string) (*Bag, error) {
	b := &Bag{}
	paths, err := b.listFiles(path)
	if err != nil {
		return nil, err
	}
	known := map[Topic]bool{}
	for i, path := range paths {
		p := &part{path: path}
		topics, err := b.readTopics(p)
		if errors.Is(err, errTruncated) && i > 0 {
			b.warn(errors.Join(err, p.close())) // the recorder died as it began this file
			continue
		} else if errors.Is(err, errTruncated) {
			err = fmt.Errorf("%s: is cut off before its first message; record it again", path)
		}
		if err != nil {
			return nil, errors.Join(err, p.close(), b.Close())
		}
		b.parts = append(b.parts, p)
		for _, topic := range topics {
			if !known[topic] {
				known[topic] = true
				b.topics = append(b.topics, topic)
			}
		}
	}
	slices.SortStableFunc(b.topics, func(a, b Topic) int { return strings.Compare(a.Name, b.Name) })
	return b, nil
}

func (b *Bag) readTopics(p *part) ([]Topic, error) {
	s, closer, err := p.open()
	if err != nil {
		return nil, withPath(p.path, err)
	}
	topics, err := s.topics()
	return topics, withPath(p.path, errors.Join(err, closer()))
}

// Topics returns the bag's topics, sorted by name.
func (b *Bag) Topics() []Topic { return b.topics }

// Warnings returns what was found wrong so far that did not stop the reading.
func (b *Bag) Warnings() []string {
	if b.warnings == nil && b.unlisted != "" { // a crash between two writes leaves no other trace
		return []string{b.unlisted + ": has no usable " + metadataName + ", as after a crash, so it may be cut off; its files are read as they are"}
	}
	return b.warnings
}

func (b *Bag) warn(err error) {
	if !slices.Contains(b.warnings, err.Error()) {
		b.warnings = append(b.warnings, err.Error())
	}
}

// Close ends all cursors and frees the bag's files.
func (b *Bag) Close() error {
	var errs []error
	for _, c := range b.cursors {
		errs = append(errs, c.Close())
	}
	for _, p := range b.parts {
		errs = append(errs, p.close())
	}
	return errors.Join(errs...)
}

// A Cursor passes once over some topics' messages, in the order in which they
// were written. Any number of cursors may read one bag, each at its own pace.
type Cursor struct {
	bag          *Bag
	names        []string
	part         int
	scanner      scanner
	closer       func() error
	message      Message
	zstd         *zstd.Decoder
	decompressed []byte
	err          error
}

// Read returns a cursor over the named topics.
func (b *Bag) Read(names ...string) *Cursor {
	c := &Cursor{bag: b, names: names}
	b.cursors = append(b.cursors, c)
	return c
}

// Next returns the next message, valid until the next call, or nil at the end or at an error.
func (c *Cursor) Next() *Message {
	for c.err == nil && c.part < len(c.bag.parts) {
		p := c.bag.parts[c.part]
		err := c.read(p)
		switch {
		case err == nil:
			return &c.message
		case errors.Is(err, errTruncated), errors.Is(err, io.EOF):
			if p.truncated || errors.Is(err, errTruncated) {
				c.bag.warn(withPath(p.path, errTruncated))
			}
			c.err = withPath(p.path, c.closePart())
			c.part++
		default:
			c.err = withPath(p.path, err)
		}
	}
	return nil
}

func (c *Cursor) read(p *part) error {
	if c.scanner == nil {
		s, closer, err := p.open()
		if err != nil {
			return err
		}
		c.scanner, c.closer = s.scan(c.names), closer
	}
	if err := c.scanner.next(&c.message); err != nil {
		return err
	}
	// No CDR message starts as a zstd frame does, so the metadata, which a crash loses, is not needed.
	if bytes.HasPrefix(c.message.Data, []byte(zstdMagic)) {
		return c.decompressMessage()
	}
	return nil
}

func (c *Cursor) decompressMessage() (err error) {
	if c.zstd == nil {
		if c.zstd, err = newZstd(maxMessage); err != nil {
			return err
		}
	}
	if c.decompressed, err = c.zstd.DecodeAll(c.message.Data, c.decompressed[:0]); err != nil {
		return fmt.Errorf("a compressed message on %s is damaged or over %d MiB (%v); record it again", c.names[c.message.Topic], maxMessage>>20, err) //nolint:errorlint // its EOF is not the bag's
	}
	c.message.Data = c.decompressed
	return nil
}

// Close ends the pass early, and frees the cursor's file and memory.
func (c *Cursor) Close() error {
	c.part = len(c.bag.parts)
	return c.closePart()
}

func (c *Cursor) closePart() error {
	closer := c.closer
	c.scanner, c.closer = nil, nil
	if closer == nil {
		return nil
	}
	return closer()
}

// Err returns what stopped Next, or nil at the end of the bag.
func (c *Cursor) Err() error { return c.err }

// Progress returns the share of the bag that the cursor has passed, from 0 to 1.
func (c *Cursor) Progress() float64 {
	var done, total int64
	for i, p := range c.bag.parts {
		total += p.size
		if i < c.part {
			done += p.size
		}
	}
	if c.scanner != nil {
		done += c.scanner.position()
	}
	return min(1, float64(done)/float64(max(total, 1)))
}

// newZstd returns a decoder that starts no goroutine, and so needs no closing.
func newZstd(limit uint64) (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(limit))
}

func errTooLarge(topic string, size uint64) error {
	return fmt.Errorf("a message on %s has %d bytes, over the limit of %d MiB; is it the right topic?", topic, size, maxMessage>>20)
}
