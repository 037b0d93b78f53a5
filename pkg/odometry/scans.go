package odometry

import (
	"math"
	"slices"
	"time"

	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// A ScanReport says what has become of an Odometer's scans.
type ScanReport struct {
	// The counts so far. A scan is Misstamped if no wheel sample is near its stamp, and Skipped if
	// matching could not keep up.
	Matched, Empty, Unmatched, Misstamped, Skipped int
	// Slip is the speed at the rims (m/s) by which the scans lately contradict the wheels, beyond a wrong size.
	Slip float64
	// Drift is how the wheels differ from the scans.
	Drift Drift
}

// Scan takes a laser scan with the stamp of its first ray, on the wheels' clock, and copies it. The next wheel
// sample that is stamped no earlier starts its matching against the recent scans. Without
// [Odometer.Background], that sample's estimate includes it.
//
// From the first scan on, the pose goes with the wheels and is drawn to where the scans put it, without a jump.
func (o *Odometer) Scan(stamp time.Duration, scan *scanmatch.Scan) {
	if o.scans == nil {
		o.scans, o.fusion = newScans(o), newFusion(o)
	}
	o.scans.add(stamp, scan)
}

// ScanReport returns that of the scans so far.
func (o *Odometer) ScanReport() ScanReport {
	if o.scans == nil {
		return ScanReport{}
	}
	r := o.scans.report
	r.Slip, r.Drift = o.fusion.slip, o.fusion.drift.result()
	return r
}

// scans queues the scans, and has each matched once the wheels have reached its time.
type scans struct {
	odometer *Odometer
	delay    time.Duration // of their stamps
	queue    []stampedScan // oldest first; its spare capacity keeps the buffers
	report   ScanReport

	// The match in progress. While busy, only work touches these.
	busy       bool
	matcher    *scanmatch.Matcher
	scan       scanmatch.Scan
	wheels     scanmatch.Motion
	at         mark
	match      scanmatch.Match
	work, done func()
}

type stampedScan struct {
	stamp time.Duration
	scanmatch.Scan
}

func newScans(o *Odometer) *scans {
	s := &scans{odometer: o, delay: duration(o.robot.ScanDelay()), matcher: scanmatch.New(o.robot.Footprint())}
	s.work = func() { s.match = s.matcher.Match(&s.scan, s.wheels) }
	s.done = s.finish
	return s
}

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

func (s *scans) add(stamp time.Duration, scan *scanmatch.Scan) {
	most := 256 // for a log with few wheel samples
	if s.odometer.Background != nil {
		most = 2 * scanmatch.MaxLasers
	}
	if len(s.queue) == most {
		s.report.Skipped++
		s.pop()
	}
	s.queue = slices.Grow(s.queue, 1)[:len(s.queue)+1]
	next := &s.queue[len(s.queue)-1]
	ranges := append(next.Ranges[:0], scan.Ranges...)
	next.stamp, next.Scan = stamp, *scan
	next.Ranges = ranges
}

func (s *scans) pop() {
	first := s.queue[0]
	n := copy(s.queue, s.queue[1:])
	s.queue[n] = first
	s.queue = s.queue[:n]
}

// run starts on the scans that are due, until one is left running in the background.
func (s *scans) run() {
	const farthest = time.Second // from the wheel samples
	f := s.odometer.fusion
	for !s.busy && len(s.queue) > 0 && f.trail.count > 0 {
		next := &s.queue[0]
		early := next.stamp - max(s.delay, 0) - f.trail.now.time
		if early > 0 && early <= farthest {
			return
		}
		s.scan, next.Scan = next.Scan, s.scan
		start := next.stamp - s.delay
		s.pop()
		if s.scan.Err() != nil {
			s.report.Empty++
			continue
		}
		sweep := duration(s.scan.Sweep())
		at, outside := f.trail.at(start + sweep/2)
		if early > 0 || outside > (farthest+sweep.Abs()).Seconds() {
			s.report.Misstamped++
			continue
		}
		s.at, s.wheels = at, scanmatch.Motion{Duration: max(0, (at.time - f.anchor.time).Seconds())}
		if s.wheels.Step, s.wheels.Covariance = at.since(&f.anchor); sweep != 0 {
			first, _ := f.trail.at(start)
			last, _ := f.trail.at(start + sweep)
			s.wheels.Twist = model.Twist(last.pose.From(at.pose)).Sub(model.Twist(first.pose.From(at.pose))).Scale(1 / sweep.Seconds())
		}
		if s.busy = true; s.odometer.Background != nil {
			s.odometer.Background(s.work, s.done)
		} else {
			s.work()
			s.done()
		}
	}
}

func (s *scans) finish() {
	switch s.busy = false; s.match.Status {
	case scanmatch.Matched:
		s.report.Matched++
	case scanmatch.Empty:
		s.report.Empty++
	case scanmatch.Unmatched:
		s.report.Unmatched++
	}
	s.odometer.fusion.correct(&s.at, &s.wheels, &s.match)
}
