package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
)

// A controller is the settings of one of ros2_controllers' drive controllers.
// It keeps the first fault, so that reading a value needs no check of its own.
type controller struct {
	section  paramfile.Section // the first that has its keys
	drive    drive
	plugin   string // its type, if the file has the controller manager's settings too
	settings map[string]paramfile.Setting
	read     map[string]bool // the keys of the settings that have been taken into account
	err      error

	wheelType  string
	steers     bool
	size       float64  // half the wheelbase plus half the track, m, if the settings give only that
	multiplier float64  // of a differential robot's track
	joints     []string // the names by which it commands the wheels, in the wheels' order
	baseFrame  string
	maxSpeed   float64 // m/s; +Inf for none

	manager                     // what runs beside it
	commanded map[string]string // the name by which it commands a joint, if joint_states has another

	timeoutKey  string  // if it is not cmd_vel_timeout
	timeoutUnit float64 // s, if it is not 1
}

// readController fills in the wheels and the nodes' settings from the one drive
// controller in the sources.
func (j *job) readController(sources *paramfile.Sources, files string) (*controller, error) {
	found, plugins := findControllers(sources)
	if node, _ := robotparams.Select(sources); slices.ContainsFunc(sources.For(node), isLayout) {
		return nil, fmt.Errorf("%s: is a robot file already; use it as it is", files)
	}
	if len(found) == 0 {
		others := ""
		if len(plugins) > 0 {
			others = ", only of " + brief(slices.Sorted(maps.Values(plugins)))
		}
		return nil, fmt.Errorf("%s: has no settings of ros2_controllers' Mecanum, omni-wheel, differential, tricycle or steering controllers%s; "+
			"give the file that has, or a URDF", files, others)
	}
	var names []string
	for _, c := range found {
		names = append(names, c.section.Node)
	}
	found = slices.DeleteFunc(found, func(c *controller) bool {
		return j.Controller != "" && !strings.HasSuffix(c.section.Node, path.Join("/", j.Controller))
	})
	if len(found) != 1 {
		return nil, fmt.Errorf("%s: the drive controllers are %s; choose one with --controller", files, brief(names))
	}
	c := found[0]
	if err := sources.Check(c.section.ExampleNode()); err != nil {
		return nil, err
	}
	c.plugin, c.settings, c.commanded = plugins[path.Base(c.section.Node)], map[string]paramfile.Setting{}, map[string]string{}
	for _, s := range sources.For(c.section.ExampleNode()) {
		c.settings[strings.ToLower(s.Name)] = s
	}
	j.readManager(c, sources, plugins)
	c.drive.read(j, c)
	j.unchain(c)
	j.readFrames(c)
	j.readFeedback(c)
	j.readLimits(c)
	j.listDropped(c)
	return c, c.err
}

func isLayout(s paramfile.Setting) bool { return s.Name == "robot.layout" }

// findControllers returns each node that has a drive controller's keys, and the
// types that the controller manager's settings give, by controller.
func findControllers(sources *paramfile.Sources) (found []*controller, plugins map[string]string) {
	plugins = map[string]string{}
	for _, section := range sources.Sections() {
		seen := slices.ContainsFunc(found, func(c *controller) bool { return c.section.Node == section.Node })
		for _, s := range section.Settings {
			if name, ok := strings.CutSuffix(s.Name, ".type"); ok {
				plugins[name] = s.Text
			} else if s.Name == "type" {
				plugins[path.Base(section.Node)] = s.Text
			}
			for _, d := range drives {
				if !seen && slices.ContainsFunc(d.keys, func(key string) bool { return strings.EqualFold(key, s.Name) }) {
					found, seen = append(found, &controller{section: section, drive: d}), true
				}
			}
		}
	}
	if len(found) > 1 { // settings under /** serve a named controller; they are not another one
		found = slices.DeleteFunc(found, func(c *controller) bool { return c.section.Node == allNodes })
	}
	return found, plugins
}

func (c *controller) has(key string) bool {
	_, ok := c.settings[strings.ToLower(key)]
	return ok
}

// first returns the first of some keys that is given, or else the last.
func (c *controller) first(keys ...string) string {
	if i := slices.IndexFunc(keys, c.has); i >= 0 {
		return keys[i]
	}
	return keys[len(keys)-1]
}

func (c *controller) fail(key, format string, args ...any) {
	s, ok := c.settings[strings.ToLower(key)]
	if !ok {
		s = paramfile.Setting{Name: key, Origin: c.section.Origin}
	}
	c.err = cmp.Or(c.err, s.Errorf(format, args...))
}

func (c *controller) markRead(key string) {
	if c.read == nil {
		c.read = map[string]bool{}
	}
	c.read[strings.ToLower(key)] = true
}

// get reads a setting with one of Setting's methods.
func get[T any](c *controller, key string, absent T, read func(paramfile.Setting) (T, error)) T {
	if !c.has(key) {
		return absent
	}
	c.markRead(key)
	value, err := read(c.settings[strings.ToLower(key)])
	c.err = cmp.Or(c.err, err)
	return value
}

func (c *controller) word(key, absent string) string {
	return get(c, key, absent, paramfile.Setting.Word)
}

func (c *controller) flag(key string, absent bool) bool {
	return get(c, key, absent, paramfile.Setting.Bool)
}

func (c *controller) number(key string, absent float64) float64 {
	v := get(c, key, absent, paramfile.Setting.Float)
	if math.IsNaN(v) || math.IsInf(v, 0) {
		c.fail(key, "is %g; give a finite number", v)
	}
	return v
}

func (c *controller) length(key string) float64 {
	v := c.number(key, 0)
	if !(v > 0) {
		c.fail(key, "is missing or not above 0; give it in metres")
	}
	return v
}

func (c *controller) joint(key string) string {
	name := c.word(key, "")
	if name == "" {
		c.fail(key, "is missing; give the joint's name")
	}
	return name
}

func (c *controller) names(key string) []string {
	names := get(c, key, nil, paramfile.Setting.Words)
	if len(names) == 0 || len(names) > robotparams.MaxWheels {
		c.fail(key, "is missing, empty or too long; list the wheels' joint names")
		return nil
	}
	return names
}
