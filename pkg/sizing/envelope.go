package sizing

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
	"omnidrive/pkg/plant"
)

// tiny is the share of a quantity below which another is taken for rounding.
const tiny = 1e-9

// An Envelope gives the most that a robot can do in any direction.
//
// The wrenches that bounded wheel torques exert form a polytope, each of whose
// faces is spanned by two wheels. Testing a motion against the faces takes in
// every way of sharing the work among spare wheels. Steered wheels already point
// the way that each direction needs.
type Envelope struct {
	robot  *model.Robot
	wheels []model.Wheel // the driven ones
	others []model.Wheel // those without a motor of their own
	loads  []float64     // on each wheel at rest, N, the driven ones first
	faces  []mgl64.Vec3  // their normals, which are twists
}

// NewEnvelope prepares the envelope of a controllable robot.
func NewEnvelope(r *model.Robot) (*Envelope, error) {
	if err := r.Controllability().Err(); err != nil {
		return nil, err
	}
	e := &Envelope{robot: r, wheels: r.Wheels(), others: r.AllWheels()[r.NumWheels():]}
	if r.NumSteering() == 0 {
		e.findFaces(nil)
	}
	if r.NeedBody() != nil {
		return e, nil
	}
	return e, e.weigh()
}

// findFaces takes the sideways rows of any steered wheels.
func (e *Envelope) findFaces(steered []model.Twist) {
	r := e.robot
	var edges []mgl64.Vec3
	for _, row := range steered {
		edges = append(edges, row.Vec().Normalize())
	}
	for i, w := range r.AllWheels() {
		if w.HasMotor() {
			edges = append(edges, r.JacobianRow(i).Normalize())
		}
		if sin, cos := math.Sincos(w.Heading); w.Conventional && w.Steering.Joint == "" { // the floor gives any force across it
			edges = append(edges, model.Twist(rigid.PointRow(w.X, w.Y, -sin, cos)).Vec().Normalize())
		}
	}
	for i, a := range edges {
		for _, b := range edges[:i] {
			if normal := r.Allowed(model.TwistOf(a.Cross(b))).Vec(); normal.Len() > tiny {
				e.faces = append(e.faces, normal.Normalize(), normal.Normalize().Mul(-1))
			}
		}
	}
	// In this order each face is unlikely to be the tightest yet, and only those cost much.
	rand.New(rand.NewPCG(0, 0)).Shuffle(len(e.faces), reflect.Swapper(e.faces))
}

// along returns the envelope with the wheels steered for a direction, or nil if they do not allow it.
func (e *Envelope) along(direction model.Twist) *Envelope {
	const rounding = 1e-6
	r := e.robot
	feasible := r.Feasible(r.Reachable(direction))
	if !(feasible.Sub(direction).Vec().Len() < rounding*direction.Vec().Len()) {
		return nil
	}
	if r.NumSteering() == 0 {
		return e
	}
	steered, angles := r.NewSteered(), make([]float64, r.NumSteering())
	r.SteeringAngles(angles, feasible)
	steered.Steer(angles, nil)
	at := *e
	at.robot = &steered.Robot
	mobility := steered.Allowed(model.Twist{X: 1}).X + steered.Allowed(model.Twist{Y: 1}).Y + steered.Allowed(model.Twist{Yaw: 1}).Yaw
	if normal := feasible.Vec().Normalize(); math.Round(mobility) == 1 {
		at.faces = []mgl64.Vec3{normal, normal.Mul(-1)}
	} else {
		at.findFaces(steered.Rows().Sideways())
	}
	return &at
}

// weigh finds the wheels' loads by standing the robot on the simulator's floor.
func (e *Envelope) weigh() error {
	p, err := plant.New(e.robot, plant.Config{Contact: plant.Slip, FloorFriction: plant.DefaultFloorFriction})
	if err != nil {
		return err
	}
	s := p.NewState()
	err = p.Step(s, plant.Input{}, plant.DefaultStep)
	e.loads = s.Loads
	return err
}

// TopSpeed returns the largest multiple of direction at which the robot can
// cruise: no wheel passes its MaxRate or NoLoadRate, and, if the robot has a
// body, the motors still overcome friction. It is 0 for a direction that the
// wheels do not allow, and +Inf if nothing limits it.
func (e *Envelope) TopSpeed(direction model.Twist) float64 {
	const unbounded, halvings = 1e6, 60
	if e = e.along(direction); e == nil {
		return 0
	}
	top := math.Inf(1)
	for i, w := range e.wheels {
		if rate := wheelRate(e.robot, i, direction.Vec()); rate != 0 {
			top = min(top, min(w.MaxRate.Max(), w.NoLoadRate.Max())/math.Abs(rate))
		}
	}
	if e.robot.NeedBody() != nil {
		return top
	}
	swivel := e.trailing(direction)
	cruise := func(speed float64) (passes func(normal mgl64.Vec3) bool) {
		v := direction.Scale(speed)
		spare, need := e.spare(v, direction), model.Twist(e.robot.Bias(v, swivel)).Vec()
		return func(normal mgl64.Vec3) bool {
			needed := normal.Dot(need) - tiny
			return spare.reach(normal, needed) < needed
		}
	}
	passes := cruise(min(top, unbounded))
	for _, normal := range e.faces {
		if !passes(normal) {
			continue
		}
		low, high := 0.0, min(top, unbounded)
		for range halvings {
			if middle := (low + high) / 2; cruise(middle)(normal) {
				high = middle
			} else {
				low = middle
			}
		}
		top, passes = low, cruise(low)
	}
	return top
}

