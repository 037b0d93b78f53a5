// Package algebra adds to package rigid what a control loop needs: sums of twists, filters' weights, and
// a symmetric matrix, which is quicker to add and invert than a full one.
package algebra

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

type vec = model.Twist

// Planar returns the length of v's x and y.
func Planar(v vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y) }

// Plus returns a + k b.
func Plus(a vec, k float64, b vec) vec {
	return vec{X: a.X + k*b.X, Y: a.Y + k*b.Y, Yaw: a.Yaw + k*b.Yaw}
}

// Clamp limits x to a range. It is quicker than min and max, which must mind NaN and -0.
func Clamp(x, lowest, highest float64) float64 {
	switch {
	case x < lowest:
		return lowest
	case x > highest:
		return highest
	}
	return x
}

// Blend returns the weight that a first-order filter with the time constant lag gives to a
// sample dt after the last.
func Blend(dt, lag float64) float64 { return dt / (dt + lag) }

// A Sym is a symmetric 3×3 matrix over x, y and yaw (W).
type Sym struct{ XX, XY, XW, YY, YW, WW float64 }

// SymOf returns the upper triangle of m.
func SymOf(m mgl64.Mat3) Sym { return Sym{m[0], m[1], m[2], m[4], m[5], m[8]} }

// Mat3 returns m in full.
func (m *Sym) Mat3() mgl64.Mat3 {
	return mgl64.Mat3{m.XX, m.XY, m.XW, m.XY, m.YY, m.YW, m.XW, m.YW, m.WW}
}

// Times returns m v.
func (m *Sym) Times(v vec) vec {
	return vec{
		X:   m.XX*v.X + m.XY*v.Y + m.XW*v.Yaw,
		Y:   m.XY*v.X + m.YY*v.Y + m.YW*v.Yaw,
		Yaw: m.XW*v.X + m.YW*v.Y + m.WW*v.Yaw,
	}
}

// Add adds k n to m.
func (m *Sym) Add(k float64, n *Sym) {
	*m = Sym{m.XX + k*n.XX, m.XY + k*n.XY, m.XW + k*n.XW, m.YY + k*n.YY, m.YW + k*n.YW, m.WW + k*n.WW}
}

// AddOuter adds k v vᵀ to m.
func (m *Sym) AddOuter(k float64, v vec) {
	m.Add(k, &Sym{v.X * v.X, v.X * v.Y, v.X * v.Yaw, v.Y * v.Y, v.Y * v.Yaw, v.Yaw * v.Yaw})
}

// Inverse returns the inverse of a positive definite m, by way of L D Lᵀ, which stays accurate
// when m is nearly singular.
func (m *Sym) Inverse() Sym {
	l21, l31 := m.XY/m.XX, m.XW/m.XX
	d2 := m.YY - l21*m.XY
	l32 := (m.YW - l31*m.XY) / d2
	d3 := m.WW - l31*m.XW - l32*l32*d2
	inverse := Sym{XX: 1 / m.XX}
	inverse.AddOuter(1/d2, vec{X: -l21, Y: 1})
	inverse.AddOuter(1/d3, vec{X: l21*l32 - l31, Y: -l32, Yaw: 1})
	return inverse
}
