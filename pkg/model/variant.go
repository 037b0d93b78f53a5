package model

import (
	"fmt"

	"github.com/go-gl/mathgl/mgl64"
	"gonum.org/v1/gonum/mat"

	"omnidrive/pkg/internal/rigid"
)

// A Variant is one of the three models that Zeidis and Zimmermann (2019)
// compare. Only Exact is right; the others are here to be compared with it.
type Variant string

// The variants. The last two treat the wheels as free coordinates, which the
// body follows by v = P w. See [WheelMatrices] for I, C and D.
const (
	// Exact is the model of [Robot.Accel] and [Robot.Torques] (their eq. 64).
	Exact Variant = "exact"
	// Pseudoinverse is I w' + C w + friction = τ (eq. 55). With more wheels than
	// degrees of freedom, its wheels drift apart as real ones could only by slipping.
	Pseudoinverse Variant = "pseudoinverse"
	// Lagrange is the same without C w (eq. 41; Hendzel and Rykała 2017, eq.
	// 3.28). It is the usual model in the literature, and is wrong whenever the
	// robot turns while it moves.
	Lagrange Variant = "lagrange"
)

// Err says what is wrong with a Variant that is none of the three.
func (m Variant) Err() error {
	if m == Exact || m == Pseudoinverse || m == Lagrange {
		return nil
	}
	return fmt.Errorf("there is no model %q; use %s, %s or %s", m, Exact, Pseudoinverse, Lagrange)
}

// VariantTorques is [Robot.Torques] by any variant. It panics on an unknown one.
func (r *Robot) VariantTorques(dst []float64, m Variant, v Twist, swivel []float64, accel Twist) {
	if err := m.Err(); err != nil {
		panic("model: " + err.Error())
	}
	if m == Exact {
		r.Torques(dst, v, swivel, accel)
		return
	}
	r.mustHaveBody()
	carried := r.carried(swivel)
	r.Distribute(dst, Wrench(rigid.Times(&carried, accel)).Add(r.variantBias(m, v, swivel)))
	for i, row := range r.rows.driven() {
		dst[i] += r.base.Wheels[i].SpinInertia*rigid.Dot(row, accel) + r.Friction(i, rigid.Dot(row, v))
	}
}

// carried returns the mass matrix without the driven wheels' spin.
func (r *Robot) carried(swivel []float64) mgl64.Mat3 {
	m := r.withCasters(r.rigid, swivel)
	for i := r.NumWheels(); i < len(r.wheels); i++ {
		rigid.AddOuter(&m, r.wheels[i].SpinInertia, r.rows.rolling[i])
	}
	return m
}

// variantBias is what the variant keeps of [Robot.Bias], with [Robot.Drag].
func (r *Robot) variantBias(m Variant, v Twist, swivel []float64) Wrench {
	if m != Lagrange {
		return r.Bias(v, swivel).Add(r.Drag(v))
	}
	_, damping := r.biasMatrices(v, swivel)
	return Wrench(rigid.Times(&damping, v)).Add(r.Drag(v))
}

// WheelMatrices is the model in the wheels' coordinates, as the papers write it:
//
//	I w' + C w + D w + rolling resistance = τ
//
// With as many wheels as degrees of freedom this is exact (Angeles, eq. 12.78). With more
// it is the [Pseudoinverse] variant.
type WheelMatrices struct {
	Inertia  *mat.Dense // I = Pᵀ M P + diag(spin inertia), with the casters in M
	Coriolis *mat.Dense // C; without casters, the yaw rate times a constant skew matrix
	Damping  *mat.Dense // D, the viscous friction of wheels and casters
}

// WheelMatrices returns the matrices at the twist v.
func (r *Robot) WheelMatrices(v Twist, swivel []float64) WheelMatrices {
	r.mustHaveBody()
	coriolis, damping := r.biasMatrices(v, swivel)
	m := WheelMatrices{r.wheelInertia(swivel), r.toWheels(coriolis), r.toWheels(damping)}
	for i := range r.base.Wheels {
		m.Damping.Set(i, i, m.Damping.At(i, i)+r.base.Wheels[i].ViscousFriction)
	}
	return m
}

func (r *Robot) wheelInertia(swivel []float64) *mat.Dense {
	m := r.toWheels(r.carried(swivel))
	for i := range r.base.Wheels {
		m.Set(i, i, m.At(i, i)+r.base.Wheels[i].SpinInertia)
	}
	return m
}

// toWheels returns Pᵀ m P.
func (r *Robot) toWheels(m mgl64.Mat3) *mat.Dense {
	out := mat.NewDense(r.NumWheels(), r.NumWheels(), nil)
	for j, column := range r.rows.inverse {
		product := rigid.Times(&m, column)
		for i, row := range r.rows.inverse {
			out.Set(i, j, rigid.Dot(row, product))
		}
	}
	return out
}

// biasMatrices splits [Robot.Bias] into (coriolis + damping) v.
func (r *Robot) biasMatrices(v Twist, swivel []float64) (coriolis, damping mgl64.Mat3) {
	r.mustFitCasters(swivel)
	coriolis = rigid.CoriolisMatrix(r.rigid).Mul(v.Yaw)
	for i, angle := range swivel {
		c := &r.base.Casters[i]
		roll, turn := c.rows(angle)
		swivelRate := rigid.Dot(turn, v) - v.Yaw
		onRoll, onTurn := c.coupling(rigid.Dot(turn, v), swivelRate)
		cross := roll.Vec().OuterProd3(turn.Vec())
		coriolis = coriolis.Add(cross.Mul(onRoll)).Add(cross.Transpose().Mul(onTurn))
		rigid.AddOuter(&damping, c.ViscousFriction/(c.Radius*c.Radius), roll)
		rigid.AddOuter(&damping, c.SwivelFriction, turn.Sub(Twist{Yaw: 1}))
	}
	return coriolis, damping
}
