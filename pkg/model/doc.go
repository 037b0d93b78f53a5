// Package model is the planar model of a wheeled robot: kinematics both ways,
// and forward and inverse dynamics, for any number of Mecanum, omni and
// ordinary wheels and casters in any positions. Ordinary wheels may skid or steer.
//
// A robot is data. Describe it with a [Spec], or load one with package
// robotfile, and [New] factorises it once into a [Robot]. A Robot never
// changes, so any number of goroutines may share one, and its methods that run
// in a control loop allocate nothing.
//
// # Conventions
//
// Units are SI and axes follow REP 103: x forward, y left, yaw
// counter-clockwise. A [Pose] is in a fixed frame. A [Twist] and a [Wrench] are
// in the base frame, at its origin. An acceleration is the time derivative of a
// twist's three numbers, not the acceleration of a point.
//
// Slices hold one number for each wheel that has a motor, for each steering joint,
// or for each caster, in the order of the Spec. A method that fills a slice takes it first, as dst. A wrong length
// is a bug in the caller and panics.
//
// # Equations
//
// With v the twist, w the wheel rates, τ the wheel torques, and B a basis of
// the twists that the ordinary wheels allow:
//
//	w  = J v                                                 Robot.WheelRates
//	v  = P w,  P = B (J B)⁺                                  Robot.BodyTwist
//	v' = B (Bᵀ H B)⁻¹ Bᵀ (Jᵀ (τ - friction) - bias(v))       Robot.Accel
//	τ  = Pᵀ (H v' + bias(v)) + friction                      Robot.Torques
//
// A skid-steered robot has the J of its effective track, and the bias gains [Robot.Drag].
// The methods of a Robot with steered wheels mean "at zero steering"; [Rows] and [Steered] have
// them at any angles.
//
// The equations assume a level floor, and no slip but that which the layout needs. A [Simulation]
// integrates them, or one of the approximations in the literature ([Variant]),
// as accurately as float64 allows. Package plant is the one to step in a loop:
// it is far faster, and adds slip, motors and sensors.
package model
