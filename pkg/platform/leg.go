package platform

import (
	"errors"
	"fmt"
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/numeric"
)

// The causes of a refused pose. Test for them with errors.Is.
var (
	ErrUnreachable = errors.New("the pose is unreachable")
	ErrSingular    = errors.New("the pose is singular")
)

// A LegError is a pose that one leg cannot take. It wraps [ErrUnreachable] or
// [ErrSingular].
type LegError struct {
	Leg int // from 1
	Err error
}

// Error names the leg and the cause.
func (e *LegError) Error() string { return fmt.Sprintf("leg %d: %v", e.Leg, e.Err) }

// Unwrap returns the cause.
func (e *LegError) Unwrap() error { return e.Err }

const (
	// minAngle (rad) is how near a joint may come to locking. The leg's rates
	// grow as the inverse of that angle.
	minAngle = 1e-3
	// minLength (m) is how near a leg's ends may come to each other.
	minLength = 1e-6
)

// A legConfiguration is a leg at one pose of the platform. All vectors are in the
// world frame.
type legConfiguration struct {
	q        float64    // the actuator's coordinate
	revolute float64    // 1 if q turns the upper link against the lower, 0 if it slides it
	arm      mgl64.Vec3 // from the platform's centre to the top
	span     mgl64.Vec3 // from the base to the top
	push     mgl64.Vec3 // the top's velocity for a unit rate of q
	// The universal joint's axes: e5 is fixed in both links, e6 in the platform.
	e5, e6 mgl64.Vec3
	// solve takes the velocity of the top, less that of a leg welded to the
	// platform, to the rates of q, about e5 in all, and about e6.
	solve mgl64.Mat3

	links   [2]body       // lower and upper
	centres [2]mgl64.Vec3 // of mass: the lower's from the base, the upper's from the top
}

// A legMotion is a leg's velocities, or its accelerations.
type legMotion struct {
	q, about5, about6 float64
	top               mgl64.Vec3
	links             [2]Twist
}

// inverseKinematics returns the configuration of one leg at a pose of the platform.
func (s *Spec) inverseKinematics(leg Leg, position mgl64.Vec3, rotation mgl64.Mat3) (l legConfiguration, err error) {
	l.arm, l.e6 = rotation.Mul3x1(leg.Top), rotation.Mul3x1(leg.Axis).Normalize()
	l.span = position.Add(l.arm).Sub(leg.Base)
	length := l.span.Len()
	if !numeric.Summable(length) || length < minLength {
		return l, fmt.Errorf("%w: the leg would be %.4g m long", ErrUnreachable, length)
	}
	line := l.span.Mul(1 / length)
	if l.e5 = l.e6.Cross(line); l.e5.Len() < minAngle {
		return l, fmt.Errorf("%w: the leg lies along the axis of its universal joint, which locks", ErrSingular)
	}
	l.e5 = l.e5.Normalize()

	along := [2]mgl64.Vec3{line, line}
	l.q, l.push = length, line
	if s.LegType == Revolute {
		atBase, atTop, err := triangle(s.Lower.Length, s.Upper.Length, length)
		if err != nil {
			return l, err
		}
		along[0], along[1] = mgl64.QuatRotate(-atBase, l.e5).Rotate(line), mgl64.QuatRotate(atTop, l.e5).Rotate(line)
		l.q, l.revolute, l.push = atBase+atTop, 1, l.e5.Cross(along[1]).Mul(s.Upper.Length)
	}
	for j, link := range [2]Link{s.Lower, s.Upper} {
		frame := mgl64.Mat3FromCols(l.e5, along[j].Cross(l.e5), along[j])
		l.links[j] = newBody(link.Mass, mgl64.Diag3(link.Inertia), frame)
	}
	l.centres = [2]mgl64.Vec3{along[0].Mul(s.Lower.Com), along[1].Mul(-s.Upper.Com)}
	l.solve = invertColumns(l.push, l.span.Cross(l.e5), l.span.Cross(l.e6))
	return l, nil
}

