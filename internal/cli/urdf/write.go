package urdf

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"omnidrive/internal/config/paramfile"
	"omnidrive/internal/config/robotparams"
	"omnidrive/pkg/model"
)

// extrasTag names the element for the robot file's keys that URDF has no place
// for. Other readers ignore it.
const extrasTag = "omnidrive"

// NoLimit stands for an absent limit where URDF demands a number.
const NoLimit = 1e6

// inURDF matches the keys that the standard elements hold. Only those are read
// back for them, so an edit to a link or a joint is never overruled.
var inURDF = regexp.MustCompile(`^robot\.(name|layout|body\..*` +
	`|(wheel|wheels\..*)\.(x|y|heading_deg|radius|mass|spin_inertia|yaw_inertia|max_torque|max_rate|steering_limit_deg|steering_rate)` +
	`|(caster|casters\..*)\.(x|y|trail|radius|mass|spin_inertia|yaw_inertia|bracket_mass|bracket_inertia)` +
	`|(imu|lidar)\.(x|y|z|roll_deg|pitch_deg|yaw_deg))$`)

// A document is a URDF being written.
type document struct {
	strings.Builder
	base          string
	links, joints map[string]bool // names in use
}

// Write returns a URDF of the robot. Its root link is the base frame, on the
// floor; its sensors' links are their frames; and its wheel and steering joints have the
// names and directions of joint_states. Casters and passive wheels are drawn fixed, since no
// encoder reports them. Widths and heights that a robot file lacks are only for show.
func Write(r *model.Robot, baseFrame string) ([]byte, error) {
	if baseFrame = strings.Trim(baseFrame, "/ "); baseFrame == "" {
		return nil, errors.New("base_frame_id is empty; give a frame's name, such as base_link")
	}
	d := &document{base: baseFrame, links: map[string]bool{baseFrame: true}, joints: map[string]bool{}}
	spec := r.Spec()
	for _, m := range []*model.Mount{spec.IMU, spec.Lidar} {
		if m != nil {
			d.links[m.FrameID] = true
		}
	}
	for _, w := range spec.Wheels {
		d.joints[w.Name], d.joints[w.Steering.Joint] = true, true
	}
	for _, c := range spec.Casters {
		d.joints[c.Name] = true
	}

	d.line(0, `<?xml version="1.0"?>`)
	d.line(0, `<!-- Written by omnidrive urdf. Change the robot file, and write this again. -->`)
	d.line(0, `<robot name=%s>`, quoted(r.Name()))
	for _, m := range [][2]string{{"body", "0.25 0.45 0.7 0.8"}, {"wheel", "0.15 0.15 0.15 1"}, {"detail", "0.9 0.55 0.1 1"}} {
		d.line(1, `<material name="%s"><color rgba="%s"/></material>`, m[0], m[1])
	}
	d.line(1, `<link name=%s/>`, quoted(baseFrame))
	d.body(r)
	carriers := d.steering(r)
	for _, w := range r.AllWheels() {
		d.wheel(r, w, cmp.Or(carriers[w.Name], carrier{d.base, origin(w.X, w.Y, w.Radius, 0, 0, w.Heading)}))
	}
	for i := range r.NumCasters() {
		d.caster(r.Caster(i))
	}
	placed := d.sensors(r)
	if r.NumSteering() > 0 {
		d.control(r)
	}

	d.line(1, `<!-- What URDF has no place for; omnidrive import reads it back. -->`)
	d.line(1, `<%s>`, extrasTag)
	for _, c := range robotparams.WholeCustom(spec) {
		if part := strings.Split(c.Name, ".")[1]; !inURDF.MatchString(c.Name) || (part == "imu" || part == "lidar") && !placed[part] {
			d.line(2, `<param name=%s value=%s/>`, quoted(c.Name), quoted(paramfile.Format(c.Value)))
		}
	}
	d.line(1, `</%s>`, extrasTag)
	d.line(0, `</robot>`)
	return []byte(d.String()), nil
}

func (d *document) line(depth int, format string, args ...any) {
	fmt.Fprintf(d, strings.Repeat("  ", depth)+format+"\n", args...)
}

