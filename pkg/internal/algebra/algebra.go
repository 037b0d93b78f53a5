// Package algebra adds to package rigid what a control loop needs: sums of twists and of matrices, and
// filters' weights.
package algebra

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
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

// AddScaled adds k n to m.
func AddScaled(m *mgl64.Mat3, k float64, n *mgl64.Mat3) {
	for i, x := range n {
		m[i] += k * x
	}
}

// Inverse returns the inverse of a positive definite m, by way of L D Lᵀ. Unlike mathgl's, that stays
// accurate when m is nearly singular.
func Inverse(m *mgl64.Mat3) mgl64.Mat3 {
	l21, l31 := m[1]/m[0], m[2]/m[0]
	d2 := m[4] - l21*m[1]
	l32 := (m[5] - l31*m[1]) / d2
	inverse := mgl64.Mat3{1 / m[0]}
	rigid.AddOuter(&inverse, 1/d2, vec{X: -l21, Y: 1})
	rigid.AddOuter(&inverse, 1/(m[8]-l31*m[2]-l32*l32*d2), vec{X: l21*l32 - l31, Y: -l32, Yaw: 1})
	return inverse
}
