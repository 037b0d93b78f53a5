// Package controller turns a commanded twist, or a trajectory, into wheel torques or wheel rates.
//
// Give a [Controller] each wheel sample with [Controller.Measure], then call [Controller.Step]
// and send its output. Between samples, call [Controller.Watch], and send zeros while it says so.
//
// # The control law
//
// In torque mode, with the notation of package model:
//
//	Jᵀ τ = H (a + k (r - v) - d) + bias(v) + friction(r)
//
// The reference twist r and its derivative a come from the command through the [Limits], or from
// the trajectory with feedback on the pose. An observer estimates the twist v, and the
// acceleration d that the model does not explain, from the wheels' angles and the torques. It
// carries both forward over the latency with the torques that are still on their way. H, bias and
// friction are the robot file's, with the [Load] that has been learned. The gain k follows from
// the latency, the measured period and the encoders' resolution.
//
// The torques τ are the smallest that give that wrench within the motors' limits. Where there are
// none, the motion is slowed along its own line.
//
// In velocity mode the output is J r, and the drivers close the loop.
//
// # What it assumes
//
// The wheels roll without slipping, and the drivers deliver the torque that they are asked for.
// The true mass is from half to twice the file's, and the true latency at most twice the stated
// one. A wheel that stalls, spins free or turns the wrong way is a [Fault], which stops the robot.
//
// The controller has been run only in simulation.
package controller
