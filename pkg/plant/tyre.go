package plant

import (
	"math"

	"omnidrive/pkg/model"
)

// A tyre is the geometry of a wheel's contact. With the body at v and the wheel at w, the
// contact slides along the roller's axis at along·v - gripArm w, and the roller rolls
// across it at across·v + dragArm w. An ordinary wheel slides both ways.
type tyre struct {
	along, across    model.Twist
	gripArm, dragArm float64 // m
	inertia          float64 // of the wheel about its axle, kg m²
	stiction         float64 // the limit of its Coulomb friction, N m
}

// leastSpinInertia is the least inertia that a wheel is given, as a share of the mass
// that it carries put at its rim. With none, a wheel that lost its grip would spin
// infinitely fast.
const leastSpinInertia = 1e-4

func newTyre(w *wheel, carried float64) tyre {
	sin, cos := math.Sincos(w.RollerAngle)
	along := w.row.Scale(w.Radius * cos)
	return tyre{
		along: along, across: rowAt(w.X, w.Y, -along.Y, along.X),
		gripArm: w.Radius * cos, dragArm: w.Radius * sin, stiction: w.stiction,
		inertia: max(w.SpinInertia, leastSpinInertia*carried*w.Radius*w.Radius),
	}
}

// rowAt returns the row that takes a twist to the speed of the body's point (x, y) along
// a unit vector. It is also the wrench of a unit force there.
func rowAt(x, y, dirX, dirY float64) model.Twist {
	return model.Twist{X: dirX, Y: dirY, Yaw: x*dirY - y*dirX}
}

type tyreState struct {
	grip, drag float64 // the floor's force along and across the roller's axis, N
	rate       float64 // at the end of the step, rad/s
	sliding    bool

	// For the step being planned:
	maxGrip, maxDrag           float64     // N
	gripResponse, dragResponse model.Twist // the body's change of twist for 1 N
	gripYield, dragYield       float64     // the contact's own change of speed for 1 N
	free                       torqueLine  // the wheel's inertia and damping, as a torque at the end rate
}

// settle solves one wheel's forces and end rate, with the body's end twist at v under its
// present forces. It returns the change in that twist.
func (ws *wheelState) settle(w *wheel, t *tyre, v model.Twist) model.Twist {
	grip, drag := ws.grip, ws.drag
	if !w.Conventional && (ws.maxDrag > 0 || drag != 0) {
		ws.settleRoller(t, v)
		v = v.Add(ws.dragResponse.Scale(ws.drag - drag))
	}
	c := patch{
		along:  dot(t.along, v) - ws.gripYield*grip,
		across: dot(t.across, v) - ws.dragYield*drag,
	}

	// Each of the motor's limits is a line, and every line falls with the rate. So if the
	// answer under one passes the next, the true answer lies on that next one.
	ws.balance(w, t, c, ws.throughLag(ws.demand))
	if demand := ws.demand.at(ws.rate); math.Abs(demand) > w.stall {
		ws.balance(w, t, c, ws.throughLag(torqueLine{atRest: math.Copysign(w.stall, demand)}))
	}
	ws.ask(w, ws.demand.at(ws.rate))
	if asked := ws.torque; ws.nearTopSpeed(w, ws.rate) && ws.limitBySpeed(w, ws.rate) {
		ws.balanceNearTopSpeed(w, t, c, asked)
	}
	return ws.gripResponse.Scale(ws.grip - grip).Add(ws.dragResponse.Scale(ws.drag - drag))
}

// throughLag returns the mean torque over the step for a demand.
func (m *motorState) throughLag(demand torqueLine) torqueLine {
	return torqueLine{demand.atRest + m.keep*(m.lagged-demand.atRest), (1 - m.keep) * demand.slope}
}

// balanceNearTopSpeed solves a wheel whose motor is too fast to give the torque asked.
func (ws *wheelState) balanceNearTopSpeed(w *wheel, t *tyre, c patch, asked float64) {
	top := math.Copysign(w.top, asked)
	motor := torqueLine{slope: w.droop}
	if w.droop == 0 { // with no MaxTorque, the line is upright
		motor.slope = 1e6 * math.Abs(asked/top)
	}
	motor.atRest = motor.slope * top
	if ws.balance(w, t, c, motor); ws.rate/top > 1 {
		motor = torqueLine{}
		ws.balance(w, t, c, motor)
	}
	ws.torque = motor.at(ws.rate)
}

