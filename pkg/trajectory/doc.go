// Package trajectory turns timed poses into a smooth motion, and slows that motion down where
// it asks for more than a robot can give.
//
// A [Path] is the motion as its points describe it. [Path.Retime] gives a [Schedule]: the same
// line through the same poses, and never ahead of the Path's own times.
//
// Poses are in a fixed frame, with yaw unwrapped. Twists are in the base frame, and an
// acceleration is the time derivative of a twist's three numbers, as in package model.
package trajectory
