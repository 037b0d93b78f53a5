package plant

import (
	"slices"

	"omnidrive/pkg/model"
)

// shareMotors joins the tyres of wheels that have one motor between them.
func (c *chassis) shareMotors(wheels []wheel) {
	for i := range wheels {
		if wheels[i].DrivenBy == "" {
			continue
		}
		first := slices.IndexFunc(wheels, func(w wheel) bool { return w.Name == wheels[i].DrivenBy })
		leader, t := &c.tyres[first], c.tyres[i]
		if leader.shared == nil {
			leader.shared = []int{first}
		}
		shared := append(leader.shared, i)
		inertia, stiction := leader.inertia+t.inertia, leader.stiction+t.stiction
		viscous, resistance := leader.viscous+t.viscous, leader.resistance+t.resistance
		for _, j := range shared {
			t := &c.tyres[j]
			t.shared, t.inertia, t.stiction, t.viscous, t.resistance = shared, inertia, stiction, viscous, resistance
		}
	}
}

// settleShared is [wheelState.settle] for a wheel that is rigidly coupled to others. The forces on their
// tyres are a constant torque on it, and they all take its rate.
func (p *Plant) settleShared(s *State, i int, v model.Twist) model.Twist {
	t, ws := &p.chassis.tyres[i], &s.wheels[i]
	leader := &s.wheels[t.shared[0]]
	free, motor, added := ws.free, ws.motor, ws.added
	ws.free, ws.motor, ws.added = leader.free, leader.motor, leader.added
	for _, j := range t.shared {
		if other := &p.chassis.tyres[j]; j != i {
			ws.free.atRest += other.dragArm*s.wheels[j].drag - other.gripArm*s.wheels[j].grip
		}
	}
	correction := ws.settle(t, v)
	ws.free, ws.motor, ws.added = free, motor, added
	for _, j := range t.shared {
		s.wheels[j].rate = ws.rate
	}
	return correction
}
