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

	// The links are in the base frame, and the extras from the robot file's origin.
	// So the offset and the reversed wheels must be known before the two are joined.
	joined, err := withExtras(j.spec, t)
	if err != nil {
		return err
	}
	for i, w := range joined.Wheels {
		if w.Joint.Reversed {
			j.spec.Wheels[i].Heading += math.Pi
		}
	}
	measureFrom(&j.spec, joined.BaseOffset.Inverse())
	j.spec, err = withExtras(j.spec, t)
	return err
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
