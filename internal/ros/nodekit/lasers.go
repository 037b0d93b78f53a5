package nodekit

import (
	"fmt"
	"math"
	"path"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// Lasers knows where a robot's lasers are mounted. The robot file's lidar comes first, since it may be
// calibrated. Any other laser must be joined to the base frame by static transforms.
type Lasers struct {
	// Unplaced, if set, is taken for a laser whose mounting nothing gives, as one that is to be fitted.
	Unplaced *model.Mount

	robot  *model.Robot
	base   string
	links  map[string]staticLink // by the child frame
	frames []string              // of the lasers so far
}

type staticLink struct {
	parent    string
	transform mgl64.Mat4
}

// NewLasers returns Lasers for a robot with the given base frame.
func NewLasers(robot *model.Robot, baseFrame string) *Lasers {
	return &Lasers{robot: robot, base: bare(baseFrame), links: map[string]staticLink{}}
}

func bare(frame string) string { return path.Join("/", frame)[1:] }

// AddStatic takes a message of tf_static.
func (l *Lasers) AddStatic(m *msgs.TFMessage) {
	const mostFrames = 10_000
	for i := range m.Transforms {
		t := &m.Transforms[i]
		at, q := t.Transform.Translation, t.Transform.Rotation
		turn, child := mgl64.Quat{W: q.W, V: mgl64.Vec3{q.X, q.Y, q.Z}}, bare(t.ChildFrameID)
		if _, known := l.links[child]; math.Abs(turn.Len()-1) < 0.1 && (known || len(l.links) < mostFrames) {
			l.links[child] = staticLink{bare(t.Header.FrameID), mgl64.Translate3D(at.X, at.Y, at.Z).Mul4(turn.Normalize().Mat4())}
		}
	}
}

// Frame returns that of the laser with a Scan's index.
func (l *Lasers) Frame(laser int) string { return l.frames[laser] }

// Scan converts a message, whose ranges it shares. Each frame_id is a laser of its own.
func (l *Lasers) Scan(m *msgs.LaserScan) (scanmatch.Scan, error) {
	s := scanmatch.Scan{
		Laser: slices.Index(l.frames, m.Header.FrameID), AngleMin: float64(m.AngleMin), AngleIncrement: float64(m.AngleIncrement),
		TimeIncrement: float64(m.TimeIncrement), RangeMin: float64(m.RangeMin), RangeMax: float64(m.RangeMax), Ranges: m.Ranges,
	}
	var err error
	if s.Mount, err = l.mount(m.Header.FrameID); err != nil {
		return s, err
	}
	if s.Laser >= 0 {
		return s, s.Err()
	}
	if s.Laser = len(l.frames); s.Err() == nil {
		l.frames = append(l.frames, m.Header.FrameID)
	}
	return s, s.Err()
}

func (l *Lasers) mount(frame string) (model.Mount, error) {
	lidar, stated := l.robot.Lidar()
	if stated && (frame == "" || path.Base(frame) == path.Base(lidar.FrameID)) { // whatever its prefix
		return lidar, nil
	}
	base, baseRoot := l.fromRoot(l.base)
	if laser, root := l.fromRoot(bare(frame)); root == baseRoot {
		t := base.Inv().Mul4(laser)
		return model.Mount{
			FrameID: frame, X: t.At(0, 3), Y: t.At(1, 3), Z: t.At(2, 3),
			Roll: math.Atan2(t.At(2, 1), t.At(2, 2)), Pitch: math.Asin(mgl64.Clamp(-t.At(2, 0), -1, 1)), Yaw: math.Atan2(t.At(1, 0), t.At(0, 0)),
		}, nil
	}
	if l.Unplaced != nil {
		mount := *l.Unplaced
		mount.FrameID = frame
		return mount, nil
	}
	return model.Mount{}, fmt.Errorf("nothing says where its laser %q is mounted; give robot.lidar with that frame_id, or a static transform to it from %s", frame, l.base)
}

// fromRoot returns the root of a frame's tree, and the frame as seen from that.
func (l *Lasers) fromRoot(frame string) (mgl64.Mat4, string) {
	const deepest = 100 // or the frames form a loop
	transform := mgl64.Ident4()
	for range deepest {
		link, ok := l.links[frame]
		if !ok {
			break
		}
		transform, frame = link.transform.Mul4(transform), link.parent
	}
	return transform, frame
}
