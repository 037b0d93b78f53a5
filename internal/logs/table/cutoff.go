package table

import (
	"bytes"
	"slices"
)

// A tail remembers how many decimals the last cells of recent rows had. When a
// file does not end in a line break, that tells a number that was cut short
// from one that is whole.
type tail struct {
	decimals [8]int
	rows     int
}

func decimals(cell []byte) int {
	mark := bytes.IndexByte(cell, '.')
	if mark < 0 {
		mark = bytes.IndexByte(cell, ',')
	}
	if mark < 0 {
		return 0
	}
	return len(cell) - mark - 1
}

func (t *tail) add(cell []byte) {
	t.decimals[t.rows%len(t.decimals)] = decimals(cell)
	t.rows++
}

// looksTruncated reports whether cell is shorter than a fixed number of decimals
// allows, or far shorter than the cells before it, if those vary.
func (t *tail) looksTruncated(cell []byte) bool {
	fewest, most := slices.Min(t.decimals[:]), slices.Max(t.decimals[:])
	if fewest != most {
		fewest -= 4
	}
	return fewest >= 3 && decimals(cell) < fewest
}
