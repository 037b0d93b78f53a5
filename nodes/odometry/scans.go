package odometry

import (
	"fmt"
	"math"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/odometry"
)

// The wheels have drifted from their calibration beyond these: shares of the distance and of a turn, and rad/m.
const driftDistance, driftTurn, driftVeer = 0.03, 0.05, 0.03

// scans is the state of the subscriptions to the lasers.
type scans struct {
	lasers           *nodekit.Lasers
	checked          odometry.ScanReport // as of the last check
	received         bool                // since then
	fault            error               // of the last scan that was dropped since then
	failing, drifted *ros.Condition
}

func (o *node) startScans(static *nodekit.StaticFrames) {
	s := &o.scans
	s.lasers, s.failing, s.drifted = nodekit.NewLasers(o.robot, static), o.NewCondition(ros.Warn), o.NewCondition(ros.Warn)
	o.odometer.Background = o.NewWorker().Do
	for _, topic := range o.scanTopics {
		clock := stamps{ignored: o.feedback.StampOnArrival}
		ros.Subscribe(o.Node, ros.Topic{Name: topic, QoS: ros.QoS{BestEffort: true, Depth: 5},
			Doc: "With `use_scan`, a laser; see `scan_topics`. Its scans are matched beside the wheel samples, which never wait for one."},
			func(m *msgs.LaserScan) { o.onScan(m, &clock) })
	}
	o.Every(inputTimeout, o.checkScans)
}

func (o *node) onScan(m *msgs.LaserScan, clock *stamps) {
	scan, err := o.scans.lasers.Scan(m)
	if o.scans.received = true; err != nil {
		o.scans.fault = err
		return
	}
	stamp := clock.of(o.Node, m.Header.Stamp)
	if stamp != ros.TimeOf(m.Header.Stamp) { // it arrived as its sweep ended
		stamp = stamp.Add(-ros.Seconds(max(0, scan.Sweep())))
	}
	o.odometer.Scan(time.Duration(stamp), &scan)
}

// checkScans says why the scans of the last second were of no use, if they were not.
func (o *node) checkScans() {
	s, now := &o.scans, o.odometer.ScanReport()
	before, why := s.checked, ""
	switch {
	case s.fault != nil && o.health.checks > 1: // tf_static has had its time
		why = "a scan cannot be used, since " + s.fault.Error()
	case now.Matched > before.Matched || !o.health.started || o.health.checks <= 1:
	case !s.received:
		why = fmt.Sprintf("nothing has come on %v for %v; check that the laser runs", o.scanTopics, inputTimeout)
	case now.Misstamped > before.Misstamped:
		why = "the scans are stamped over 1 s from the wheel samples; put both on one clock, or set stamp_on_arrival"
	case now.Unmatched > before.Unmatched:
		why = "the scans are unlike one another; check the laser's mounting, and that it is not tilted or loose"
	case now.Empty > before.Empty:
		why = "the scans have too few returns; the laser is covered, or nothing is within its range"
	}
	if s.checked, s.received, s.fault = now, false, nil; why == "" {
		s.failing.Clear()
	} else if !s.failing.Active() {
		s.failing.Raise("odometry goes on without a laser: %s", why)
	}

	d := now.Drift
	excess := max(math.Abs(d.Distance)/driftDistance, math.Abs(d.Turn)/driftTurn, math.Abs(d.Veer)/driftVeer)
	if excess < 0.8 {
		s.drifted.Clear()
	} else if excess > 1 && !s.drifted.Active() {
		s.drifted.Raise("the wheels have drifted from their calibration: by the scans the robot goes %+.1f %%, turns %+.1f %% and veers %+.1f degrees a metre; "+
			"check the tyres and the load, or record a minute and run omnidrive calibrate --truth scan", 100*d.Distance, 100*d.Turn, d.Veer*180/math.Pi)
	}
}

func (o *node) describeScans(add func(key, value string)) {
	r := o.odometer.ScanReport()
	add("scans_matched", fmt.Sprint(r.Matched))
	add("scans_failed", fmt.Sprint(r.Empty+r.Unmatched+r.Misstamped))
	add("scans_skipped", fmt.Sprint(r.Skipped))
	add("drift_distance", fmt.Sprintf("%.4f", r.Drift.Distance))
	add("drift_turn", fmt.Sprintf("%.4f", r.Drift.Turn))
	add("drift_veer", fmt.Sprintf("%.4f", r.Drift.Veer))
}
