package model

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// Rows is a robot's kinematics at some steering angles. Each wheel gives a rolling row, and a steered
// one also a sideways row. The caller owns it, and [Rows.Steer] allocates nothing.
type Rows struct {
	wheels   []Wheel
	steering *steering

	rolling  []Twist // of J, for all the wheels
	sideways []Twist // of S, for the steered ones, m/s
	inverse  []Twist // the columns of P, for the driven ones
}

// NewRows returns the robot's Rows at zero steering.
func (r *Robot) NewRows() *Rows { return new(r.rows.clone()) }

func (k Rows) clone() Rows {
	k.rolling, k.sideways, k.inverse = slices.Clone(k.rolling), slices.Clone(k.sideways), slices.Clone(k.inverse)
	return k
}

// Steer refills the rows for the steering joints' angles (rad, positive to the left; see
// [Steering.ToWheel]). Without steering it takes none, and does nothing.
func (k *Rows) Steer(angles []float64) {
	g := k.steering
	if g.mustFit(angles); g == nil {
		return
	}
	k.turn(angles)
	fit := &g.fit
	if g.varies {
		fit = new(k.varyingFit())
	}
	inverse, rolling := k.inverse[:len(g.weights)], k.rolling[:len(g.weights)]
	for i, weight := range g.weights {
		inverse[i] = rigid.Times(fit, rolling[i]).Scale(weight)
	}
}

// turn refills J and S.
func (k *Rows) turn(angles []float64) {
	wheels, rolling, sideways := k.steering.wheels, k.rolling, k.sideways
	for n := range wheels {
		w := &wheels[n]
		sin, cos := rigid.Sincos(angles[w.joint])
		x, y := cos*w.straight.X+sin*w.across.X, cos*w.straight.Y+sin*w.across.Y
		if w.linked {
			length := max(math.Sqrt(x*x+y*y), 1e-300)
			x, y = x/length, y/length
		}
		rolling[w.index] = Twist(rigid.PointRow(w.x, w.y, x, y)).Scale(w.curvature)
		sideways[n] = rigid.PointRow(w.x, w.y, -y, x)
	}
}

// varyingFit returns the inverse of the least-squares fit's normal matrix.
func (k *Rows) varyingFit() mgl64.Mat3 {
	g := k.steering
	normal := g.contacts.Mul(1e-12) // which keeps it regular where no driven wheel turns
	for i, weight := range g.weights {
		rigid.AddOuter(&normal, weight, k.rolling[i])
	}
	for _, row := range k.sideways {
		rigid.AddOuter(&normal, 1, row)
	}
	return rigid.ConstrainedInverse(normal, g.reachable)
}

// Rolling returns the row that takes a twist to the rate (rad/s) of wheel i of [Robot.AllWheels].
func (k *Rows) Rolling(i int) Twist { return k.rolling[i] }

// Inverse returns column i of P: the twist for a unit rate of driven wheel i.
func (k *Rows) Inverse(i int) Twist { return k.inverse[i] }

// Sideways returns the rows that take a twist to the speeds (m/s) at which the steered wheels
// slide to their left. They are only to be read.
func (k *Rows) Sideways() []Twist { return k.sideways }

func (k *Rows) driven() []Twist { return k.rolling[:len(k.inverse)] }

// WheelRates is [Robot.WheelRates] at these angles.
func (k *Rows) WheelRates(dst []float64, v Twist) {
	k.mustFit(dst)
	for i, row := range k.driven() {
		dst[i] = rigid.Dot(row, v)
	}
}

// BodyTwist is [Robot.BodyTwist] at these angles. With steering it is the least-squares fit to the rolling
// and sideways rows, in m/s at the rims, so the wheels need not agree on a turning centre.
func (k *Rows) BodyTwist(rates []float64) Twist {
	k.mustFit(rates)
	var v Twist
	for i, column := range k.inverse {
		v = v.Add(column.Scale(rates[i]))
	}
	return v
}

// Slip is [Robot.Slip] at these angles. It includes the steered wheels' sliding sideways.
func (k *Rows) Slip(rates []float64) float64 {
	v, sum := k.BodyTwist(rates), 0.0
	for i, row := range k.driven() {
		rim := (rates[i] - rigid.Dot(row, v)) * k.wheels[i].Radius
		sum += rim * rim
	}
	for _, row := range k.sideways {
		sum += rigid.Dot(row, v) * rigid.Dot(row, v)
	}
	return math.Sqrt(sum / float64(len(rates)))
}

func (k *Rows) mustFit(perWheel []float64) {
	if len(perWheel) != len(k.inverse) {
		panic(lengthError{len(perWheel), len(k.inverse), "wheels"})
	}
}
