package simulator

import (
	"math"
	"slices"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// sweepStep is the longest step over which the rays' poses are interpolated. At an
// acceleration of 10 m/s², they are then within 0.13 mm.
const sweepStep = 10 * time.Millisecond

type laser struct {
	schedule
	publisher *ros.Publisher[msgs.LaserScan]
	sensor    *plant.Laser
	scans     uint64

	sweepTime, delay time.Duration
	pending          []sweep // begun and not yet published, the oldest first; beyond its length, spare ones
}

// A sweep is where the robot was for the rays of a scan.
type sweep struct {
	start  time.Duration
	number uint64
	poses  []model.Pose // of the rays so far; only the first, if all are taken at once
}

func (s *simulator) startLaser(mount model.Mount, frame string) (err error) {
	l, c := &s.laser, &s.settings.lidar
	if s.walls == nil {
		l.due = never
		return nil
	}
	l.sensor, err = plant.NewLaser(plant.LaserConfig{
		Mount: mount, Rays: int(c.rays), FieldOfView: mgl64.DegToRad(c.fieldOfViewDeg),
		MinRange: c.minRange, MaxRange: c.maxRange, Noise: c.noise * s.settings.noiseScale,
	}, s.walls, uint64(s.settings.seed)) //nolint:gosec // any bits will do
	if err != nil {
		return s.node.Params.Errorf("lidar.min_range", "%v", err)
	}
	const rounding = 1.01 // 0.167 s is a sixth of a second
	if c.sweepTime*c.rate > rounding {
		return s.node.Params.Errorf("lidar.sweep_time", "a sweep of %g s does not end before the next begins; give up to %.4g, or lower lidar.rate", c.sweepTime, 1/c.rate)
	}
	l.schedule = s.every(c.rate)
	l.sweepTime, l.delay = min(ros.Seconds(c.sweepTime), l.period), ros.Seconds(c.delay)
	l.publisher = ros.NewPublisher[msgs.LaserScan](s.node, ros.Topic{
		Name: "scan", Doc: "With a `map`: the ranges to its walls. The stamp is the first ray's time plus `lidar.delay`.",
	})
	first, increment := l.sensor.Angles()
	l.publisher.Msg = msgs.LaserScan{
		Header:   msgs.Header{FrameID: frame},
		AngleMin: float32(first), AngleMax: float32(first + float64(c.rays-1)*increment), AngleIncrement: float32(increment),
		TimeIncrement: float32(l.sweepTime.Seconds() / float64(c.rays)), ScanTime: float32(l.period.Seconds()),
		RangeMin: float32(c.minRange), RangeMax: float32(c.maxRange),
		Ranges: make([]float32, c.rays),
	}
	return nil
}

// next returns the latest time at which the laser must see the robot again.
func (l *laser) next(now time.Duration) time.Duration {
	if l.sweepTime > 0 {
		return min(l.due, now+sweepStep)
	}
	return l.due
}

// follow places the rays that are taken while the robot makes one step.
func (l *laser) follow(start, end time.Duration, from, to model.Pose) {
	if l.sweepTime == 0 || len(l.pending) == 0 {
		return
	}
	w, rays := &l.pending[len(l.pending)-1], len(l.publisher.Msg.Ranges)
	turn := math.Remainder(to.Yaw-from.Yaw, 2*math.Pi)
	for i := len(w.poses); i < rays; i++ {
		at := w.start + l.sweepTime*time.Duration(i)/time.Duration(rays)
		if at > end {
			return
		}
		u := float64(at-start) / float64(end-start)
		w.poses = append(w.poses, model.Pose{X: from.X + u*(to.X-from.X), Y: from.Y + u*(to.Y-from.Y), Yaw: from.Yaw + u*turn})
	}
}

// scan begins a sweep if one is due. It publishes those that are over, by their stamps too.
func (s *simulator) scan() {
	l := &s.laser
	if _, ok := l.take(s.now); ok {
		l.scans++
		l.pending = slices.Grow(l.pending, 1)[:len(l.pending)+1]
		w := &l.pending[len(l.pending)-1]
		*w = sweep{start: s.now, number: l.scans, poses: append(w.poses[:0], s.state.Pose)}
	}
	for len(l.pending) > 0 && l.pending[0].start+l.sweepTime+max(l.delay, 0) <= s.now {
		w := l.pending[0]
		l.publish(&w, s.origin.Add(w.start+l.delay))
		rest := copy(l.pending, l.pending[1:])
		l.pending[rest], l.pending = w, l.pending[:rest]
	}
}

// publish casts the rays, if the scan has a subscriber and a stamp that ROS can hold.
func (l *laser) publish(w *sweep, stamp ros.Time) {
	p := l.publisher
	if stamp < 0 || !p.HasSubscribers() {
		return
	}
	if l.sweepTime > 0 {
		l.sensor.Sweep(p.Msg.Ranges, w.poses, w.number)
	} else {
		l.sensor.Scan(p.Msg.Ranges, w.poses[0], w.number)
	}
	p.Msg.Header.Stamp = stamp.Stamp()
	p.Publish()
}
