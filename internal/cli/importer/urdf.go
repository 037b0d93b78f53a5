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
	motors, err := namedWheels(t, j.Wheels)
	if len(j.Wheels) == 0 {
		if motors, err = findWheels(t); err == nil {
			j.assume("the driven wheels are the joints %s. If not, give --wheels", brief(jointNames(motors)))
		}
	}
	if err != nil {
		return err
	}
	links, err := j.steeredBase(t, motors)
	steered := links != nil
	switch {
	case err != nil:
		return err
	case !steered:
		links = slices.Concat(motors, followers(t, motors))
	case j.WheelType != "" && j.WheelType != Conventional:
		return fmt.Errorf("%s: its wheels steer, so they have no rollers; leave out --wheel-type", t.File)
	}
	if err := j.readWheels(t, links); err != nil {
		return err
	}
	for i := range j.spec.Wheels {
		j.spec.Wheels[i].Heading = roundAngle(j.spec.Wheels[i].Heading)
	}
	j.assume("each driver counts about its joint's axis, as the URDF has it")
	j.readRest(t, links)
	if steered {
		j.steerWheels(t, links, motors)
	} else {
		for i := len(motors); i < len(links); i++ {
			j.spec.Wheels[i].DrivenBy = links[i].Joint.Mimic
		}
		j.noteDirections()
		if err := j.inferRollers(t, links); err != nil {
			return err
		}
	}
	j.checkRates(math.Inf(1), false)

	j.moveOrigin(originOf(j.spec.Wheels))
	if len(j.Wheels) == 0 || len(links) > len(motors) {
		sortWheels(j.spec.Wheels)
	}
	j.squareUp()
	return nil
}

// moveOrigin measures the positions from another point, and leaves the base frame where it is.
func (j *job) moveOrigin(origin model.Pose) {
	measureFrom(&j.spec, origin)
	j.spec.BaseOffset = tidyPose(j.spec.BaseOffset.From(origin))
}

// squareUp finds the rectangle that three of four sorted swerve modules stand on, if the fourth does not.
func (j *job) squareUp() {
	wheels := j.spec.Wheels
	if len(wheels) != 4 || slices.ContainsFunc(wheels, func(w model.Wheel) bool { return w.Steering.Joint == "" }) {
		return
	}
	for i, w := range wheels {
		beside, inLine, opposite := wheels[i^1], wheels[i^2], wheels[i^3]
		if beside.Y != opposite.Y || inLine.X != opposite.X || w.X == beside.X && w.Y == inLine.Y {
			continue
		}
		j.warn("%s is %.3g m from the corner of the rectangle that the other wheels stand on; that is kept, but may be a mistake in the URDF",
			w.Name, math.Hypot(w.X-beside.X, w.Y-inLine.Y))
		j.moveOrigin(model.Pose{X: (beside.X + opposite.X) / 2, Y: (inLine.Y + opposite.Y) / 2})
		j.regular = slices.Clone(wheels)
		j.regular[i].X, j.regular[i].Y = wheels[i^1].X, wheels[i^2].Y
		return
	}
}

// readWheels fills in the wheels, and finds a radius for those drawn by a mesh.
func (j *job) readWheels(t *urdf.Tree, links []*urdf.Link) error {
	floor, source := t.Link("base_footprint"), ""
	for _, l := range links {
		w := readWheel(l)
		if w.Radius = cmp.Or(j.Radius, w.Radius); w.Radius == 0 && t.WheelRadius > 0 {
			w.Radius, source = t.WheelRadius, "the Gazebo plugin's"
		} else if w.Radius == 0 && floor != nil {
			w.Radius, source = tidy(l.Frame.Position.Z()-floor.Frame.Position.Z()), "their axles' height above base_footprint"
		}
		if !(w.Radius > 0) {
			return fmt.Errorf("%s: joint %q: its link has no cylinder or sphere to give the wheel's radius; "+
				"give --radius in metres, or import the controller's settings too", l.Joint.Origin, w.Name)
		}
		j.spec.Wheels = append(j.spec.Wheels, w)
	}
	if source != "" {
		j.assume("the wheels' radius is %s, %g m. If not, give --radius", source, j.spec.Wheels[0].Radius)
	}
	return nil
}

