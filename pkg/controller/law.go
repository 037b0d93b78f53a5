package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/algebra"
)

// A law is the control law, with the allocator that shares its wrench among the wheels.
type law struct {
	*chassis.Chassis
	config    *Config
	dynamics  *dynamics
	allocator allocator
	grips     []float64 // the torque at which each wheel would slide, by Config.Traction; nil without it
	damper    nullDamper

	breakaway vec // the acceleration that is added for wheels that stand
	dither    dither

	// Of the last step.
	last       plan
	wrench     vec // that held the robot or corrected it: all but the reference's acceleration
	limited    bool
	lack       float64 // the acceleration that the motors could not give, m/s²
	overridden bool    // by the envelope
}

// A plan is what the model expected of an output.
type plan struct {
	twist     vec // the robot's, halfway through its time
	reference vec // the same
	accel     vec // of the reference

	bias       vec // the wrench that keeps twist constant without friction, by the robot file
	biasWrench vec // the same with friction and the learned load
	friction   drag
	breakaway  vec
}

// An outcome is what became of a setpoint.
type outcome struct {
	share     float64 // of its acceleration that there was room for
	missing   vec     // the acceleration that feedback wanted and did not get
	saturated bool
}

func newLaw(b *chassis.Chassis, config *Config, d *dynamics) law {
	return law{Chassis: b, config: config, dynamics: d, allocator: newAllocator(b), damper: newNullDamper(b)}
}

func (l *law) configure() {
	if c := l.config; c.Traction.IsSet() && l.dynamics != nil {
		l.grips = grips(l.Chassis, c.Traction.Max(), max(c.Limits.Acceleration, c.Limits.Deceleration))
	} else {
		l.grips = nil
	}
}

func (l *law) restart() { l.breakaway, l.wrench, l.limited = vec{}, vec{}, false }

// plan returns that of the last output. In open loop, the model expects nothing of one.
func (l *law) plan(closedLoop bool) *plan {
	if !closedLoop {
		l.last, l.limited = plan{}, false
	}
	return &l.last
}

