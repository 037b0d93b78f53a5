package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/config/robotparams"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

var up = mgl64.Vec3{0, 0, 1}

func isLevel(axis mgl64.Vec3) bool   { return math.Abs(axis.Z()) < 0.2 }
func isUpright(axis mgl64.Vec3) bool { return math.Abs(axis.Z()) > 0.98 }

// mentions reports whether a link's name or its joint's holds one of the words.
func mentions(l *urdf.Link, words ...string) bool {
	names := strings.ToLower(l.Name + " " + l.Joint.Name)
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(names, word) })
}

func filter(links []*urdf.Link, keep func(*urdf.Link) bool) []*urdf.Link {
	return slices.DeleteFunc(slices.Clone(links), func(l *urdf.Link) bool { return !keep(l) })
}

// prefer is filter, unless that would leave nothing.
func prefer(links []*urdf.Link, keep func(*urdf.Link) bool) []*urdf.Link {
	if kept := filter(links, keep); len(kept) > 0 {
		return kept
	}
	return links
}

func jointNames(links []*urdf.Link) []string {
	names := make([]string, len(links))
	for i, l := range links {
		names[i] = l.Joint.Name
	}
	return names
}

// brief lists the first few of some names.
func brief(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// jointLink returns the link that the named joint carries.
func jointLink(t *urdf.Tree, name string) (*urdf.Link, error) {
	if l := t.ByJoint(name); l != nil {
		return l, nil
	}
	turning := jointNames(filter(t.Links, func(l *urdf.Link) bool { return l.Joint.Turns() }))
	if near, ok := text.Nearest(name, turning); ok {
		return nil, fmt.Errorf("%s: has no joint %q; is it %s? The names must be the same", t.File, name, near)
	}
	return nil, fmt.Errorf("%s: has no joint %q; is it the same robot? Its turning joints are [%s]", t.File, name, brief(turning))
}

// namedWheels returns the links of the given joints, which must be able to be wheels.
func namedWheels(t *urdf.Tree, names []string) ([]*urdf.Link, error) {
	if len(names) == 0 || len(names) > robotparams.MaxWheels {
		return nil, fmt.Errorf("%s: has %d wheels; give from 1 to %d", t.File, len(names), robotparams.MaxWheels)
	}
	links := make([]*urdf.Link, len(names))
	for i, name := range names {
		l, err := jointLink(t, name)
		if err != nil {
			return nil, err
		}
		if !isLevel(l.Joint.Axis) || l.Joint.Axis.Len() == 0 {
			return nil, fmt.Errorf("%s: joint %q: its axis is not level, so it is no wheel; check its <axis> and <origin>, and that z is up", l.Joint.Origin, name)
		}
		links[i] = l
	}
	return links, nil
}

// spins reports whether a link's joint may be a wheel's axle.
func spins(l *urdf.Link) bool {
	return isLevel(l.Joint.Axis) && (l.Joint.Type == "continuous" || l.Joint.Turns() && mentions(l, "wheel"))
}

func bottom(l *urdf.Link) float64 {
	_, radius := roundShape(l)
	return l.Frame.Position.Z() - radius
}

// axles returns the joints that spin about a level axis, and are not on a free swivel or on
// another such joint, as rollers are. If some are called wheels, those are all, with any on a steering joint.
func axles(t *urdf.Tree) []*urdf.Link {
	all := filter(t.Links, func(l *urdf.Link) bool {
		if !spins(l) || mentions(l, "caster", "castor") {
			return false
		}
		carrier, pivot := l.Parent, pivotOf(l)
		for carrier != pivot && !spins(carrier) {
			carrier = carrier.Parent
		}
		return carrier == pivot && (pivot == nil || steers(t, pivot))
	})
	if !slices.ContainsFunc(all, func(l *urdf.Link) bool { return mentions(l, "wheel") }) {
		return all
	}
	return filter(all, func(l *urdf.Link) bool {
		return mentions(l, "wheel") || pivotOf(l) != nil && mentions(pivotOf(l), "steer")
	})
}

// onTheFloor keeps the lowest. A wheel reaches the floor; an arm's joint or a brush higher up does not.
func onTheFloor(wheels []*urdf.Link) []*urdf.Link {
	if len(wheels) == 0 {
		return nil
	}
	lowest := slices.MinFunc(wheels, func(a, b *urdf.Link) int { return cmp.Compare(bottom(a), bottom(b)) })
	_, radius := roundShape(lowest)
	return filter(wheels, func(l *urdf.Link) bool { return !(bottom(l) > bottom(lowest)+max(radius/2, 0.02)) })
}

// floorWheels returns the wheels that spin, with a motor or without.
func floorWheels(t *urdf.Tree) []*urdf.Link { return onTheFloor(axles(t)) }

// findWheels picks out the wheels with a motor.
func findWheels(t *urdf.Tree) ([]*urdf.Link, error) {
	wheels := filter(axles(t), func(l *urdf.Link) bool { return !mentions(l, "passive") })
	wheels = prefer(wheels, func(l *urdf.Link) bool { return slices.Contains(t.Driven, l.Joint.Name) })
	wheels = prefer(wheels, func(l *urdf.Link) bool { return l.Joint.Mimic == "" })
	if slices.ContainsFunc(wheels, func(l *urdf.Link) bool { return pivotOf(l) != nil }) { // Gazebo's Ackermann plugin names its driven wheels so too
		wheels = prefer(wheels, func(l *urdf.Link) bool { return slices.Contains(t.Differential, l.Joint.Name) })
	}
	if fixed := filter(t.Links[1:], func(l *urdf.Link) bool {
		return l.Joint.Type == "fixed" && mentions(l, "wheel") && !mentions(l, "caster", "castor")
	}); len(wheels) == 0 && len(fixed) > 0 {
		return nil, fmt.Errorf("%s: no wheels found: the joints %s are fixed. If the driver reports them, make them continuous or name them with --wheels; "+
			"if it gives only its own odometry, write a robot file with layout: external", t.File, brief(jointNames(fixed)))
	}
	if len(wheels) == 0 {
		return nil, fmt.Errorf("%s: no wheels found: no continuous joint has a level axis; name their joints with --wheels", t.File)
	}
	return namedWheels(t, jointNames(onTheFloor(wheels)))
}

// followers returns the wheels that mimic one of the driven ones in its track, as those on a chain do.
func followers(t *urdf.Tree, motors []*urdf.Link) []*urdf.Link {
	return filter(floorWheels(t), func(l *urdf.Link) bool {
		leader := t.ByJoint(l.Joint.Mimic)
		return slices.Contains(motors, leader) && !slices.Contains(motors, l) &&
			math.Abs(l.Frame.Position.Sub(leader.Frame.Position).Dot(leader.Joint.Axis)) < 1e-5
	})
}

// roundShape returns the centre and radius of the wheel on a link, from its
// cylinders and spheres, rollers included. The radius is 0 if it has none.
func roundShape(l *urdf.Link) (centre mgl64.Vec3, radius float64) {
	for _, collision := range []bool{true, false} {
		along, count := 0.0, 0.0
		for _, part := range l.Subtree() {
			for _, s := range part.Shapes {
				if s.Collision != collision || s.Radius <= 0 {
					continue
				}
				offset := s.Frame.Position.Sub(l.Frame.Position)
				reach := tidy(offset.Cross(l.Joint.Axis).Len() + s.Radius)
				if part == l && reach < 1.25*s.Radius { // the tyre itself, drawn a little off its axle
					reach = tidy(s.Radius)
				}
				if reach > radius*1.01 {
					along, count = 0, 0
				}
				if radius = max(radius, reach); reach > radius/1.01 { // the outermost parts are what touch the floor
					along, count = along+offset.Dot(l.Joint.Axis), count+1
				}
			}
		}
		if count > 0 {
			return l.Frame.Position.Add(l.Joint.Axis.Mul(along / count)), radius
		}
	}
	return l.Frame.Position, 0
}

// readWheel returns what a URDF says of a wheel, in the base frame: all but its rollers.
func readWheel(l *urdf.Link) model.Wheel {
	centre, radius := roundShape(l)
	rolls, lump := l.Joint.Axis.Cross(up), urdf.Sum(l.Subtree())
	return model.Wheel{
		Name: l.Joint.Name, X: centre.X(), Y: centre.Y(), Heading: math.Atan2(rolls.Y(), rolls.X()), Radius: radius,
		Mass: tidy(lump.Mass), SpinInertia: tidy(lump.About(l.Joint.Axis)), YawInertia: tidy(lump.About(up)),
		MaxTorque: limitOf(l.Joint.Effort), MaxRate: limitOf(l.Joint.Velocity),
	}
}

// limitOf returns a joint's limit, which is none at 0.
func limitOf(v float64) model.Limit {
	if v > 0 && v < urdf.NoLimit {
		return model.AtMost(v)
	}
	return model.Limit{}
}

// rollerAngle returns the angle of a wheel's rollers, if the URDF has them as joints.
func rollerAngle(l *urdf.Link) (float64, bool) {
	axle := l.Joint.Axis
	for _, roller := range l.Subtree()[1:] {
		// Carried round to the floor, a roller finds the heading along this.
		heading := roller.Frame.Position.Sub(l.Frame.Position).Cross(axle)
		if roller.Joint.Turns() && heading.Len() > 1e-4 {
			angle := math.Atan(roller.Joint.Axis.Dot(axle) / roller.Joint.Axis.Dot(heading.Normalize()))
			return roundAngle(angle), math.Abs(angle) < 1.4
		}
	}
	return 0, false
}

// wheelType returns the type of the wheels, and the evidence if it was not given.
func (j *job) wheelType(t *urdf.Tree, links []*urdf.Link) (kind, because string, err error) {
	wheels := j.spec.Wheels
	_, parallel := commonAxis(wheels)
	saysMecanum := mentions(links[0], Mecanum) ||
		slices.ContainsFunc(links[0].Shapes, func(s urdf.Shape) bool { return strings.Contains(strings.ToLower(s.Mesh), Mecanum) })
	switch {
	case j.WheelType != "":
		return j.WheelType, "", nil
	case !parallel:
		return Omni, "their axles are not parallel", nil
	case len(wheels) < 4:
		return Conventional, "there are fewer than four, with parallel axles", nil
	case saysMecanum:
		return Mecanum, "their names or meshes say so", nil
	case slices.Contains(t.Differential, wheels[0].Name):
		return Conventional, "a Gazebo plugin drives them as a differential", nil
	case links[len(links)-1].Joint.Mimic != "":
		return Conventional, "those on one side turn together", nil
	}
	return "", "", fmt.Errorf("%s: its %d wheels have parallel axles, and it does not say whether they have rollers; "+
		"give --wheel-type conventional for skid steer or --wheel-type mecanum, or import the controller's settings too", t.File, len(wheels))
}

// inferRollers gives the wheels their type, which a URDF does not say unless it has the rollers.
func (j *job) inferRollers(t *urdf.Tree, links []*urdf.Link) error {
	wheels, modelled := j.spec.Wheels, j.WheelType == ""
	for i, l := range links {
		angle, ok := rollerAngle(l)
		wheels[i].RollerAngle, modelled = angle, modelled && ok
	}
	if modelled {
		return nil
	}
	kind, because, err := j.wheelType(t, links)
	if err != nil {
		return err
	}
	if because != "" {
		j.assume("the wheels are %s, since %s; a URDF does not say. If not, give --wheel-type", kind, because)
	}
	axes := centreOf(wheels)
	axes.Yaw = math.Remainder(wheels[0].Heading, math.Pi)
	along := model.Spec{Wheels: slices.Clone(wheels)}
	measureFrom(&along, axes)
	skids := kind == Conventional && onSeveralAxles(along.Wheels)
	for i := range wheels {
		w := &wheels[i]
		at := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}.From(axes)
		w.RollerAngle, w.Conventional, w.SideSlip = 0, kind == Conventional, skids
		switch kind {
		case Mecanum:
			w.RollerAngle = math.Copysign(math.Pi/4, -at.X*at.Y)
			if math.Abs(at.X) < 1e-3 { // the middle axle of three
				w.RollerAngle = math.Copysign(math.Pi/4, -at.Y)
			}
		case Conventional: // the least misalignment would lock them against each other
			if !skids {
				at.X = 0
			}
			at = axes.Compose(model.Pose{X: at.X, Y: at.Y, Yaw: math.Pi * math.Round(at.Yaw/math.Pi)})
			w.X, w.Y, w.Heading = at.X, at.Y, at.Yaw
		}
	}
	if kind == Mecanum {
		j.assume("the rollers are at 45° and form the usual X seen from above")
	}
	if skids {
		faceForward(wheels)
		j.assume("the robot is skid-steered, with the effective track that follows from its geometry. omnidrive calibrate refines it")
	}
	return nil
}

