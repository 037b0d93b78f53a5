package importer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"omnidrive/internal/cli/urdf"
	"omnidrive/internal/config/paramfile"
	"omnidrive/pkg/model"
)

// baseLink returns the link that odometry should move: the root, since a frame
// has one parent, unless the root is a fixed world.
func baseLink(t *urdf.Tree) *urdf.Link {
	root := t.Links[0]
	if slices.Contains([]string{"world", "map", "odom"}, root.Name) {
		return cmp.Or(t.Link("base_footprint"), t.Link("base_link"), t.Links[min(1, len(t.Links)-1)])
	}
	return root
}

// fromURDF fills in the whole robot from a URDF.
func (j *job) fromURDF(t *urdf.Tree) error {
	base := baseLink(t)
	t.MeasureFrom(base)
	j.set(allNodes, "base_frame_id", base.Name, "the URDF's root")
	if len(t.Extras) > 0 && len(j.Wheels) == 0 && j.WheelType == "" && j.Radius == 0 {
		return j.fromOurURDF(t)
	}
	links, err := namedWheels(t, j.Wheels)
	if len(j.Wheels) == 0 {
		if links, err = findWheels(t); err == nil {
			j.assume("the driven wheels are the joints %s. If not, give --wheels", brief(jointNames(links)))
		}
	}
	if err != nil {
		return err
	}
	if err := j.readWheels(t, links); err != nil {
		return err
	}
	for i := range j.spec.Wheels {
		j.spec.Wheels[i].Heading = roundAngle(j.spec.Wheels[i].Heading)
	}
	j.assume("each driver counts about its joint's axis, as the URDF has it")
	j.readRest(t, links)
	j.inferRollers(t, links)

	centre := centreOf(j.spec.Wheels)
	measureFrom(&j.spec, centre)
	j.spec.BaseOffset = tidyPose(centre.Inverse())
	if len(j.Wheels) == 0 {
		sortWheels(j.spec.Wheels)
	}
	return nil
}

// readWheels fills in the wheels, and finds a radius for those drawn by a mesh.
func (j *job) readWheels(t *urdf.Tree, links []*urdf.Link) error {
	floor, guessed := t.Link("base_footprint"), false
	for _, l := range links {
		w := readWheel(l)
		if w.Radius = cmp.Or(j.Radius, w.Radius); w.Radius == 0 && floor != nil {
			w.Radius, guessed = tidy(l.Frame.Position.Z()-floor.Frame.Position.Z()), true
		}
		if !(w.Radius > 0) {
			return fmt.Errorf("%s: joint %q: its link has no cylinder or sphere to give the wheel's radius; "+
				"give --radius in metres, or import the controller's settings too", l.Joint.Origin, w.Name)
		}
		j.spec.Wheels = append(j.spec.Wheels, w)
	}
	if guessed {
		j.assume("the wheels' radius is their axles' height above base_footprint, %g m. If not, give --radius", j.spec.Wheels[0].Radius)
	}
	return nil
}

// readRest fills in all but the wheels from someone else's URDF, in the base frame.
func (j *job) readRest(t *urdf.Tree, wheels []*urdf.Link) {
	body := j.readBody(t, wheels, findSwivels(t))
	j.warnOfMasses(body, wheels)
	j.readFootprint(t, body)
	j.findSensors(t)
}

// addURDF adds what a URDF knows to the wheels that a controller's settings gave.
func (j *job) addURDF(c *controller, t *urdf.Tree) error {
	root := baseLink(t)
	base := cmp.Or(t.Link(c.baseFrame), root)
	if base.Name != c.baseFrame || base != root {
		j.warn("base_frame_id is %s, but the URDF's root is %s; a frame has one parent, so with robot_state_publisher set base_frame_id to %[2]s", c.baseFrame, root.Name)
	}
	t.MeasureFrom(base)
	driven := j.spec.Wheels
	names := make([]string, len(driven))
	for i, w := range driven {
		names[i] = w.Name
	}
	links, err := namedWheels(t, names)
	if err != nil {
		return err
	}
	j.spec.Wheels = make([]model.Wheel, len(links))
	for i, l := range links {
		j.spec.Wheels[i] = readWheel(l)
		j.spec.Wheels[i].Radius = cmp.Or(j.spec.Wheels[i].Radius, driven[i].Radius)
	}
	j.readRest(t, links)

	centre := centreOf(j.spec.Wheels)
	centre.Yaw = -j.spec.BaseOffset.Yaw
	measureFrom(&j.spec, centre)
	if offset := tidyPose(centre.Inverse()); math.Hypot(offset.X-j.spec.BaseOffset.X, offset.Y-j.spec.BaseOffset.Y) > 1e-3 {
		j.warn("the URDF has %s at x = %g m, y = %g m from the wheels' centre, which the controller did not allow for. "+
			"Its way is kept; for tf to match the URDF, set robot.base_offset to those", base.Name, offset.X, offset.Y)
	}
	if c.wheelType == Mecanum {
		j.splitMecanum(c, driven)
	}
	j.compareWheels(c, driven)
	for i, d := range driven {
		w := &j.spec.Wheels[i]
		w.X, w.Y, w.Heading, w.RollerAngle, w.Conventional, w.Radius = d.X, d.Y, d.Heading, d.RollerAngle, d.Conventional, d.Radius
	}
	return nil
}