// TopAcceleration returns the largest multiple of direction at which the robot
// can pull away from rest, against its rolling resistance and any scrub, and
// with its casters trailing. It is 0 and +Inf as for TopSpeed. The robot must
// have a body.
func (e *Envelope) TopAcceleration(direction model.Twist) float64 {
	if e = e.along(direction); e == nil {
		return 0
	}
	unit := e.robot.MassMatrix(e.trailing(direction)).Mul3x1(direction.Vec())
	return e.most(e.spare(model.Twist{}, direction), unit)
}

// TopGrip is like TopAcceleration, but is what the floor allows, whatever the
// motors: each wheel pushes with at most floorFriction times its load at rest.
// It leaves out the shift of load that a high centre of mass brings. It is 0
// for a skid-steered turn, in which the wheels always slide.
func (e *Envelope) TopGrip(direction model.Twist, floorFriction float64) float64 {
	if e = e.along(direction); e == nil || e.scrubSign(direction) != 0 {
		return 0
	}
	unit, ranges := e.robot.MassMatrix(e.trailing(direction)).Mul3x1(direction.Vec()), make([][2]float64, len(e.wheels))
	for i, w := range slices.Concat(e.wheels, e.others) {
		if w.Passive {
			continue
		}
		unit = unit.Sub(e.robot.JacobianRow(i).Mul(w.SpinInertia * wheelRate(e.robot, i, direction.Vec()))) // a wheel's own spin needs no grip
		grip := floorFriction * e.loads[i] * w.Radius * math.Abs(math.Cos(w.RollerAngle))
		if w.DrivenBy != "" {
			i = slices.IndexFunc(e.wheels, func(motor model.Wheel) bool { return motor.Name == w.DrivenBy })
		}
		ranges[i] = [2]float64{ranges[i][0] - grip, ranges[i][1] + grip}
	}
	return e.most(&polytope{robot: e.robot, ranges: ranges}, unit)
}

// scrubSign returns the sign of a skid-steered robot's scrub in a direction, and 0 if it has none there.
func (e *Envelope) scrubSign(direction model.Twist) float64 {
	scrub := model.Twist(e.robot.Scrub()).Vec()
	if power := scrub.Dot(direction.Vec()); e.robot.NumSteering() == 0 && math.Abs(power) > tiny*scrub.Len()*direction.Vec().Len() {
		return model.Coulomb.Sign(power)
	}
	return 0
}

// spare returns the wrenches that the motors have left after the wheels' friction,
// while the robot moves at v, a multiple of direction.
func (e *Envelope) spare(v, direction model.Twist) *polytope {
	friction := func(i int, w *model.Wheel) (rate, loss float64) {
		rate = wheelRate(e.robot, i, v.Vec())
		return rate, e.robot.RollingResistance(i)*model.Coulomb.Sign(wheelRate(e.robot, i, direction.Vec())) + w.ViscousFriction*rate
	}
	p := &polytope{robot: e.robot, ranges: make([][2]float64, len(e.wheels)), drag: model.Twist(e.robot.Scrub()).Vec().Mul(e.scrubSign(direction))}
	for i := range e.wheels {
		rate, loss := friction(i, &e.wheels[i])
		lowest, highest := e.wheels[i].TorqueRange(rate)
		p.ranges[i] = [2]float64{lowest - loss, highest - loss}
	}
	for k := range e.others {
		i := len(e.wheels) + k
		_, loss := friction(i, &e.others[k])
		p.drag = p.drag.Add(e.robot.JacobianRow(i).Mul(loss))
	}
	return p
}

// most returns the largest multiple of a wrench that is in the polytope.
func (e *Envelope) most(p *polytope, wrench mgl64.Vec3) float64 {
	k := math.Inf(1)
	for _, normal := range e.faces {
		if toward := normal.Dot(wrench); toward > tiny {
			if reach := p.reach(normal, k*toward); reach < k*toward {
				k = reach / toward
			}
		}
	}
	return max(k, 0)
}

// trailing returns the swivel angles that the casters settle at under a steady twist.
func (e *Envelope) trailing(v model.Twist) []float64 {
	swivel := make([]float64, e.robot.NumCasters())
	for i := range swivel {
		c := e.robot.Caster(i)
		pivot := v.At(model.Pose{X: c.X, Y: c.Y})
		lag := mgl64.Clamp(c.Trail*v.Yaw/max(math.Hypot(pivot.X, pivot.Y), tiny), -1, 1)
		swivel[i] = math.Atan2(pivot.Y, pivot.X) - math.Asin(lag)
	}
	return swivel
}
