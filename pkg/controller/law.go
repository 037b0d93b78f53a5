package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// A law is the control law, with the allocator that shares its wrench among the wheels.
type law struct {
	*chassis.Chassis
	config    *Config
	dynamics  *dynamics
	allocator allocator
	grips     []float64 // the torque at which each wheel would slide, by Config.Traction; nil without it
	damper    nullDamper

	stiction stiction
	chatter  chatter
	holding  float64 // the acceleration that it takes not to be pushed back, m/s²
	drift    vec     // the mean twist lately
	dither   dither

	// Of the last step.
	last       plan
	wrench     vec // that held the robot or corrected it: all but the reference's acceleration
	limited    bool
	shortfall  float64 // the acceleration that the motors could not give, m/s²
	overridden bool    // by the envelope
}

// A plan is what the model expected of an output.
type plan struct {
	twist     vec // the robot's, halfway through its time
	reference vec // the same
	accel     vec // of the reference

	bias       vec // the wrench that keeps twist constant without friction, by the robot file
	biasWrench vec // the same with friction and the learned load
	friction   losses
	stiction   vec // the wrench of its compensation
}

// An outcome is what became of a setpoint.
type outcome struct {
	share     float64 // of its acceleration that there was room for
	missing   vec     // the acceleration that feedback wanted and did not get
	saturated bool
}

func newLaw(b *chassis.Chassis, config *Config, d *dynamics) law {
	return law{Chassis: b, config: config, dynamics: d, allocator: newAllocator(b), damper: newNullDamper(b), stiction: newStiction(d), chatter: newChatter(len(b.Wheels))}
}

func (l *law) configure() {
	if c := l.config; c.Traction.IsSet() && l.dynamics != nil {
		l.grips = grips(l.Chassis, c.Traction.Max(), max(c.Limits.Acceleration, c.Limits.Deceleration))
	} else {
		l.grips = nil
	}
}

func (l *law) restart() { l.wrench, l.limited = vec{}, false }

// plan returns that of the last output. In open loop, the model expects nothing of one.
func (l *law) plan(closedLoop bool) *plan {
	if !closedLoop {
		l.last, l.limited = plan{}, false
	}
	return &l.last
}

// drag returns the deceleration by the friction that the last output made up for.
func (l *law) drag() vec {
	if l.config.Mode.sendsRates() {
		return vec{}
	}
	return rigid.Times(&l.dynamics.nominalInverse, l.last.biasWrench.Sub(l.last.bias))
}

// drive sets dst to the output for a setpoint.
func (l *law) drive(dst []float64, s *setpoint, in *demand) outcome {
	l.shortfall = 0
	if l.config.Mode.sendsRates() {
		return l.driveRates(dst, s, in.hold)
	}
	return l.driveTorques(dst, s, in)
}

// driveTorques is the law in torque mode:
//
//	Jᵀ τ = H (accel + k (twist - v) - disturbance) + bias(v) + friction
//
// Where the motors cannot give all of it, the reference's acceleration goes short first.
func (l *law) driveTorques(dst []float64, s *setpoint, in *demand) outcome {
	d, p, h := l.dynamics, &l.last, in.hold
	wanted := l.feedback(s, in)
	l.adaptGain(wanted, s, in)
	feedback, accel, share := l.limitForce(wanted, s, in)
	feedback = feedback.Add(l.ditherSignal(s, in))

	p.twist = algebra.Plus(in.ahead.twist, h/2, accel)
	p.friction, p.bias = d.friction(s.planned, algebra.Plus(s.planned, h, s.accel)), d.bias(p.twist)
	d.addDrives(&p.friction, d.biasWrench(p.twist, p.bias, &p.friction).Add(rigid.Times(&d.inertia, accel)), algebra.Plus(s.planned, h/2, s.accel))
	p.biasWrench = d.biasWrench(p.twist, p.bias, &p.friction)
	if l.wrench = rigid.Times(&d.inertia, feedback).Add(p.biasWrench); in.fading != nil {
		l.wrench = *in.fading
	}
	wrench, room := l.allocate(p.twist, l.wrench, rigid.Times(&d.inertia, accel))
	l.allocator.torques(dst)
	if p.stiction = (vec{}); in.fading == nil {
		l.damper.add(dst, l.allocator.bounds, s.planned, d, in)
		most := max(0, l.mostPush(s)-l.Size(feedback))
		if in.monitors.Raised(monitor.Unacknowledged) {
			a := l.config.Limits.Acceleration
			most = min(most, algebra.Clamp(unacknowledgedMost*a-l.Size(feedback.Add(in.load).Add(accel)), 0, a/2))
		}
		p.stiction = l.stiction.add(dst, l.allocator.bounds, s, most, in)
	}

	share *= room
	p.accel, p.reference = accel.Scale(room), algebra.Plus(s.twist, share*h/2, s.accel)
	if in.fading != nil {
		return outcome{share: 1}
	}
	return outcome{share, wanted.Sub(feedback).Add(rigid.Times(&d.inverse, algebra.Plus(l.wrench, room, rigid.Times(&d.inertia, accel)).Sub(wrench))), l.limited}
}

