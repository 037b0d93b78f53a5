package controller

import (
	"math"

	"omnidrive/pkg/model"
)

// The numbers that are learned. Each is a difference from the robot file, and the dynamics are
// linear in all but the last.
const (
	byMass    = iota // a share of the whole rigid body
	byShiftX         // of its centre of mass, times the mass, in radii of gyration
	byShiftY         //
	byInertia        // a share of its inertia about that centre
	bySpin           // the wheels' spin inertia, as the share of the mass that it adds at the rims
	byRolling        // rolling friction, as a share of the weight
	byViscous        // viscous friction for each unit of mass, 1/s
	byDelay          // latency, s
	unknowns
)

// effects holds a vec for each learned number.
type effects [unknowns]vec

// A Load is what the controller believes of the robot. Its mass, inertia and centre are those of
// the body with all that it carries, as in the robot file: without the wheels.
type Load struct {
	Body            model.Body
	RollingFriction float64 // the wheels' mean, m
	ViscousFriction float64 // the wheels' mean, N m s/rad
	Latency         float64 // s
}

// dynamics is the robot's model with the learned differences.
type dynamics struct {
	*chassis
	learned [unknowns]float64
	shapes  [bySpin + 1]sym // of the mass matrix, for a unit of each number

	swivel, swivelRates []float64 // the casters' estimated angles; scratch

	filed, filedCompliance sym // H by the robot file, and its constrained inverse
	added                  sym // what has been learned of its rigid part
	inertia, compliance    sym // with that

	spin, rolling, viscous float64 // the file's, in the learned numbers' units
}

func newDynamics(b *chassis) *dynamics {
	casters := b.robot.NumCasters()
	d := &dynamics{chassis: b, swivel: make([]float64, casters), swivelRates: make([]float64, casters)}
	rigid, mass := symOf(b.robot.RigidMassMatrix()), b.robot.Mass()
	x, y := rigid.yw/mass, -rigid.xw/mass
	central := max(0, rigid.ww-mass*(x*x+y*y))
	arm := math.Sqrt(central * mass) // the mass times its radius of gyration
	d.shapes = [...]sym{rigid, {yw: arm, ww: 2 * x * arm}, {xw: -arm, ww: 2 * y * arm}, {ww: central}, {}}
	n := float64(len(b.wheels))
	for i, w := range b.wheels {
		d.shapes[bySpin].addOuter(mass/n*w.Radius*w.Radius, b.rows[i])
		d.spin += w.SpinInertia / (w.Radius * w.Radius * mass)
		d.rolling += w.RollingFriction / w.Radius / n
		d.viscous += w.ViscousFriction / (w.Radius * w.Radius * mass)
	}
	d.place()
	return d
}

// place works out the matrices for the casters' present angles.
func (d *dynamics) place() {
	d.filed = symOf(d.robot.MassMatrix(d.swivel))
	d.filedCompliance = d.chassis.compliance(&d.filed)
	d.weigh()
}

// weigh works out the matrices for the present learned numbers.
func (d *dynamics) weigh() {
	d.added = sym{}
	for j := range bySpin {
		d.added.add(d.learned[j], &d.shapes[j])
	}
	d.inertia = d.filed
	d.inertia.add(1, &d.added)
	d.inertia.add(d.learned[bySpin], &d.shapes[bySpin])
	d.compliance = d.chassis.compliance(&d.inertia)
}

// trail turns the casters as a displacement of the base does. No encoder gives their angles, but
// a trailing caster forgets where it started: an error shrinks by e with each trail that it
// rolls. One that is pushed exactly backwards would balance for ever, so each is nudged to fall
// over as a real one does.
func (d *dynamics) trail(step vec) {
	if len(d.swivel) == 0 || step == (vec{}) {
		return
	}
	const longestTurn, mostParts, nudge = 0.1, 20, 1e-4
	turn := 0.0
	for i := range d.swivel {
		c := d.robot.Caster(i)
		turn = max(turn, (planar(step)+math.Abs(step.Yaw)*math.Hypot(c.X, c.Y))/c.Trail)
	}
	parts := min(math.Ceil(turn/longestTurn), mostParts)
	for range int(parts) {
		d.robot.SwivelRates(d.swivelRates, step.Scale(1/parts), d.swivel)
		for i, rate := range d.swivelRates {
			d.swivel[i] = model.WrapAngle(d.swivel[i] + clamp(rate, -1, 1) + nudge*min(turn/parts, 1))
		}
	}
	d.place()
}

// gyro returns the wrench that keeps the twist v of a rigid body with the mass matrix m constant.
func gyro(m *sym, v vec) vec {
	p := m.times(v)
	return vec{X: -v.Yaw * p.Y, Y: v.Yaw * p.X, Yaw: v.X*p.Y - v.Y*p.X}
}

