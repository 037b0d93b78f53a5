// Package robotparams turns the robot.* parameters into a model, and a changed
// model back into changes to its file. The nodes and the command line both load
// robots through it; omnidrive/pkg/robotfile is its public face.
package robotparams

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

// root is the parameter that all the keys are under.
const root = "robot"

// ErrNoRobot is the error for settings without a single robot.* parameter.
var ErrNoRobot = errors.New(`no robot is described; a robot file has "/**:", then "ros__parameters:", then "robot:" with a layout and its sizes. omnidrive import makes one from a URDF or from ros2_controllers' settings`)

// Owns reports whether a parameter is the robot's, and so is checked by Build.
func Owns(name string) bool {
	_, ok := robotKey(name)
	return ok
}

// Build returns the robot that the robot.* settings describe, and ignores the
// others. Each line of its error, and each warning, gives the origin, the key
// and a remedy.
func Build(settings []paramfile.Setting) (robot *model.Robot, warnings []string, err error) {
	r := newReader(settings)
	if len(r.keys) == 0 {
		return nil, nil, ErrNoRobot
	}
	spec, err := r.readSpec()
	if err != nil {
		return nil, r.warnings, err
	}
	if robot, err = model.New(spec); err != nil {
		return nil, r.warnings, fmt.Errorf("%s: %w", r.place("").Origin, err)
	}
	return robot, r.warnings, nil
}

func (r *reader) readSpec() (model.Spec, error) {
	// A newer file's other keys may mean something else, so say nothing of them.
	if s, ok := r.find("format"); ok {
		if v, err := s.Float(); err == nil && v > Format {
			return model.Spec{}, s.Errorf("is %g, but this omnidrive reads formats up to %d; install a newer omnidrive", v, Format)
		}
	}
	d := draft{Spec: model.Spec{Name: defaultName}, layout: -1}
	readFields(r, &d, topFields, "")
	for _, p := range parts {
		p.read(r, &d.Spec)
	}
	r.checkFootprint(d.Footprint)
	declare(r, wheelFields, "wheel.")
	declare(r, casterFields, "caster.")

	if d.layout >= 0 {
		r.checkLayout(&d)
		if layouts[d.layout].name == external {
			d.External, d.wheelNames = &model.External{Holonomic: d.holonomic}, nil
			if s, ok := r.firstUnder("wheel"); ok && !r.has("wheelbase", "wheel_distance") {
				r.warn(s, "is ignored, since the external layout has no wheels; remove it")
			}
		}
		for i := range d.wheelNames {
			d.Wheels = append(d.Wheels, r.readWheel(&d, i))
		}
	}
	r.readCasters(&d)

	// Where a list of names is uncertain, so are the keys under those names.
	var unchecked []string
	if len(d.Wheels) == 0 {
		unchecked = append(unchecked, "wheels.")
	}
	if d.casterNames == nil && r.has("caster_names") {
		unchecked = append(unchecked, "casters.")
	}
	return d.Spec, r.err(r.unknownKeys(unchecked...))
}

func (r *reader) readCasters(d *draft) {
	if s, ok := r.firstUnder("caster."); ok && !r.has("caster_names") {
		r.fail(s.Errorf("belongs to no caster; list them in robot.caster_names, such as [caster]"))
	}
	for _, name := range d.casterNames {
		if slices.Contains(d.wheelNames, name) {
			r.fail(r.place("caster_names").Errorf("%q is a wheel's name too; give the caster one of its own", name))
		}
		c := model.Caster{Name: name}
		readFields(r, &c, casterFields, "caster.", "casters."+name+".")
		d.Casters = append(d.Casters, c)
	}
}

func (r *reader) checkFootprint(f *model.Footprint) {
	if f == nil || f.Length > 0 && f.Width > 0 || f.Radius > 0 && r.has("footprint.length") == r.has("footprint.width") {
		return
	}
	r.gaps = append(r.gaps, r.place("footprint").Errorf("has no shape; give both length and width, or a radius, above 0 and in m"))
}

// Select returns the name of the node whose robot a command should use, for
// Sources.For: one that only /** matches or, if that has no robot, the first
// that the sources give one to, such as /robot1/odometry. Its section's pattern
// is returned too.
func Select(sources *paramfile.Sources) (node, pattern string) {
	all := paramfile.Section{Node: paramfile.AllNodes}
	chosen := all
	for _, section := range slices.Backward(sources.Sections()) {
		if slices.ContainsFunc(section.Settings, func(s paramfile.Setting) bool { return strings.EqualFold(s.Name, root+".layout") }) {
			if chosen = section; section.Matches(all.ExampleNode()) {
				break
			}
		}
	}
	return chosen.ExampleNode(), chosen.Node
}

// NodeName returns the full name of the given node, such as odometry, in the
// namespace that the sources put the robot in.
func NodeName(sources *paramfile.Sources, name string) string {
	node, _ := Select(sources)
	return path.Join(path.Dir(node), name)
}

// FromSources builds the robot of the node that Select picks, and warns of the
// robot.* settings that only other nodes get.
func FromSources(sources *paramfile.Sources) (robot *model.Robot, warnings []string, err error) {
	node, pattern := Select(sources)
	if err := sources.Check(node, NodeName(sources, "odometry"), NodeName(sources, "controller"), NodeName(sources, "simulator")); err != nil {
		return nil, nil, err
	}
	robot, warnings, err = Build(sources.For(node))
	for _, section := range sources.Sections() {
		i := slices.IndexFunc(section.Settings, func(s paramfile.Setting) bool { return Owns(s.Name) })
		if i >= 0 && !section.Matches(node) {
			warnings = append(warnings, section.Settings[i].Errorf("is only for the nodes %s; the robot used here is that of %s", section.Node, pattern).Error())
		}
	}
	return robot, warnings, err
}
