package importer

import (
	"math"
	"slices"

	"omnidrive/internal/cli/urdf"
	"omnidrive/pkg/model"
)

// readCaster reads a swivel joint with a trailing wheel on it.
func readCaster(swivel *urdf.Link) (model.Caster, bool) {
	parts := swivel.Subtree()
	i := slices.IndexFunc(parts[1:], func(l *urdf.Link) bool {
		return isLevel(l.Joint.Axis) && (l.Joint.Type == "continuous" || !swivel.Joint.Turns())
	})
	if i < 0 {
		return model.Caster{}, false
	}
	axle := parts[i+1]
	wheelParts := axle.Subtree()
	wheel := urdf.Sum(wheelParts)
	bracket := urdf.Sum(slices.Concat(parts[:i+1], parts[i+1+len(wheelParts):]))
	centre, radius := roundShape(axle)
	pivot := swivel.Frame.Position
	c := model.Caster{
		Name: swivel.Joint.Name, X: pivot.X(), Y: pivot.Y(), Radius: radius,
		Trail: tidy(math.Abs(centre.Sub(pivot).Dot(axle.Joint.Axis.Cross(up)))),
		Mass:  tidy(wheel.Mass), SpinInertia: tidy(wheel.About(axle.Joint.Axis)), YawInertia: tidy(wheel.About(up)),
		BracketMass: tidy(bracket.Mass), BracketInertia: tidy(bracket.About(up)),
	}
	return c, c.Radius > 0 && c.Trail > 0
}

// findSwivels returns the joints that are casters' pivots.
func findSwivels(t *urdf.Tree) []*urdf.Link {
	return filter(t.Links, func(l *urdf.Link) bool {
		if l.Joint.Type != "continuous" || !isUpright(l.Joint.Axis) || slices.Contains(t.Driven, l.Joint.Name) {
			return false
		}
		c, ok := readCaster(l)
		return ok && c.Trail > c.Radius/100 // without a trail it stands for a ball
	})
}

// readBody fills in the casters, and the body from all the other links. The
// wheels must have their radii. It returns the links of the body.
func (j *job) readBody(t *urdf.Tree, wheels, swivels []*urdf.Link) []*urdf.Link {
	taken := map[*urdf.Link]bool{}
	take := func(top *urdf.Link) {
		for _, l := range top.Subtree() {
			taken[l] = true
		}
	}
	floor := 0.0
	for i, l := range wheels {
		take(l)
		floor += (l.Frame.Position.Z() - j.spec.Wheels[i].Radius) / float64(len(wheels))
	}
	for _, l := range swivels {
		if c, ok := readCaster(l); ok && !taken[l] && !slices.ContainsFunc(l.Subtree(), func(part *urdf.Link) bool { return taken[part] }) {
			take(l)
			j.spec.Casters = append(j.spec.Casters, c)
		}
	}
	links := filter(t.Links, func(l *urdf.Link) bool { return !taken[l] })
	lump := urdf.Sum(links)
	inertia := tidy(lump.About(up))
	if j.bodyMass = tidy(lump.Mass); j.bodyMass > 0 && inertia > 0 {
		j.spec.Body = &model.Body{Mass: j.bodyMass, Inertia: inertia, X: lump.Centre.X(), Y: lump.Centre.Y(), Z: max(0, tidy(lump.Centre.Z()-floor))}
	}
	return links
}

// warnOfMasses says what to check in the masses and limits of a URDF, which is
// often written for show or tuned for a simulator.
func (j *job) warnOfMasses(body, wheels []*urdf.Link) {
	if moving := filter(body, func(l *urdf.Link) bool {
		return l.Parent != nil && l.Joint.Type != "fixed" && !slices.ContainsFunc(wheels, func(w *urdf.Link) bool { return pivotOf(w) == l })
	}); len(moving) > 0 && j.spec.Body != nil {
		j.assume("the parts on the joints %s are counted in the body, at their zero positions", brief(jointNames(moving)))
	}
	massless := linkNames(filter(body, func(l *urdf.Link) bool { return len(l.Shapes) > 0 && l.RigidBody.Mass == 0 }))
	if len(massless) > 0 && j.bodyMass > 0 {
		j.warn("the links %s have a shape but no mass, so the body's %g kg may be too little; weigh the robot", brief(massless), j.bodyMass)
	}
	w, reach := j.spec.Wheels[max(0, slices.IndexFunc(wheels, spins))], 0.0
	for _, other := range j.spec.Wheels {
		reach = max(reach, math.Hypot(other.X-w.X, other.Y-w.Y))
	}
	if b := j.spec.Body; b != nil && (b.Inertia > b.Mass*reach*reach*2 || b.Inertia < b.Mass*reach*reach/100) {
		j.warn("the body's inertia, %g kg m², does not suit its mass and size; it may be a placeholder. omnidrive identify measures it", b.Inertia)
	}
	if w.SpinInertia > 2*w.Mass*w.Radius*w.Radius {
		j.warn("the wheels' inertia, %g kg m², is more than their mass can have; unless it includes the motor, it is a placeholder", w.SpinInertia)
	}
	if w.MaxTorque.IsSet() {
		j.comments["robot.wheel.max_torque"] = "N m; the URDF's effort limit: check it against the motors"
	}
	if slices.ContainsFunc(wheels, func(l *urdf.Link) bool { return l.Joint.HasFriction }) {
		j.assume("the wheels have no friction: a URDF's damping and friction are usually tuned for a simulator. omnidrive identify measures it")
	}
}