// settleRoller updates the drag of the roller on the floor, which is Coulomb friction.
func (ws *wheelState) settleRoller(t *tyre, v model.Twist) {
	// The drag turns the wheel too. One that grips passes that on to the body, and one
	// that slides gives way by itself.
	rate, yield := ws.rate, ws.dragYield+t.dragArm*t.dragArm/ws.free.slope
	if !ws.sliding {
		lean := t.dragArm / t.gripArm
		rate = dot(t.along, v) / t.gripArm
		yield = ws.dragYield + lean*(2*dot(t.along, ws.dragResponse)+lean*ws.gripYield)
	}
	ws.drag = clamp(ws.drag-(dot(t.across, v)+t.dragArm*rate)/yield, ws.maxDrag)
}

// A patch holds the speeds (m/s) that the body would give a contact at the end of the
// step, without that contact's own force.
type patch struct{ along, across float64 }

// balance solves the wheel's equation under a motor's torque:
//
//	motor(w) + free(w) + dragArm drag = gripArm grip + stiction sign(w)
func (ws *wheelState) balance(w *wheel, t *tyre, c patch, motor torqueLine) {
	net := torqueLine{motor.atRest + ws.free.atRest + t.dragArm*ws.drag, motor.slope + ws.free.slope}
	ws.holdOn(t, net, c.along, ws.gripYield)
	if w.Conventional {
		ws.slideEitherWay(t, net, c)
	} else if ws.sliding = math.Abs(ws.grip) > ws.maxGrip; ws.sliding {
		ws.grip = math.Copysign(ws.maxGrip, ws.grip)
	}
	if ws.sliding {
		ws.rate = shrink(net.atRest-t.gripArm*ws.grip, t.stiction) / net.slope
	}
}

// holdOn finds the rate and the grip at which the contact does not slide, whatever force
// that takes.
func (ws *wheelState) holdOn(t *tyre, net torqueLine, speed, yield float64) {
	stiffness := 1 / yield
	arm := t.gripArm * stiffness
	ws.rate = shrink(net.atRest+arm*speed, t.stiction) * (1 / (net.slope + arm*t.gripArm))
	ws.grip = arm*ws.rate - stiffness*speed
}

// slideEitherWay keeps an ordinary wheel's force within the circle of friction, and
// against the direction of sliding. If the contact slides at -give times the force, that
// is as if it held with give added to both yields; Newton's method finds the give that
// puts the force on the circle, from below (Moré and Sorensen 1983).
func (ws *wheelState) slideEitherWay(t *tyre, net torqueLine, c patch) {
	ws.drag = -c.across / ws.dragYield
	force := math.Sqrt(ws.grip*ws.grip + ws.drag*ws.drag)
	if ws.sliding = force > ws.maxGrip; !ws.sliding {
		return
	}
	give := 0.0
	for i := 0; i < 20 && ws.maxGrip > 0 && force > ws.maxGrip*(1+1e-9); i++ {
		yield := ws.gripYield + give
		if ws.rate != 0 {
			yield += t.gripArm * t.gripArm / net.slope
		}
		give += (force/ws.maxGrip - 1) * force * force / (ws.grip*ws.grip/yield + ws.drag*ws.drag/(ws.dragYield+give))
		ws.holdOn(t, net, c.along, ws.gripYield+give)
		ws.drag = -c.across / (ws.dragYield + give)
		force = math.Sqrt(ws.grip*ws.grip + ws.drag*ws.drag)
	}
	if force > 0 {
		ws.grip, ws.drag = ws.grip*ws.maxGrip/force, ws.drag*ws.maxGrip/force
	}
}

// shrink returns what is left of a torque after Coulomb friction of the given limit.
func shrink(torque, limit float64) float64 { return torque - clamp(torque, limit) }
