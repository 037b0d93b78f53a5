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

// namedWheels returns the links of the given joints, which must be able to be wheels.
func namedWheels(t *urdf.Tree, names []string) ([]*urdf.Link, error) {
	if len(names) == 0 || len(names) > robotparams.MaxWheels {
		return nil, fmt.Errorf("%s: has %d wheels; give from 1 to %d", t.File, len(names), robotparams.MaxWheels)
	}
	links := make([]*urdf.Link, len(names))
	for i, name := range names {
		l := t.ByJoint(name)
		switch {
		case l == nil:
			turning := jointNames(filter(t.Links, func(l *urdf.Link) bool { return l.Joint.Turns() }))
			if near, ok := text.Nearest(name, turning); ok {
				return nil, fmt.Errorf("%s: has no joint %q; is it %s? The names must be the same", t.File, name, near)
			}
			return nil, fmt.Errorf("%s: has no joint %q; is it the same robot? Its turning joints are [%s]", t.File, name, brief(turning))
		case !isLevel(l.Joint.Axis) || l.Joint.Axis.Len() == 0:
			return nil, fmt.Errorf("%s: joint %q: its axis is not level, so it is no wheel; check its <axis> and <origin>, and that z is up", l.Joint.Origin, name)
		}
		links[i] = l
	}
	return links, nil
}

// findWheels picks out the driven wheels: joints that spin about a level axis,
// and are not on a swivel or on another such joint, as rollers are.
func findWheels(t *urdf.Tree) ([]*urdf.Link, error) {
	spins := func(l *urdf.Link) bool {
		return isLevel(l.Joint.Axis) && (l.Joint.Type == "continuous" || l.Joint.Turns() && mentions(l, "wheel"))
	}
	driven := func(l *urdf.Link) bool { return slices.Contains(t.Driven, l.Joint.Name) }
	var wheels []*urdf.Link
	for _, l := range filter(t.Links, spins) {
		carrier := l.Parent
		for carrier != nil && !spins(carrier) && (!carrier.Joint.Turns() || !isUpright(carrier.Joint.Axis)) {
			carrier = carrier.Parent
		}
		switch {
		case mentions(l, "caster", "castor", "passive"):
		case carrier == nil:
			wheels = append(wheels, l)
		case !spins(carrier) && mentions(l, "wheel") && (driven(carrier) || mentions(carrier, "steer")):
			return nil, fmt.Errorf("%s: joint %q steers a wheel; only robots whose driven wheels are fixed to the body are supported", carrier.Joint.Origin, carrier.Joint.Name)
		}
	}
	wheels = prefer(prefer(wheels, func(l *urdf.Link) bool { return mentions(l, "wheel") }), driven)
	if len(wheels) == 0 {
		return nil, fmt.Errorf("%s: no wheels found: no continuous joint has a level axis; name their joints with --wheels", t.File)
	}
	// A wheel reaches the floor; an arm's joint or a brush higher up does not.
	bottom := func(l *urdf.Link) float64 { _, radius := roundShape(l); return l.Frame.Position.Z() - radius }
	lowest := slices.MinFunc(wheels, func(a, b *urdf.Link) int { return cmp.Compare(bottom(a), bottom(b)) })
	_, radius := roundShape(lowest)
	wheels = filter(wheels, func(l *urdf.Link) bool { return !(bottom(l) > bottom(lowest)+max(radius/2, 0.02)) })
	return namedWheels(t, jointNames(wheels))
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
	limit := func(v float64) model.Limit {
		if v > 0 && v < urdf.NoLimit {
			return model.AtMost(v)
		}
		return model.Limit{}
	}
	return model.Wheel{
		Name: l.Joint.Name, X: centre.X(), Y: centre.Y(), Heading: math.Atan2(rolls.Y(), rolls.X()), Radius: radius,
		Mass: tidy(lump.Mass), SpinInertia: tidy(lump.About(l.Joint.Axis)), YawInertia: tidy(lump.About(up)),
		MaxTorque: limit(l.Joint.Effort), MaxRate: limit(l.Joint.Velocity),
	}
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

// wheelType returns the type of the wheels, and the evidence if it is a guess.
func (j *job) wheelType(t *urdf.Tree, links []*urdf.Link) (kind, because string) {
	wheels := j.spec.Wheels
	parallel := !slices.ContainsFunc(wheels, func(w model.Wheel) bool { return math.Abs(math.Sin(w.Heading-wheels[0].Heading)) > 0.05 })
	saysMecanum := mentions(links[0], Mecanum) ||
		slices.ContainsFunc(links[0].Shapes, func(s urdf.Shape) bool { return strings.Contains(strings.ToLower(s.Mesh), Mecanum) })
	switch {
	case j.WheelType != "":
		return j.WheelType, ""
	case !parallel:
		return Omni, "their axles are not parallel"
	case len(wheels) < 4:
		return Conventional, "there are fewer than four, with parallel axles"
	case !saysMecanum && slices.Contains(t.Differential, wheels[0].Name):
		return Conventional, "a Gazebo plugin drives them as a differential"
	}
	return Mecanum, "there are four or more with parallel axles"
}

// inferRollers gives the wheels their type, which a URDF does not say unless it has the rollers.
func (j *job) inferRollers(t *urdf.Tree, links []*urdf.Link) {
	wheels, modelled := j.spec.Wheels, j.WheelType == ""
	for i, l := range links {
		angle, ok := rollerAngle(l)
		wheels[i].RollerAngle, modelled = angle, modelled && ok
	}
	if modelled {
		return
	}
	kind, because := j.wheelType(t, links)
	if because != "" {
		j.assume("the wheels are %s, since %s; a URDF does not say. If not, give --wheel-type", kind, because)
	}
	axes := centreOf(wheels)
	axes.Yaw = math.Remainder(wheels[0].Heading, math.Pi)
	spread := 0.0
	for i := range wheels {
		w := &wheels[i]
		at := model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}.From(axes)
		w.RollerAngle, w.Conventional = 0, kind == Conventional
		switch kind {
		case Mecanum:
			w.RollerAngle = math.Copysign(math.Pi/4, -at.X*at.Y)
			if math.Abs(at.X) < 1e-3 { // the middle axle of three
				w.RollerAngle = math.Copysign(math.Pi/4, -at.Y)
			}
		case Conventional: // the least misalignment would lock them against each other
			spread = max(spread, math.Abs(at.X)/w.Radius)
			at = axes.Compose(model.Pose{Y: at.Y, Yaw: math.Pi * math.Round(at.Yaw/math.Pi)})
			w.X, w.Y, w.Heading = at.X, at.Y, at.Yaw
		}
	}
	if kind == Mecanum {
		j.assume("the rollers are at 45° and form the usual X seen from above")
	}
	if spread > 0.1 {
		j.assumeOneAxle()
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

// sortWheels puts wheels that are measured from their centre in the layouts'
// order: omni wheels counter-clockwise, others from front left to rear right.
func sortWheels(wheels []model.Wheel) {
	omni := !wheels[0].Conventional && wheels[0].RollerAngle == 0
	bearing := func(w model.Wheel) float64 { return math.Mod(math.Atan2(w.Y, w.X)+2*math.Pi+1e-3, 2*math.Pi) }
	slices.SortStableFunc(wheels, func(a, b model.Wheel) int {
		if omni {
			return cmp.Compare(bearing(a), bearing(b))
		}
		return cmp.Or(cmp.Compare(math.Round(b.X/a.Radius), math.Round(a.X/a.Radius)), cmp.Compare(b.Y, a.Y))
	})
}
