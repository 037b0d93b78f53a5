package msgs

import "math"

const nanosPerSecond = 1_000_000_000

// TimeFromNanos returns the instant that is ns nanoseconds after its clock's zero.
func TimeFromNanos(ns int64) Time {
	sec, rest := ns/nanosPerSecond, ns%nanosPerSecond
	if rest < 0 {
		sec, rest = sec-1, rest+nanosPerSecond
	}
	return Time{Sec: int32(sec), Nanosec: uint32(rest)}
}

// Nanos returns the nanoseconds from the clock's zero to the instant.
func (m Time) Nanos() int64 { return int64(m.Sec)*nanosPerSecond + int64(m.Nanosec) }

// Nanos returns the span in nanoseconds.
func (m Duration) Nanos() int64 { return Time(m).Nanos() }

// QuaternionFromYaw returns the rotation by yaw (rad) about z.
func QuaternionFromYaw(yaw float64) Quaternion {
	sin, cos := math.Sincos(yaw / 2)
	return Quaternion{Z: sin, W: cos}
}

// Yaw returns the heading of the rotated x axis, in [-π, π] rad. The quaternion need not have
// unit length; if it is all zeros, the heading is 0.
func (m Quaternion) Yaw() float64 {
	return math.Atan2(2*(m.W*m.Z+m.X*m.Y), m.W*m.W+m.X*m.X-m.Y*m.Y-m.Z*m.Z)
}
