package bag

import (
	"encoding/binary"
	"io"
)

// The kinds of page in an SQLite table, and the sizes of their headers.
const (
	interiorPage, interiorHeaderSize = 0x05, 12
	leafPage, leafHeaderSize         = 0x0d, 8
	maxDepth                         = 20 // as in SQLite
)

// A cell is one row as its page holds it.
type cell struct {
	id       int64
	size     uint64 // of the whole payload
	local    []byte // the part in this page
	overflow uint32 // the page with the next part
}

// A level is one page on the way from a table's root to the current row.
type level struct {
	page        []byte
	header      int // where the page's header starts
	leaf        bool
	next, cells int
}

// A walker traverses a table's B-tree, giving its rows in order. A missing or
// malformed page gives errTruncated.
type walker struct {
	*pager
	root         uint32 // until it is entered
	levels       [maxDepth]level
	depth        int
	visits       uint64 // pages read: more than the file has means a cycle
	current      uint32 // the last page entered
	salvaging    bool
	buffer       []byte
	overflowPage []byte
}

func (p *pager) walk(root uint32) *walker { return &walker{pager: p, root: root} }

func (w *walker) position() int64 { return int64(w.current) * int64(w.pageSize) }

// salvage gives up on the current page. From then on the walker ignores the
// tree and gives the rows of every leaf in the file, of whichever table. A
// crash can lose an interior page whose leaves were written long before.
func (w *walker) salvage() {
	if !w.salvaging {
		w.salvaging, w.current, w.visits = true, 1, 0
	}
	w.depth, w.root = 0, 0
}

func (w *walker) next() (cell, error) {
	for {
		if w.depth == 0 {
			if err := w.enterTop(); err != nil {
				return cell{}, err
			}
		}
		l := &w.levels[w.depth-1]
		i := l.next
		l.next++
		var err error
		switch {
		case l.leaf && i < l.cells:
			return w.leafCell(l.cell(leafHeaderSize, i))
		case l.leaf || w.salvaging || i > l.cells:
			w.depth--
		case i == l.cells:
			err = w.enter(binary.BigEndian.Uint32(l.page[l.header+8:]))
		default:
			f := fields{rest: l.cell(interiorHeaderSize, i)}
			err = w.enter(binary.BigEndian.Uint32(f.take(4)))
		}
		if err != nil {
			return cell{}, err
		}
	}
}

// enterTop enters the root, or in a salvage the next page of the file.
func (w *walker) enterTop() error {
	number := w.root
	w.root = 0
	if w.salvaging && w.current < w.pages {
		number = w.current + 1
	}
	if number == 0 {
		return io.EOF
	}
	return w.enter(number)
}

func (w *walker) enter(number uint32) error {
	w.current = number
	if w.depth == maxDepth {
		return errTruncated
	}
	l := &w.levels[w.depth]
	page, err := w.visit(l.page, number)
	if err != nil {
		return err
	}
	*l = level{page: page}
	if number == 1 {
		l.header = fileHeaderSize
	}
	kind := page[l.header]
	l.leaf, l.cells = kind == leafPage, int(binary.BigEndian.Uint16(page[l.header+3:]))
	if (!l.leaf && kind != interiorPage) || l.header+interiorHeaderSize+2*l.cells > len(page) {
		return errTruncated
	}
	w.depth++
	return nil
}

// visit reads a page. A walk reads none twice, and a salvage none more than twice.
func (w *walker) visit(dst []byte, number uint32) ([]byte, error) {
	if w.visits++; w.visits > 2*uint64(w.pages) {
		return nil, errTruncated
	}
	return w.read(dst, number)
}

// cell returns the page from the start of cell i.
func (l *level) cell(headerSize, i int) []byte {
	start := int(binary.BigEndian.Uint16(l.page[l.header+headerSize+2*i:]))
	return l.page[min(start, len(l.page)):]
}

func (w *walker) leafCell(data []byte) (cell, error) {
	f := fields{rest: data}
	c := cell{size: f.varint(), id: int64(f.varint())}
	usable := uint64(w.usable)
	if maxLocal := usable - 35; c.size <= maxLocal {
		c.local = f.take(c.size)
	} else {
		// The format fills the overflow pages wholly, if what then stays here fits.
		minLocal := (usable-12)*32/255 - 23
		local := minLocal + (c.size-minLocal)%(usable-4)
		if local > maxLocal {
			local = minLocal
		}
		c.local = f.take(local)
		c.overflow = binary.BigEndian.Uint32(f.take(4))
	}
	if f.short {
		return cell{}, errTruncated
	}
	return c, nil
}

// payload returns all of a cell's bytes, valid until the walker's next call.
func (w *walker) payload(c cell) ([]byte, error) {
	w.buffer = append(w.buffer[:0], c.local...)
	for number := c.overflow; uint64(len(w.buffer)) < c.size; number = binary.BigEndian.Uint32(w.overflowPage) {
		page, err := w.visit(w.overflowPage, number)
		if err != nil {
			return nil, err
		}
		w.overflowPage = page
		w.buffer = append(w.buffer, page[4:min(uint64(len(page)), 4+c.size-uint64(len(w.buffer)))]...)
	}
	return w.buffer, nil
}