// splitMecanum divides the settings' one size between wheelbase and track as the URDF does.
func (j *job) splitMecanum(c *controller, driven []model.Wheel) {
	var long, wide float64
	for _, w := range j.spec.Wheels {
		long, wide = long+math.Abs(w.X), wide+math.Abs(w.Y)
	}
	if long == 0 || wide == 0 {
		return
	}
	x := paramfile.Round(c.size*long/(long+wide), 6)
	for i := range driven {
		driven[i].X, driven[i].Y = math.Copysign(x, driven[i].X), math.Copysign(tidy(c.size-x), driven[i].Y)
	}
}

// compareWheels warns of the first wheel that differs, in each way, between the URDF and the settings.
func (j *job) compareWheels(c *controller, driven []model.Wheel) {
	first := func(differs func(drawn, driven model.Wheel) bool) (drawn, used model.Wheel, ok bool) {
		for i, w := range j.spec.Wheels {
			if differs(w, driven[i]) {
				return w, driven[i], true
			}
		}
		return drawn, used, false
	}
	const kept = "; the settings win"
	if a, b, ok := first(func(a, b model.Wheel) bool { return math.Abs(a.Radius/b.Radius-1) > 0.002 }); ok {
		j.warn("%s has a radius of %g m in the URDF and %g m in the settings"+kept, a.Name, a.Radius, b.Radius)
	}
	if a, b, ok := first(func(a, b model.Wheel) bool {
		return math.Abs(a.Y-b.Y) > 5e-4 || math.Abs(a.X-b.X) > 5e-4 && c.wheelType != Conventional
	}); ok {
		j.warn("%s is at (%.4g, %.4g) m from the wheels' centre in the URDF and at (%.4g, %.4g) m by the settings"+kept, a.Name, a.X, a.Y, b.X, b.Y)
	}
	if a, _, ok := first(func(a, b model.Wheel) bool { return math.Cos(a.Heading-b.Heading) < 0.99 }); ok {
		j.warn("%s rolls another way in the URDF than the controller drives it"+kept+", so check the joint's axis", a.Name)
	}
}

// measureFrom changes the origin of the positions to the given pose, and tidies them.
func measureFrom(s *model.Spec, origin model.Pose) {
	move := func(x, y, yaw *float64) {
		p := tidyPose(model.Pose{X: *x, Y: *y, Yaw: *yaw}.From(origin))
		*x, *y, *yaw = p.X, p.Y, p.Yaw
	}
	for i := range s.Wheels {
		move(&s.Wheels[i].X, &s.Wheels[i].Y, &s.Wheels[i].Heading)
	}
	for i := range s.Casters {
		move(&s.Casters[i].X, &s.Casters[i].Y, new(float64))
	}
	if s.Body != nil {
		move(&s.Body.X, &s.Body.Y, new(float64))
	}
	if f := s.Footprint; f != nil {
		move(&f.Centre.X, &f.Centre.Y, &f.Centre.Yaw)
	}
	for _, m := range []*model.Mount{s.IMU, s.Lidar} {
		if m != nil {
			move(&m.X, &m.Y, &m.Yaw)
		}
	}
}

// tidy drops the noise that sums and rotations leave in a number's last digits.
func tidy(v float64) float64 { return paramfile.Round(math.Round(v*1e14)/1e14, 12) + 0 }

// tidyAngle is tidy in degrees, and wraps to (-π, π].
func tidyAngle(a float64) float64 {
	degrees := math.Round(model.WrapAngle(a)/math.Pi*180e10) / 1e10
	if degrees == -180 {
		degrees = 180
	}
	return degrees / 180 * math.Pi
}

func tidyPose(p model.Pose) model.Pose {
	return model.Pose{X: tidy(p.X), Y: tidy(p.Y), Yaw: tidyAngle(p.Yaw)}
}

// roundAngle takes 1.57 or 3.14 for the multiple of 15° that was meant.
func roundAngle(a float64) float64 {
	const step, slack = math.Pi / 12, 0.005
	if round := step * math.Round(a/step); math.Abs(a-round) < slack {
		a = round
	}
	return tidyAngle(a)
}