// faceForward turns round the wheels whose joints count backwards, and marks those as reversed, as the layouts have them.
func faceForward(wheels []model.Wheel) {
	for i := range wheels {
		if w := &wheels[i]; math.Cos(w.Heading) < -1e-6 {
			w.Heading, w.Joint.Reversed = tidyAngle(w.Heading+math.Pi), w.HasMotor()
		}
	}
}

// centreOf returns the middle of the wheels, with no yaw.
func centreOf(wheels []model.Wheel) model.Pose {
	var sum model.Pose
	for _, w := range wheels {
		sum.X, sum.Y = sum.X+w.X, sum.Y+w.Y
	}
	return model.Pose{X: tidy(sum.X / float64(len(wheels))), Y: tidy(sum.Y / float64(len(wheels)))}
}

// originOf returns the layouts' origin: the middle of the wheels that do not steer, or else of all.
func originOf(wheels []model.Wheel) model.Pose {
	if fixed := slices.DeleteFunc(slices.Clone(wheels), func(w model.Wheel) bool { return w.Steering.Joint != "" }); len(fixed) > 0 {
		wheels = fixed
	}
	return centreOf(wheels)
}

// sortWheels puts wheels that are measured from their centre in the layouts'
// order: omni wheels counter-clockwise, others from front left to rear right.
func sortWheels(wheels []model.Wheel) {
	omni, oneAxle := !wheels[0].Conventional && wheels[0].RollerAngle == 0, wheels[0].Radius/2
	bearing := func(w model.Wheel) float64 { return math.Mod(math.Atan2(w.Y, w.X)+2*math.Pi+1e-3, 2*math.Pi) }
	slices.SortStableFunc(wheels, func(a, b model.Wheel) int {
		if omni {
			return cmp.Compare(bearing(a), bearing(b))
		}
		if math.Abs(a.X-b.X) > oneAxle {
			return cmp.Compare(b.X, a.X)
		}
		return cmp.Compare(b.Y, a.Y)
	})
}
