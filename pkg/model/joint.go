package model

import "math"

// A Joint says how a wheel's driver counts. Everything else in this module is
// at the wheel; these methods convert at the edge. The zero Joint is an exact
// encoder on the wheel itself.
type Joint struct {
	Reversed bool // its encoder and motor count backwards
	// GearRatio is the driver's radians for one radian of the wheel. [New] takes 0 as 1.
	GearRatio float64
	// EffortScale is the torque at the wheel (N m) for one unit of the driver's
	// effort, gearing included. [New] takes 0 as 1.
	EffortScale float64
	// CountsPerTurn is the encoder's steps in one turn of the wheel; 0 is an
	// encoder without steps.
	CountsPerTurn float64
	// AngleWrap is the period with which the driver's angle wraps, in the
	// driver's radians.
	AngleWrap Limit
}

// ToWheel converts the driver's angle or rate to the wheel's.
func (j Joint) ToWheel(driver float64) float64 { return j.signed(driver) / j.GearRatio }

// ToDriver converts the wheel's angle or rate to the driver's. It does not wrap.
func (j Joint) ToDriver(wheel float64) float64 { return j.signed(wheel) * j.GearRatio }

// Torque converts the driver's effort to the torque at the wheel, N m.
func (j Joint) Torque(effort float64) float64 { return j.signed(effort) * j.EffortScale }

// Effort converts the torque at the wheel, N m, to the driver's effort.
func (j Joint) Effort(torque float64) float64 { return j.signed(torque) / j.EffortScale }

// Travel returns how far the wheel turned (rad) between two readings, each
// already converted by [Joint.ToWheel]. An encoder that wraps is taken to have
// gone the short way round.
func (j Joint) Travel(from, to float64) float64 {
	if !j.AngleWrap.set {
		return to - from
	}
	return math.Remainder(to-from, j.AngleWrap.bound/j.GearRatio)
}

func (j Joint) signed(x float64) float64 {
	if j.Reversed {
		return 0 - x // not -x, which would turn 0 into -0
	}
	return x
}

func (j Joint) withDefaults() Joint {
	if j.GearRatio == 0 {
		j.GearRatio = 1
	}
	if j.EffortScale == 0 {
		j.EffortScale = 1
	}
	return j
}
