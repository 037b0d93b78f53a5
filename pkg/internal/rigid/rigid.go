// Package rigid is the mechanics of a rigid body in the plane: vectors and 3×3 matrices over x, y
// and yaw, and the terms of M v' + C(v) v = f. All is SI and in the body frame. It imports nothing
// of this module, so that package model can use it.
package rigid

import "github.com/go-gl/mathgl/mgl64"

// A Vec is a twist, a wrench or a row of a Jacobian. The type has no name of its own, so model.Twist
// and model.Wrench are assignable to and from it. Its fields stay in registers where an array would not.
type Vec = struct{ X, Y, Yaw float64 }

// Dot returns a · b.
func Dot(a, b Vec) float64 { return a.X*b.X + a.Y*b.Y + a.Yaw*b.Yaw }

// Times returns m v without copying m, which matters in the hot paths.
func Times[V ~Vec](m *mgl64.Mat3, v V) V {
	return V{
		m[0]*Vec(v).X + m[3]*Vec(v).Y + m[6]*Vec(v).Yaw,
		m[1]*Vec(v).X + m[4]*Vec(v).Y + m[7]*Vec(v).Yaw,
		m[2]*Vec(v).X + m[5]*Vec(v).Y + m[8]*Vec(v).Yaw,
	}
}

// AddOuter adds k v vᵀ to m.
func AddOuter(m *mgl64.Mat3, k float64, v Vec) {
	xy, xw, yw := k*v.X*v.Y, k*v.X*v.Yaw, k*v.Y*v.Yaw
	m[0], m[3], m[6] = m[0]+k*v.X*v.X, m[3]+xy, m[6]+xw
	m[1], m[4], m[7] = m[1]+xy, m[4]+k*v.Y*v.Y, m[7]+yw
	m[2], m[5], m[8] = m[2]+xw, m[5]+yw, m[8]+k*v.Yaw*v.Yaw
}

// PointRow returns the row that takes a twist to the velocity of the body's point (x, y) along a
// unit vector. It is also the wrench of a unit force there.
func PointRow(x, y, dirX, dirY float64) Vec { return Vec{dirX, dirY, x*dirY - y*dirX} }

// Coriolis returns the Coriolis wrench C(v) v, which keeps the twist v constant, given the
// momentum p = M v.
func Coriolis(v, p Vec) Vec { return Vec{-v.Yaw * p.Y, v.Yaw * p.X, v.X*p.Y - v.Y*p.X} }

// CoriolisMatrix returns the constant skew matrix S for which C(v) = wz S, given a rigid body's
// mass matrix. It exists because M₁₁ = M₂₂ and M₁₂ = 0, so that vx p₂ - vy p₁ = wz (M₂₃ vx - M₁₃ vy).
func CoriolisMatrix(m mgl64.Mat3) mgl64.Mat3 {
	return mgl64.Mat3FromRows(m.Row(1).Mul(-1), m.Row(0), mgl64.Vec3{m.At(1, 2), -m.At(0, 2), 0})
}

// Regressor returns the inertial regressor: the wrench M v' + C(v) v for a unit of the mass, of its
// first moments along x and y, and of the inertia about the origin. It is linear in accel = v' and
// turn = wz v, so their averages give the average wrench.
func Regressor(accel, turn mgl64.Vec3) (columns [4]mgl64.Vec3) {
	for i, m := range [...]mgl64.Mat3{{0: 1, 4: 1}, {5: 1, 7: 1}, {2: -1, 6: -1}, {8: 1}} {
		columns[i] = m.Mul3x1(accel).Add(CoriolisMatrix(m).Mul3x1(turn))
	}
	return columns
}

// ConstrainedInverse returns the inverse mass matrix B (Bᵀ h B)⁻¹ Bᵀ, given the projector
// allowed = B Bᵀ. Filling the forbidden directions with the identity keeps the matrix 3×3 whatever
// the degrees of freedom.
func ConstrainedInverse(h, allowed mgl64.Mat3) mgl64.Mat3 {
	return allowed.Mul3(allowed.Mul3(h).Mul3(allowed).Add(mgl64.Ident3().Sub(allowed)).Inv())
}
