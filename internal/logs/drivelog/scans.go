package drivelog

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"time"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

const (
	scanType = "sensor_msgs/msg/LaserScan"
	// lookahead is by how much the scans of one topic may be out of order, as those of two lasers are.
	lookahead = 500 * time.Millisecond
	// Over a long silence of the wheels, only the latest mostScans are kept.
	mostScans, mostRays = 512, 1 << 16
)

// A Scan is a laser's sweep with the stamp T, on the clock of Sample.T. Its Ranges are never reused.
type Scan struct {
	T float64
	scanmatch.Scan
}

// scans merges the lasers' topics in the order of their stamps.
type scans struct {
	streams []*stream[scanmatch.Scan]
	queue   []queuedScan
	given   int64 // no scan from before this stamp can still be given in order
}

type queuedScan struct {
	event[scanmatch.Scan]
	from *stream[scanmatch.Scan]
}

func (q *queuedScan) time(now instant) int64 { return q.from.timeOf(q.instant, now) }

// chooseScans returns the topics that the options name or, if they name none, those of the robot's lasers.
func (b *bagSource) chooseScans(given []string) (topics []string, err error) {
	for _, name := range given {
		if name, err = b.named("--scan", name, scanType); err != nil {
			return nil, err
		}
		if !slices.Contains(topics, name) {
			topics = append(topics, name)
		}
	}
	if topics != nil {
		return topics, nil
	}
	all := b.topicsOf(scanType)
	if near := b.inNamespace(all); len(near) > 0 {
		all = near
	}
	if len(all) <= 1 {
		return all, nil
	}
	// A filter publishes a laser's scans again, usually under a longer name.
	slices.SortStableFunc(all, func(a, b string) int { return cmp.Compare(len(path.Base(a)), len(path.Base(b))) })
	owners := map[string]string{}
	for _, topic := range all {
		var m msgs.LaserScan
		switch found, err := b.firstMessage(topic, &m); {
		case err != nil:
			return nil, err
		case !found:
		case owners[m.Header.FrameID] != "":
			b.notes = append(b.notes, fmt.Sprintf("%s is of the same laser as %s, and is left out; choose with --scan", topic, owners[m.Header.FrameID]))
		default:
			owners[m.Header.FrameID], topics = topic, append(topics, topic)
		}
	}
	return topics, nil
}

// followScans returns the scans that the options ask for, or nil if the bag has none.
func (b *bagSource) followScans(robot *model.Robot, options Options) (*scans, error) {
	topics, err := b.chooseScans(options.ScanTopics)
	if len(topics) == 0 {
		return nil, err
	}
	if len(topics) > scanmatch.MaxLasers {
		return nil, fmt.Errorf("%s: has scans on %s, and the most is %d lasers; choose with --scan", b.name, list(topics), scanmatch.MaxLasers)
	}
	lasers, s := nodekit.NewLasers(robot, nodekit.NewStaticFrames(options.baseFrame())), &scans{}
	if options.UnplacedLaser {
		lasers.Unplaced = &model.Mount{}
	}
	for _, topic := range topics {
		s.streams = append(s.streams, follow(b, scanDecoder(lasers, options.StampOnArrival), topic))
	}
	return s, b.readStatic(lasers.AddStatic)
}

func scanDecoder(lasers *nodekit.Lasers, stampOnArrival bool) func(*bag.Message, *event[scanmatch.Scan]) (bool, error) {
	var scan msgs.LaserScan
	return func(m *bag.Message, e *event[scanmatch.Scan]) (_ bool, err error) {
		if err := scan.UnmarshalCDR(m.Data); err != nil {
			return false, err
		}
		if len(scan.Ranges) > mostRays {
			return false, fmt.Errorf("it has %d ranges, and the most is %d", len(scan.Ranges), mostRays)
		}
		if !stampOnArrival {
			e.stamp = scan.Header.Stamp.Nanos()
		}
		if e.value, err = lasers.Scan(&scan); err == nil {
			e.received -= int64(Stamp(max(0, e.value.Sweep()))) // it was sent as its sweep ended
		}
		e.value.Ranges = slices.Clone(e.value.Ranges)
		return true, err
	}
}

var errLateScan = errors.New("it is stamped well before the scan that it follows")

// appendDue appends the scans that are stamped up to now, with their times less the origin.
func (s *scans) appendDue(dst []Scan, now instant, origin int64) []Scan {
	horizon := instant{now.stamp + int64(lookahead), now.received + int64(lookahead)}
	for _, from := range s.streams {
		if !from.started {
			from.start(now)
		}
		for from.skipEarly(now); from.popDue(horizon); from.skipEarly(now) {
			q, i := queuedScan{from.last, from}, len(s.queue)
			for i > 0 && s.queue[i-1].time(now) > q.time(now) {
				i--
			}
			if s.queue = slices.Insert(s.queue, i, q); len(s.queue) > mostScans {
				s.queue = slices.Delete(s.queue, 0, 1)
			}
		}
	}
	if now.stamp < s.given-int64(rewind) {
		s.given = 0
	}
	n := 0
	for ; n < len(s.queue) && s.queue[n].time(now) <= now.stamp; n++ {
		q := &s.queue[n]
		if at := q.time(now); at < s.given {
			q.from.skip(errLateScan)
		} else {
			dst, s.given = append(dst, Scan{float64(at-origin) / 1e9, q.value}), at
		}
	}
	s.queue = slices.Delete(s.queue, 0, n)
	return dst
}
