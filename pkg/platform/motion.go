package platform

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/model"
)

// A Pose places the platform: its centre of mass is at Position (m), and its
// frame is turned by Rz(Yaw) Ry(Pitch) Rx(Roll) (rad).
type Pose struct {
	Position         mgl64.Vec3
	Roll, Pitch, Yaw float64
}

// A Twist is a body's angular velocity (rad/s) and the velocity of its centre
// of mass (m/s), in the world frame. It also serves for their derivatives.
type Twist struct{ Angular, Linear mgl64.Vec3 }

// A Wrench is a moment (N m) and a force (N) at a body's centre of mass, in the
// world frame.
type Wrench struct{ Moment, Force mgl64.Vec3 }

// A State is where the platform is and how it moves.
type State struct {
	Pose  Pose
	Twist Twist
}

// Rotation returns the matrix that takes a vector from the platform's frame to
// the world's.
func (p Pose) Rotation() mgl64.Mat3 {
	return mgl64.Rotate3DZ(p.Yaw).Mul3(mgl64.Rotate3DY(p.Pitch)).Mul3(mgl64.Rotate3DX(p.Roll))
}

// withRotation returns p with the angles of the rotation r that lie nearest to its
// own, so that a series of poses has no jumps.
func (p Pose) withRotation(r mgl64.Mat3) Pose {
	// Taking yaw out first keeps the other two exact even at a pitch of ±π/2,
	// and choosing it modulo π picks the nearer of the two sets of angles.
	if math.Hypot(r.At(0, 0), r.At(1, 0)) > 1e-12 {
		p.Yaw += math.Remainder(math.Atan2(r.At(1, 0), r.At(0, 0))-p.Yaw, math.Pi)
	}
	r = mgl64.Rotate3DZ(-p.Yaw).Mul3(r)
	p.Pitch += model.WrapAngle(math.Atan2(-r.At(2, 0), r.At(0, 0)) - p.Pitch)
	p.Roll += model.WrapAngle(math.Atan2(-r.At(1, 2), r.At(1, 1)) - p.Roll)
	return p
}

// dof is the number of degrees of freedom: the elements of a twist.
const dof = 6

func twistOf(v []float64) Twist { return Twist{mgl64.Vec3(v[:3]), mgl64.Vec3(v[3:6])} }

func (t Twist) array() (v [dof]float64) {
	copy(v[:3], t.Angular[:])
	copy(v[3:], t.Linear[:])
	return v
}

func unitTwist(k int) Twist {
	var v [dof]float64
	v[k] = 1
	return twistOf(v[:])
}

// power is the rate of work of f on a body that moves at t.
func (f Wrench) power(t Twist) float64 { return f.Moment.Dot(t.Angular) + f.Force.Dot(t.Linear) }

// A body is a rigid body at one instant.
type body struct {
	mass    float64
	inertia mgl64.Mat3 // in the world frame
}

func newBody(mass float64, inertia, frame mgl64.Mat3) body {
	return body{mass, frame.Mul3(inertia).Mul3(frame.Transpose())}
}

func (b *body) momentum(t Twist) Wrench {
	return Wrench{b.inertia.Mul3x1(t.Angular), t.Linear.Mul(b.mass)}
}

// requiredWrench returns the wrench that gives the body its motion and carries its
// weight: the Newton-Euler equations.
func (b *body) requiredWrench(t, accel Twist) Wrench {
	f := b.momentum(accel)
	f.Moment = f.Moment.Add(t.Angular.Cross(b.inertia.Mul3x1(t.Angular)))
	f.Force[2] += b.mass * model.Gravity
	return f
}
