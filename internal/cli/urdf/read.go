// Package urdf reads a URDF into a tree of links, and writes a robot as one.
package urdf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/text"
)

// A Tree is a URDF with every joint at zero. All its geometry is in one frame:
// the root link's, until MeasureFrom says otherwise.
type Tree struct {
	File, Name string
	Links      []*Link // the root first, and each link before its children

	// Driven holds the joints that ros2_control or a transmission commands, and
	// Differential those of a Gazebo plugin for a differential drive.
	Driven, Differential []string
	// WheelRadius is that plugin's, in m; 0 if not given.
	WheelRadius float64
	// Sensors holds the Gazebo sensors, by link.
	Sensors map[string][]Sensor
	// Remappings holds the topics that Gazebo's ros2_control plugin renames, by their old names.
	Remappings map[string]string
	// Extras holds the robot.* settings of the <omnidrive> element, which Write adds.
	Extras []paramfile.Setting
}

// A Link is a rigid part with the joint that carries it.
type Link struct {
	Name      string
	Parent    *Link // nil for the root, which has no joint
	Children  []*Link
	Joint     Joint
	Frame     Frame
	RigidBody RigidBody
	Shapes    []Shape
}

// A Joint is how a link moves on its parent.
type Joint struct {
	Name, Type       string
	Axis             mgl64.Vec3 // a unit vector
	Effort, Velocity float64    // its limits; 0 if not given
	Lower, Upper     float64    // a revolute joint's range, rad
	HasFriction      bool
	Mimic            string  // the joint that it follows, if any
	Multiplier       float64 // of that joint's angle
	Origin           paramfile.Origin
}

// Turns reports whether the joint is continuous or revolute.
func (j Joint) Turns() bool { return j.Type == "continuous" || j.Type == "revolute" }

// Subtree returns l and all the links below it.
func (l *Link) Subtree() []*Link {
	var links []*Link
	for stack := []*Link{l}; len(stack) > 0; {
		l, stack = stack[len(stack)-1], stack[:len(stack)-1]
		links = append(links, l)
		for _, child := range slices.Backward(l.Children) {
			stack = append(stack, child)
		}
	}
	return links
}

// Link returns the link with the given name, or nil.
func (t *Tree) Link(name string) *Link {
	return t.find(func(l *Link) bool { return l.Name == name })
}

// ByJoint returns the link that the named joint carries, or nil.
func (t *Tree) ByJoint(name string) *Link {
	return t.find(func(l *Link) bool { return l.Parent != nil && l.Joint.Name == name })
}

func (t *Tree) find(is func(*Link) bool) *Link {
	if i := slices.IndexFunc(t.Links, is); i >= 0 {
		return t.Links[i]
	}
	return nil
}

// Split moves all that is on a link to a new child, and returns that. The child has the link's
// name, and so has its joint, which is fixed but has the given axis.
func (t *Tree) Split(l *Link, axis mgl64.Vec3) *Link {
	child := *l
	child.Parent, child.Joint = l, Joint{Name: l.Name, Type: "fixed", Axis: axis, Origin: l.Joint.Origin}
	for t.ByJoint(child.Joint.Name) != nil {
		child.Joint.Name += "_wheel"
	}
	for _, below := range child.Children {
		below.Parent = &child
	}
	l.Children, l.RigidBody, l.Shapes = []*Link{&child}, RigidBody{}, nil
	t.Links = slices.Insert(t.Links, slices.Index(t.Links, l)+1, &child)
	return &child
}

// MeasureFrom puts all geometry in the frame of the given link.
func (t *Tree) MeasureFrom(base *Link) {
	back := base.Frame.inverse()
	for _, l := range t.Links {
		l.move(back)
	}
}

func (l *Link) move(f Frame) {
	l.Frame, l.RigidBody, l.Joint.Axis = f.then(l.Frame), l.RigidBody.seenFrom(f), f.Rotation.Mul3x1(l.Joint.Axis)
	for i := range l.Shapes {
		l.Shapes[i].Frame = f.then(l.Shapes[i].Frame)
	}
}

// Parse reads a URDF, saved in any usual encoding; name is for messages. For a
// xacro file, the error gives the command that expands it.
func Parse(name string, data []byte) (*Tree, error) {
	if err := text.CheckSize(name, data, MaxFileSize); err != nil {
		return nil, err
	}
	p := &parser{file: name}
	top := p.parseXML(text.Decode(data))
	robot := top.first("robot")
	switch {
	case p.err != nil:
		return nil, p.err
	case top.first("sdf") != nil:
		return nil, fmt.Errorf("%s: is an SDF file; give the URDF that robot_state_publisher uses", name)
	case robot == nil:
		return nil, fmt.Errorf("%s: has no <robot> element; is it a URDF?", name)
	}
	t := &Tree{File: name, Name: robot.attr("name"), Sensors: map[string][]Sensor{}, Remappings: map[string]string{}}
	t.Links = p.readTree(robot)
	p.readHints(t, robot)
	return t, p.err
}

