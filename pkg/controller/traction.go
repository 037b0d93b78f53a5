package controller

import (
	"math"

	"omnidrive/pkg/model"
)

// traction bounds the torque that each wheel passes to the floor: by the floor's friction if that
// is given, and for a while after a skid. A skid is no fault, since with less torque the wheels
// grip again. Wheels that go on spinning or disagreeing with next to no torque are one.
type traction struct {
	given []float64 // by Config.Traction, N m; nil without it
	grips []float64 // in force, N m; nil if there is no bound
	room  []float64 // that grips uses after a skid

	// Torques are compared as the acceleration (m/s²) that they give to a wheel's share of the mass.
	used    float64 // the recent peak
	allowed float64 // since the last skid; +Inf if that is long ago

	skids    int     // in close succession
	gentle   int     // those of them that took less than leastGrip
	skidTime float64 // of the last, on the controller's clock
	wheel    int     // that the first of them was put down to
	all      bool    // the other wheels spun free too
	opposed  float64 // for how much longer that wheel has since turned against its goal than with it, s
	way      vec     // in which the robot was driven then; of size 1
}

const (
	// Each skid leaves this share of the torque, which then grows by e in regainTime (s).
	skidShare, regainTime = 0.45, 1.0
	// mostSkids in a row are a fault, and so are mostGentle at less than leastGrip (m/s²).
	mostSkids, mostGentle, leastGrip = 10, 3, 0.6
	// skidMemory (s) is how soon after the last a skid counts as in a row.
	skidMemory = 1.0
	// usualGrip (m/s²) is what a good floor gives, and ampleGrip more than any does.
	usualGrip, ampleGrip = 0.5 * model.Gravity, 2 * model.Gravity
)

// torqueRange returns the torques that wheel i can give at the twist v. The wheel's own friction
// never reaches the floor, so it does not count against the grip.
func (b *chassis) torqueRange(i int, v vec, grips []float64) span {
	rate := dot(b.rows[i], v)
	lowest, highest := b.wheels[i].TorqueRange(rate)
	if grips == nil {
		return span{lowest, highest}
	}
	friction := b.robot.Friction(i, rate) * min(1, math.Abs(rate)) // near rest its sign is in doubt
	return span{clamp(friction-grips[i], lowest, 0), clamp(friction+grips[i], 0, highest)}
}

// unitTorque returns the torque that gives 1 m/s² to wheel i's share of the robot's mass.
func (b *chassis) unitTorque(i int) float64 {
	return b.robot.Mass() / float64(len(b.wheels)) * b.wheels[i].Radius
}

// grips returns the torque (N m) at which each wheel would start to slide on a floor with the
// given friction, with some margin, while the robot accelerates at up to accel in any direction.
//
// The weight is spread as a plane over the wheels and casters. A wheel pushes along its roller's
// axis, with the force τ / (r cos d).
func (b *chassis) grips(friction, accel float64) []float64 {
	const margin, leastShare = 0.9, 0.1
	var spread sym // of the supports' (x, y, 1)
	for _, w := range b.wheels {
		spread.addOuter(1, vec{X: w.X, Y: w.Y, Yaw: 1})
	}
	for i := range b.robot.NumCasters() {
		spread.addOuter(1, vec{X: b.robot.Caster(i).X, Y: b.robot.Caster(i).Y, Yaw: 1})
	}
	// Supports in one line leave the balance across it to a skid that the file does not list.
	spread.add(1e-9*(spread.xx+spread.yy), &sym{xx: 1, yy: 1})
	inverse := spread.inverse()

	rigid, mass := symOf(b.robot.RigidMassMatrix()), b.robot.Mass()
	centre := vec{X: rigid.yw / mass, Y: -rigid.xw / mass, Yaw: 1}
	body, _ := b.robot.Body()
	sway := body.Z * min(accel/model.Gravity, friction)
	grips := make([]float64, len(b.wheels))
	for i, w := range b.wheels {
		plane := inverse.times(vec{X: w.X, Y: w.Y, Yaw: 1})
		load := mass * model.Gravity * max(dot(plane, centre)-sway*planar(plane), leastShare/spread.ww)
		grips[i] = margin * friction * load * w.Radius * math.Abs(math.Cos(w.RollerAngle))
	}
	return grips
}

// regain lets dt pass, and sets the bounds for the next output.
func (c *Controller) regain(dt float64) {
	t := &c.traction
	if w := &c.guard.watches[t.wheel]; t.skids > 0 && math.Abs(w.speed) > crawl {
		t.opposed -= dt * clamp(w.speed*c.rim(t.wheel, c.goal)/(crawl*crawl), -1, 1)
	}
	t.used *= 1 - blend(dt, c.lead()+0.1)
	if t.allowed *= 1 + dt/regainTime; t.allowed > ampleGrip {
		t.allowed, t.grips = math.Inf(1), t.given
		return
	}
	t.grips = t.room
	for i := range t.grips {
		if t.grips[i] = t.allowed * c.unitTorque(i); t.given != nil {
			t.grips[i] = min(t.grips[i], t.given[i])
		}
	}
}

// use notes the torques of an output.
func (c *Controller) use(torques []float64) {
	for i, torque := range torques {
		c.traction.used = max(c.traction.used, (math.Abs(torque)-c.robot.RollingResistance(i))/c.unitTorque(i))
	}
}

// skidding reports whether there has been a skid just now.
func (c *Controller) skidding() bool {
	return c.traction.skids > 0 && c.clock-c.traction.skidTime < skidMemory
}

// skid cuts the torque, or latches a fault if that has not helped.
func (c *Controller) skid() {
	t := &c.traction
	if !c.skidding() {
		t.wheel, t.all = c.guard.culprit()
		t.skids, t.gentle, t.opposed, t.way = 0, 0, 0, c.dynamics.filedCompliance.times(c.rows[t.wheel])
		if t.all {
			t.way = c.robot.BodyTwist(c.guard.speeds).Add(t.way.Scale(1e-3 / c.size(t.way)))
		}
		t.way = t.way.Scale(1 / c.size(t.way))
		c.unlearn() // what the skid has taught
	}
	level := min(t.used, t.allowed)
	t.skids, t.skidTime, t.allowed = t.skids+1, c.clock, skidShare*clamp(level, leastGrip, usualGrip)
	if level < leastGrip {
		t.gentle++
	}
	switch {
	case t.gentle < mostGentle && t.skids < mostSkids:
	case c.guard.watches[t.wheel].frozen:
		c.latch(t.wheel, Stalled)
	case t.all:
		c.latch(t.wheel, Lifted)
	case t.opposed > 0:
		c.latch(t.wheel, WrongWay)
	default:
		c.latch(t.wheel, SpinsFree)
	}
}

// probe returns an acceleration that rocks the robot slightly after a skid. Wheels that grip
// again barely notice. Wheels in the air give themselves away, where a quiet loop would hide them.
func (c *Controller) probe() vec {
	const size = 0.35 // m/s²
	if !c.skidding() {
		return vec{}
	}
	half := max(0.06, 2*c.samples.period, 2*c.guard.lag)
	return c.traction.way.Scale(math.Copysign(size, math.Cos(math.Pi*c.clock/half)))
}
