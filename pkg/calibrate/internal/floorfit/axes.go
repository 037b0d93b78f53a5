package floorfit

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// The three kinds of motion.
const (
	Forward = iota
	Sideways
	Turning
)

// axes is a basis of the reachable twists, orthonormal in the RMS
// speed of the rims. In it a term's size is a share of that speed, whatever the
// robot's size and wherever its origin.
type axes struct {
	present []int         // Forward, Sideways and Turning, as far as the robot has them
	unit    [3]mgl64.Vec3 // zero for one that it lacks
	rims    mgl64.Mat3    // vᵀ rims v is the mean square of the rims' speeds
}

func newAxes(r *model.Robot) axes {
	a := axes{rims: rimsOf(r)}
	wishes := [3]model.Twist{r.Reachable(model.Twist{X: 1}), r.Reachable(model.Twist{Y: 1}), r.Spin()}
	if base, external := r.External(); external && !base.Holonomic {
		wishes[Sideways] = model.Twist{}
	}
	for _, k := range []int{Turning, Forward, Sideways} {
		v := wishes[k].Vec()
		for _, u := range a.unit {
			v = v.Sub(u.Mul(u.Dot(a.rims.Mul3x1(v))))
		}
		if size := a.size(model.TwistOf(v)); size > 1e-4 {
			a.unit[k] = v.Mul(1 / size)
		}
	}
	for k, u := range a.unit {
		if u != (mgl64.Vec3{}) {
			a.present = append(a.present, k)
		}
	}
	return a
}

func isExternal(r *model.Robot) bool {
	_, external := r.External()
	return external
}

// TurningEntry returns what a Correction gains when the scale of a robot's turning grows by 1. The robot
// has no base offset.
func TurningEntry(r *model.Robot) mgl64.Mat3 {
	a := newAxes(r)
	return a.entry(Turning, Turning)
}

// Scales returns, for each axis that a robot has, what a metre or radian by its wheels is over the floor
// at the given speed of the rims (m/s). The robot has no base offset.
func Scales(r *model.Robot, speed float64) map[int]float64 {
	a, scales := newAxes(r), map[int]float64{}
	for _, axis := range a.present {
		scales[axis] = a.share(r.Actual, axis, axis, speed)
	}
	return scales
}

// rimsOf weighs the wheels as the model's least squares does. Only then does a wrong
// radius make a symmetric matrix on the axes.
func rimsOf(r *model.Robot) (rims mgl64.Mat3) {
	if r.NumSteering() > 0 {
		square := func(v mgl64.Vec3) float64 { return math.Pow(r.RimSpeed(r.Reachable(model.TwistOf(v))), 2) }
		for k := range rims {
			u, v := mgl64.Ident3().Col(k%3), mgl64.Ident3().Col(k/3)
			rims[k] = (square(u.Add(v)) - square(u.Sub(v))) / 4
		}
		return rims
	}
	radius := 0.0
	for _, w := range r.Wheels() {
		radius += w.Radius / float64(r.NumWheels())
	}
	for i := range r.NumWheels() {
		rim := r.JacobianRow(i).Mul(radius)
		rims = rims.Add(rim.OuterProd3(rim).Mul(1 / float64(r.NumWheels())))
	}
	return rims
}

// size returns the RMS speed of the rims at the twist v, or their travel in the step v.
func (a *axes) size(v model.Twist) float64 {
	return math.Sqrt(max(0, v.Vec().Dot(a.rims.Mul3x1(v.Vec()))))
}

// share returns how much motion along one axis the function actual makes of a
// motion along another, at the given speed of the rims, both ways.
func (a *axes) share(actual func(model.Twist) model.Twist, to, from int, speed float64) float64 {
	v := model.TwistOf(a.unit[from]).Scale(speed)
	both := actual(v).Sub(actual(v.Scale(-1)))
	return a.unit[to].Dot(a.rims.Mul3x1(both.Vec())) / (2 * speed)
}

// entry returns the matrix that turns motion along one axis into motion along another.
func (a *axes) entry(to, from int) mgl64.Mat3 {
	return a.unit[to].OuterProd3(a.rims.Mul3x1(a.unit[from]))
}

// lever returns the travel of the rims in a turn of 1 rad, m.
func (a *axes) lever() float64 {
	if yaw := a.unit[Turning][2]; yaw != 0 {
		return 1 / yaw
	}
	return 1
}
