package plant

import (
	"math"

	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A tyre is the geometry of a wheel's contact. With the body at v and the wheel at w, the
// contact slides along the roller's axis at along·v - gripArm w, and the roller rolls
// across it at across·v + dragArm w. An ordinary wheel slides both ways.
type tyre struct {
	along, across       model.Twist
	gripArm, dragArm    float64 // m
	lean                float64 // the one over the other
	ordinary            bool
	inertia             float64 // of the wheel about its axle, kg m²
	stiction            float64 // the limit of its Coulomb friction, N m
	viscous, resistance float64 // its other friction; see wheel
	friction            float64 // the coefficient between it and the floor
	// shared lists the wheels that turn with it, the one with the motor first, or is nil. Each has the
	// inertia and the axle friction of them all.
	shared []int
}

// leastSpinInertia is the least inertia that a wheel is given, as a share of the mass
// that it carries put at its rim. With none, a wheel that lost its grip would spin
// infinitely fast.
const leastSpinInertia = 1e-4

func newTyre(w *wheel, carried, floorFriction float64) tyre {
	sin, cos := math.Sincos(w.RollerAngle)
	t := tyre{
		gripArm: w.Radius * cos, dragArm: w.Radius * sin, lean: sin / cos,
		ordinary: w.Conventional, stiction: w.stiction, viscous: w.ViscousFriction, resistance: w.resistance, friction: floorFriction,
		inertia: max(w.SpinInertia, leastSpinInertia*carried*w.Radius*w.Radius),
	}
	if w.TyreFriction > 0 { // which is given for an ordinary floor
		t.friction *= w.TyreFriction / DefaultFloorFriction
	}
	t.point(w, w.row.Scale(t.gripArm))
	return t
}

// point sets the row along which the tyre grips.
func (t *tyre) point(w *wheel, along model.Twist) {
	t.along, t.across = along, rigid.PointRow(w.X, w.Y, -along.Y, along.X)
}

type tyreState struct {
	grip, drag float64 // the floor's force along and across the roller's axis, N
	rate       float64 // at the end of the step, rad/s
	sliding    bool

	// For the step being planned:
	maxGrip, maxDrag           float64     // N
	gripResponse, dragResponse model.Twist // the body's change of twist for 1 N
	gripInvMass, dragInvMass   float64     // inverse effective mass: the contact's own change of speed for 1 N
	crossInvMass               float64     // its change of speed one way for 1 N the other way
	free                       torqueLine  // the wheel's inertia and damping, as a torque at the end rate
	motor                      torqueLine  // the motor's mean torque, on the given part of its curve
	part                       motorPart
	creepGain, creepRim        float64 // its rim's speed for 1 N m, and under its own torques alone; see [Plant.creep]
}

// A motorPart is a straight part of a motor's torque against its rate.
type motorPart int

const (
	asDemanded motorPart = iota
	atMaxTorque
	nearTopSpeed
	pastTopSpeed
)

// follow takes the motor's torque to be a demand, after the lag.
func (ws *wheelState) follow(part motorPart, demand torqueLine) {
	ws.part = part
	ws.motor = torqueLine{demand.atRest + ws.keep*(ws.lagged-demand.atRest), (1 - ws.keep) * demand.slope}
}

// passLimit checks the end rate against the motor's next limit and, if that is passed,
// moves on to it and returns true. Every part of the curve falls with the rate, so an
// answer under one part that passes the next means that the true one lies on that next.
func (ws *wheelState) passLimit(w *wheel) bool {
	ws.ask(w, ws.demand.at(ws.rate))
	ws.torque = ws.motor.at(ws.rate)
	switch asked := ws.torque; {
	case ws.part == asDemanded && ws.saturated:
		ws.follow(atMaxTorque, torqueLine{atRest: ws.limited})
	case ws.part < nearTopSpeed && ws.nearTopSpeed(w, ws.rate) && ws.limitBySpeed(w, ws.rate):
		line := torqueLine{w.droop * w.top, w.droop}
		if math.IsInf(w.top, 1) { // with no NoLoadRate, the line is level
			line.atRest = w.locked
		} else if w.droop == 0 { // with no MaxTorque, it is upright
			line.slope = 1e6 * math.Abs(asked) / w.top
			line.atRest = line.slope * w.top
		}
		ws.part, ws.motor = nearTopSpeed, torqueLine{math.Copysign(line.atRest, asked), line.slope}
	case ws.part == nearTopSpeed && asked*ws.motor.atRest < 0:
		ws.part, ws.motor = pastTopSpeed, torqueLine{}
	default:
		ws.saturated = ws.part != asDemanded
		return false
	}
	return true
}

// settle solves one wheel's forces and end rate, with the body's end twist at v under its
// present forces, and returns the change in that twist. The wheel's equation is
//
//	motor(w) + free(w) + dragArm drag = gripArm grip + stiction sign(w)
func (ws *wheelState) settle(t *tyre, v model.Twist) model.Twist {
	grip, drag := ws.grip, ws.drag
	along, across := rigid.Dot(t.along, v), rigid.Dot(t.across, v)
	net := torqueLine{ws.motor.atRest + ws.free.atRest, ws.motor.slope + ws.free.slope}
	if !t.ordinary {
		// The roller's drag turns the wheel too. One that grips passes that on to the body,
		// and one that slides gives way by itself.
		rolling, invMass := across+t.lean*along, ws.dragInvMass+t.lean*(2*ws.crossInvMass+t.lean*ws.gripInvMass)
		limit := ws.maxDrag
		if ws.sliding && limit > 0 {
			rolling, invMass = across+t.dragArm*ws.rate, ws.dragInvMass+t.dragArm*t.dragArm/net.slope
			// The floor's force is against the sliding. If its part across the roller is too
			// small to turn that, the roller skids instead.
			if skid := math.Hypot(rolling, along-t.gripArm*ws.rate); skid > stillSpeed {
				limit = min(limit, ws.maxGrip*math.Abs(rolling)/skid)
			}
		}
		ws.drag = clamp(drag-rolling/invMass, limit)
		along += ws.crossInvMass * (ws.drag - drag)
		net.atRest += t.dragArm * ws.drag
	}

	along -= ws.gripInvMass * grip
	ws.holdOn(t, net, along, ws.gripInvMass)
	if t.ordinary {
		ws.slideEitherWay(t, net, along, across-ws.dragInvMass*drag)
	} else {
		left := ws.maxGrip*ws.maxGrip - ws.drag*ws.drag // the drag comes through the floor too
		if ws.sliding = ws.grip*ws.grip > left; ws.sliding {
			ws.grip = math.Copysign(math.Sqrt(max(left, 0)), ws.grip)
		}
	}
	if ws.sliding {
		ws.rate = shrink(net.atRest-t.gripArm*ws.grip, t.stiction+ws.added) / net.slope
	}
	return ws.gripResponse.Scale(ws.grip - grip).Add(ws.dragResponse.Scale(ws.drag - drag))
}

// holdOn finds the rate and the grip at which the contact does not slide, whatever force
// that takes. Speed (m/s) is what the body would give the contact without that force.
func (ws *wheelState) holdOn(t *tyre, net torqueLine, speed, invMass float64) {
	stiffness := 1 / invMass
	arm := t.gripArm * stiffness
	ws.rate = shrink(net.atRest+arm*speed, t.stiction+ws.added) / (net.slope + arm*t.gripArm)
	ws.grip = arm*ws.rate - stiffness*speed
}

// slideEitherWay keeps an ordinary wheel's force within the circle of friction, and
// against the direction of sliding. If the contact slides at -multiplier times the force, that
// is as if it held with the multiplier added to both inverse effective masses; Newton's method finds the one that
// puts the force on the circle, from below (Moré and Sorensen 1983).
func (ws *wheelState) slideEitherWay(t *tyre, net torqueLine, along, across float64) {
	ws.drag = -across / ws.dragInvMass
	force := math.Sqrt(ws.grip*ws.grip + ws.drag*ws.drag)
	if ws.sliding = force > ws.maxGrip; !ws.sliding {
		return
	}
	multiplier := 0.0
	for i := 0; i < 20 && ws.maxGrip > 0 && force > ws.maxGrip*(1+1e-9); i++ {
		invMass := ws.gripInvMass + multiplier
		if ws.rate != 0 {
			invMass += t.gripArm * t.gripArm / net.slope
		}
		multiplier += (force/ws.maxGrip - 1) * force * force / (ws.grip*ws.grip/invMass + ws.drag*ws.drag/(ws.dragInvMass+multiplier))
		ws.holdOn(t, net, along, ws.gripInvMass+multiplier)
		ws.drag = -across / (ws.dragInvMass + multiplier)
		force = math.Sqrt(ws.grip*ws.grip + ws.drag*ws.drag)
	}
	if force > 0 {
		ws.grip, ws.drag = ws.grip*ws.maxGrip/force, ws.drag*ws.maxGrip/force
	}
}

// shrink returns what is left of a torque after Coulomb friction of the given limit.
func shrink(torque, limit float64) float64 { return torque - clamp(torque, limit) }
