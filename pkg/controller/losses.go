package controller

import (
	"cmp"
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// losses is what the wheels and their drives lose, as wrenches.
type losses struct {
	byWeight, nominal vec                      // by the robot file: what grows with the load, and the rest
	shapes            [byDelay - byRolling]vec // for a unit of each learned number, from byRolling on
}

func (f *losses) add(number int, torque float64, row vec) {
	f.shapes[number-byRolling] = algebra.Plus(f.shapes[number-byRolling], torque, row)
}

// A roller is a drag in proportion to the load, against a motion that is not the wheel's own turning: that of its
// roller over the floor, or the sliding of a skid-steered robot's tyres.
type roller struct {
	row      vec // gives the speed of that motion; zero if there is none
	friction float64
	creep    float64 // m/s, below which the drag falls to zero
}

func newRoller(b *chassis.Chassis, i int) roller {
	const rollerCreep, tyreCreep = 0.01, 0.001 // a roller that is slower sticks, on and off
	w := &b.Wheels[i]
	if b.Sliding != (vec{}) && w.Conventional {
		friction := cmp.Or(w.TyreFriction, model.DefaultTyreFriction)
		return roller{vec(b.Robot.Scrub()).Scale(1 / (friction * b.Robot.Mass() * model.Gravity)), friction, tyreCreep}
	}
	if w.Conventional || b.Steered {
		return roller{vec{}, w.RollerFriction, rollerCreep}
	}
	sin, cos := math.Sincos(w.Heading)
	return roller{vec(rigid.PointRow(w.X, w.Y, -sin, cos)).Scale(1 / math.Cos(w.RollerAngle)), w.RollerFriction, rollerCreep}
}

// meanSign returns that of a speed which goes evenly from one value to another.
func meanSign(first, last, rounding float64) float64 {
	switch {
	case math.Abs(first)+math.Abs(last) < rounding:
		return 0
	case first*last < 0:
		return (math.Abs(last) - math.Abs(first)) / (last - first)
	}
	return math.Copysign(1, first+last)
}

// friction returns the mean friction while the twist goes evenly from one value to another.
func (d *dynamics) friction(from, to vec) (f losses) {
	law, share := d.Robot.FrictionLaw(), d.Robot.Mass()/float64(len(d.Wheels))
	for i, row := range d.Rows {
		w, first, last := &d.Wheels[i], rigid.Dot(row, from), rigid.Dot(row, to)
		rate, sign := (first+last)/2, meanSign(first, last, 1e-3)
		if law != model.Coulomb && sign != 0 {
			sign = law.Sign(rate)
		}
		f.byWeight = algebra.Plus(f.byWeight, sign*d.Robot.RollingResistance(i), row)
		f.nominal = algebra.Plus(f.nominal, rate*w.ViscousFriction, row)
		f.add(byRolling, sign*share*model.Gravity*w.Radius, row)
		f.add(byViscous, rate*share*w.Radius*w.Radius, row)

		roller := &d.rollers[i]
		drag := share * model.Gravity * algebra.Clamp(rigid.Dot(roller.row, from.Add(to))/(2*roller.creep), -1, 1)
		f.byWeight = algebra.Plus(f.byWeight, drag*roller.friction, roller.row)
		f.add(byRoller, drag, roller.row)
	}
	for i, row := range d.PassiveRows {
		first, last := rigid.Dot(row, from), rigid.Dot(row, to)
		f.byWeight = algebra.Plus(f.byWeight, meanSign(first, last, 1e-3)*d.Robot.RollingResistance(len(d.Rows)+i), row)
		f.nominal = algebra.Plus(f.nominal, (first+last)/2*d.Passive[i].ViscousFriction, row)
	}
	return f
}

// addDrives adds what the drives lose while they give a wrench at the twist v. It goes by the
// reference, since a compensation that followed the feedback's sign would chatter.
//
// While a motor drives, a dead band cannot be told from friction, nor a gear loss from mass, and those
// two numbers stand for them. It is in braking that they differ, so the learned ones act only then.
func (d *dynamics) addDrives(f *losses, wrench, v vec) {
	if v == (vec{}) {
		return
	}
	for i, row := range d.Rows {
		w, rate, torque := &d.Wheels[i], rigid.Dot(row, v), rigid.Dot(d.Columns[i], wrench)
		if !w.MaxTorque.IsSet() {
			continue
		}
		direction, geared := algebra.Clamp(torque/(0.01*w.MaxTorque.Max()), -1, 1), math.Abs(torque)*meanSign(rate, rate, 1e-3)
		// A motor that drives must make up for the loss on what it adds, too.
		f.nominal = algebra.Plus(f.nominal, direction*w.Drive.DeadBand+geared*w.Drive.GearLoss/(1-w.Drive.GearLoss*meanSign(torque*rate, 0, 1e-9)), row)
		if torque*rate < 0 {
			f.add(byDeadBand, 2*direction*w.MaxTorque.Max(), row)
			f.add(byGearLoss, 2*geared, row)
		}
		if d.duty {
			f.add(bySag, torque+w.Stall()*rate/w.NoLoadRate.Max(), row)
		}
	}
}
