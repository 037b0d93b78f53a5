package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/cli/urdf"
	"omnidrive/pkg/model"
)

// pivotOf returns the link of the nearest upright joint that turns l, or nil.
func pivotOf(l *urdf.Link) *urdf.Link {
	for l = l.Parent; l != nil; l = l.Parent {
		if l.Joint.Turns() && isUpright(l.Joint.Axis) {
			return l
		}
	}
	return nil
}

// steers reports whether a pivot is a steering joint, and not a caster's free swivel.
func steers(t *urdf.Tree, pivot *urdf.Link) bool {
	j := pivot.Joint
	// Some URDFs give every joint a transmission. Beside fixed driven wheels, what is called a caster is one.
	if mentions(pivot, "caster", "castor") && !mentions(pivot, "steer") && slices.ContainsFunc(t.Links, func(l *urdf.Link) bool {
		return slices.Contains(t.Driven, l.Joint.Name) && spins(l) && mentions(l, "wheel") && pivotOf(l) == nil
	}) {
		return false
	}
	limited := j.Type == "revolute" && j.Upper-j.Lower < 1.9*math.Pi
	return slices.Contains(t.Driven, j.Name) || mentions(pivot, "steer") || (limited || j.Mimic != "") && !mentions(pivot, "caster", "castor")
}

// stillWheels returns the wheels that are drawn without a joint to spin on, as passive ones may be: level
// cylinders on the floor, which are steered, are called wheels, or lie along their joint's axis. It gives each a fixed axle.
func stillWheels(t *urdf.Tree, spinning []*urdf.Link) (wheels []*urdf.Link) {
	taken := map[*urdf.Link]bool{}
	for _, l := range filter(t.Links, spins) {
		for part := l.Parent; part != nil; part = part.Parent {
			taken[part] = true
		}
	}
	for _, l := range slices.Clone(t.Links) {
		if taken[l] || l.Parent == nil {
			continue
		}
		pivot := pivotOf(&urdf.Link{Parent: l})
		k := slices.IndexFunc(l.Shapes, func(s urdf.Shape) bool {
			return s.Kind == "cylinder" && isLevel(s.Frame.Rotation.Col(2)) && math.Abs(s.Frame.Position.Z()-s.Radius-bottom(spinning[0])) < s.Radius/4
		})
		wheel := k >= 0 && !spins(l) && !mentions(l, "caster", "castor")
		if pivot != nil {
			wheel = wheel && steers(t, pivot)
		} else {
			wheel = wheel && (mentions(l, "wheel") || math.Abs(l.Shapes[k].Frame.Rotation.Col(2).Dot(l.Joint.Axis)) > 0.99)
		}
		if wheel || spins(l) {
			for _, part := range l.Subtree() {
				taken[part] = true
			}
		}
		if wheel {
			wheels = append(wheels, t.Split(l, l.Shapes[k].Frame.Rotation.Col(2)))
		}
	}
	return wheels
}

// steeredBase returns all the wheels of a robot that steers, given those with a motor, or nil for one that does not.
func (j *job) steeredBase(t *urdf.Tree, motors []*urdf.Link) ([]*urdf.Link, error) {
	wheels := slices.Concat(motors, filter(floorWheels(t), func(l *urdf.Link) bool { return !slices.Contains(motors, l) }))
	if pivot := pivotOf(motors[0]); pivot != nil && len(j.Wheels) > 1 && !slices.ContainsFunc(wheels, func(l *urdf.Link) bool { return pivotOf(l) != pivot }) {
		return nil, nil // it turns the whole robot, as the yaw joint of a planar base does
	}
	wheels = append(wheels, stillWheels(t, wheels)...)
	var pivots []*urdf.Link
	for _, l := range wheels {
		pivot := pivotOf(l)
		if slices.Contains(pivots, pivot) {
			return nil, fmt.Errorf("%s: joint %q steers several wheels about one axis, as on an articulated robot; "+
				"only wheels that each steer about their own contact are supported", pivot.Joint.Origin, pivot.Joint.Name)
		} else if pivot != nil {
			pivots = append(pivots, pivot)
		}
	}
	if len(pivots) == 0 {
		return nil, nil
	}
	return withoutMirrors(wheels), nil
}

// withoutMirrors drops the pairs that only mimic a virtual wheel between them, as on a car that is described as a bicycle.
func withoutMirrors(wheels []*urdf.Link) []*urdf.Link {
	for _, l := range wheels {
		leader := cmp.Or(pivotOf(l), l).Joint.Name
		pair := filter(wheels, func(other *urdf.Link) bool { return cmp.Or(pivotOf(other), other).Joint.Mimic == leader })
		if len(pair) == 2 && pair[0].Frame.Position.Add(pair[1].Frame.Position).Mul(0.5).Sub(l.Frame.Position).Vec2().Len() < 1e-3 {
			wheels = filter(wheels, func(other *urdf.Link) bool { return !slices.Contains(pair, other) })
		}
	}
	return wheels
}

// readSteering returns the servo that turns a pivot: that of the joint that it mimics, if any.
func readSteering(t *urdf.Tree, pivot *urdf.Link) model.Steering {
	j, reversed := pivot.Joint, pivot.Joint.Axis.Z() < 0
	if leader := t.ByJoint(j.Mimic); leader != nil {
		j, reversed = leader.Joint, reversed != (j.Multiplier < 0)
	}
	s := model.Steering{Joint: j.Name, Reversed: reversed, Rate: limitOf(j.Velocity)}
	if either := min(-j.Lower, j.Upper); j.Type == "revolute" && either > 0 && either < urdf.NoLimit {
		s.Limit = steeringLimit(either)
	}
	return s
}

