package scanmatch

import (
	"math"
	"slices"

	"omnidrive/pkg/model"
)

const (
	mostKeyframes = 20
	duplicate     = 0.04 // m, within which two points are one
	// The points are sorted into a grid of this cell size (m), which wraps round after so many cells.
	cell, cells = 0.3, 128
)

// keyframes are the recent scans, in the Matcher's frame, with an index by place.
type keyframes struct {
	scans  [][]point // oldest first
	sorted []point
	starts [cells*cells + 1]int32 // of each cell in sorted, row by row
	ends   [cells * cells]int32
}

func (k *keyframes) clear() {
	k.scans, k.sorted = k.scans[:0], k.sorted[:0]
	clear(k.starts[:])
}

// add makes a keyframe of points that were seen from a pose, in place of the oldest.
func (k *keyframes) add(points []point, pose model.Pose) {
	if n := len(k.scans); n == mostKeyframes {
		oldest := k.scans[0]
		copy(k.scans, k.scans[1:])
		k.scans[n-1] = oldest
	} else {
		k.scans = slices.Grow(k.scans, 1)[:n+1]
	}
	from, scan := frameOf(pose), slices.Grow(k.scans[len(k.scans)-1][:0], mostPoints+1)
	for i := range points {
		scan = append(scan, from.place(&points[i]))
	}
	k.scans[len(k.scans)-1] = scan
	k.index()
}

func column(x float64) int { return int(math.Floor(x*(1/cell))) & (cells - 1) }

func cellOf(p *point) int { return column(p.y)*cells + column(p.x) }

// index sorts the points by cell. Of two in one place the older stays, since it has drifted less.
func (k *keyframes) index() {
	clear(k.ends[:])
	for _, scan := range k.scans {
		for i := range scan {
			k.ends[cellOf(&scan[i])]++
		}
	}
	total := int32(0)
	for c, count := range k.ends {
		k.starts[c], k.ends[c] = total, total
		total += count
	}
	k.sorted = slices.Grow(k.sorted[:0], mostKeyframes*(mostPoints+1))[:total]
	for _, scan := range k.scans {
	next:
		for i := range scan {
			p := &scan[i]
			c := cellOf(p)
			for _, q := range k.sorted[k.starts[c]:k.ends[c]] {
				if square(q.x-p.x, q.y-p.y) < duplicate*duplicate && (q.nx*p.nx+q.ny*p.ny > 0 || !p.flat()) {
					continue next
				}
			}
			k.sorted[k.ends[c]] = *p
			k.ends[c]++
		}
	}
	total = 0
	for c, end := range k.ends {
		start := k.starts[c]
		if k.starts[c] = total; end > start {
			total += int32(copy(k.sorted[total:], k.sorted[start:end]))
		}
	}
	k.starts[cells*cells], k.sorted = total, k.sorted[:total]
}

// nearest returns the nearest point within reach of p that does not face away from it, or nil.
func (k *keyframes) nearest(p *point, reach float64) (best *point) {
	const opposed = -0.2 // the cosine between two normals
	least, first, last := reach*reach, column(p.x-reach), column(p.x+reach)
	search := func(points []point) {
		for i := range points {
			if q := &points[i]; square(q.x-p.x, q.y-p.y) < least && q.nx*p.nx+q.ny*p.ny > opposed {
				best, least = q, square(q.x-p.x, q.y-p.y)
			}
		}
	}
	for row, end := column(p.y-reach), column(p.y+reach); ; row = (row + 1) & (cells - 1) {
		starts := k.starts[row*cells:]
		if first <= last {
			search(k.sorted[starts[first]:starts[last+1]])
		} else {
			search(k.sorted[starts[first]:starts[cells]])
			search(k.sorted[starts[0]:starts[last+1]])
		}
		if row == end {
			return best
		}
	}
}