// triangle returns the angles at the ends of a leg with a knee.
func triangle(lower, upper, length float64) (atBase, atTop float64, err error) {
	if shortest, longest := math.Abs(lower-upper), lower+upper; length < shortest || length > longest {
		return 0, 0, fmt.Errorf("%w: the leg would span %.4g m, and its links reach from %.4g to %.4g m",
			ErrUnreachable, length, shortest, longest)
	}
	angle := func(beside, opposite float64) float64 {
		return math.Acos(mgl64.Clamp((beside*beside+length*length-opposite*opposite)/(2*beside*length), -1, 1))
	}
	atBase, atTop = angle(lower, upper), angle(upper, lower)
	switch bend := atBase + atTop; {
	case bend < minAngle:
		err = fmt.Errorf("%w: the knee is straight", ErrSingular)
	case bend > math.Pi-minAngle:
		err = fmt.Errorf("%w: the knee is folded flat", ErrSingular)
	}
	return atBase, atTop, err
}

// invertColumns returns the inverse of the matrix with columns a, b and c.
func invertColumns(a, b, c mgl64.Vec3) mgl64.Mat3 {
	return mgl64.Mat3FromRows(b.Cross(c), c.Cross(a), a.Cross(b)).Mul(1 / a.Dot(b.Cross(c)))
}

// velocities returns how the leg moves when the platform's twist is t. With ω₁
// the lower link's angular velocity, they solve
//
//	ω = ω₁ + about5 e5 + about6 e6        velocity of the top = ω₁ × span + q' push
func (l *legConfiguration) velocities(t Twist) legMotion {
	top := t.Linear.Add(t.Angular.Cross(l.arm))
	return l.solveJoints(t.Angular, top, mgl64.Vec3{}, mgl64.Vec3{})
}

// accelerations differentiates those equations, at the velocities v that t gives.
func (l *legConfiguration) accelerations(t Twist, v *legMotion, accel Twist) legMotion {
	lower, upper := v.links[0].Angular, v.links[1].Angular
	e5Rate, e6Rate := lower.Cross(l.e5), t.Angular.Cross(l.e6)
	a := l.solveJoints(
		accel.Angular.Sub(e5Rate.Mul(v.about5)).Sub(e6Rate.Mul(v.about6)),
		accel.Linear.Add(accel.Angular.Cross(l.arm)).Add(centripetal(t.Angular, l.arm)),
		lower.Cross(v.top).Add(upper.Cross(l.push).Mul(v.q)),
		e5Rate.Mul(l.revolute*v.q),
	)
	for j := range a.links {
		a.links[j].Linear = a.links[j].Linear.Add(centripetal(v.links[j].Angular, l.centres[j]))
	}
	return a
}

// solveJoints returns the leg's motion, given the platform's angular motion and the
// top's linear motion. For accelerations, topBias and kneeBias are the velocity-product
// terms: of the top, and of the upper link's rotation relative to the lower.
func (l *legConfiguration) solveJoints(angular, top, topBias, kneeBias mgl64.Vec3) (m legMotion) {
	m.top = top
	m.q, m.about5, m.about6 = l.solve.Mul3x1(top.Sub(topBias).Sub(angular.Cross(l.span))).Elem()
	lower := angular.Sub(l.e5.Mul(m.about5)).Sub(l.e6.Mul(m.about6))
	upper := lower.Add(l.e5.Mul(l.revolute * m.q)).Add(kneeBias)
	m.links[0] = Twist{lower, lower.Cross(l.centres[0])}
	m.links[1] = Twist{upper, top.Add(upper.Cross(l.centres[1]))}
	return m
}

func centripetal(omega, arm mgl64.Vec3) mgl64.Vec3 { return omega.Cross(omega.Cross(arm)) }
