package controller

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// The numbers that are learned. Each is a difference from the robot file, and the dynamics are
// linear in all but the last.
const (
	byMass     = iota // a share of the whole rigid body
	byShiftX          // of its centre of mass, times the mass, in radii of gyration
	byShiftY          //
	byInertia         // a share of its inertia about that centre
	bySpin            // the wheels' spin inertia, as the share of the mass that it adds at the rims
	byRolling         // rolling friction, as a share of the weight
	byViscous         // viscous friction for each unit of mass, 1/s
	byRoller          // the rollers' drag, or the scrub of tyres that skid, as a share of the weight
	byDeadBand        // as a share of each motor's limit
	byGearLoss        // as a share of each motor's torque
	bySag             // in duty mode, the share by which the duty must be larger
	byDelay           // latency, s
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

	RollerFriction float64     // as a share of the load; for a skid-steered robot, that of its tyres
	Drive          model.Drive // the wheels' mean stiction, dead band and gear loss
	Battery        float64     // in duty mode, the supply's voltage over that which the file's motors are given for
}

// dynamics is the robot's model with the learned differences.
type dynamics struct {
	*chassis.Chassis
	learned     [unknowns]float64
	shapes      [bySpin + 1]mgl64.Mat3 // of the mass matrix, for a unit of each number
	rigidShapes [bySpin]mgl64.Mat3     // the same over twists, whatever the Chassis
	turning     vec                    // see [chassis.Chassis.Bias]

	swivel, swivelRates []float64 // the casters' estimated angles; scratch

	nominal, nominalInverse mgl64.Mat3 // H by the robot file, and its constrained inverse
	added                   mgl64.Mat3 // what has been learned of its rigid part
	inertia, inverse        mgl64.Mat3 // with that

	nominalValues [unknowns]float64 // the file's spin inertia and losses, in the learned numbers' units
	strength      float64           // the motors' mean limit, in the units of byRolling
	rollers       []roller
	duty          bool
}

func newDynamics(b *chassis.Chassis, duty bool) *dynamics {
	casters := b.Robot.NumCasters()
	d := &dynamics{Chassis: b, duty: duty, swivel: make([]float64, casters), swivelRates: make([]float64, casters)}
	m, mass := b.Robot.RigidMassMatrix(), b.Robot.Mass()
	x, y := m.At(1, 2)/mass, -m.At(0, 2)/mass
	central := max(0, m.At(2, 2)-mass*(x*x+y*y))
	arm := math.Sqrt(central * mass) // the mass times its radius of gyration
	d.rigidShapes = [...]mgl64.Mat3{m, {5: arm, 7: arm, 8: 2 * x * arm}, {2: -arm, 6: -arm, 8: 2 * y * arm}, {8: central}}
	n := float64(len(b.Wheels))
	for i, w := range b.Wheels {
		d.rollers = append(d.rollers, newRoller(b, i))
		f := &d.nominalValues
		f[bySpin] += w.SpinInertia / (w.Radius * w.Radius * mass)
		f[byRolling] += w.RollingFriction / w.Radius / n
		f[byViscous] += w.ViscousFriction / (w.Radius * w.Radius * mass)
		f[byRoller] += d.rollers[i].friction / n
		f[byGearLoss] += w.Drive.GearLoss / n
		if w.MaxTorque.IsSet() {
			f[byDeadBand] += w.Drive.DeadBand / w.MaxTorque.Max() / n
			d.strength += w.MaxTorque.Max() / (model.Gravity * b.UnitTorque(i)) / n
		}
	}
	d.reshape()
	return d
}

// reshape works out the matrices for the Chassis's present rows.
func (d *dynamics) reshape() {
	for j, shape := range d.rigidShapes {
		d.shapes[j] = d.ReduceMatrix(shape)
	}
	d.shapes[bySpin] = mgl64.Mat3{}
	for i, row := range d.Rows {
		rigid.AddOuter(&d.shapes[bySpin], d.UnitTorque(i)*d.Wheels[i].Radius, row)
	}
	d.place()
}

// massShare returns the learned mass over the file's, which is 1 for a robot without a body.
func (d *dynamics) massShare() float64 {
	if d == nil {
		return 1
	}
	return 1 + d.learned[byMass]
}

// unitTorque returns the torque that gives 1 m/s² to wheel i's share of the inertia.
func (d *dynamics) unitTorque(i int) float64 {
	return d.UnitTorque(i)*d.massShare() + d.Wheels[i].SpinInertia/d.Wheels[i].Radius
}

