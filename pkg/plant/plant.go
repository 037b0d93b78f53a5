package plant

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/gridmap"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// Contact is how the wheels meet the floor.
type Contact int

// The contact models.
const (
	Rolling Contact = iota // no wheel ever slips
	Slip                   // a wheel grips up to friction times its load
)

const (
	// DefaultStep is the longest internal step, in seconds, unless a [Config] says otherwise.
	DefaultStep = 1e-3
	// DefaultFloorFriction is the coefficient of rubber on a dry, hard floor.
	DefaultFloorFriction = 0.8
)

// A Config is everything about a Plant but the robot. The zero Config is rolling contact
// on an endless floor.
type Config struct {
	Contact Contact
	// FloorFriction is the coefficient of friction under Slip contact. At 0 the floor is
	// perfect ice; see [DefaultFloorFriction].
	FloorFriction float64
	// Map holds the walls, or is nil.
	Map *gridmap.Map
	// IdealMotors applies torques as given, without the motors' limits and lag.
	IdealMotors bool
	// MaxStep, if positive, replaces [DefaultStep]. Steps are shorter wherever stiffness,
	// speed, a stopping wheel or a wall needs it.
	MaxStep float64
}

// A Plant is a robot on a floor. It is immutable.
type Plant struct {
	robot   *model.Robot
	config  Config
	outline outline

	// wheels holds those of [model.Robot.AllWheels]. Under Rolling contact one more may follow, with
	// nothing but Coulomb friction, which stands for [model.Robot.Scrub].
	wheels   []wheel
	motors   int     // how many of them have a motor
	onFloor  int     // how many are true wheels
	firstDry int     // from this one on, their friction sticks
	joints   []joint // of the steering

	kinematic  bool // the robot has no body
	lossy      bool // some drive has stiction, a dead band or a gear loss
	calibrated bool // its motion over the floor is not quite its wheels'
	sigmoid    bool // some wheel has sigmoid friction
	// Without casters, the free acceleration is -(drag + wz coriolis) v: viscous friction, and
	// the Coriolis term.
	drag, coriolis mgl64.Mat3
	gearing        float64    // the greatest squared length of a row of J
	inverseMass    mgl64.Mat3 // the inverse mass matrix that the walls meet, but for casters
	trail          float64    // the casters' shortest, m
	maxStep        float64    // s
	pivoting       float64    // the tyres' torque against turning about the vertical, N m
	yawResponse    float64    // the yaw acceleration that 1 N m of it causes, at most
	geared         *backlash  // nil without backlash
	servo          servoGains
	chassis        chassis // for Slip contact
}

// A wheel is what the steps need of a [model.Wheel], worked out once.
type wheel struct {
	model.Wheel
	row              model.Twist // of J
	column           model.Twist // of J's pseudoinverse over the allowed twists
	resistance       float64     // rolling resistance, N m
	stiction         float64     // the same under the Coulomb law, else 0
	stall            float64     // the motor's torque limit, N m
	locked           float64     // where its line of torque against rate starts, N m
	perDuty, backEMF float64     // its torque for a unit of duty, and what that loses for each rad/s
	top              float64     // the rate at which it has none left, rad/s
	droop            float64     // the torque that it loses for each rad/s
}

// New prepares a robot for simulation.
func New(robot *model.Robot, config Config) (*Plant, error) {
	if err := config.check(robot); err != nil {
		return nil, err
	}
	p := &Plant{robot: robot, config: config, kinematic: robot.NeedBody() != nil, trail: math.Inf(1)}
	p.calibrated = robot.Spec().Calibration != nil
	p.addWheels()
	for _, j := range robot.SteeringJoints() {
		p.joints = append(p.joints, joint{limit: j.Limit.Max(), rate: j.Rate.Max(), lag: j.Lag})
	}
	for i := range robot.NumCasters() {
		p.trail = min(p.trail, robot.Caster(i).Trail)
	}
	if config.Map != nil {
		var err error
		if p.outline, err = newOutline(robot.Footprint(), config.Map.Resolution()); err != nil {
			return nil, err
		}
	}
	p.maxStep = DefaultStep
	if config.MaxStep > 0 {
		p.maxStep = config.MaxStep
	}
	if p.factoriseRolling(make([]float64, robot.NumCasters())); p.kinematic {
		return p, nil
	}

	if p.yawResponse = p.inverseMass.At(2, 2); p.joints != nil {
		p.yawResponse = robot.RigidMassMatrix().Inv().At(2, 2)
	}
	p.servo = p.tuneServo()
	if p.maxStep = min(p.maxStep, stepPerTimeConstant/p.greatest((*Plant).stiffness)); !(p.maxStep >= shortestStep) {
		return nil, errors.New("the robot's friction is too great for its inertia to simulate; check their units")
	}
	if config.Contact == Slip {
		p.chassis = newChassis(p)
	}
	var err error
	p.geared, err = newBacklash(p)
	return p, err
}

