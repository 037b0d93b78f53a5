package simulator

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/ros"
	"omnidrive/internal/world"
	"omnidrive/internal/world/worldfile"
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
	sight     *world.Sight // in a world
	scans     uint64

	sweepTime, delay time.Duration
	pending          []sweep // begun and not yet published, the oldest first; beyond its length, spare ones
}

// A sweep is where the robot was for the rays of a scan.
type sweep struct {
	start  time.Duration
	number uint64
	poses  []model.Pose // of the rays so far; only the first, if all are taken at once
	// In a world: how far each ray went before it met a body. It is empty if the scan began with no subscriber.
	bodies []float64
}

// startLasers starts the robot file's laser, and then those of lidar_names. Publish tells /tf_static of one's frame.
func (s *simulator) startLasers(mount model.Mount, frame string, publish func(model.Mount, string)) error {
	if s.walls == nil && s.world == nil {
		if len(s.settings.moreLidars) > 0 {
			s.node.Warnf("the lasers of lidar_names have nothing to see, and do not scan; give a map or a world")
		}
		return nil
	}
	err := s.startLaser(&s.settings.lidar, mount, frame, ros.Topic{
		Name: "scan", Doc: "With a `map` or in a world: the ranges to walls, robots and obstacles. The stamp is the first ray's time plus `lidar.delay`.",
	})
	names, frames := []string{}, []string{s.frames.Odom, s.frames.Base, mapFrame, frame, s.imu.publisher.Msg.Header.FrameID}
	for i := 0; err == nil && i < len(s.settings.moreLidars); i++ {
		c := &s.settings.moreLidars[i]
		frame := s.frames.Prefixed(c.mount.FrameID)
		switch {
		case !worldfile.ValidName(c.name) || slices.Contains(names, c.name):
			return s.node.Params.Errorf("lidar_names", "%q cannot name a laser; give each its own name, of a letter and then letters, digits and single underscores", c.name)
		case strings.Trim(c.mount.FrameID, "/ ") == "" || slices.Contains(frames, frame):
			return s.node.Params.Errorf(c.prefix+"frame_id", "%q is empty or names another frame; give the laser a frame of its own", c.mount.FrameID)
		}
		names, frames = append(names, c.name), append(frames, frame)
		publish(c.mount, frame)
		err = s.startLaser(&c.lidar, c.mount, frame, ros.Topic{Name: "scan_" + c.name, Doc: "The same for each laser of `lidar_names`."})
	}
	return err
}

func (s *simulator) startLaser(c *lidar, mount model.Mount, frame string, topic ros.Topic) (err error) {
	seed := s.seed
	if len(s.lasers) > 0 {
		seed = mix(seed, topic.Name)
	}
	l := &laser{}
	l.sensor, err = plant.NewLaser(plant.LaserConfig{
		Mount: mount, Rays: int(c.rays), FieldOfView: mgl64.DegToRad(c.fieldOfViewDeg),
		MinRange: c.minRange, MaxRange: c.maxRange, Noise: c.noise * s.settings.noiseScale,
	}, s.walls, seed)
	if err != nil {
		return s.node.Params.Errorf(c.prefix+"min_range", "%v", err)
	}
	const rounding = 1.01 // 0.167 s is a sixth of a second
	if c.sweepTime*c.rate > rounding {
		return s.node.Params.Errorf(c.prefix+"sweep_time", "a sweep of %g s does not end before the next begins; give up to %.4g, or lower %srate", c.sweepTime, 1/c.rate, c.prefix)
	}
	if s.world != nil {
		l.sight = s.world.floor.NewSight(s.body, mount.X, mount.Y, l.sensor.Headings(), c.maxRange)
	}
	l.schedule = s.every(c.rate)
	l.sweepTime, l.delay = min(ros.Seconds(c.sweepTime), l.period), ros.Seconds(c.delay)
	l.publisher = ros.NewPublisher[msgs.LaserScan](s.node, topic)
	first, increment := l.sensor.Angles()
	l.publisher.Msg = msgs.LaserScan{
		Header:   msgs.Header{FrameID: frame},
		AngleMin: float32(first), AngleMax: float32(first + float64(c.rays-1)*increment), AngleIncrement: float32(increment),
		TimeIncrement: float32(l.sweepTime.Seconds() / float64(c.rays)), ScanTime: float32(l.period.Seconds()),
		RangeMin: float32(c.minRange), RangeMax: float32(c.maxRange),
		Ranges: make([]float32, c.rays),
	}
	s.lasers = append(s.lasers, l)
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
	turn, first := math.Remainder(to.Yaw-from.Yaw, 2*math.Pi), len(w.poses)
	for i := first; i < rays; i++ {
		at := w.start + l.sweepTime*time.Duration(i)/time.Duration(rays)
		if at > end {
			break
		}
		u := float64(at-start) / float64(end-start)
		w.poses = append(w.poses, model.Pose{X: from.X + u*(to.X-from.X), Y: from.Y + u*(to.Y-from.Y), Yaw: from.Yaw + u*turn})
	}
	if len(w.bodies) > 0 {
		l.sight.Sweep(w.bodies, first, w.poses[first:])
	}
}

// scan begins a sweep if one is due. It publishes those that are over, by their stamps too.
func (l *laser) scan(origin ros.Time, now time.Duration, pose model.Pose) {
	if _, ok := l.take(now); ok {
		l.scans++
		l.pending = slices.Grow(l.pending, 1)[:len(l.pending)+1]
		w := &l.pending[len(l.pending)-1]
		*w = sweep{start: now, number: l.scans, poses: append(w.poses[:0], pose), bodies: w.bodies[:0]}
		if rays := len(l.publisher.Msg.Ranges); l.sight != nil && l.publisher.HasSubscribers() {
			w.bodies = slices.Grow(w.bodies, rays)[:rays]
			l.sight.Cast(w.bodies, pose)
		}
	}
	for len(l.pending) > 0 && l.pending[0].start+l.sweepTime+max(l.delay, 0) <= now {
		w := l.pending[0]
		l.publish(&w, origin.Add(w.start+l.delay))
		rest := copy(l.pending, l.pending[1:])
		l.pending[rest], l.pending = w, l.pending[:rest]
	}
}

// publish casts the rays, if the scan has a subscriber and a stamp that ROS can hold.
func (l *laser) publish(w *sweep, stamp ros.Time) {
	p := l.publisher
	if stamp < 0 || !p.HasSubscribers() || l.sight != nil && len(w.bodies) == 0 {
		return
	}
	l.sensor.Obstruct(w.bodies)
	if l.sweepTime > 0 {
		l.sensor.Sweep(p.Msg.Ranges, w.poses, w.number)
	} else {
		l.sensor.Scan(p.Msg.Ranges, w.poses[0], w.number)
	}
	p.Msg.Header.Stamp = stamp.Stamp()
	p.Publish()
}