// steerWheels completes the wheels of a robot that steers, from its URDF alone.
func (j *job) steerWheels(t *urdf.Tree, links, motors []*urdf.Link) {
	var joints []string
	for i, l := range links {
		w := &j.spec.Wheels[i]
		w.Conventional, w.Passive = true, !slices.Contains(motors, l)
		if pivot := pivotOf(l); pivot != nil {
			j.placeOnPivot(w, pivot)
			if w.Steering = readSteering(t, pivot); !slices.Contains(joints, w.Steering.Joint) {
				joints = append(joints, w.Steering.Joint)
			} else {
				j.assume("the wheels that follow %s are joined by an Ackermann linkage, and its angle is that of a wheel midway between them", w.Steering.Joint)
			}
		}
	}
	j.assume("the steering joints are %s", brief(joints))
	faceForward(j.spec.Wheels)
}

// placeOnPivot moves a wheel onto its steering axis, where the model has it.
func (j *job) placeOnPivot(w *model.Wheel, pivot *urdf.Link) {
	at := pivot.Frame.Position
	if offset := math.Hypot(w.X-at.X(), w.Y-at.Y()); offset > w.Radius/10 {
		j.assume("%s is on its steering axis, although the URDF has it %.3g m away", w.Name, offset)
	}
	w.X, w.Y = at.X(), at.Y()
}

// matchCar returns the URDF's link for each of the wheels that a steering controller's settings gave,
// and takes from it what those leave open. A wheel that the URDF lacks gets an empty link.
func (j *job) matchCar(t *urdf.Tree) ([]*urdf.Link, error) {
	wheels := j.spec.Wheels
	var names []string
	for _, w := range wheels {
		if w.HasMotor() {
			names = append(names, w.Name)
		}
		if name := w.Steering.Joint; name == "" {
			continue
		} else if l, err := jointLink(t, name); err != nil {
			return nil, err
		} else if !l.Joint.Turns() || !isUpright(l.Joint.Axis) {
			return nil, fmt.Errorf("%s: joint %q: it does not turn about an upright axis, so it does not steer; check its type, <axis> and <origin>", l.Joint.Origin, name)
		}
	}
	motors, err := namedWheels(t, names)
	if err != nil {
		return nil, err
	}
	place := func(joint string) mgl64.Vec3 { return t.ByJoint(joint).Frame.Position }
	middle := 0.0
	for _, name := range names {
		middle += place(name).Y() / float64(len(names))
	}
	mirrored := j.swapSides("the URDF", func(joint string) bool { return place(joint).Y() > middle })
	behind := wheels[0].Passive && place(wheels[0].Steering.Joint).X() < place(names[0]).X()

	spare := filter(floorWheels(t), func(l *urdf.Link) bool { return !slices.Contains(motors, l) })
	spare = append(spare, stillWheels(t, motors)...)
	links := make([]*urdf.Link, len(wheels))
	for i := range wheels {
		w, pivot := &wheels[i], t.ByJoint(wheels[i].Steering.Joint)
		if pivot != nil && w.Passive && behind != (w.X < 0) {
			w.X, w.Steering.Reversed = -w.X, !w.Steering.Reversed
		}
		if pivot != nil {
			j.addSteering(w, readSteering(t, pivot), mirrored)
		}
		switch own := filter(spare, func(l *urdf.Link) bool { return pivotOf(l) == pivot }); {
		case w.HasMotor():
			links[i] = t.ByJoint(w.Name)
		case pivot != nil && len(own) > 0:
			links[i] = own[0]
		case pivot != nil:
			links[i] = emptyWheel(pivot.Frame.Position.X(), pivot.Frame.Position.Y(), bottom(motors[0])+w.Radius)
		case len(own) == 2: // a tricycle's rear wheels
			slices.SortFunc(own, func(a, b *urdf.Link) int { return cmp.Compare(b.Frame.Position.Y(), a.Frame.Position.Y()) })
			links[i], w.Y = own[i-1], tidy((readWheel(own[i-1]).Y-readWheel(own[2-i]).Y)/2)
		default:
			links[i] = emptyWheel(place(names[0]).X()-wheels[0].X, middle, bottom(motors[0])+w.Radius)
		}
		if _, radius := roundShape(links[i]); w.Passive {
			w.Name, w.Radius = links[i].Joint.Name, cmp.Or(radius, w.Radius)
		}
	}
	return links, nil
}

func emptyWheel(x, y, z float64) *urdf.Link {
	return &urdf.Link{Frame: urdf.Frame{Position: mgl64.Vec3{x, y, z}}, Joint: urdf.Joint{Axis: mgl64.Vec3{0, 1, 0}}}
}

// addSteering adds a URDF's limits to the steering that the settings gave. If those had the sides
// mirrored, they had the direction mirrored too, and the URDF's is taken.
func (j *job) addSteering(w *model.Wheel, drawn model.Steering, mirrored bool) {
	s := &w.Steering
	s.Limit, s.Rate = tighter(s.Limit, drawn.Limit), tighter(s.Rate, drawn.Rate)
	switch {
	case s.Reversed == drawn.Reversed:
	case mirrored:
		s.Reversed = drawn.Reversed
		j.warn("%s counts the other way in the URDF than the controller expects; as for the sides, the URDF wins", s.Joint)
	default:
		j.warn("%s counts the other way in the URDF than the controller expects; the settings win, so check the joint's axis, or change steering_reversed", s.Joint)
	}
}

func tighter(a, b model.Limit) model.Limit { return model.AtMost(min(a.Max(), b.Max())) }
