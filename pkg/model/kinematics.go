package model

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/mat"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/internal/rigid"
)

// rankTolerance is the share of a matrix's largest singular value below which
// another counts as zero. It is this loose because files round their numbers.
const rankTolerance = 1e-6

// WheelRates sets dst to the wheel rates (rad/s) that move the base at v when
// no wheel slips:
//
//	w = J v    (Zeidis and Zimmermann 2019, eq. 31, extended to any layout)
//
// An ordinary wheel ignores the part of v that would drag it sideways: see
// [Robot.Allowed].
func (r *Robot) WheelRates(dst []float64, v Twist) {
	r.mustFit(dst)
	for i, row := range r.jacobian {
		dst[i] = rigid.Dot(row, v)
	}
}

// BodyTwist returns the allowed twist that best explains the wheel rates
// (rad/s), in the least-squares sense: v = P w. It is linear, so changes of
// wheel angle give the step for [Pose.Advance].
func (r *Robot) BodyTwist(rates []float64) Twist {
	r.mustFit(rates)
	var v Twist
	for i, column := range r.inverse {
		v = v.Add(column.Scale(rates[i]))
	}
	return v
}

// Slip returns the RMS speed at the rims (m/s) of the part of the wheel rates
// that no rigid motion explains, w - J P w. It is zero unless there are more
// wheels than degrees of freedom.
func (r *Robot) Slip(rates []float64) float64 {
	v, sum := r.BodyTwist(rates), 0.0
	for i, row := range r.jacobian {
		rim := (rates[i] - rigid.Dot(row, v)) * r.base.Wheels[i].Radius
		sum += rim * rim
	}
	return math.Sqrt(sum / float64(len(rates)))
}

// Allowed returns the twist nearest to v that drags no ordinary wheel
// sideways, B Bᵀ v. Without such wheels that is v.
func (r *Robot) Allowed(v Twist) Twist { return rigid.Times(&r.allowed, v) }

// JacobianRow returns row i of J: wheel i's rate for a unit of vx, vy and wz.
func (r *Robot) JacobianRow(i int) mgl64.Vec3 { return r.jacobian[i].Vec() }

// InverseColumn returns column i of P: the twist for a unit rate of wheel i.
func (r *Robot) InverseColumn(i int) mgl64.Vec3 { return r.inverse[i].Vec() }

// along is [rigid.PointRow] for a direction in radians.
func along(x, y, direction float64) Twist {
	sin, cos := math.Sincos(direction)
	return rigid.PointRow(x, y, cos, sin)
}

// factoriseKinematics computes J, B Bᵀ and P, and reports whether it could.
func (r *Robot) factoriseKinematics() bool {
	n := r.NumWheels()
	r.jacobian, r.inverse = make([]Twist, n), make([]Twist, n)
	var sideways []Twist
	for i, w := range r.base.Wheels {
		r.jacobian[i] = along(w.X, w.Y, w.Heading+w.RollerAngle).Scale(1 / (w.Radius * math.Cos(w.RollerAngle)))
		if w.Conventional {
			sideways = append(sideways, along(w.X, w.Y, w.Heading+math.Pi/2))
		}
	}

	constraints, ok := decompose(sideways)
	if !ok {
		return false
	}
	r.allowed = constraints.nullProjector()
	for i, x := range r.allowed { // so that a robot on one axle has a vy of 0, and not of 1e-33
		if math.Abs(x-math.Round(x)) < 1e-15 {
			r.allowed[i] = math.Abs(math.Round(x))
		}
	}

	// P = B (J B)⁺ = (J B Bᵀ)⁺, which needs no case for each mobility.
	rows := make([]Twist, n)
	for i, row := range r.jacobian {
		rows[i] = r.Allowed(row)
	}
	drive, ok := decompose(rows)
	if !ok {
		return false
	}
	mobility := 3 - constraints.rank
	drive.rank = min(drive.rank, mobility) // what is left of a row projected onto nothing is rounding
	for i := range r.inverse {
		r.inverse[i] = drive.inverseColumn(i)
		ok = ok && r.inverse[i].IsFinite()
	}
	r.control = r.judge(mobility, drive.rank, r.allowed.Mul3(drive.nullProjector()))
	return ok
}

// A decomposition is the SVD of a matrix with three columns.
type decomposition struct {
	u, v   mat.Dense
	values []float64
	rank   int
}

func decompose(rows []Twist) (d decomposition, ok bool) {
	if len(rows) == 0 {
		return d, true
	}
	a := mat.NewDense(len(rows), 3, nil)
	for i, row := range rows {
		if !numeric.Finite(rigid.Dot(row, row)) {
			return d, false
		}
		a.SetRow(i, []float64{row.X, row.Y, row.Yaw})
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		return d, false
	}
	svd.UTo(&d.u)
	svd.VTo(&d.v)
	d.values, d.rank = svd.Values(nil), svd.Rank(rankTolerance)
	return d, true
}

func (d *decomposition) direction(k int) mgl64.Vec3 {
	return mgl64.Vec3{d.v.At(0, k), d.v.At(1, k), d.v.At(2, k)}
}

// nullProjector projects onto the twists that the matrix takes to zero.
func (d *decomposition) nullProjector() mgl64.Mat3 {
	if d.rank == 3 {
		return mgl64.Mat3{}
	}
	p := mgl64.Ident3()
	for k := range d.rank {
		p = p.Sub(d.direction(k).OuterProd3(d.direction(k)))
	}
	return p
}

// inverseColumn returns column i of the pseudoinverse.
func (d *decomposition) inverseColumn(i int) Twist {
	var column Twist
	for k := range d.rank {
		column = column.Add(TwistOf(d.direction(k)).Scale(d.u.At(i, k) / d.values[k]))
	}
	return column
}
