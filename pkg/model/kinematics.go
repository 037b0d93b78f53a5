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
func (r *Robot) WheelRates(dst []float64, v Twist) { r.rows.WheelRates(dst, v) }

// BodyTwist returns the allowed twist that best explains the wheel rates
// (rad/s), in the least-squares sense: v = P w. It is linear, so changes of
// wheel angle give the step for [Pose.Advance].
func (r *Robot) BodyTwist(rates []float64) Twist { return r.rows.BodyTwist(rates) }

// Slip returns the RMS speed at the rims (m/s) of the part of the wheel rates
// that no rigid motion explains, w - J P w. It is zero unless there are more
// wheels than degrees of freedom.
func (r *Robot) Slip(rates []float64) float64 { return r.rows.Slip(rates) }

// Allowed returns the twist nearest to v that drags no ordinary wheel
// sideways, B Bᵀ v. Without such wheels that is v.
func (r *Robot) Allowed(v Twist) Twist { return rigid.Times(&r.allowed, v) }

// JacobianRow returns row i of J: wheel i's rate for a unit of vx, vy and wz. It also
// takes an index into [Robot.AllWheels].
func (r *Robot) JacobianRow(i int) mgl64.Vec3 { return r.rows.rolling[i].Vec() }

// InverseColumn returns column i of P: the twist for a unit rate of wheel i.
func (r *Robot) InverseColumn(i int) mgl64.Vec3 { return r.rows.inverse[i].Vec() }

// Spin returns the twist that turns the robot at 1 rad/s with the least motion
// of its wheels: on the spot, about their centre. It is zero if the robot
// cannot turn. A steered robot may be unable to steer so far: see [Robot.Feasible].
func (r *Robot) Spin() Twist { return r.spin }

// RimSpeed returns the RMS speed (m/s) at which the wheels roll at the twist v, each steered along its way.
func (r *Robot) RimSpeed(v Twist) float64 {
	return math.Sqrt(max(0, rigid.Dot(v, rigid.Times(&r.contacts, v))))
}

// along is [rigid.PointRow] for a direction in radians.
func along(x, y, direction float64) Twist {
	sin, cos := math.Sincos(direction)
	return rigid.PointRow(x, y, cos, sin)
}

func (w *Wheel) rollingRow() Twist {
	return along(w.X, w.Y, w.Heading+w.RollerAngle).Scale(1 / (w.Radius * math.Cos(w.RollerAngle)))
}

func (w *Wheel) sidewaysRow() Twist { return along(w.X, w.Y, w.Heading+math.Pi/2) }

// factoriseKinematics computes J, B Bᵀ and P, and reports whether it could.
func (r *Robot) factoriseKinematics() bool {
	k := &r.rows
	*k = Rows{wheels: r.wheels, inverse: make([]Twist, r.NumWheels())}
	var sideways []Twist
	for _, w := range r.wheels {
		k.rolling = append(k.rolling, w.rollingRow())
		if w.Conventional && !w.SideSlip && w.Steering.Joint == "" {
			sideways = append(sideways, w.sidewaysRow())
		}
	}
	if axle, skids := r.skidAxle(); skids && len(sideways) == 0 {
		sideways = append(sideways, axle)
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
	if r.reachable = r.allowed; r.steering != nil {
		return r.factoriseSteering(3 - constraints.rank)
	}
	if !r.invertRows(3 - constraints.rank) {
		return false
	}
	r.widenTrack()
	r.distribution = k.inverse
	var turn Twist
	for i, w := range r.base.Wheels {
		rigid.AddOuter(&r.contacts, w.Radius*w.Radius/float64(r.NumWheels()), k.rolling[i])
		turn = turn.Add(k.inverse[i].Scale(k.inverse[i].Yaw))
	}
	if turn.Yaw >= rankTolerance*rankTolerance {
		r.spin = turn.Scale(1 / turn.Yaw)
	}
	return true
}

// invertRows computes P = B (J B)⁺ as (J B Bᵀ)⁺, which needs no case for each mobility.
func (r *Robot) invertRows(mobility int) bool {
	rows := make([]Twist, r.NumWheels())
	for i := range rows {
		rows[i] = r.Allowed(r.rows.rolling[i])
	}
	drive, ok := decompose(rows)
	if !ok {
		return false
	}
	drive.rank = min(drive.rank, mobility) // what is left of a row projected onto nothing is rounding
	for i := range rows {
		r.rows.inverse[i] = drive.inverseColumn(i)
		ok = ok && r.rows.inverse[i].IsFinite()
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
