package importer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/pkg/model"
)

// fromOurURDF reads a URDF that omnidrive urdf wrote. Nothing is guessed: the
// links and joints give what they can, and the <omnidrive> element the rest.
func (j *job) fromOurURDF(t *urdf.Tree) error {
	extra := func(key string) paramfile.Setting {
		if i := slices.IndexFunc(t.Extras, func(s paramfile.Setting) bool { return s.Name == "robot."+key }); i >= 0 {
			return t.Extras[i]
		}
		return paramfile.Setting{}
	}
	wheels, err := namedWheels(t, extra("wheel_names").Items)
	if err != nil {
		return err
	}
	if err := j.readWheels(t, wheels); err != nil {
		return err
	}
	var swivels []*urdf.Link
	for _, name := range extra("caster_names").Items {
		if l := t.ByJoint(name); l != nil {
			swivels = append(swivels, l)
		}
	}
	j.readBody(t, wheels, swivels)
	mount := func(part string) *model.Mount {
		l := t.Link(extra(part + ".frame_id").Text)
		if l == nil || l.Parent == nil || part == "lidar" && j.spec.IMU != nil && j.spec.IMU.FrameID == l.Name {
			return nil
		}
		return mountOf(l)
	}
	j.spec.IMU = mount("imu")
	j.spec.Lidar = mount("lidar")

	// The links are in the base frame and count as the drivers do, and the extras are from the robot
	// file's origin. So the offsets and the reversed wheels must be known before the two are joined.
	c := controller{settings: map[string]paramfile.Setting{}}
	for _, s := range t.Extras {
		c.settings[strings.TrimPrefix(strings.ToLower(s.Name), "robot.")] = s
	}
	for i := range j.spec.Wheels {
		undoDriver(&j.spec.Wheels[i], &c, t)
	}
	offset := model.Pose{X: c.number("base_offset.x", 0), Y: c.number("base_offset.y", 0), Yaw: c.number("base_offset.yaw_deg", 0) / 180 * math.Pi}
	if c.err != nil {
		return c.err
	}
	measureFrom(&j.spec, offset.Inverse())
	j.spec, err = withExtras(j.spec, t)
	return err
}

// undoDriver turns a wheel's heading, as its joints have it, into the robot file's, and reads its steering limits.
func undoDriver(w *model.Wheel, extras *controller, t *urdf.Tree) {
	key := func(name string) string { return extras.first("wheels."+w.Name+"."+name, "wheel."+name) }
	if extras.flag(key("reversed"), false) {
		w.Heading += math.Pi
	}
	if l := t.ByJoint(extras.word(key("steering_joint"), "")); l != nil {
		w.Heading -= extras.number(key("steering_offset_deg"), 0) / 180 * math.Pi
		w.Steering.Rate = limitOf(l.Joint.Velocity)
		if l.Joint.Type == "revolute" {
			w.Steering.Limit = limitOf((l.Joint.Upper - l.Joint.Lower) / 2)
		}
	}
}

func withExtras(spec model.Spec, t *urdf.Tree) (model.Spec, error) {
	robot, err := model.New(spec)
	if err != nil {
		return spec, fmt.Errorf("%s: %w", t.File, err)
	}
	var settings []paramfile.Setting
	for _, c := range robotparams.WholeCustom(robot.Spec()) {
		if !slices.ContainsFunc(t.Extras, func(s paramfile.Setting) bool { return strings.EqualFold(s.Name, c.Name) }) {
			settings = append(settings, paramfile.Setting{Name: c.Name, Value: c.Value, Origin: paramfile.Origin{File: t.File}})
		}
	}
	if robot, _, err = robotparams.Build(append(settings, t.Extras...)); err != nil {
		return spec, err
	}
	return robot.Spec(), nil
}
