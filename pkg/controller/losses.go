package controller

import (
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

// rollerRow returns the row that gives the speed at which wheel i's roller rolls over the floor.
func rollerRow(b *chassis.Chassis, i int) vec {
	w := &b.Wheels[i]
	if w.Conventional {
		return vec{}
	}
	sin, cos := math.Sincos(w.Heading)
	return vec(rigid.PointRow(w.X, w.Y, -sin, cos)).Scale(1 / math.Cos(w.RollerAngle))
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
	const rollerCreep = 0.01 // m/s; a roller that is slower sticks, on and off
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

		drag := share * model.Gravity * algebra.Clamp(rigid.Dot(d.rollers[i], from.Add(to))/(2*rollerCreep), -1, 1)
		f.byWeight = algebra.Plus(f.byWeight, drag*w.RollerFriction, d.rollers[i])
		f.add(byRoller, drag, d.rollers[i])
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
		w, rate, torque := &d.Wheels[i], rigid.Dot(row, v), d.Robot.InverseColumn(i).Dot(wrench.Vec())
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