// feedback returns the acceleration that it takes to stay on the setpoint.
func (l *law) feedback(s *setpoint, in *demand) vec {
	k, gain := in.monitors, in.gains.speed
	disturbance, v := in.ahead.disturbance, in.ahead.twist
	if k.Raised(monitor.Unacknowledged) { // the observer takes the missing torque for a disturbance
		disturbance, v = in.load, k.Twist()
	}
	if k.FreeDirection() != (vec{}) { // nor is its model that of wheels which spin free
		disturbance, v = in.load, k.Twist()
	}
	if in.state == supervisor.Starting {
		return in.load.Scale(-1)
	}
	return s.twist.Sub(v).Scale(gain).Sub(disturbance)
}

// adaptGain lets the automatic gain control measure the acceleration that feedback wants.
func (l *law) adaptGain(feedback vec, s *setpoint, in *demand) {
	const memory = 0.25 // s
	for i := range l.Wheels {
		l.chatter.measure(i, l.Rim(i, feedback), in.dt)
	}
	l.drift = algebra.Plus(l.drift, algebra.Blend(in.dt, memory), in.monitors.Twist().Sub(l.drift))
	if s.twist == (vec{}) && l.Size(l.drift) < crawl/6 && l.Size(in.ahead.disturbance) < 1 { // and nobody pushes it
		l.chatter.adapt(mostChatterAtRest, in.dt)
	} else {
		l.chatter.adapt(mostChatter, in.dt)
	}
}

// While the outputs have no effect, feedback may ask for unacknowledgedShare of the limit on acceleration,
// and with the compensation of stiction for unacknowledgedMost.
const unacknowledgedShare, unacknowledgedMost = 1.6, 1.7

// mostPush returns Config.MaxPush. A skid-steered robot may add its scrub once more in a turn, for a
// heavier load or a floor that grips better.
func (l *law) mostPush(s *setpoint) float64 {
	if rigid.Dot(l.Sliding, s.planned) == 0 {
		return l.config.MaxPush
	}
	return l.config.MaxPush + l.dynamics.scrubDeceleration()
}

// limitForce bounds the acceleration that feedback wants. It returns that, the reference's own, and
// the share of the setpoint's that this is.
//
// The robot pushes with up to Config.MaxPush, since what holds it may be a ramp, a sill or stiff
// gears. Once it is blocked the force folds back to what holds it in place. Braking is never bounded.
func (l *law) limitForce(feedback vec, s *setpoint, in *demand) (bounded, accel vec, share float64) {
	k := in.monitors
	if k.Raised(monitor.Blocked) && in.commanded {
		direction := k.Obstacle().Direction
		over := l.Inner(feedback, direction) - algebra.Clamp(-l.Inner(in.load, direction), 0, l.config.MaxPush)
		return algebra.Plus(feedback, -over, direction), algebra.Plus(s.accel, -l.Inner(s.accel, direction), direction), 1
	}
	if k.Raised(monitor.Unacknowledged) && in.commanded { // whenever the outputs arrive, they start the robot gently
		share = min(1, unacknowledgedShare*l.config.Limits.Acceleration/l.Size(feedback.Add(in.load).Add(s.accel)))
		return feedback.Add(in.load).Scale(share).Sub(in.load), s.accel.Scale(share), share
	}
	size := l.Size(feedback)
	if size <= l.config.MaxPush || !in.commanded {
		return feedback, s.accel, 1
	}
	// A robot that is heavier than believed needs more to turn.
	most := l.mostPush(s) + math.Abs(s.twist.Yaw)*algebra.Planar(s.twist)
	if size <= most {
		l.holding = 0
		return feedback, s.accel, 1
	}
	if share = 1; l.Inner(feedback, s.accel) > 0 {
		share = max(0, 1-(size-most)/l.Size(s.accel))
	}
	// It may use more to stand its ground, but only as long as it is in fact pushed back.
	const easing = 1.0 // m/s³
	standing := l.Inner(in.ahead.twist.Scale(-in.gains.speed).Sub(in.ahead.disturbance), feedback) / size
	if l.holding = min(standing, l.holding-easing*in.dt); l.Inner(in.ahead.twist, feedback) < 0 && l.Inner(k.Twist(), feedback) < 0 {
		l.holding = standing
	}
	kept := algebra.Clamp(l.holding, most, size) / size
	return feedback.Scale(kept), s.accel.Scale(share), share
}

