package equivalent

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// mismatch is the share by which a robot's wheels may differ from the drive's, as measured ones do.
const mismatch = 0.05

// recognise returns the drive that r is, with its nominal sizes.
func recognise(r *model.Robot) (*Geometry, error) {
	if _, ok := r.External(); ok {
		return &Geometry{Kind: External, Nominal: Sizes{Radius: 1, Lever: 1}}, nil
	}
	if err := r.Controllability().Err(); err != nil {
		return nil, err
	}
	wheels := r.Wheels()
	switch {
	case r.NumSteering() > 0:
		return recogniseCar(r)
	case !r.Controllability().Holonomic():
		return recogniseDifferential(r)
	case !slices.ContainsFunc(wheels, func(w model.Wheel) bool { return math.Abs(w.RollerAngle) > mismatch }):
		return recogniseOmni(r)
	}
	return recogniseMecanum(r)
}

// frameOf returns the frame at the wheels' centre that faces along the first, whichever way is nearer to ahead.
func frameOf(wheels []model.Wheel) model.Pose {
	return model.Pose{
		X: mean(wheels, func(w model.Wheel) float64 { return w.X }), Y: mean(wheels, func(w model.Wheel) float64 { return w.Y }),
		Yaw: math.Remainder(wheels[0].Heading, math.Pi),
	}
}

func placeOf(w model.Wheel, frame model.Pose) model.Pose {
	return model.Pose{X: w.X, Y: w.Y, Yaw: w.Heading}.From(frame)
}

// forwards returns a wheel as a joint that counts up when it rolls along the frame's x.
func forwards(i int, place model.Pose) Joint { return Joint{i, math.Copysign(1, math.Cos(place.Yaw))} }

func radiusOf(w model.Wheel) float64 { return w.Radius }

func mean[T any](items []T, value func(T) float64) (sum float64) {
	for _, item := range items {
		sum += value(item)
	}
	return sum / float64(len(items))
}

// matches reports whether the drive turns each wheel as r does. Centre is where its rows hold.
func (g *Geometry) matches(r *model.Robot, centre model.Pose) bool {
	lever := r.RimSpeed(r.Spin())
	for i, row := range g.rows(&g.Nominal) {
		w := g.Wheels[i]
		for _, v := range []model.Twist{{X: 1}, {Y: 1}, {Yaw: 1 / lever}} {
			gap := row.Dot(v.Vec()) - w.Sign*r.JacobianRow(w.Index).Dot(v.At(centre.Inverse()).Vec())
			if !(math.Abs(gap)*r.Wheel(w.Index).Radius <= mismatch) {
				return false
			}
		}
	}
	return true
}

func recogniseDifferential(r *model.Robot) (*Geometry, error) {
	wheels := r.Wheels()
	centre := frameOf(wheels)
	// A skid-steered robot need not turn about the middle of the wheels that have motors.
	g := &Geometry{Kind: Differential, Frame: centre.Compose(model.Pose{X: -r.Spin().At(centre).Y})}
	spin := model.Twist{Yaw: 1}.At(g.Frame.Inverse())
	var left, right []Joint
	for i, w := range wheels {
		if place := placeOf(w, g.Frame); place.Y > 0 {
			left = append(left, forwards(i, place))
		} else {
			right = append(right, forwards(i, place))
		}
	}
	if len(left) != len(right) {
		return nil, errors.New("a differential drive has as many motors on the left as on the right")
	}
	radius := func(j Joint) float64 { return wheels[j.Index].Radius }
	g.Wheels = append(left, right...)
	g.Nominal = Sizes{
		LeftRadius: mean(left, radius), RightRadius: mean(right, radius),
		Track: 2 * mean(g.Wheels, func(j Joint) float64 { return math.Abs(r.JacobianRow(j.Index).Dot(spin.Vec())) * radius(j) }),
	}
	if !g.matches(r, g.Frame) {
		return nil, errors.New("a differential drive has parallel wheels, and those of one side turn at one rate")
	}
	return g, nil
}

