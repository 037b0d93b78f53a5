// Package plant turns wheel torques into motion, and motion into sensor readings.
//
// A [Plant] is a robot on a floor. It is immutable, so any number of goroutines may share
// one; everything that changes is in a [State], which the caller owns. [Plant.Step]
// allocates nothing, and the same calls always give the same bits.
//
// With [Rolling] contact no wheel slips, and the motion is that of [model.Robot.Accel],
// integrated to fourth order. Coulomb friction truly sticks: a step ends where a wheel
// stops, and a stopped wheel takes whatever friction holds it, up to its limit.
//
// With [Slip] contact each wheel has a rate of its own, and grips up to the floor's
// friction times its load. Each step solves for the forces that the end of the step
// needs (Moreau 1988), so there is no spring to tune and nothing creeps.
//
// Steering joints are position servos, and the wheels' rows follow them at every internal step. Under
// Rolling contact [model.Robot.Scrub] is Coulomb friction that sticks; under Slip the tyres slide by themselves.
//
// A wheel's [model.Drive] adds stiction, a dead band, a gear loss and backlash. With backlash the
// motor's rotor is a body of its own, which meets the wheel through stiff, damped teeth.
//
// Walls from a [gridmap.Map] stop the footprint without friction or bounce. A robot
// without a body has no dynamics: it moves at once as its wheel rates say.
//
// [Encoders], [IMU] and [Laser] read a State as real sensors would, with seeded noise.
package plant
