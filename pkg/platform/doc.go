// Package platform models a six-leg parallel platform, such as a flight
// simulator's: inverse kinematics, inverse dynamics, the mass matrix and
// forward dynamics, with the legs' own masses and inertias.
//
// Describe one with a [Spec] and call [New], or [Load] a file. A [Platform]
// never changes, so goroutines may share it.
//
// # Conventions
//
// Units are SI. Gravity is along -z. A [Pose] places the platform's centre of
// mass. A [Twist], its derivative and a [Wrench] are in the world frame, at
// that centre.
//
// # Method
//
// It is the natural orthogonal complement (Angeles, Fundamentals of Robotic
// Mechanical Systems, section 12.4). The twist of each of the 13 bodies is a
// linear function Tₖ t of the platform's twist t, and so are the actuators'
// rates, q' = A t. The joints' forces do no work, so they drop out of
//
//	Aᵀ efforts + wrench = Σ Tₖᵀ (the wrench that body k's motion and weight need)
//
// whose part in t' is H t', with H = Σ Tₖᵀ Mₖ Tₖ. Joints have no friction and no stops.
//
// A pose that a leg cannot take is a [LegError]. A pose at which the actuators
// cannot hold the platform is [ErrSingular].
package platform