func (p *parser) frame(parent *element) Frame {
	e := parent.first("origin")
	xyz := p.numbers(e, "xyz", 0, 0, 0)
	if e.attr("quat_xyzw") == "" {
		return frameOf(xyz, p.numbers(e, "rpy", 0, 0, 0))
	}
	q := p.numbers(e, "quat_xyzw", 0, 0, 0, 1)
	if e.attr("rpy") != "" {
		p.failf(e.line, "<origin> has both rpy and quat_xyzw; give one")
	} else if size := mgl64.Vec4(q).Len(); !(size > 1e-6 && size < 1e6) {
		p.failf(e.line, "<origin quat_xyzw=%.60q> is no rotation; give a unit quaternion, such as 0 0 0 1", e.attr("quat_xyzw"))
	}
	return frameOfQuaternion(xyz, q)
}

// readTree joins the links by their joints, and places them from the root down.
func (p *parser) readTree(robot *element) []*Link {
	elements := robot.all("link")
	if len(elements) == 0 || len(elements) > maxLinks {
		p.failf(robot.line, "the robot has %d links; give from 1 to %d", len(elements), maxLinks)
		return nil
	}
	byName, joints, placement := map[string]*Link{}, map[string]bool{}, map[*Link]Frame{}
	var links []*Link
	for _, e := range elements {
		l := p.readLink(e)
		if byName[l.Name] != nil || l.Name == "" {
			p.failf(e.line, "link %q: give each link a name of its own", l.Name)
		}
		byName[l.Name], links = l, append(links, l)
	}
	for _, e := range robot.all("joint") {
		name := e.attr("name")
		parent, child := byName[e.first("parent").attr("link")], byName[e.first("child").attr("link")]
		switch {
		case joints[name] || name == "":
			p.failf(e.line, "joint %q: give each joint a name of its own", name)
		case parent == nil || child == nil:
			p.failf(e.line, "joint %q: its parent or child is not among the links; check their names", name)
		case child.Parent != nil:
			p.failf(e.line, "joint %q: link %q already hangs on joint %q; a URDF is a tree", name, child.Name, child.Joint.Name)
		default:
			joints[name], placement[child] = true, p.frame(e)
			child.Parent, child.Joint, parent.Children = parent, p.readJoint(e), append(parent.Children, child)
		}
	}
	var ordered []*Link
	if i := slices.IndexFunc(links, func(l *Link) bool { return l.Parent == nil }); i >= 0 {
		ordered = links[i].Subtree()
	}
	if len(ordered) < len(links) {
		loose := slices.IndexFunc(links, func(l *Link) bool { return !slices.Contains(ordered, l) })
		p.failf(elements[loose].line, "link %q is not joined to the rest in one tree; check its joints", links[loose].Name)
		return nil
	}
	for _, l := range ordered[1:] {
		l.move(l.Parent.Frame.then(placement[l]))
	}
	return ordered
}

func (p *parser) readLink(e *element) *Link {
	l := &Link{Name: e.attr("name"), Frame: identity}
	if inertial := e.first("inertial"); inertial != nil {
		i := func(name string) float64 { return p.number(inertial.first("inertia"), name) }
		l.RigidBody = RigidBody{
			Mass:    p.number(inertial.first("mass"), "value"),
			Inertia: mgl64.Mat3{i("ixx"), i("ixy"), i("ixz"), i("ixy"), i("iyy"), i("iyz"), i("ixz"), i("iyz"), i("izz")},
		}.seenFrom(p.frame(inertial))
		if min(l.RigidBody.Mass, i("ixx"), i("iyy"), i("izz")) < 0 {
			p.failf(inertial.line, "link %q: its mass or an inertia is below 0; correct it", l.Name)
		}
	}
	for _, holder := range slices.Concat(e.all("collision"), e.all("visual")) {
		for _, geometry := range holder.all("geometry") {
			for _, g := range geometry.children {
				s := Shape{Kind: g.tag, Collision: holder.tag == "collision", Frame: p.frame(holder), Mesh: g.attr("filename")}
				s.Size, s.Radius = mgl64.Vec3(p.numbers(g, "size", 0, 0, p.number(g, "length"))), p.number(g, "radius")
				l.Shapes = append(l.Shapes, s)
			}
		}
	}
	return l
}

func (p *parser) readJoint(e *element) Joint {
	j := Joint{
		Name: e.attr("name"), Type: strings.ToLower(e.attr("type")), Origin: p.origin(e.line),
		Effort: p.number(e.first("limit"), "effort"), Velocity: p.number(e.first("limit"), "velocity"),
		HasFriction: p.number(e.first("dynamics"), "damping") > 0 || p.number(e.first("dynamics"), "friction") > 0,
		Lower:       p.number(e.first("limit"), "lower"), Upper: p.number(e.first("limit"), "upper"),
		Mimic: e.first("mimic").attr("joint"), Multiplier: p.numbers(e.first("mimic"), "multiplier", 1)[0],
	}
	types := []string{"fixed", "continuous", "revolute", "prismatic", "floating", "planar"}
	if !slices.Contains(types, j.Type) {
		p.failf(e.line, "joint %q: the type %q is unknown; give one of %s", j.Name, j.Type, strings.Join(types, ", "))
	}
	if axis := mgl64.Vec3(p.numbers(e.first("axis"), "xyz", 1, 0, 0)); axis.Len() > 0 {
		j.Axis = axis.Normalize()
	} else if j.Turns() {
		p.failf(e.line, "joint %q: its axis is zero; give a direction such as 0 1 0", j.Name)
	}
	return j
}
