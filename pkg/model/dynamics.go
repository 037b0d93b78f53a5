package model

import (
	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/numeric"
	"omnidrive/pkg/internal/rigid"
)

// Accel is the forward dynamics: the derivative of the twist v under the wheel
// torques (N m), when no wheel slips.
//
//	v' = B (Bᵀ H B)⁻¹ Bᵀ (Jᵀ (τ - friction) - bias(v) - drag(v))
//
// This equals the Chaplygin equations of Zeidis and Zimmermann (2019, eqs. 64
// and 65), extended to any layout. Here and below, swivel holds the casters'
// angles (rad) and is nil for a robot without casters.
func (r *Robot) Accel(v Twist, swivel, torques []float64) Twist {
	return r.Response(swivel, r.netWrench(v, torques).Sub(r.Bias(v, swivel)))
}

// netWrench returns what is left of the torques after all friction but the casters'.
func (r *Robot) netWrench(v Twist, torques []float64) Wrench {
	r.mustFit(torques)
	var drive Twist
	for i, row := range r.rows.driven() {
		drive = drive.Add(row.Scale(torques[i] - r.Friction(i, rigid.Dot(row, v))))
	}
	return Wrench(drive).Sub(r.Drag(v))
}

// Torques is the inverse dynamics: it sets dst to the wheel torques (N m) that
// give the acceleration accel at the twist v, each wheel paying its own friction.
//
//	τ = Pᵀ (H v' + bias(v) + drag(v)) + friction
func (r *Robot) Torques(dst []float64, v Twist, swivel []float64, accel Twist) {
	r.torques(dst, v, swivel, accel, r.Bias(v, swivel))
}

func (r *Robot) torques(dst []float64, v Twist, swivel []float64, accel Twist, bias Wrench) {
	r.mustHaveBody()
	h := r.MassMatrix(swivel)
	r.Distribute(dst, Wrench(rigid.Times(&h, accel)).Add(bias).Add(r.Drag(v)))
	for i, row := range r.rows.driven() {
		dst[i] += r.Friction(i, rigid.Dot(row, v))
	}
}

// WrenchOf returns what the wheel torques (N m) exert on the robot, Jᵀ τ.
func (r *Robot) WrenchOf(torques []float64) Wrench {
	r.mustFit(torques)
	var sum Twist
	for i, row := range r.rows.driven() {
		sum = sum.Add(row.Scale(torques[i]))
	}
	return Wrench(sum)
}

// Distribute sets dst to the smallest wheel torques (N m) that move the robot
// as f would, Pᵀ f. Under them no wheel works against another, and
// Distribute(τ, WrenchOf(τ)) removes from τ the part that does.
func (r *Robot) Distribute(dst []float64, f Wrench) {
	r.mustFit(dst)
	for i, column := range r.distribution {
		dst[i] = rigid.Dot(column, Twist(f))
	}
}

// DistributionRow returns the row that takes a wrench to wheel i's part in [Robot.Distribute].
// Without steering it is [Robot.InverseColumn].
func (r *Robot) DistributionRow(i int) mgl64.Vec3 { return r.distribution[i].Vec() }

// Response returns the acceleration that the net wrench f causes,
// B (Bᵀ H B)⁻¹ Bᵀ f.
func (r *Robot) Response(swivel []float64, f Wrench) Twist {
	r.mustHaveBody()
	r.mustFitCasters(swivel)
	if len(swivel) == 0 {
		return rigid.Times(&r.inverseMass, Twist(f))
	}
	inverseMass := rigid.ConstrainedInverse(r.MassMatrix(swivel), r.allowed)
	return rigid.Times(&inverseMass, Twist(f))
}

// Bias returns the wrench that keeps the twist v constant, leaving out the
// wheels' friction. It is the Coriolis wrench (-wz p₂, wz p₁, vx p₂ - vy p₁)
// with p = M v, plus the casters' terms. The wheels' spin has no part in it: that
// momentum is horizontal, and the floor takes it.
func (r *Robot) Bias(v Twist, swivel []float64) Wrench {
	r.mustFitCasters(swivel)
	bias := Wrench(rigid.Coriolis(v, rigid.Times(&r.rigid, v)))
	for i, angle := range swivel {
		bias = bias.Add(r.base.Casters[i].bias(v, angle))
	}
	return bias
}

// MassMatrix returns H = M + Jᵀ diag(spin inertia) J, plus the casters' terms.
// The kinetic energy is vᵀ H v / 2.
func (r *Robot) MassMatrix(swivel []float64) mgl64.Mat3 { return r.withCasters(r.inertia, swivel) }

// withCasters adds the casters' terms to a mass matrix.
func (r *Robot) withCasters(h mgl64.Mat3, swivel []float64) mgl64.Mat3 {
	r.mustFitCasters(swivel)
	for i, angle := range swivel {
		r.base.Casters[i].addInertia(&h, angle)
	}
	return h
}

// RigidMassMatrix returns M: the body and the wheels as one rigid body,
// without the wheels' spin and without the casters.
func (r *Robot) RigidMassMatrix() mgl64.Mat3 { return r.rigid }

// Mass returns the mass (kg) of the body and the wheels.
func (r *Robot) Mass() float64 { return r.mass }

// factoriseDynamics computes M, H and H's inverse, and reports whether it could.
func (r *Robot) factoriseDynamics() bool {
	add := func(mass, inertia, x, y float64) {
		r.mass += mass
		rigid.AddOuter(&r.rigid, mass, rigid.PointRow(x, y, 1, 0))
		rigid.AddOuter(&r.rigid, mass, rigid.PointRow(x, y, 0, 1))
		rigid.AddOuter(&r.rigid, inertia, Twist{Yaw: 1})
	}
	body, dynamic := r.Body()
	add(body.Mass, body.Inertia, body.X, body.Y)
	for _, w := range r.wheels {
		add(w.Mass, w.YawInertia, w.X, w.Y)
	}

	for _, w := range r.wheels {
		r.resistance = append(r.resistance, r.wheelLoad()*w.RollingFriction)
	}
	r.scrub = r.skidScrub()
	r.fillInertia()
	return !dynamic || numeric.Finite(r.inverseMass[:]...) && numeric.Finite(r.resistance...) && (r.inverseMass.Trace() > 0 || r.control.Mobility == 0)
}

// fillInertia computes H and its inverse from the rows.
func (r *Robot) fillInertia() {
	r.inertia = r.rigid
	for i, row := range r.rows.rolling {
		rigid.AddOuter(&r.inertia, r.wheels[i].SpinInertia, row)
	}
	if r.base.Body != nil {
		r.inverseMass = rigid.ConstrainedInverse(r.inertia, r.allowed)
	}
}

func (r *Robot) mustHaveBody() {
	if r.base.Body == nil {
		panic("model: dynamics of a robot without a body; ask NeedBody first")
	}
}