func quoted(s string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(s)) // a Builder cannot fail
	return `"` + b.String() + `"`
}

// list returns numbers as an attribute's value, without the noise of their last bits.
func list(values ...float64) string {
	words := make([]string, len(values))
	for i, v := range values {
		if math.Abs(v) < 1e-15 {
			v = 0
		}
		words[i] = strconv.FormatFloat(v, 'g', 15, 64)
	}
	return `"` + strings.Join(words, " ") + `"`
}

func origin(x, y, z, roll, pitch, yaw float64) string {
	return fmt.Sprintf(`<origin xyz=%s rpy=%s/>`, list(x, y, z), list(roll, pitch, yaw))
}

// unused returns name, lengthened if need be until it is new to the set, and adds it.
func unused(set map[string]bool, name string) string {
	for set[name] {
		name += "_"
	}
	set[name] = true
	return name
}

func (d *document) joint(name, kind, parent, child string, inside ...string) {
	d.line(1, `<joint name=%s type="%s">`, quoted(name), kind)
	d.line(2, `<parent link=%s/><child link=%s/>`, quoted(parent), quoted(child))
	for _, s := range inside {
		d.line(2, "%s", s)
	}
	d.line(1, `</joint>`)
}

func (d *document) link(name string, inside ...string) {
	d.line(1, `<link name=%s>`, quoted(name))
	for _, s := range inside {
		if s != "" {
			d.line(2, "%s", s)
		}
	}
	d.line(1, `</link>`)
}

func inertial(at string, mass, ixx, iyy, izz float64) string {
	if mass+ixx+iyy+izz == 0 {
		return ""
	}
	return fmt.Sprintf(`<inertial>%s<mass value=%s/><inertia ixx=%s ixy="0" ixz="0" iyy=%s iyz="0" izz=%s/></inertial>`,
		at, list(mass), list(ixx), list(iyy), list(izz))
}

func visual(at, shape, material string) string {
	return fmt.Sprintf(`<visual>%s<geometry>%s</geometry><material name="%s"/></visual>`, at, shape, material)
}

func collision(at, shape string) string {
	return fmt.Sprintf(`<collision>%s<geometry>%s</geometry></collision>`, at, shape)
}

func box(x, y, z float64) string { return fmt.Sprintf(`<box size=%s/>`, list(x, y, z)) }

func cylinder(radius, length float64) string {
	return fmt.Sprintf(`<cylinder radius=%s length=%s/>`, list(radius), list(length))
}

// body writes a deck in the footprint's shape, just above the wheels. It is a
// link of its own because robot_state_publisher warns of a root with inertia.
func (d *document) body(r *model.Robot) {
	top := 0.0
	for _, w := range r.AllWheels() {
		top = max(top, 2*w.Radius)
	}
	f, thickness := r.Footprint(), top/4
	shape := box(f.Length+2*f.Radius, f.Width+2*f.Radius, thickness)
	if f.Length+f.Width == 0 {
		shape = cylinder(f.Radius, thickness)
	}
	at := origin(f.Centre.X, f.Centre.Y, top+thickness*3/4, 0, 0, f.Centre.Yaw)
	b, _ := r.Body()
	name := unused(d.links, "body")
	// A robot file gives only the inertia about z; the others are a flat plate's.
	d.link(name, inertial(origin(b.X, b.Y, b.Z, 0, 0, 0), b.Mass, b.Inertia/2, b.Inertia/2, b.Inertia),
		visual(at, shape, "body"), collision(at, shape))
	d.joint(unused(d.joints, name+"_joint"), "fixed", d.base, name)
}

// wheelLink writes a wheel that rolls along its x and turns about its y.
func (d *document) wheelLink(name string, radius, mass, spin, yaw float64, more ...string) {
	at, shape := origin(0, 0, 0, math.Pi/2, 0, 0), cylinder(radius, 0.6*radius)
	d.link(name, append([]string{inertial("", mass, yaw, spin, yaw), visual(at, shape, "wheel"), collision(at, shape)}, more...)...)
}

func sign(reversed bool) float64 {
	if reversed {
		return -1
	}
	return 1
}

func mimic(joint string, multiplier float64) string {
	return fmt.Sprintf(`<mimic joint=%s multiplier=%s/>`, quoted(joint), list(multiplier))
}

