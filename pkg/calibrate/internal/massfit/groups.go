package massfit

import (
	"slices"

	"omnidrive/pkg/model"
)

// A Member says, for one wheel, to which groups its rolling and its viscous friction belong.
// One that is [Known] is not fitted.
type Member struct{ Rolling, Viscous int }

// Known is no group.
const Known = -1

// members returns each of the robot's wheels' groups. A wheel without a motor shows no torque of its own. So it
// joins the wheel that drives it, or else the one group of all, but only if the robot has their frictions alike.
func (p *problem) members(groups int) []Member {
	wheels := p.wheels
	members := make([]Member, len(wheels))
	for i, w := range wheels {
		if w.HasMotor() {
			members[i] = Member{i % groups, i % groups}
			continue
		}
		members[i] = Member{Known, Known}
		if w.Passive && groups > 1 {
			continue
		}
		leader := max(0, slices.IndexFunc(wheels, func(other model.Wheel) bool { return other.Name == w.DrivenBy }))
		if w.RollingFriction == wheels[leader].RollingFriction {
			members[i].Rolling = leader % groups
		}
		if w.ViscousFriction == wheels[leader].ViscousFriction && !p.backEMF {
			members[i].Viscous = leader % groups
		}
	}
	return members
}

// addFriction adds an equation's terms of friction to its row, and returns the torque of those that are known.
func (p *problem) addFriction(row []float64, e *equation, members []Member) (known float64) {
	for i, m := range members {
		if m.Rolling == Known {
			resistance := e.sign[i] * p.robot.RollingResistance(i)
			known += resistance
			row[Mass] += resistance / p.robot.Mass() // since it grows with the load
		} else {
			row[Resistance(m.Rolling)] += e.sign[i]
		}
		if m.Viscous == Known {
			known += e.rate[i] * p.wheels[i].ViscousFriction
		} else {
			row[Viscous(m.Viscous)] += e.rate[i]
		}
	}
	return known
}