func (c Config) check(robot *model.Robot) error {
	switch {
	case c.Contact != Rolling && c.Contact != Slip:
		return fmt.Errorf("contact is %d; use Rolling or Slip", c.Contact)
	case !(c.FloorFriction >= 0) || math.IsInf(c.FloorFriction, 0):
		return fmt.Errorf("the floor's friction is %g; give a coefficient such as %g", c.FloorFriction, DefaultFloorFriction)
	case c.MaxStep != 0 && !(c.MaxStep >= shortestStep):
		return fmt.Errorf("the longest step is %g s; give at least %g", c.MaxStep, shortestStep)
	case robot.FrictionLaw() != model.Coulomb && slices.ContainsFunc(robot.Wheels(), func(w model.Wheel) bool { return w.Drive.Stiction+w.Drive.GearLoss > 0 }):
		return errors.New("stiction and gear_efficiency are dry friction; to simulate them, set friction_law to coulomb")
	case robot.NumSteering() > 0 && robot.Controllability().Reason != model.OK:
		return robot.Controllability().Err()
	case c.Contact == Slip:
		return robot.NeedBody()
	}
	return nil
}

func (p *Plant) addWheels() {
	all, rubs := p.robot.AllWheels(), false
	p.motors, p.onFloor = p.robot.NumWheels(), len(all)
	for i := range all {
		w := p.newWheel(all[i], p.robot.RollingResistance(i))
		sticks := w.Drive.Stiction > 0 || w.Drive.GearLoss > 0
		rubs, p.lossy = rubs || sticks || w.resistance > 0, p.lossy || sticks || w.Drive.DeadBand > 0
		p.wheels, p.pivoting = append(p.wheels, w), p.pivoting+w.ScrubTorque
	}
	if p.sigmoid = rubs && p.robot.FrictionLaw() == model.Sigmoid; p.sigmoid || !rubs {
		p.firstDry = p.onFloor
	}
	// One steering joint cannot fight another.
	if p.config.Contact == Rolling && !p.kinematic && (p.robot.NumSteering() > 1 || p.robot.Scrub() != model.Wrench{}) {
		p.wheels = append(p.wheels, p.newWheel(model.Wheel{}, 0))
	}
}

func (p *Plant) newWheel(of model.Wheel, resistance float64) wheel {
	w := wheel{Wheel: of, resistance: resistance}
	if p.robot.FrictionLaw() == model.Coulomb {
		w.stiction = resistance
	}
	if !w.HasMotor() {
		w.Drive = model.Drive{}
	}
	w.perDuty, w.backEMF = w.Stall(), w.Stall()/w.NoLoadRate.Max()
	if p.config.IdealMotors || !w.HasMotor() {
		w.Drive.StallTorque, w.Drive.DeadBand = model.Limit{}, 0
		w.MaxTorque, w.MaxRate, w.NoLoadRate, w.MotorLag = model.Limit{}, model.Limit{}, model.Limit{}, 0
	}
	w.stall, w.locked, w.top = w.MaxTorque.Max(), w.Stall(), w.NoLoadRate.Max()
	if !math.IsInf(w.locked, 1) {
		w.droop = w.locked / w.top
	}
	return w
}

// Robot returns the robot that p was made from.
func (p *Plant) Robot() *model.Robot { return p.robot }

// rollingInverseMass returns B (Bᵀ H B)⁻¹ Bᵀ.
func (p *Plant) rollingInverseMass(swivel []float64) mgl64.Mat3 {
	return mgl64.Mat3FromCols(
		p.robot.Response(swivel, model.Wrench{X: 1}).Vec(),
		p.robot.Response(swivel, model.Wrench{Y: 1}).Vec(),
		p.robot.Response(swivel, model.Wrench{Yaw: 1}).Vec())
}

// stiffness bounds the rate (1/s) of the fastest decay that a step integrates explicitly.
func (p *Plant) stiffness() float64 {
	const creep = 1e-6 // a speed at which only a caster's viscous terms count
	rate := 0.0
	swivel := make([]float64, p.robot.NumCasters())
	for _, angle := range [...]float64{0, math.Pi / 2} {
		for i := range swivel {
			swivel[i] = angle
		}
		for _, axis := range [...]model.Twist{{X: 1}, {Y: 1}, {Yaw: 1}} {
			rate += math.Abs(rigid.Dot(axis, p.robot.Response(swivel, p.robot.Bias(axis.Scale(creep), swivel)))) / creep
		}
	}
	if p.config.Contact == Slip { // which treats the wheels implicitly
		return rate
	}
	for i := range p.onFloor {
		w := &p.wheels[i]
		slope := w.ViscousFriction + w.droop
		if p.sigmoid {
			slope += sigmoidSlope * w.resistance
		}
		rate += slope * rigid.Dot(w.row, rigid.Times(&p.inverseMass, w.row))
	}
	return rate
}

// The solvers keep twists, wrenches, impulses and the rows of Jacobians all as
// model.Twist, whose three fields stay in registers where an array would not.

// size is the sum of v's magnitudes.
func size(v model.Twist) float64 { return math.Abs(v.X) + math.Abs(v.Y) + math.Abs(v.Yaw) }

// clamp limits x to ±bound. It is quicker than min and max, which must mind NaN and -0.
func clamp(x, bound float64) float64 {
	if x > bound {
		return bound
	}
	if x < -bound {
		return -bound
	}
	return x
}
