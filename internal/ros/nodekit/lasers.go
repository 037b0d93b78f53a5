package nodekit

import (
	"fmt"
	"path"
	"slices"

	"omnidrive/msgs"
	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// Lasers knows where a robot's lasers are mounted. The robot file's lidar comes first, since it may be
// calibrated. Any other laser must be joined to the base frame by static transforms.
type Lasers struct {
	// Unplaced, if set, is taken for a laser whose mounting nothing gives, as one that is to be fitted.
	Unplaced *model.Mount

	*StaticFrames
	robot  *model.Robot
	frames []string // of the lasers so far
}

// NewLasers returns a robot's Lasers.
func NewLasers(robot *model.Robot, frames *StaticFrames) *Lasers {
	return &Lasers{robot: robot, StaticFrames: frames}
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
	if mount, ok := l.Mount(frame); ok {
		return mount, nil
	}
	if l.Unplaced != nil {
		mount := *l.Unplaced
		mount.FrameID = frame
		return mount, nil
	}
	return model.Mount{}, fmt.Errorf("nothing says where its laser %q is mounted; give robot.lidar with that frame_id, or a static transform to it from %s", frame, l.base)
}
