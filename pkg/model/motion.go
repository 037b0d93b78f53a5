package model

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/numeric"
)

// Gravity is the acceleration of free fall, m/s².
const Gravity = 9.81

// A Twist is a velocity in the base frame: X forward and Y left in m/s, Yaw
// counter-clockwise in rad/s. The same three numbers also serve for a twist's
// time derivative, and for its integral over a step.
type Twist struct{ X, Y, Yaw float64 }

// Add returns v + u.
func (v Twist) Add(u Twist) Twist { return Twist{v.X + u.X, v.Y + u.Y, v.Yaw + u.Yaw} }

// Sub returns v - u.
func (v Twist) Sub(u Twist) Twist { return Twist{v.X - u.X, v.Y - u.Y, v.Yaw - u.Yaw} }

// Scale returns k v.
func (v Twist) Scale(k float64) Twist { return Twist{k * v.X, k * v.Y, k * v.Yaw} }

// Vec returns (X, Y, Yaw), for use with the model's matrices.
func (v Twist) Vec() mgl64.Vec3 { return mgl64.Vec3{v.X, v.Y, v.Yaw} }

// IsFinite reports whether v holds neither NaN nor an infinity.
func (v Twist) IsFinite() bool { return numeric.Finite(v.X, v.Y, v.Yaw) }

// TwistOf is the inverse of [Twist.Vec].
func TwistOf(v mgl64.Vec3) Twist { return Twist{v[0], v[1], v[2]} }

// A Wrench is a force (X and Y, N) and a moment about the base frame's origin
// (Yaw, N m), in the base frame.
type Wrench struct{ X, Y, Yaw float64 }

// Add returns f + g.
func (f Wrench) Add(g Wrench) Wrench { return Wrench(Twist(f).Add(Twist(g))) }

// Sub returns f - g.
func (f Wrench) Sub(g Wrench) Wrench { return Wrench(Twist(f).Sub(Twist(g))) }

// Scale returns k f.
func (f Wrench) Scale(k float64) Wrench { return Wrench(Twist(f).Scale(k)) }

// A Pose is a frame's position (m) and heading (rad) in a fixed frame. Nothing
// in this package wraps Yaw.
type Pose struct{ X, Y, Yaw float64 }

// IsFinite reports whether p holds neither NaN nor an infinity.
func (p Pose) IsFinite() bool { return numeric.Finite(p.X, p.Y, p.Yaw) }

// Compose returns the pose, in p's fixed frame, of a frame that is at q as
// seen from p.
func (p Pose) Compose(q Pose) Pose {
	sin, cos := math.Sincos(p.Yaw)
	return Pose{p.X + cos*q.X - sin*q.Y, p.Y + sin*q.X + cos*q.Y, p.Yaw + q.Yaw}
}

// Inverse returns the fixed frame's pose as seen from p.
func (p Pose) Inverse() Pose { return Pose{}.From(p) }

// From returns p as seen from origin, so that origin.Compose(p.From(origin)) is p.
func (p Pose) From(origin Pose) Pose {
	sin, cos := math.Sincos(origin.Yaw)
	x, y := p.X-origin.X, p.Y-origin.Y
	return Pose{cos*x + sin*y, cos*y - sin*x, p.Yaw - origin.Yaw}
}

// Advance moves p along one arc, the exponential map of SE(2). The step is a
// twist times a duration, and the result is exact for a constant twist however
// long the step.
func (p Pose) Advance(step Twist) Pose {
	// The chord of an arc points along the heading halfway round, and is
	// shorter than the arc by sin(half)/half.
	half := step.Yaw / 2
	var chord float64
	if h2 := half * half; h2 < 1e-3 {
		chord = 1 - h2*(1.0/6-h2*(1.0/120-h2*(1.0/5040)))
	} else {
		chord = math.Sin(half) / half
	}
	sin, cos := math.Sincos(p.Yaw + half)
	return Pose{
		p.X + chord*(cos*step.X-sin*step.Y),
		p.Y + chord*(sin*step.X+cos*step.Y),
		p.Yaw + step.Yaw,
	}
}

// Arc is the inverse of [Pose.Advance], the logarithm of SE(2): the step that leads to p from the origin.
// Its yaw must be under a whole turn.
func (p Pose) Arc() Twist {
	half, stretch := p.Yaw/2, 1.0
	if half != 0 {
		stretch = half / math.Sin(half)
	}
	return Twist{X: stretch * p.X, Y: stretch * p.Y}.At(Pose{Yaw: half}).Add(Twist{Yaw: p.Yaw})
}

// At returns the twist of a frame that is fixed to the same body, at mount in
// v's frame. The result is in the mounted frame.
func (v Twist) At(mount Pose) Twist {
	sin, cos := math.Sincos(mount.Yaw)
	x, y := v.X-v.Yaw*mount.Y, v.Y+v.Yaw*mount.X
	return Twist{cos*x + sin*y, cos*y - sin*x, v.Yaw}
}

// WrapAngle returns the angle in [-π, π] that points the same way as a.
func WrapAngle(a float64) float64 { return math.Remainder(a, 2*math.Pi) }
