package controller

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// A vec is three numbers along x, y and yaw. It is a twist, an acceleration or a wrench.
type vec = model.Twist

func dot(a, b vec) float64 { return a.X*b.X + a.Y*b.Y + a.Yaw*b.Yaw }

// planar returns the length of v's x and y.
func planar(v vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y) }

// plus returns a + k b.
func plus(a vec, k float64, b vec) vec {
	return vec{X: a.X + k*b.X, Y: a.Y + k*b.Y, Yaw: a.Yaw + k*b.Yaw}
}

func clamp(x, lowest, highest float64) float64 {
	switch {
	case x < lowest:
		return lowest
	case x > highest:
		return highest
	}
	return x
}

// blend returns the weight that a first-order filter with the time constant lag gives to a
// sample dt after the last.
func blend(dt, lag float64) float64 { return dt / (dt + lag) }

// A sym is a symmetric 3×3 matrix over x, y and yaw (w).
type sym struct{ xx, xy, xw, yy, yw, ww float64 }

func symOf(m mgl64.Mat3) sym { return sym{m[0], m[1], m[2], m[4], m[5], m[8]} }

func (m *sym) times(v vec) vec {
	return vec{
		X:   m.xx*v.X + m.xy*v.Y + m.xw*v.Yaw,
		Y:   m.xy*v.X + m.yy*v.Y + m.yw*v.Yaw,
		Yaw: m.xw*v.X + m.yw*v.Y + m.ww*v.Yaw,
	}
}

// add adds k n to m.
func (m *sym) add(k float64, n *sym) {
	*m = sym{m.xx + k*n.xx, m.xy + k*n.xy, m.xw + k*n.xw, m.yy + k*n.yy, m.yw + k*n.yw, m.ww + k*n.ww}
}

// addOuter adds k v vᵀ to m.
func (m *sym) addOuter(k float64, v vec) {
	m.add(k, &sym{v.X * v.X, v.X * v.Y, v.X * v.Yaw, v.Y * v.Y, v.Y * v.Yaw, v.Yaw * v.Yaw})
}

// inverse returns the inverse of a positive definite m, by way of L D Lᵀ, which stays accurate
// when m is nearly singular.
func (m *sym) inverse() sym {
	l21, l31 := m.xy/m.xx, m.xw/m.xx
	d2 := m.yy - l21*m.xy
	l32 := (m.yw - l31*m.xy) / d2
	d3 := m.ww - l31*m.xw - l32*l32*d2
	inverse := sym{xx: 1 / m.xx}
	inverse.addOuter(1/d2, vec{X: -l21, Y: 1})
	inverse.addOuter(1/d3, vec{X: l21*l32 - l31, Y: -l32, Yaw: 1})
	return inverse
}
