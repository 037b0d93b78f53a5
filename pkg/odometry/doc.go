// Package odometry turns wheel angles into a pose, and says how far to trust it.
//
// Each sample moves the pose along one arc, which is exact for a constant
// twist however long the step:
//
//	pose ← pose · exp(calibration(P Δangle))
//
// There are three levels:
//
//   - An [Input] makes clean samples of what a real driver sends. An [Encoder]
//     does a part of that for one wheel.
//   - A [Reckoner] takes clean angles to a pose, and does nothing else.
//   - An [Odometer] takes samples as real drivers send them, and optionally a
//     gyro and laser scans. It gives the pose, the twist, their covariance and the slip. This is
//     what the odometry node runs.
//
// Angles and rates are at the wheel: convert a driver's with
// [model.Joint.ToWheel] or [model.Steering.ToWheel].
// Time is an argument, and no step allocates. A value of
// these types is for one goroutine; any number may share a [model.Robot].
package odometry
