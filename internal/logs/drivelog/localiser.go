package drivelog

import "time"

// isStepwise reports whether a link holds its value between corrections, as a localiser's does. In between,
// a chain through it is the odometry itself, and no ground truth.
func (b *bagSource) isStepwise(l *link) (bool, error) {
	const enough, longestSmooth = 20, time.Second
	cursor, decode := b.bag.Read(b.tfTopics()[0]), l.decoder()
	defer cursor.Close()
	var e, last event[transform]
	changes, steps, held := -1, 0, false
	for m := cursor.Next(); m != nil && changes < enough; m = cursor.Next() {
		if ok, err := decode(m, &e); !ok || err != nil {
			continue
		}
		changed := e.value != last.value
		if changed {
			if changes++; changes > 0 && (held || time.Duration(e.stamp-last.stamp) > longestSmooth) {
				steps++
			}
		}
		last, held = e, !changed
	}
	return steps >= 2 && 2*steps > changes, cursor.Err()
}

// correction moves a stepwise link on to now, and reports whether it has changed. A localiser dates its
// transform ahead, so that tf can use it at once; it was made no later than it was recorded.
func (l *link) correction(now instant) (changed bool) {
	t := l.track
	if !t.started {
		t.start(now)
	}
	for t.hasNext && (t.timeOf(t.next.instant, now) <= now.stamp || t.next.received <= now.received && t.next.offset() > now.offset()) {
		changed = changed || !t.hasLast || t.next.value != t.last.value
		t.pop()
	}
	return changed
}
