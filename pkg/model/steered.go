package model

import (
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// A Steered is a copy of a Robot whose methods hold at some steering angles. The caller owns it, and
// [Steered.Steer] allocates nothing. [Rows] is quicker where kinematics are enough.
//
// The wheels allow one motion, about their common turning centre. Where they share none, it is the one
// in which they slide least, and [Robot.Scrub] resists it. The servos take positions, so the torque
// that it takes to steer has no part here.
type Steered struct {
	Robot
	turning []float64 // the rate at which each steered wheel turns, rad/s
}

// NewSteered returns the robot at zero steering.
func (r *Robot) NewSteered() *Steered {
	s := &Steered{Robot: *r, turning: make([]float64, len(r.rows.sideways))}
	s.rows, s.distribution = r.rows.clone(), slices.Clone(r.distribution)
	return s
}

// Steer sets the steering joints' angles (rad) and their rates (rad/s), which may be nil for none.
// Without steering it does nothing.
func (s *Steered) Steer(angles, rates []float64) {
	g := s.steering
	if s.rows.Steer(angles); g == nil || s.control.Reason != OK {
		return
	}
	s.constrain()
	s.fillInertia()
	s.scrub = Wrench{}
	motion := dominant(s.allowed)
	for n, row := range s.rows.sideways {
		w := &g.wheels[n]
		s.scrub = s.scrub.Add(Wrench(row.Scale(math.Copysign(s.slidingFriction(w.index), rigid.Dot(row, motion)))))
		if s.turning[n] = 0; rates != nil {
			s.turning[n] = rates[w.joint]
		}
		if w.linked && rates != nil {
			x, y := w.direction(angles[w.joint])
			s.turning[n] *= (w.straight.X*w.across.Y - w.straight.Y*w.across.X) / max(x*x+y*y, 1e-300)
		}
	}
	s.scrub = Wrench(motion.Scale(rigid.Dot(s.scrub, motion) / rigid.Dot(motion, motion)))
}

// Rows returns the kinematics at the present angles. They are only to be read.
func (s *Steered) Rows() *Rows { return &s.rows }

// Bias is [Robot.Bias] with the term Jᵀ diag(spin inertia) J′ v, by which steering changes the wheels' rates.
func (s *Steered) Bias(v Twist, swivel []float64) Wrench {
	bias := Twist(s.Robot.Bias(v, swivel))
	for n, row := range s.rows.sideways {
		w := &s.steering.wheels[n]
		bias = bias.Add(s.rows.rolling[w.index].Scale(s.wheels[w.index].SpinInertia * s.turning[n] * w.curvature * rigid.Dot(row, v)))
	}
	return Wrench(bias)
}

// Accel is [Robot.Accel] while the wheels steer. It includes the turning of the twist by which they
// go on rolling, S v' + S′ v = 0.
func (s *Steered) Accel(v Twist, swivel, torques []float64) Twist {
	var turned Twist
	if s.steering != nil {
		var normal mgl64.Mat3
		for n, row := range s.rows.sideways {
			w := &s.steering.wheels[n]
			rigid.AddOuter(&normal, 1, row)
			turned = turned.Add(row.Scale(s.turning[n] * rigid.Dot(s.rows.rolling[w.index], v) / w.curvature))
		}
		inverse := rigid.ConstrainedInverse(normal, s.reachable.Sub(s.allowed))
		turned = rigid.Times(&inverse, turned)
	}
	h := s.MassMatrix(swivel)
	return turned.Add(s.Response(swivel, s.netWrench(v, torques).Sub(s.Bias(v, swivel)).Sub(Wrench(rigid.Times(&h, turned)))))
}

// Torques is [Robot.Torques] while the wheels steer. The floor gives the part of accel that the steering causes.
func (s *Steered) Torques(dst []float64, v Twist, swivel []float64, accel Twist) {
	s.torques(dst, v, swivel, accel, s.Bias(v, swivel))
}

// constrain works out the allowed twists and the distribution from the rows of a steered robot.
//
// The rank of the sideways rows is no guide, since any noise makes it 3. The motion is the eigenvector of
// SᵀS with the least eigenvalue. There is a second one where the wheels' axles all lie on one line.
func (r *Robot) constrain() {
	const collinear = 0.02 // rad
	g := r.steering
	var normal mgl64.Mat3 // in the basis, where an eigenvalue is the mean square of the sines of the slip angles
	for _, row := range r.rows.sideways {
		rigid.AddOuter(&normal, 1/float64(len(r.wheels)), Twist{rigid.Dot(row, g.basis[0]), rigid.Dot(row, g.basis[1]), rigid.Dot(row, g.basis[2])})
	}
	for k, b := range g.basis {
		if b == (Twist{}) {
			normal[4*k] = 2
		}
	}
	inTwists := func(x mgl64.Vec3) Twist {
		return g.basis[0].Scale(x[0]).Add(g.basis[1].Scale(x[1])).Add(g.basis[2].Scale(x[2]))
	}
	a, b, c := normal.Cols()
	r.allowed = mgl64.Mat3{}
	if adjugate := mgl64.Mat3FromCols(b.Cross(c), c.Cross(a), a.Cross(b)); adjugate.Trace() > collinear*collinear*normal.Trace() {
		v := inTwists(dominant(adjugate).Vec())
		rigid.AddOuter(&r.allowed, 1/rigid.Dot(v, v), v)
	} else {
		held := r.Reachable(rigid.Times(&g.contacts, inTwists(dominant(normal).Vec())))
		if r.allowed = r.reachable; r.control.Holonomic() {
			rigid.AddOuter(&r.allowed, -1/rigid.Dot(held, held), held)
		}
	}

	drive := g.contacts.Mul(1e-12)
	for _, row := range r.rows.driven() {
		rigid.AddOuter(&drive, 1, row)
	}
	drive = rigid.ConstrainedInverse(drive, r.allowed)
	for i, row := range r.rows.driven() {
		r.distribution[i] = rigid.Times(&drive, row)
	}
}

// dominant returns an eigenvector for the largest eigenvalue of a positive semidefinite matrix, by repeated squaring.
func dominant(m mgl64.Mat3) Twist {
	for range 12 {
		m = m.Mul(1 / m.Trace())
		if m = m.Mul3(m); m.Trace() > 1-1e-8 { // and the rest is now the square of that
			break
		}
	}
	k := 0
	for i := 1; i < 3; i++ {
		if m[4*i] > m[4*k] {
			k = i
		}
	}
	return TwistOf(m.Col(k))
}