// readRest fills in all but the wheels from someone else's URDF, in the base frame.
func (j *job) readRest(t *urdf.Tree, wheels []*urdf.Link) {
	body := j.readBody(t, wheels, findSwivels(t))
	j.warnOfMasses(body, wheels)
	j.readFootprint(t, body, wheels)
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
	links, err := j.matchWheels(c, t)
	if err != nil {
		return err
	}
	driven := j.spec.Wheels
	j.spec.Wheels = make([]model.Wheel, len(links))
	for i, l := range links {
		j.spec.Wheels[i] = readWheel(l)
		j.spec.Wheels[i].Radius = cmp.Or(j.spec.Wheels[i].Radius, driven[i].Radius)
		if j.spec.Wheels[i].Steering = driven[i].Steering; driven[i].Steering.Joint != "" {
			j.placeOnPivot(&j.spec.Wheels[i], t.ByJoint(driven[i].Steering.Joint))
		}
	}
	j.readRest(t, links)

	centre, origin := originOf(j.spec.Wheels), "the wheels' centre"
	if c.steers {
		origin = "the middle of the fixed axle"
	}
	centre.Yaw = -j.spec.BaseOffset.Yaw
	measureFrom(&j.spec, centre)
	if offset := tidyPose(centre.Inverse()); math.Hypot(offset.X-j.spec.BaseOffset.X, offset.Y-j.spec.BaseOffset.Y) > 1e-3 {
		j.warn("the URDF has %s at x = %g m, y = %g m from %s, which the controller did not allow for. "+
			"Its way is kept; for tf to match the URDF, set robot.base_offset to those", base.Name, offset.X, offset.Y, origin)
	}
	if c.size > 0 {
		j.splitMecanum(c, driven)
	}
	skids := c.wheelType == Conventional && !c.steers && len(driven) > 2 && onSeveralAxles(j.spec.Wheels)
	if skids {
		for i, w := range j.spec.Wheels {
			driven[i].X = w.X
		}
		j.skid(c, driven)
	}
	j.compareWheels(c, driven, origin)
	j.checkRates(c.maxSpeed, c.enforcesLimits)
	for i, d := range driven {
		w := &j.spec.Wheels[i]
		w.X, w.Y, w.Heading, w.RollerAngle, w.Conventional, w.Radius = d.X, d.Y, d.Heading, d.RollerAngle, d.Conventional, d.Radius
		w.Name, w.Passive, w.DrivenBy, w.SideSlip, w.SideWeight = d.Name, d.Passive, d.DrivenBy, d.SideSlip, d.SideWeight
		w.MaxRate = tighter(w.MaxRate, d.MaxRate)
	}
	if skids || c.steers {
		sortWheels(j.spec.Wheels)
		j.nameWheels()
	}
	return nil
}

// matchWheels returns the link of each of the wheels, to which it adds any that only the URDF knows of.
func (j *job) matchWheels(c *controller, t *urdf.Tree) ([]*urdf.Link, error) {
	if c.steers {
		return j.matchCar(t)
	}
	names := make([]string, len(j.spec.Wheels))
	for i, w := range j.spec.Wheels {
		names[i] = w.Name
	}
	links, err := namedWheels(t, names)
	if err != nil || c.wheelType != Conventional {
		return links, err
	}
	for _, l := range followers(t, links) {
		w := j.spec.Wheels[slices.Index(names, l.Joint.Mimic)]
		w.Name, w.DrivenBy = l.Joint.Name, w.Name
		j.spec.Wheels, links = append(j.spec.Wheels, w), append(links, l)
	}
	return links, nil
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

// compareWheels warns of each way in which the wheels differ between the URDF and the settings.
func (j *job) compareWheels(c *controller, driven []model.Wheel, origin string) {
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
		return math.Abs(a.Y-b.Y) > 5.01e-4 || math.Abs(a.X-b.X) > 5.01e-4 && (c.wheelType != Conventional || c.steers)
	}); ok {
		j.warn("%s is at (%.4g, %.4g) m from %s in the URDF and at (%.4g, %.4g) m by the settings"+kept, a.Name, a.X, a.Y, origin, b.X, b.Y)
	}
	var turned []string
	for i, w := range j.spec.Wheels {
		if driven[i].HasMotor() && math.Cos(w.Heading-driven[i].Heading) < 0.99 {
			turned = append(turned, w.Name)
		}
	}
	if angle, ok := commonAxis(j.spec.Wheels); ok && len(turned) > 0 && math.Abs(angle) > 0.1 {
		j.warnOfSidewaysBase(angle)
	} else if len(turned) > 0 {
		j.warn("each of %s rolls another way in the URDF than the controller drives it"+kept+", so check the joints' axes", brief(turned))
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