// sliding returns wheel i's dry friction, with its share of the passive wheels', and its dead band, N m.
func (d *dynamics) sliding(i int) float64 {
	return d.Robot.RollingResistance(i)*(1+float64(len(d.Passive))/float64(len(d.Wheels)))*d.massShare() + d.learned[byRolling]*model.Gravity*d.UnitTorque(i) + d.Wheels[i].Drive.DeadBand
}

// frictionDeceleration returns the deceleration by dry friction, m/s², or 0 for a robot without a body.
func (d *dynamics) frictionDeceleration() float64 {
	if d == nil || !d.Wheels[0].MaxTorque.IsSet() {
		return 0
	}
	return d.sliding(0) / d.unitTorque(0)
}

// scrubDeceleration returns that of a skid-steered robot's turn by the robot file, m/s², or 0 for any other.
func (d *dynamics) scrubDeceleration() float64 {
	if d == nil || d.Sliding == (vec{}) {
		return 0
	}
	return d.Size(rigid.Times(&d.nominalInverse, vec(d.Robot.Scrub())))
}

// backEMF returns the rate (1/s) at which the motors damp an error of speed by themselves.
func (d *dynamics) backEMF() float64 {
	if d == nil || !d.duty {
		return 0
	}
	w := &d.Wheels[0]
	return w.Stall() / (w.NoLoadRate.Max() * w.Radius * d.unitTorque(0))
}

// place works out the matrices for the casters' present angles.
func (d *dynamics) place() {
	d.nominal = d.MassMatrix(d.swivel)
	d.nominalInverse = d.InverseMass(&d.nominal)
	d.updateInertia()
}

// updateInertia works out the matrices for the present learned numbers.
func (d *dynamics) updateInertia() {
	d.added = mgl64.Mat3{}
	for j := range bySpin {
		algebra.AddScaled(&d.added, d.learned[j], &d.shapes[j])
	}
	d.inertia = d.nominal
	algebra.AddScaled(&d.inertia, 1, &d.added)
	algebra.AddScaled(&d.inertia, d.learned[bySpin], &d.shapes[bySpin])
	d.inverse = d.InverseMass(&d.inertia)
}

// integrateSwivel turns the casters as a displacement of the base does. No encoder gives their angles, but
// a trailing caster forgets where it started: an error shrinks by e with each trail that it
// rolls. One that is pushed exactly backwards would balance for ever, so each is perturbed to fall
// over as a real one does.
func (d *dynamics) integrateSwivel(step vec) {
	if len(d.swivel) == 0 || step == (vec{}) {
		return
	}
	const maxStep, maxSteps, perturbation = 0.1, 20, 1e-4
	turn := 0.0
	for i := range d.swivel {
		c := d.Robot.Caster(i)
		turn = max(turn, (algebra.Planar(step)+math.Abs(step.Yaw)*math.Hypot(c.X, c.Y))/c.Trail)
	}
	parts := min(math.Ceil(turn/maxStep), maxSteps)
	for range int(parts) {
		d.Robot.SwivelRates(d.swivelRates, step.Scale(1/parts), d.swivel)
		for i, rate := range d.swivelRates {
			d.swivel[i] = model.WrapAngle(d.swivel[i] + algebra.Clamp(rate, -1, 1) + perturbation*min(turn/parts, 1))
		}
	}
	d.place()
}

// bias returns the wrench that keeps the twist v constant without friction, by the robot file.
func (d *dynamics) bias(v vec) vec { return d.Bias(v, d.turning, d.swivel) }

// biasWrench returns the wrench that keeps the twist v constant, from the file's bias there.
func (d *dynamics) biasWrench(v, bias vec, f *losses) vec {
	sum := algebra.Plus(bias.Add(rigid.Coriolis(v, rigid.Times(&d.added, v))).Add(f.nominal), 1+d.learned[byMass], f.byWeight)
	for j := byRolling; j < byDelay; j++ {
		sum = algebra.Plus(sum, d.learned[j], f.shapes[j-byRolling])
	}
	return sum
}