// drive sets dst to the output for a setpoint.
func (l *law) drive(dst []float64, s *setpoint, in *demand) outcome {
	l.lack = 0
	if l.config.Mode == Velocity {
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
	feedback, accel, share := l.limitForce(wanted, s, in)
	feedback = feedback.Add(l.excite(s, in))

	p.twist = algebra.Plus(in.ahead.twist, h/2, accel)
	p.friction, p.bias = d.friction(s.planned, algebra.Plus(s.planned, h, s.accel)), d.bias(p.twist)
	p.biasWrench = d.biasWrench(p.twist, p.bias, &p.friction)
	if l.wrench = d.inertia.Times(feedback).Add(p.biasWrench); in.fading != nil {
		l.wrench = *in.fading
	}
	wrench, room := l.allocate(p.twist, l.wrench, d.inertia.Times(accel))
	l.allocator.torques(dst)
	if in.fading == nil {
		l.damper.add(dst, l.allocator.bounds, in)
	}

	share *= room
	p.accel, p.reference = accel.Scale(room), algebra.Plus(s.twist, share*h/2, s.accel)
	if in.fading != nil {
		return outcome{share: 1}
	}
	return outcome{share, wanted.Sub(feedback).Add(d.inverse.Times(algebra.Plus(l.wrench, room, d.inertia.Times(accel)).Sub(wrench))), l.limited}
}

// feedback returns the acceleration that it takes to stay on the setpoint.
func (l *law) feedback(s *setpoint, in *demand) vec {
	const growth = 5.0 // m/s³, the most for the breakaway term
	k, gain := in.monitors, in.gains.speed
	most, disturbance, v := l.config.MaxPush, in.ahead.disturbance, in.ahead.twist
	if k.Raised(monitor.Unacknowledged) { // the observer takes the missing torque for a disturbance
		most, disturbance, v = l.config.Limits.Acceleration, in.load, k.Twist()
	}
	if k.FreeWay() != (vec{}) { // nor is its model that of wheels which spin free
		disturbance, v = in.load, k.Twist()
	}
	if o := k.Obstacle(); k.Raised(monitor.NoHeadway) && !k.Raised(monitor.Blocked) && in.commanded {
		// Any faster, and it would overshoot a slow goal.
		l.breakaway = l.Within(algebra.Plus(l.breakaway, min(growth, gain*gain*o.Share)*in.dt, o.Way), most)
	} else if l.breakaway = l.breakaway.Scale(1 - algebra.Blend(in.dt, 1/gain)); l.Size(l.breakaway) < 1e-3 {
		l.breakaway = vec{}
	}
	if l.last.breakaway = l.breakaway; in.state == supervisor.Starting {
		return in.load.Scale(-1)
	}
	return s.twist.Sub(v).Scale(gain).Sub(disturbance).Add(l.breakaway)
}

// unansweredShare of the limit on acceleration is the most to ask for while the outputs have no effect.
const unansweredShare = 1.7

// limitForce bounds the acceleration that feedback wants. It returns that, the reference's own, and
// the share of the setpoint's that this is.
//
// The robot pushes with up to Config.MaxPush, since what holds it may be a ramp, a sill or stiff
// gears. Once it is blocked the force folds back to what holds it in place. Braking is never bounded.
func (l *law) limitForce(feedback vec, s *setpoint, in *demand) (bounded, accel vec, share float64) {
	k := in.monitors
	if k.Raised(monitor.Blocked) && in.commanded {
		way := k.Obstacle().Way
		over := l.Inner(feedback, way) - algebra.Clamp(-l.Inner(in.load, way), 0, l.config.MaxPush)
		l.last.breakaway = vec{}
		return algebra.Plus(feedback, -over, way), algebra.Plus(s.accel, -l.Inner(s.accel, way), way), 1
	}
	if k.Raised(monitor.Unacknowledged) && in.commanded { // whenever the outputs arrive, they start the robot gently
		share = min(1, unansweredShare*l.config.Limits.Acceleration/l.Size(feedback.Add(in.load).Add(s.accel)))
		l.last.breakaway = l.breakaway.Scale(share)
		return feedback.Add(in.load).Scale(share).Sub(in.load), s.accel.Scale(share), share
	}
	size := l.Size(feedback)
	if size <= l.config.MaxPush || !in.commanded {
		return feedback, s.accel, 1
	}
	// A robot that is heavier than believed needs more to turn.
	most := l.config.MaxPush + math.Abs(s.twist.Yaw)*algebra.Planar(s.twist)
	if size <= most {
		return feedback, s.accel, 1
	}
	if share = 1; l.Inner(feedback, s.accel) > 0 {
		share = max(0, 1-(size-most)/l.Size(s.accel))
	}
	braking := in.ahead.twist.Scale(-in.gains.speed).Sub(in.ahead.disturbance) // what it takes to stand
	kept := algebra.Clamp(l.Inner(braking, feedback)/size, most, size) / size
	l.last.breakaway = l.breakaway.Scale(kept)
	return feedback.Scale(kept), s.accel.Scale(share), share
}

// excite returns a dither, for when the monitors need to see how the robot answers. After a slip,
// wheels that grip again barely notice, and wheels in the air give themselves away. Without
// acknowledgement, it tells a dead motor from a reversed one; and once the robot may be pushed no
// more, it is all that asks the driver for an effort.
func (l *law) excite(s *setpoint, in *demand) vec {
	const slight, slowHalf = 0.35, 0.25 // m/s²; s, in which a free wheel turns by more than any backlash
	k := in.monitors
	half := max(0.06, 2*in.hold, 2*k.Lag())
	switch {
	case in.state != supervisor.Degraded:
		return vec{}
	case k.Raised(monitor.Unacknowledged) && (k.Raised(monitor.Blocked) || k.Raised(monitor.Stalled)):
		noticeable := 1.5 * k.NoticeableTorque(k.Obstacle().Wheel) / l.UnitTorque(k.Obstacle().Wheel)
		return k.Obstacle().Way.Scale(l.dither.next(in.dt, half, 1.0/3) * max(noticeable, 1.5*l.config.Limits.Acceleration))
	case k.Raised(monitor.Unacknowledged):
		return l.Unit(s.goal).Scale(l.dither.next(in.dt, half, 1) * slight * min(1, l.Size(k.Twist())/(10*crawl)))
	}
	return k.FreeWay().Scale(l.dither.next(in.dt, max(half, slowHalf), 1) * slight)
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
	l.lack = (1 - all) * l.Size(l.dynamics.inverse.Times(whole))
	a.begin(v, grips)
	if part := a.add(steady); part == 1 {
		share = a.add(extra)
		return algebra.Plus(steady, share, extra), share
	}
	// Not even the present motion can be kept up. A reference that slows down helps with that.
	if l.Inner(l.dynamics.inverse.Times(steady), l.dynamics.inverse.Times(extra)) < 0 {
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
		_, out.share = l.allocate(s.twist, d.biasWrench(s.twist, d.bias(s.twist), &friction), d.inertia.Times(s.accel))
	} else {
		l.limited = false
	}
	l.last.accel, l.last.reference = s.accel.Scale(out.share), algebra.Plus(s.twist, out.share*h/2, s.accel)
	l.Robot.WheelRates(dst, l.last.reference)
	return out
}
