package station

import (
	"math"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
)

// mostRays is how many of a scan's rays are shown.
const mostRays = 720

type laser struct {
	source
	topic string
	scan  page.Scan
	fault error // of the last message
}

func (s *Station) watchLasers(frames *nodekit.StaticFrames) {
	ros.Subscribe(s.node, ros.Topic{Name: "/tf_static", QoS: ros.QoS{TransientLocal: true, Depth: 100},
		Doc: "The mounting of any laser that is not `robot.lidar`."}, frames.AddStatic)
	mounts := nodekit.NewLasers(s.Robot, frames)
	for _, topic := range s.ScanTopics {
		l := &laser{topic: topic}
		s.lasers = append(s.lasers, l)
		ros.Subscribe(s.node, ros.Topic{Name: topic, QoS: newest, Doc: "A laser; see `scan_topics`."}, func(m *msgs.LaserScan) {
			scan, err := mounts.Scan(m)
			if l.fault = err; err != nil {
				return
			}
			stride := (len(scan.Ranges) + mostRays - 1) / mostRays
			l.scan = page.Scan{From: s.motion.pose, Mount: scan.Mount, First: scan.AngleMin, Increment: float64(stride) * scan.AngleIncrement, Ranges: l.scan.Ranges[:0]}
			if s.Pose != nil {
				l.scan.From = s.Pose()
			}
			for i := 0; i < len(scan.Ranges); i += stride {
				mm := 0
				if r := float64(scan.Ranges[i]); r >= scan.RangeMin && r <= scan.RangeMax && plausible(1e3*r) {
					mm = int(math.Round(1e3 * r))
				}
				l.scan.Ranges = append(l.scan.Ranges, mm)
			}
			l.note(s.node, m.Header.Stamp)
		})
	}
}

func (s *Station) showLasers(f *page.Frame) {
	for _, l := range s.lasers {
		switch {
		case l.fault != nil:
			s.list(f, l.topic, l.source, false)
			f.Warnings = append(f.Warnings, page.Warning{Level: msgs.DiagnosticStatusWarn, Title: "The laser cannot be shown", Text: l.topic + ": " + l.fault.Error()})
		case !l.seen: // the robot may have none
			s.list(f, l.topic, l.source, false)
		case s.require(f, l.topic, l.source, "The laser is silent", "check the laser and its driver; if it is only slow, raise stale_after"):
			f.Scans = append(f.Scans, l.scan)
		}
	}
}
