// Package importer writes a robot file from what users already have:
// ros2_controllers' settings, a URDF, or both.
//
// With both, the controller's settings decide how the wheels turn, since they
// are what has been driving the robot. The URDF adds the masses, the limits and
// the sensors, and where the two disagree the result says so.
package importer

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

// The types of wheel.
const (
	Mecanum      = "mecanum"
	Omni         = "omni"
	Conventional = "conventional"
)

// Options settle what the files leave open. The zero value of each is to work it out.
type Options struct {
	Controller string   // which of several drive controllers
	Wheels     []string // a URDF's driven joints
	WheelType  string   // of a URDF's wheels
	Radius     float64  // of a URDF's wheels, m
	Bringup    bool     // also make the files that start the robot on ros2_control
	Distro     string   // the ROS 2 release that the controller ran on
}

// A Result is a robot file and what its user should know. The file's opening
// comment says the same.
type Result struct {
	File             []byte
	Robot            *model.Robot
	Assumed, Missing []string
	Warnings         []string
	Dropped          []string // the controller's settings that are not carried over, and why
	Files            []Input  // with Bringup: the robot file, the forwarding controllers' settings and the launch file
}

// A job is an import in progress.
type job struct {
	Options
	Result
	old      *controller // nil without settings
	tree     *urdf.Tree  // nil without a URDF
	spec     model.Spec
	settings []paramfile.Change // for the nodes
	comments map[string]string  // by key, in place of the unit
	bodyMass float64            // if it is known but the inertia is not
	regular  []model.Wheel      // the wheels as a layout has them, if one of the spec's is out of place
}

func (j *job) assume(format string, args ...any) {
	j.Assumed = append(j.Assumed, fmt.Sprintf(format, args...))
}

func (j *job) warn(format string, args ...any) {
	j.Warnings = append(j.Warnings, fmt.Sprintf(format, args...))
}

// The node patterns that settings are written under.
const (
	allNodes       = paramfile.AllNodes
	controllerNode = "/**/controller"
	odometryNode   = "/**/odometry"
)

func (j *job) set(node, name string, value any, comment string) {
	j.settings = append(j.settings, paramfile.Change{Node: node, Name: name, Value: value, Comment: comment})
}

// An Input is a file's name and contents.
type Input struct {
	Name string
	Data []byte
}

// ReadInput reads a file for Import.
func ReadInput(path string) (Input, error) {
	data, err := text.ReadFile(path, urdf.MaxFileSize)
	return Input{path, data}, err
}

// Import makes a robot file from at most one URDF and any number of parameter
// files, of which later ones win as in ROS. It tells them apart by content.
func Import(inputs []Input, options Options) (*Result, error) {
	tree, sources, yamlNames, err := sortInputs(inputs)
	if err != nil {
		return nil, err
	}
	j := &job{Options: options, tree: tree, comments: map[string]string{}}
	var c *controller
	if len(yamlNames) > 0 {
		if len(j.Wheels) > 0 || j.WheelType != "" || j.Radius > 0 {
			return nil, fmt.Errorf("%s: the controller's settings give the wheels; --wheels, --wheel-type and --radius are for a URDF alone", yamlNames[0])
		}
		if c, err = j.readController(sources, strings.Join(yamlNames, ", ")); err != nil {
			return nil, err
		}
		j.old, j.spec.Name = c, stem(yamlNames[0])
	}
	switch {
	case c == nil:
		err = j.fromURDF(tree)
	case tree != nil:
		err = j.addURDF(c, tree)
	case c.steers:
		j.finishCar()
	case c.wheelType == Conventional && len(j.spec.Wheels) > 2:
		j.assumeAxles(c)
	case c.size > 0:
		j.assume("the wheelbase and the track are equal. The settings give only their sum, %g m, which is all that "+
			"the wheels' speeds depend on. Measure both and keep the sum, or import the URDF too", tidy(2*c.size))
		j.comments["robot.wheelbase"], j.comments["robot.track"] = "m; assumed, see above", "m; assumed, see above"
	}
	if err != nil {
		return nil, err
	}
	if tree != nil {
		j.spec.Name = cmp.Or(tree.Name, stem(tree.File))
	} else {
		j.assume("the footprint is only a guess, the box around the wheels. Nav2 needs the real one: give robot.footprint, or import the URDF too")
	}
	return &j.Result, j.write(inputs)
}

func sortInputs(inputs []Input) (tree *urdf.Tree, sources *paramfile.Sources, yamlNames []string, err error) {
	sources = new(paramfile.Sources)
	for _, in := range inputs {
		switch {
		case !isXML(in):
			yamlNames, err = append(yamlNames, in.Name), sources.AddBytes(in.Name, in.Data)
		case tree != nil:
			err = fmt.Errorf("%s and %s are both URDFs; give only the one of the whole robot", tree.File, in.Name)
		default:
			tree, err = urdf.Parse(in.Name, in.Data)
		}
		if err != nil {
			break
		}
	}
	return tree, sources, yamlNames, err
}

func isXML(in Input) bool {
	start := bytes.TrimSpace(text.Decode(in.Data[:min(len(in.Data), 4096)]))
	// A parameter file may start with a placeholder such as <namespace>/controller:.
	return bytes.HasPrefix(start, []byte("<")) && !bytes.Contains(start, []byte("ros__parameters:")) ||
		slices.Contains([]string{".urdf", ".xacro"}, strings.ToLower(filepath.Ext(in.Name)))
}

func stem(path string) string {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	return cmp.Or(strings.TrimSpace(name), "robot")
}
