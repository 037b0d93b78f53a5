package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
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

// regressors holds a vec for each learned number.
type regressors [unknowns]vec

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
	*chassis.Chassis
	learned [unknowns]float64
	shapes  [bySpin + 1]algebra.Sym // of the mass matrix, for a unit of each number

	swivel, swivelRates []float64 // the casters' estimated angles; scratch

	filed, filedInverse algebra.Sym // H by the robot file, and its constrained inverse
	added               algebra.Sym // what has been learned of its rigid part
	inertia, inverse    algebra.Sym // with that

	spin, rolling, viscous float64 // the file's, in the learned numbers' units
}

func newDynamics(b *chassis.Chassis) *dynamics {
	casters := b.Robot.NumCasters()
	d := &dynamics{Chassis: b, swivel: make([]float64, casters), swivelRates: make([]float64, casters)}
	rigid, mass := algebra.SymOf(b.Robot.RigidMassMatrix()), b.Robot.Mass()
	x, y := rigid.YW/mass, -rigid.XW/mass
	central := max(0, rigid.WW-mass*(x*x+y*y))
	arm := math.Sqrt(central * mass) // the mass times its radius of gyration
	d.shapes = [...]algebra.Sym{rigid, {YW: arm, WW: 2 * x * arm}, {XW: -arm, WW: 2 * y * arm}, {WW: central}, {}}
	n := float64(len(b.Wheels))
	for i, w := range b.Wheels {
		d.shapes[bySpin].AddOuter(mass/n*w.Radius*w.Radius, b.Rows[i])
		d.spin += w.SpinInertia / (w.Radius * w.Radius * mass)
		d.rolling += w.RollingFriction / w.Radius / n
		d.viscous += w.ViscousFriction / (w.Radius * w.Radius * mass)
	}
	d.place()
	return d
}

// massShare returns the learned mass over the file's, which is 1 for a robot without a body.
func (d *dynamics) massShare() float64 {
	if d == nil {
		return 1
	}
	return 1 + d.learned[byMass]
}

// place works out the matrices for the casters' present angles.
func (d *dynamics) place() {
	d.filed = algebra.SymOf(d.Robot.MassMatrix(d.swivel))
	d.filedInverse = d.InverseMass(&d.filed)
	d.weigh()
}

// weigh works out the matrices for the present learned numbers.
func (d *dynamics) weigh() {
	d.added = algebra.Sym{}
	for j := range bySpin {
		d.added.Add(d.learned[j], &d.shapes[j])
	}
	d.inertia = d.filed
	d.inertia.Add(1, &d.added)
	d.inertia.Add(d.learned[bySpin], &d.shapes[bySpin])
	d.inverse = d.InverseMass(&d.inertia)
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
		c := d.Robot.Caster(i)
		turn = max(turn, (algebra.Planar(step)+math.Abs(step.Yaw)*math.Hypot(c.X, c.Y))/c.Trail)
	}
	parts := min(math.Ceil(turn/longestTurn), mostParts)
	for range int(parts) {
		d.Robot.SwivelRates(d.swivelRates, step.Scale(1/parts), d.swivel)
		for i, rate := range d.swivelRates {
			d.swivel[i] = model.WrapAngle(d.swivel[i] + algebra.Clamp(rate, -1, 1) + nudge*min(turn/parts, 1))
		}
	}
	d.place()
}

// coriolis returns the wrench that keeps the twist v of a rigid body with the mass matrix m constant.
func coriolis(m *algebra.Sym, v vec) vec {
	p := m.Times(v)
	return vec{X: -v.Yaw * p.Y, Y: v.Yaw * p.X, Yaw: v.X*p.Y - v.Y*p.X}
}

// A drag is the wheels' friction as a wrench.
type drag struct {
	filedRolling, filedViscous vec
	rolling, viscous           vec // for a unit of the learned numbers
}