func (d *document) wheel(r *model.Robot, w model.Wheel, on carrier) {
	name := unused(d.links, w.Name+"_link")
	d.wheelLink(name, w.Radius, w.Mass, w.SpinInertia, w.YawInertia, markings(w)...)
	kind, axis := "continuous", sign(w.Joint.Reversed)
	inside := []string{on.origin, fmt.Sprintf(`<axis xyz=%s/>`, list(0, axis, 0))}
	if w.MaxTorque.IsSet() || w.MaxRate.IsSet() {
		inside = append(inside, fmt.Sprintf(`<limit effort=%s velocity=%s/>`,
			list(min(w.MaxTorque.Max(), NoLimit)), list(min(w.MaxRate.Max(), NoLimit))))
	}
	if w.Passive {
		kind = "fixed"
	} else if i := slices.Index(r.WheelNames(), w.DrivenBy); i >= 0 {
		inside = append(inside, mimic(w.DrivenBy, axis*sign(r.Wheel(i).Joint.Reversed)))
	}
	d.joint(w.Name, kind, on.link, name, inside...)
}

// markings returns bars that show a wheel turning: its rollers, or a spoke.
func markings(w model.Wheel) []string {
	const rollers = 8
	r := w.Radius
	if w.Conventional {
		return []string{visual("", box(1.8*r, 0.66*r, 0.15*r), "detail")}
	}
	bars := make([]string, rollers)
	for i := range bars {
		// The roller on the floor, carried round the axle.
		turn := frameOf([]float64{0, 0, 0}, []float64{0, 2 * math.Pi * float64(i) / rollers, 0})
		f := turn.then(frameOf([]float64{0, 0, -0.94 * r}, []float64{0, 0, w.RollerAngle}))
		roll, pitch, yaw := f.Angles()
		at := []float64{f.Position[0], f.Position[1], f.Position[2], roll, pitch, yaw}
		for k, v := range at {
			at[k] = math.Round(v*1e5) / 1e5
		}
		bars[i] = visual(origin(at[0], at[1], at[2], at[3], at[4], at[5]), box(0.6*r, 0.16*r, 0.16*r), "detail")
	}
	return bars
}

func (d *document) caster(c model.Caster) {
	bracket, wheel := unused(d.links, c.Name+"_bracket"), unused(d.links, c.Name+"_wheel")
	d.link(bracket,
		inertial(origin(-c.Trail/2, 0, 0, 0, 0, 0), c.BracketMass, c.BracketInertia/2, c.BracketInertia/2, c.BracketInertia),
		visual(origin(-c.Trail/2, 0, 0.7*c.Radius, 0, 0, 0), box(c.Trail+c.Radius/2, 0.8*c.Radius, 1.6*c.Radius), "detail"))
	d.joint(c.Name, "fixed", d.base, bracket, origin(c.X, c.Y, c.Radius, 0, 0, 0))
	d.wheelLink(wheel, c.Radius, c.Mass, c.SpinInertia, c.YawInertia)
	d.joint(unused(d.joints, wheel+"_joint"), "fixed", bracket, wheel, origin(-c.Trail, 0, 0, 0, 0, 0), `<axis xyz="0 1 0"/>`)
}

// sensors writes each sensor whose frame is its own, and returns which those are.
func (d *document) sensors(r *model.Robot) (placed map[string]bool) {
	size := r.Wheel(0).Radius
	placed, frames := map[string]bool{}, map[string]bool{d.base: true}
	place := func(part string, mount func() (model.Mount, bool), shape string) {
		if m, ok := mount(); ok && !frames[m.FrameID] {
			placed[part], frames[m.FrameID] = true, true
			d.link(m.FrameID, visual("", shape, "detail"))
			d.joint(unused(d.joints, m.FrameID+"_joint"), "fixed", d.base, m.FrameID, origin(m.X, m.Y, m.Z, m.Roll, m.Pitch, m.Yaw))
		}
	}
	place("imu", r.IMU, box(0.4*size, 0.4*size, 0.1*size))
	place("lidar", r.Lidar, cylinder(size/2, size/2))
	return placed
}
