// Package controller turns a commanded twist, or a trajectory, into wheel torques, rates or duties.
//
// Give a [Controller] each wheel sample with [Controller.Measure], then call [Controller.Step]
// and send its output. Between samples, call [Controller.Watch], and send zeros while it says so.
//
// # The stages
//
// Each sample takes one route, and each piece of state has one writer:
//
//	joint input → observer → monitors → supervisor → reference → control law → allocator → safety envelope
//
// The monitors only detect. The supervisor is the only state machine. The envelope trusts nothing
// above it. docs/safety.md has their tables, and the envelope's promises.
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
// the latency, the measured period and the encoders' resolution and noise.
//
// The torques τ are the smallest that give that wrench within the motors' limits. Where there are
// none, the motion is slowed along its own line. With wheels to spare, a damper acts on the wheel
// motion that no motion of the body explains.
//
// In velocity mode the output is J r, and the drivers close the loop. Feedforward mode adds the torques
// of the reference alone. Duty mode converts the torques by the motors' torque-speed line.
//
// # Steering
//
// The reference also gives each steering joint its angle: see [Controller.Steering]. The law above then
// works on the one motion that the wheels allow at their measured angles.
//
// # What it assumes
//
// The wheels roll without slipping, and the drivers deliver the torque that they are asked for.
// The true mass is from half to twice the file's. A latency that is far from the stated one is
// measured. What a person must mend is a [Fault], which stops the robot until it is cleared.
//
// The controller has been run only in simulation.
package controller