// friction returns the mean friction while the twist goes evenly from one value to another.
func (d *dynamics) friction(from, to vec) (f drag) {
	law, share := d.Robot.FrictionLaw(), d.Robot.Mass()/float64(len(d.Wheels))
	for i, row := range d.Rows {
		w, first, last := &d.Wheels[i], algebra.Dot(row, from), algebra.Dot(row, to)
		rate := (first + last) / 2
		sign := law.Sign(rate)
		switch {
		case math.Abs(first)+math.Abs(last) < 1e-3: // at rest, but for rounding
			sign = 0
		case law == model.Coulomb && first*last < 0:
			sign = (math.Abs(last) - math.Abs(first)) / (last - first)
		}
		f.filedRolling = algebra.Plus(f.filedRolling, sign*d.Robot.RollingResistance(i), row)
		f.filedViscous = algebra.Plus(f.filedViscous, rate*w.ViscousFriction, row)
		f.rolling = algebra.Plus(f.rolling, sign*share*model.Gravity*w.Radius, row)
		f.viscous = algebra.Plus(f.viscous, rate*share*w.Radius*w.Radius, row)
	}
	return f
}

// bias returns the wrench that keeps the twist v constant without friction, by the robot file.
func (d *dynamics) bias(v vec) vec { return vec(d.Robot.Bias(v, d.swivel)) }

// biasWrench returns the wrench that keeps the twist v constant, from the file's bias there.
func (d *dynamics) biasWrench(v, bias vec, f *drag) vec {
	sum := bias.Add(coriolis(&d.added, v)).Add(f.filedViscous)
	sum = algebra.Plus(sum, 1+d.learned[byMass], f.filedRolling)
	return algebra.Plus(algebra.Plus(sum, d.learned[byRolling], f.rolling), d.learned[byViscous], f.viscous)
}

// regressor sets dst to the acceleration that a unit of each learned number adds, for a robot that
// moves at v, accelerates at a and feels the friction f. It leaves out the delay's.
func (d *dynamics) regressor(dst *regressors, v, a vec, f *drag) {
	for j := range bySpin {
		dst[j] = d.shapes[j].Times(a).Add(coriolis(&d.shapes[j], v))
	}
	dst[bySpin] = d.shapes[bySpin].Times(a)
	dst[byMass], dst[byRolling], dst[byViscous] = dst[byMass].Add(f.filedRolling), f.rolling, f.viscous
	for j := range byDelay {
		dst[j] = d.inverse.Times(dst[j]).Scale(-1)
	}
}

// The learned mass and inertia stay between these shares of the file's.
const lightest, heaviest = 0.35, 3.0

// bound brings learned numbers back to those of a robot that could exist.
func (d *dynamics) bound(n *[unknowns]float64, latency float64) {
	const mostRolling, mostViscous, mostDelay = 0.1, 2.0, 0.03
	mass := algebra.Clamp(1+n[byMass], lightest, heaviest)
	inertia := algebra.Clamp(1+n[byMass]+n[byInertia], lightest, heaviest+1)
	n[byMass], n[byInertia] = mass-1, inertia-mass
	// At most half of the inertia comes from the centre's shift, so the rest is positive.
	if shift, most := n[byShiftX]*n[byShiftX]+n[byShiftY]*n[byShiftY], mass*inertia/2; shift > most {
		k := math.Sqrt(most / shift)
		n[byShiftX], n[byShiftY] = k*n[byShiftX], k*n[byShiftY]
	}
	n[bySpin] = algebra.Clamp(n[bySpin], (lightest-1)*d.spin, 1+d.spin)
	n[byRolling] = algebra.Clamp(n[byRolling], -mass*d.rolling, mostRolling)
	n[byViscous] = algebra.Clamp(n[byViscous], -d.viscous, mostViscous)
	n[byDelay] = algebra.Clamp(n[byDelay], -latency, latency+mostDelay)
}

// load returns the learned numbers in the robot file's terms.
func (d *dynamics) load() Load {
	body, _ := d.Robot.Body()
	mass := body.Mass + d.added.XX
	x, y := (body.Mass*body.X+d.added.YW)/mass, (body.Mass*body.Y-d.added.XW)/mass
	inertia := body.Inertia + body.Mass*(body.X*body.X+body.Y*body.Y) + d.added.WW - mass*(x*x+y*y)
	l := Load{Body: model.Body{Mass: mass, Inertia: inertia, X: x, Y: y, Z: body.Z}}
	n := float64(len(d.Wheels))
	for _, w := range d.Wheels {
		l.RollingFriction += (w.RollingFriction + d.learned[byRolling]*w.Radius/(1+d.learned[byMass])) / n
		l.ViscousFriction += (w.ViscousFriction + d.learned[byViscous]*w.Radius*w.Radius*d.Robot.Mass()/n) / n
	}
	return l
}
