// Package joint is the joint input: it turns what a motor driver reports into the travel of every
// wheel over a known time. The controller, odometry and the reader of logs all use it.
//
// A sample passes these stages:
//
//  1. Gathering. It is complete when every wheel and steering joint has a new reading.
//  2. Each wheel's angle is unwrapped, or its rate stands in for it.
//  3. Validation gate. A sample that is late, repeated or far from the prediction is held back.
//     Angles are cumulative, so no travel is lost. The next sample tells a glitch (the angle
//     comes back) from a restart of the driver (it does not), and both from true motion.
//  4. Timing. The time since the last sample is that of the stamps, or a whole number of the
//     driver's periods, whichever explains the wheels' travel better.
//  5. Alignment. Wheels that were read at different times are interpolated to the earliest.
//
// Nothing here allocates after [New], or reads a clock.
package joint
