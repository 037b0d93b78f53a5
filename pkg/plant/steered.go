package plant

import (
	"math"
	"slices"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A steered is a State's own copy of a Plant with steering, whose rows are those of some steering angles.
// The solvers step it as they would a Plant with fixed wheels.
type steered struct {
	Plant
	of     *Plant
	model  *model.Steered // for Rolling contact
	rows   *model.Rows    // for Slip contact, which needs no more
	angles []float64      // that the rows are for
	next   []float64      // scratch for the same
}

// leastKept is the least share of the kinetic energy that is left by a change of the angles that counts
// as smooth. It is a turn of the robot's course by 18° at once.
const leastKept = 0.9

// steeredFor returns s's copy of p, and makes one if s has come from another Plant.
func (p *Plant) steeredFor(s *State) *steered {
	if p.geared != nil {
		p = p.geared.rest
	}
	if s.steered == nil || s.steered.of != p {
		s.steered = p.newSteered()
		s.steered.fill(s.Steering, s.Swivel)
		s.steered.angles[0] = math.NaN() // so that the next turn confines the twist, which may have been sliding
	}
	return s.steered
}

func (p *Plant) newSteered() *steered {
	n := len(p.joints)
	k := &steered{Plant: *p, of: p, model: p.robot.NewSteered(), rows: p.robot.NewRows(), angles: make([]float64, n), next: make([]float64, n)}
	k.wheels, k.chassis.tyres = slices.Clone(p.wheels), slices.Clone(p.chassis.tyres)
	return k
}

// fill works out what the contact model needs at the given angles.
func (k *steered) fill(angles, swivel []float64) {
	copy(k.angles, angles)
	if k.config.Contact == Rolling {
		k.fillRolling(swivel)
		return
	}
	k.rows.Steer(angles)
	for i := range k.wheels {
		if w, t := &k.wheels[i], &k.chassis.tyres[i]; w.Steering.Joint != "" {
			w.row = k.rows.Rolling(i)
			t.point(w, w.row.Scale(t.gripArm))
		}
	}
}

func (k *steered) fillRolling(swivel []float64) {
	k.model.Steer(k.angles, nil)
	k.robot = &k.model.Robot
	k.factoriseRolling(swivel)
}

// prepare sets the rows for a step of h seconds. Under Rolling contact they are those of its middle,
// which is right to second order. Slip contact solves for the twist at its end, and so takes the end's.
func (k *steered) prepare(s *State, in *Input, h float64) {
	if k.config.Contact == Rolling {
		h /= 2
	}
	for j := range k.joints {
		k.next[j] = s.servos[j].after(&k.joints[j], s.Steering[j], h)
	}
	k.turn(s, k.next)
	if in.Rates != nil && k.config.Contact == Rolling {
		k.agree(&k.servo, func(i int) *motorState { return &s.wheels[i].motorState })
	}
}

// turn steers the wheels to the given angles in no time. Under Rolling contact the twist turns with them.
func (k *steered) turn(s *State, angles []float64) {
	switch {
	case slices.Equal(angles, k.angles):
		return
	case k.config.Contact == Slip:
		k.fill(angles, s.Swivel)
		return
	case k.kinematic: // the wheels keep their rates
		k.fill(angles, s.Swivel)
		s.twist = model.Twist{}
		for i, rate := range s.Rates {
			s.twist = s.twist.Add(k.wheels[i].column.Scale(rate))
		}
	default:
		k.turnTwist(s, angles)
	}
	k.rollWheels(s)
}

// turnTwist keeps the momentum along the motion that the new angles allow, as an impact does. The forces
// of a rolling contact do no work, so after a small turn it also gives back the energy that this loses.
func (k *steered) turnTwist(s *State, angles []float64) {
	v, mass := s.twist, k.robot.MassMatrix(s.Swivel)
	before := rigid.Dot(v, rigid.Times(&mass, v))
	k.rollWheels(s)

	k.fill(angles, s.Swivel)
	mass = k.robot.MassMatrix(s.Swivel)
	momentum := rigid.Times(&mass, v)
	for i := range k.onFloor {
		w := &k.wheels[i]
		momentum = momentum.Add(w.row.Scale(w.SpinInertia * (s.rates[i] - rigid.Dot(w.row, v))))
	}
	s.twist = k.robot.Response(s.Swivel, model.Wrench(momentum))
	if after := rigid.Dot(s.twist, momentum); after > leastKept*before {
		s.twist = s.twist.Scale(math.Sqrt(before / after))
	}
}

// greatest returns the most that a measure of rolling contact comes to, over the steering's range.
func (p *Plant) greatest(measure func(*Plant) float64) float64 {
	most := measure(p)
	if p.joints == nil {
		return most
	}
	const directions = 12 // of the turning centre, in half a turn; and of its distance, as an angle
	k, swivel := p.newSteered(), make([]float64, p.robot.NumCasters())
	spin := p.robot.Spin().Scale(1 / p.robot.RimSpeed(p.robot.Spin()))
	for n := range directions * directions {
		y, x := math.Sincos(math.Pi * float64(n%directions) / directions)
		turning, sliding := math.Sincos(math.Pi * float64(n/directions) / directions)
		v := model.Twist{X: x, Y: y}.Scale(sliding).Add(spin.Scale(turning))
		p.robot.SteeringAngles(k.angles, p.robot.Feasible(p.robot.Reachable(v)))
		k.fillRolling(swivel)
		most = max(most, measure(&k.Plant))
	}
	return most
}
