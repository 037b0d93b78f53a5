// Package sizing answers the questions of someone who designs a robot: which
// torques a motion needs, and which motions the motors allow.
//
// [Follow] is the inverse dynamics along a sampled path, and [Summarise] reduces
// its result to the figures on a motor's data sheet. An [Envelope] gives the top
// speed and acceleration in any direction.
//
// Units and frames are those of package model. Torques and rates are at the
// wheel, after any gearing. The wheels are ideal: they do not slip, but for
// the scrub of a skid-steered turn, and an odometry calibration has no effect.
package sizing