func recogniseMecanum(r *model.Robot) (*Geometry, error) {
	errMecanum := errors.New("a Mecanum drive has four equal wheels at the corners of a rectangle, with rollers at 45° in the usual pattern")
	wheels := r.Wheels()
	if len(wheels) != 4 {
		return nil, errMecanum
	}
	centre := frameOf(wheels)
	// It is the same drive from behind, so its front is where its drivers count up.
	if mean(wheels, func(w model.Wheel) float64 { return w.Joint.ToDriver(math.Cos(w.Heading - centre.Yaw)) }) < -mismatch {
		centre.Yaw -= math.Copysign(math.Pi, centre.Yaw)
	}
	g := &Geometry{Kind: Mecanum, Wheels: make([]Joint, 4), Nominal: Sizes{Radius: mean(wheels, radiusOf), Offset: centre.Inverse()}}
	for i, w := range wheels {
		place, corner := placeOf(w, centre), 0
		if place.X < 0 {
			corner += 2
		}
		if place.Y < 0 {
			corner++
		}
		g.Wheels[corner] = forwards(i, place)
		g.Nominal.Lever += (math.Abs(place.X) + math.Abs(place.Y)) / 4
	}
	if !g.matches(r, centre) {
		return nil, errMecanum
	}
	return g, nil
}

func recogniseOmni(r *model.Robot) (*Geometry, error) {
	wheels := r.Wheels()
	g := &Geometry{Kind: Omni, Frame: frameOf(wheels)}
	g.Frame.Yaw = 0
	bearing := func(w model.Wheel) float64 { return math.Atan2(w.Y-g.Frame.Y, w.X-g.Frame.X) }
	for i, w := range wheels {
		g.Wheels = append(g.Wheels, Joint{i, math.Copysign(1, math.Sin(bearing(w)-w.Heading))})
	}
	first := bearing(wheels[0])
	after := func(j Joint) float64 { return math.Mod(bearing(wheels[j.Index])-first+2*math.Pi, 2*math.Pi) }
	slices.SortFunc(g.Wheels, func(a, b Joint) int { return cmp.Compare(after(a), after(b)) })
	g.Nominal = Sizes{
		Radius: mean(wheels, radiusOf), Bearing: first,
		Lever: mean(wheels, func(w model.Wheel) float64 { return math.Hypot(w.X-g.Frame.X, w.Y-g.Frame.Y) }),
	}
	if !g.matches(r, g.Frame) {
		return nil, errors.New("an omni drive has equal wheels, spaced evenly on a circle and rolling along it")
	}
	return g, nil
}

func recogniseCar(r *model.Robot) (*Geometry, error) {
	steers := func(w model.Wheel) bool { return w.Steering.Joint != "" }
	wheels, joints, fixed := r.Wheels(), r.SteeringJoints(), slices.DeleteFunc(r.AllWheels(), steers)
	if len(fixed) == 0 || r.Controllability().Holonomic() {
		return nil, errors.New("it has no fixed axle, and none of the drives is for swerve modules")
	}
	g := &Geometry{Kind: AxleDriven, Frame: frameOf(fixed), Nominal: Sizes{Radius: mean(wheels, radiusOf)}}
	if slices.ContainsFunc(wheels, steers) {
		if g.Kind = SteerDriven; len(wheels) > 1 {
			return nil, errors.New("a steered drive has its motors on the fixed axle, or else on a single steered wheel")
		}
	}
	if len(wheels) > 2 || len(joints) > len(wheels) {
		return nil, errors.New("a steered drive has one or two motors, and at least as many as steering joints")
	}
	var driven, steered []model.Pose
	for i, w := range wheels {
		driven = append(driven, placeOf(w, g.Frame))
		g.Wheels = append(g.Wheels, forwards(i, driven[i]))
	}
	for i, j := range joints {
		steered = append(steered, model.Pose{X: j.X, Y: j.Y, Yaw: j.Heading}.From(g.Frame))
		// The drive's positive angle turns it to the left, also if it steers at the rear.
		g.Steering = append(g.Steering, Joint{i, math.Copysign(1, steered[i].X)})
	}
	g.Nominal.Track, g.Nominal.SteeringTrack = rightFirst(g.Wheels, driven), rightFirst(g.Steering, steered)
	g.Nominal.Wheelbase = math.Abs(mean(steered, func(p model.Pose) float64 { return p.X }))
	for _, m := range g.motions(r) {
		gap := g.twist(&g.Nominal, &m).Sub(m.rolling.At(g.Frame)).At(model.Pose{X: g.Nominal.Wheelbase})
		if !(math.Hypot(gap.X, gap.Y) <= mismatch*r.RimSpeed(m.rolling)) {
			return nil, errors.New("a steered drive has one fixed axle and one steered one, each of a wheel on the centre line or of an equal pair")
		}
	}
	return g, nil
}

// rightFirst orders one or two joints by their places, and returns the distance between them.
func rightFirst(joints []Joint, places []model.Pose) float64 {
	slices.SortFunc(joints, func(a, b Joint) int { return cmp.Compare(places[a.Index].Y, places[b.Index].Y) })
	return math.Abs(places[0].Y - places[len(places)-1].Y)
}