// regressor sets dst to the acceleration that a unit of each learned number adds, for a robot that
// moves at v, accelerates at a and feels the friction f. It leaves out the delay's.
func (d *dynamics) regressor(dst *regressors, v, a vec, f *losses) {
	for j := range bySpin {
		dst[j] = rigid.Times(&d.shapes[j], a).Add(rigid.Coriolis(v, rigid.Times(&d.shapes[j], v)))
	}
	dst[bySpin] = rigid.Times(&d.shapes[bySpin], a)
	dst[byMass] = dst[byMass].Add(f.byWeight)
	copy(dst[byRolling:], f.shapes[:])
	for j := range byDelay {
		dst[j] = rigid.Times(&d.inverse, dst[j]).Scale(-1)
	}
}

// The learned mass and inertia stay between these shares of the file's.
const lightest, heaviest = 0.35, 3.0

// prior returns the standard deviation of each number before anything is learned. What a gearbox loses
// goes with the size of its motor, and not with the robot's weight.
func (d *dynamics) prior(latency float64) (deviations [unknowns]float64) {
	f := &d.nominalValues
	deviations = [unknowns]float64{
		byMass: 0.26, byShiftX: 0.15, byShiftY: 0.15, byInertia: 0.3, bySpin: max(0.08, 0.25*f[bySpin]),
		byRolling: max(0.01, 0.6*f[byRolling], 0.02*d.strength), byViscous: max(0.1, f[byViscous]/2), byRoller: algebra.Clamp(f[byRoller], 0.005, 0.3),
		byDeadBand: 0.015, byGearLoss: 0.08, byDelay: 0.3 * (0.01 + max(latency, 0.01)),
	}
	if d.duty {
		deviations[bySag] = 0.15
	}
	return deviations
}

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
	f := &d.nominalValues
	n[bySpin] = algebra.Clamp(n[bySpin], (lightest-1)*f[bySpin], 1+f[bySpin])
	n[byRolling] = algebra.Clamp(n[byRolling], -mass*f[byRolling], max(mostRolling, 0.4*d.strength))
	n[byViscous] = algebra.Clamp(n[byViscous], -f[byViscous], mostViscous)
	n[byRoller] = algebra.Clamp(n[byRoller], -mass*f[byRoller], max(mostRolling, f[byRoller]))
	n[byDeadBand] = algebra.Clamp(n[byDeadBand], -f[byDeadBand], 0.15)
	n[byGearLoss] = algebra.Clamp(n[byGearLoss], -f[byGearLoss], 0.35)
	n[bySag] = algebra.Clamp(n[bySag], -0.35, 1)
	n[byDelay] = algebra.Clamp(n[byDelay], -latency/2, latency+mostDelay) // too little is what makes a loop unstable
}

// load returns the learned numbers in the robot file's terms.
func (d *dynamics) load() Load {
	body, _ := d.Robot.Body()
	in, n := &d.nominalValues, float64(len(d.Wheels))
	// The other numbers are as they seem to a motor that drives, through its gear loss and its dead band.
	loss := d.learned[byGearLoss] / (1 - d.learned[byGearLoss])
	added := d.rigidShapes[byMass].Mul(-loss)
	for j := range d.rigidShapes {
		algebra.AddScaled(&added, (1-loss)*d.learned[j], &d.rigidShapes[j])
	}
	mass := max(body.Mass+added.At(0, 0), body.Mass/10)
	x, y := (body.Mass*body.X+added.At(1, 2))/mass, (body.Mass*body.Y-added.At(0, 2))/mass
	inertia := body.Inertia + body.Mass*(body.X*body.X+body.Y*body.Y) + added.At(2, 2) - mass*(x*x+y*y)
	l := Load{
		Body:           model.Body{Mass: mass, Inertia: inertia, X: x, Y: y, Z: body.Z},
		RollerFriction: in[byRoller] + d.learned[byRoller]/d.massShare(), Battery: 1 / (1 + d.learned[bySag]),
		Drive: model.Drive{GearLoss: max(0, in[byGearLoss]+loss)},
	}
	for i, w := range d.Wheels {
		deadBand := 0.0
		if w.MaxTorque.IsSet() {
			deadBand = d.learned[byDeadBand] * w.MaxTorque.Max()
		}
		l.Drive.DeadBand += (w.Drive.DeadBand + deadBand) / n
		l.RollingFriction += max(0, w.RollingFriction+(d.learned[byRolling]-deadBand/(model.Gravity*d.UnitTorque(i)))*w.Radius/d.massShare()) / n
		l.ViscousFriction += (w.ViscousFriction + d.learned[byViscous]*w.Radius*w.Radius*d.Robot.Mass()/n) * (1 - loss) / n
	}
	return l
}