// ditherSignal returns a dither, for when the monitors need to see how the robot answers. After a slip,
// wheels that grip again barely notice, and wheels in the air give themselves away. Without
// acknowledgement, it tells a dead motor from a reversed one; and once the robot may be pushed no
// more, it is all that asks the driver for an effort.
func (l *law) ditherSignal(s *setpoint, in *demand) vec {
	const slight, slowHalf = 0.35, 0.25 // m/s²; s, in which a free wheel turns by more than any backlash
	k := in.monitors
	half := max(0.06, 2*in.hold, 2*k.Lag())
	switch {
	case in.state != supervisor.Degraded:
		return vec{}
	case k.Raised(monitor.Unacknowledged) && (k.Raised(monitor.Blocked) || k.Raised(monitor.Stalled)):
		noticeable := 1.5 * k.NoticeableTorque(k.Obstacle().Wheel) / l.UnitTorque(k.Obstacle().Wheel)
		return k.Obstacle().Direction.Scale(l.dither.next(in.dt, half, 1.0/3) * max(noticeable, 1.5*l.config.Limits.Acceleration))
	case k.Raised(monitor.Unacknowledged):
		return l.Unit(s.goal).Scale(l.dither.next(in.dt, half, 1) * slight * min(1, l.Size(k.Twist())/(10*crawl)))
	}
	return k.FreeDirection().Scale(l.dither.next(in.dt, max(half, slowHalf), 1) * slight)
}

// A dither is a rectangular wave whose mean is zero, however uneven the steps.
type dither struct{ value, integral float64 }

// next returns its value dt seconds after the last: 1 for pulse seconds, and then -back.
func (d *dither) next(dt, pulse, back float64) float64 {
	switch d.integral += d.value * dt; {
	case d.integral >= pulse/2:
		d.value = -back
	case d.integral <= -pulse/2 || d.value == 0:
		d.value = 1
	}
	return d.value
}

// allocate gives the wheels the wrench steady and as much of the wrench extra as there is room
// for. It returns the wrench that they got, and the share of extra in it.
func (l *law) allocate(v, steady, extra vec) (wrench vec, share float64) {
	a, grips := &l.allocator, l.grips
	a.begin(v, grips)
	whole := steady.Add(extra)
	all := a.add(whole)
	if l.limited = all < 1; !l.limited {
		return whole, 1
	}
	l.shortfall = (1 - all) * l.Size(rigid.Times(&l.dynamics.inverse, whole))
	a.begin(v, grips)
	if part := a.add(steady); part == 1 {
		share = a.add(extra)
		return algebra.Plus(steady, share, extra), share
	}
	// Not even the present motion can be kept up. A reference that slows down helps with that.
	if l.Inner(rigid.Times(&l.dynamics.inverse, steady), rigid.Times(&l.dynamics.inverse, extra)) < 0 {
		steady, share = whole, 1
	}
	a.begin(v, grips)
	return steady.Scale(a.add(steady)), share
}

// driveRates sets dst to the wheels' mean rates over a step of h seconds. If the robot file has
// the masses and the motors, the reference gains speed no faster than they can.
func (l *law) driveRates(dst []float64, s *setpoint, h float64) outcome {
	out := outcome{share: 1}
	if d := l.dynamics; d != nil && s.accel != (vec{}) {
		friction := d.friction(s.planned, s.planned)
		_, out.share = l.allocate(s.twist, d.biasWrench(s.twist, d.bias(s.twist), &friction), rigid.Times(&d.inertia, s.accel))
	} else {
		l.limited = false
	}
	l.last.accel, l.last.reference = s.accel.Scale(out.share), algebra.Plus(s.twist, out.share*h/2, s.accel)
	v := l.last.reference
	if l.config.Mode == FeedForward {
		// The torque does the accelerating, and the driver's loop compares the rates with a speed that is a
		// little old. So it gets those of the step's start; but to cover a trajectory's distance, they may lag by no more than that age.
		const speedAge = 0.005 // s
		if v = s.twist; s.timed {
			v = algebra.Plus(v, max(0, h/2-speedAge), l.last.accel)
		}
	}
	for i := range dst {
		dst[i] = l.Rate(i, v)
	}
	return out
}

// feedForward sets dst to the torques of the motion that driveRates has just asked for.
func (l *law) feedForward(dst []float64, s *setpoint, in *demand) {
	d, p := l.dynamics, &l.last
	if p.reference == (vec{}) || in.monitors.Raised(monitor.Blocked) {
		return
	}
	bias, friction := d.bias(p.reference), d.friction(s.planned, algebra.Plus(s.planned, in.hold, p.accel))
	d.addDrives(&friction, d.biasWrench(p.reference, bias, &friction).Add(rigid.Times(&d.inertia, p.accel)), p.reference)
	limited := l.limited
	l.allocate(p.reference, d.biasWrench(p.reference, bias, &friction), rigid.Times(&d.inertia, p.accel))
	l.allocator.torques(dst)
	l.limited = limited
}