// A drag is the wheels' friction as a wrench.
type drag struct {
	filedRolling, filedViscous vec
	rolling, viscous           vec // for a unit of the learned numbers
}

// friction returns the mean friction while the twist goes evenly from one value to another.
func (d *dynamics) friction(from, to vec) (f drag) {
	law, share := d.robot.FrictionLaw(), d.robot.Mass()/float64(len(d.wheels))
	for i, row := range d.rows {
		w, first, last := &d.wheels[i], dot(row, from), dot(row, to)
		rate := (first + last) / 2
		sign := law.Sign(rate)
		switch {
		case math.Abs(first)+math.Abs(last) < 1e-3: // at rest, but for rounding
			sign = 0
		case law == model.Coulomb && first*last < 0:
			sign = (math.Abs(last) - math.Abs(first)) / (last - first)
		}
		f.filedRolling = plus(f.filedRolling, sign*d.robot.RollingResistance(i), row)
		f.filedViscous = plus(f.filedViscous, rate*w.ViscousFriction, row)
		f.rolling = plus(f.rolling, sign*share*model.Gravity*w.Radius, row)
		f.viscous = plus(f.viscous, rate*share*w.Radius*w.Radius, row)
	}
	return f
}

// bias returns the wrench that keeps the twist v constant without friction, by the robot file.
func (d *dynamics) bias(v vec) vec { return vec(d.robot.Bias(v, d.swivel)) }

// upkeep returns the wrench that keeps the twist v constant, from the file's bias there.
func (d *dynamics) upkeep(v, bias vec, f *drag) vec {
	sum := bias.Add(gyro(&d.added, v)).Add(f.filedViscous)
	sum = plus(sum, 1+d.learned[byMass], f.filedRolling)
	return plus(plus(sum, d.learned[byRolling], f.rolling), d.learned[byViscous], f.viscous)
}

// sense sets dst to the acceleration that a unit of each learned number adds, for a robot that
// moves at v, accelerates at a and feels the friction f. It leaves out the delay's.
func (d *dynamics) sense(dst *effects, v, a vec, f *drag) {
	for j := range bySpin {
		dst[j] = d.shapes[j].times(a).Add(gyro(&d.shapes[j], v))
	}
	dst[bySpin] = d.shapes[bySpin].times(a)
	dst[byMass], dst[byRolling], dst[byViscous] = dst[byMass].Add(f.filedRolling), f.rolling, f.viscous
	for j := range byDelay {
		dst[j] = d.compliance.times(dst[j]).Scale(-1)
	}
}

// The learned mass and inertia stay between these shares of the file's.
const lightest, heaviest = 0.35, 3.0

// bound brings learned numbers back to those of a robot that could exist.
func (d *dynamics) bound(n *[unknowns]float64, latency float64) {
	const mostRolling, mostViscous, mostDelay = 0.1, 2.0, 0.03
	mass := clamp(1+n[byMass], lightest, heaviest)
	inertia := clamp(1+n[byMass]+n[byInertia], lightest, heaviest+1)
	n[byMass], n[byInertia] = mass-1, inertia-mass
	// At most half of the inertia comes from the centre's shift, so the rest is positive.
	if shift, most := n[byShiftX]*n[byShiftX]+n[byShiftY]*n[byShiftY], mass*inertia/2; shift > most {
		k := math.Sqrt(most / shift)
		n[byShiftX], n[byShiftY] = k*n[byShiftX], k*n[byShiftY]
	}
	n[bySpin] = clamp(n[bySpin], (lightest-1)*d.spin, 1+d.spin)
	n[byRolling] = clamp(n[byRolling], -mass*d.rolling, mostRolling)
	n[byViscous] = clamp(n[byViscous], -d.viscous, mostViscous)
	n[byDelay] = clamp(n[byDelay], -latency, latency+mostDelay)
}

// load returns the learned numbers in the robot file's terms.
func (d *dynamics) load() Load {
	body, _ := d.robot.Body()
	mass := body.Mass + d.added.xx
	x, y := (body.Mass*body.X+d.added.yw)/mass, (body.Mass*body.Y-d.added.xw)/mass
	inertia := body.Inertia + body.Mass*(body.X*body.X+body.Y*body.Y) + d.added.ww - mass*(x*x+y*y)
	l := Load{Body: model.Body{Mass: mass, Inertia: inertia, X: x, Y: y, Z: body.Z}}
	n := float64(len(d.wheels))
	for _, w := range d.wheels {
		l.RollingFriction += (w.RollingFriction + d.learned[byRolling]*w.Radius/(1+d.learned[byMass])) / n
		l.ViscousFriction += (w.ViscousFriction + d.learned[byViscous]*w.Radius*w.Radius*d.robot.Mass()/n) / n
	}
	return l
}
