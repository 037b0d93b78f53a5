// Package calibrate fits a robot's model to its logs.
//
// [Odometry] takes wheel angles and true poses. It finds how the robot's motion
// over the floor differs from what its wheels say, any steering offsets, and how
// fast the error that is left grows. The true poses may come from motion capture,
// from SLAM at a few hertz, or from a tape measure. [Turning] needs only a gyro, and finds
// only the scale of turning.
//
// [Identify] takes wheel angles and torques, and finds the mass, the inertia,
// the centre of mass and the friction.
//
// Each fits only what the logs determine, and says what they do not. The result
// is a new [model.Robot]; package robotfile puts that back into the robot's file.
package calibrate
