package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/controller/internal/supervisor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
)

// A reference turns the command or the trajectory into setpoints. It never leaves the limits,
// whatever speed was measured.
type reference struct {
	*chassis.Chassis
	loop       *chassis.Chassis
	steering   *steering // nil for a robot without any
	config     *Config
	calibrated bool
	topRates   []float64 // of each wheel, rad/s
	grip       float64   // the acceleration that the floor is thought to bear since a slip, m/s²; else +Inf
	aliasing   int       // a wheel whose encoder's wrap has just limited the speed, or -1

	command           command
	changed           float64 // when it last did, until the ramp has answered that; else +Inf
	stream            stream
	ramp              ramp
	goal              vec // where the command or the trajectory leads, within the limits
	loopGoal          vec // the same as the wheels' loop has it
	follower          follower
	steeringShortfall float64 // the acceleration that the steering was too slow for, m/s²
	pending           *pendingPlan
	locator           locator
}

// A command is the twist that the robot is told to have.
type command struct {
	twist    vec
	time     float64
	timedOut bool // one that was not zero has run out
}

// A stream is the rhythm in which commands come. A planner sends a smooth motion as small steps.
// Taking each at the full acceleration would make the torque a train of pulses, so it is spread
// over the time until the next.
type stream struct {
	interval float64 // the usual time between commands, s; 0 if they are no stream
	left     float64 // in which the last change is to be made, s
}

// A setpoint is the motion that the next output is to produce, over the floor.
type setpoint struct {
	twist, accel vec
	// planned is the twist without feedback on the pose. Friction is compensated by it, so that
	// noise cannot flip its sign.
	planned vec
	goal    vec
	timed   bool // it is a trajectory's
}

// A demand is what the reference and the control law are told of a step.
type demand struct {
	now         float64
	dt, hold    float64 // the time since the last step, and until the next, s
	deadTime    float64 // at worst, s
	state       supervisor.State
	commanded   bool
	gains       *gains
	monitors    *monitor.Set
	measurement *measurement
	ahead       motion // when the output takes effect
	load        vec    // the steady part of its disturbance
	fading      *vec   // the wrench, at a standstill
}

func newReference(b, loop *chassis.Chassis, config *Config, s *steering) reference {
	r := reference{
		Chassis: b, loop: loop, steering: s, config: config, calibrated: b.Robot.Spec().Calibration != nil,
		aliasing: -1, grip: math.Inf(1), changed: math.Inf(1), locator: newLocator(),
	}
	for _, w := range b.Wheels {
		r.topRates = append(r.topRates, min(w.MaxRate.Max(), w.NoLoadRate.Max()))
	}
	return r
}

// order takes a command.
func (r *reference) order(sent float64, twist vec) {
	const slowestStream = 0.15 // s between commands
	switch s, gap := &r.stream, sent-r.command.time; {
	case gap > slowestStream || gap < 0:
		s.interval = 0
	case s.interval == 0:
		s.interval = gap
	default:
		s.interval += (gap - s.interval) / 8
	}
	if twist != r.command.twist {
		r.stream.left, r.changed = r.stream.interval, sent
	}
	r.command = command{twist: twist, time: sent}
}

// drop ends the command and the trajectory.
func (r *reference) drop(why string) {
	r.command = command{}
	r.abort(why)
}

func (r *reference) timeOut() { r.command = command{timedOut: true} }

// commandAge returns for how long (s) a command to move has not been renewed.
func (r *reference) commandAge(now float64) float64 {
	if r.command.twist == (vec{}) {
		return 0
	}
	return now - r.command.time
}

// wanted reports whether a command or a trajectory asks for motion.
func (r *reference) wanted() bool {
	return r.follower.Stage == Following || r.command.twist != vec{} && r.permitted(r.command.twist) != vec{}
}

// moving reports whether the reference is anywhere but at rest.
func (r *reference) moving() bool {
	return r.ramp.twist != vec{} || r.ramp.accel != vec{} || r.follower.Stage == Following
}

// startAt makes the reference go on from a velocity of the wheels' loop, or from as near to it as the limits allow.
func (r *reference) startAt(v vec) {
	r.ramp = ramp{twist: r.limited(r.overFloor(v))}
	if r.follower.joining = true; r.steering != nil && v != (vec{}) {
		r.steering.direction = r.loop.Lift(vec{X: 1})
	}
}

// overFloor returns the twist over the floor for a velocity of the wheels' loop.
func (r *reference) overFloor(v vec) vec { return r.Robot.Actual(r.loop.Lift(v)) }

func (r *reference) permitted(v vec) vec {
	return r.Robot.Feasible(r.Possible(r.config.Limits.permitted(v)))
}

// limited returns the twist nearest to v, in its direction, that the limits and the wheels allow.
func (r *reference) limited(v vec) vec {
	if v == (vec{}) {
		return v
	}
	v = r.permitted(v)
	return v.Scale(1 / max(1, r.excess(v)))
}

// excess returns how many times faster v is than the limits and the wheels allow.
func (r *reference) excess(v vec) float64 {
	excess := r.config.Limits.excess(v)
	if r.calibrated {
		v = r.Robot.Rolling(v)
	}
	return max(excess, overspeed(r.Chassis, r.topRates, v))
}

// overspeed returns how many times faster than it may the busiest wheel turns at the twist v.
func overspeed(b *chassis.Chassis, topRates []float64, v vec) (excess float64) {
	for i, top := range topRates {
		if rate := b.TopRate(i, v); rate > excess*top {
			excess = rate / top
		}
	}
	return excess
}

// capRates keeps an encoder that wraps from aliasing, at the given time between its readings. Half
// a turn would look like half a turn backwards.
func (r *reference) capRates(period float64) {
	const mostTurns = 0.35
	r.aliasing = -1
	for i := range r.Wheels {
		if w := &r.Wheels[i]; w.Joint.AngleWrap.IsSet() {
			top, unaliased := min(w.MaxRate.Max(), w.NoLoadRate.Max()), mostTurns*w.Joint.AngleWrap.Max()/w.Joint.GearRatio/period
			if r.topRates[i] = min(top, unaliased); unaliased < top && r.TopRate(i, r.ramp.twist) > 0.98*unaliased {
				r.aliasing = i
			}
		}
	}
}

// rampSetpoint returns the setpoint for the commanded twist.
func (r *reference) rampSetpoint(in *demand) setpoint {
	ramp, l, k := &r.ramp, r.config.Limits, in.monitors
	// The ramp begins when the command comes, and not with the next sample.
	early := algebra.Clamp(in.now-r.changed, 0, min(in.dt, in.hold))
	if r.changed = math.Inf(1); in.state == supervisor.Starting {
		early = 0
	}
	ramp.advance(in.dt - early)
	r.goal = r.limited(r.command.twist)
	target, unacknowledged := r.goal, k.Raised(monitor.Unacknowledged)
	// Wheels that stand must not be driven on, nor the others swing the robot round them.
	if !in.commanded || k.Raised(monitor.Blocked) && k.Obstacle().Share > 0 && (!unacknowledged || !r.config.Mode.sendsRates()) {
		target = vec{}
	}
	if r.steering != nil && !r.steering.admits(r.roll(target), r.roll(ramp.twist), in) {
		target = vec{}
	}
	if target == (vec{}) || r.excess(ramp.twist) > slack { // no limit on jerk delays a stop
		l.Jerk, r.stream.left = model.Limit{}, 0
	}
	r.limitAfterSlip(&l, in)
	if early > 0 {
		ramp.aim(&l, target, early, r.stream.left)
		ramp.advance(early)
		r.stream.left = max(0, r.stream.left-early)
	}
	clamped := unacknowledged && r.clampToMeasured(target, in)
	ramp.aim(&l, target, in.hold, r.stream.left)
	r.stream.left = max(0, r.stream.left-max(in.dt, in.hold/4))

	if clamped {
		ramp.accel = vec{}
	} else if l.Jerk.IsSet() {
		// An acceleration that can only turn slowly may swing wide. The limits on speed come first.
		next := algebra.Plus(ramp.twist, in.hold, ramp.accel)
		if over := r.excess(next) / max(1, r.excess(ramp.twist)); over > 1 {
			change := next.Scale(1 / over).Sub(ramp.twist)
			ramp.accel = change.Scale(l.reach(ramp.twist, change, in.hold) / in.hold)
		}
	}
	return setpoint{twist: ramp.twist, accel: ramp.accel, planned: ramp.twist, goal: r.goal}
}

// limitAfterSlip lowers the limits on gaining speed after a slip of wheels that the robot cannot do without, and lets them come back. It never
// touches the limit on braking.
func (r *reference) limitAfterSlip(l *Limits, in *demand) {
	const slipShare, regainTime = 0.6, 1.0 // of the acceleration that slipped; s, to grow by e
	if level, slipped := in.monitors.Slipped(); slipped && in.measurement.dt > 0 && in.monitors.FreeDirection() != (vec{}) {
		r.grip = min(r.grip, max(slipShare*level, monitor.LeastGrip))
	}
	if r.grip *= 1 + in.dt/regainTime; r.grip >= l.Acceleration {
		r.grip = math.Inf(1)
	} else if r.Inner(r.goal.Sub(r.ramp.twist), r.ramp.twist) >= 0 && in.commanded {
		l.Acceleration, l.YawAcceleration = r.grip, l.YawAcceleration*r.grip/l.Acceleration
	}
}

// clampToMeasured is the anti-windup for outputs that have no effect. It keeps the reference so near to the
// measured twist that the robot will start within the limits, and reports whether it had to.
func (r *reference) clampToMeasured(target vec, in *demand) bool {
	const servoMargin = 0.08 // m/s, enough for a speed loop to show an effort
	margin, v := servoMargin, r.overFloor(in.monitors.Twist())
	if !r.config.Mode.sendsRates() {
		margin = r.config.Limits.Acceleration / in.gains.speed
	} else if target == (vec{}) {
		return false
	}
	if r.Size(r.ramp.twist.Sub(v)) < 0.9*margin {
		return false
	}
	r.ramp.twist = r.limited(v.Add(r.Within(target.Sub(v), margin)))
	return true
}

// antiWindup keeps the reference of a commanded twist with a robot that cannot follow it. Against a
// drag it slows down along its own line. Against a wall, which the robot does not move into, it
// gives way in that direction alone, and the robot slides along.
func (r *reference) antiWindup(out outcome, in *demand) {
	ramp, v := &r.ramp, r.loop.Lift(in.monitors.Twist())
	out.missing = r.loop.Lift(out.missing)
	ramp.accel = ramp.accel.Scale(out.share)
	missing, speed := r.Size(out.missing), r.Size(ramp.twist)
	if missing < 1e-9 || speed == 0 {
		return
	}
	back := out.missing.Scale(min(1/in.gains.speed, 2*in.hold))
	along := r.Inner(back, ramp.twist) / (speed * speed)
	switch {
	case along <= 0: // it cannot brake as hard as the reference did, and goes on trying
	case r.Inner(out.missing, v) > missing*r.Size(v)/2 && !in.monitors.Raised(monitor.NoProgress):
		ramp.twist = ramp.twist.Scale(max(0, 1-along))
	default:
		ahead := r.Inner(back, ramp.twist.Sub(v)) / r.Inner(back, back)
		before := max(1, r.excess(ramp.twist))
		ramp.twist = algebra.Plus(ramp.twist, -algebra.Clamp(ahead, 0, 1), back)
		ramp.twist = ramp.twist.Scale(1 / max(1, r.excess(ramp.twist)/before))
	}
}

// rolling returns the setpoint as the wheels must roll it, by the robot's calibration, over a
// step of h seconds.
func (r *reference) rolling(s setpoint, h float64) setpoint {
	if !r.calibrated {
		return s
	}
	twist := r.roll(s.twist)
	planned := twist
	if s.planned != s.twist {
		planned = r.roll(s.planned)
	}
	return setpoint{twist, r.roll(algebra.Plus(s.twist, h, s.accel)).Sub(twist).Scale(1 / h), planned, s.goal, s.timed}
}

// roll returns the twist to ask of the wheels, for one over the floor.
func (r *reference) roll(v vec) vec {
	if !r.calibrated {
		return v
	}
	return r.Robot.Reachable(r.Robot.Rolling(v))
}

// steerWheels turns the wheels towards a setpoint, and returns the setpoint of their loop. Where they cannot turn fast
// enough, the ramp goes where they lead instead, and a trajectory slows down.
func (r *reference) steerWheels(whole setpoint, in *demand) setpoint {
	s, reached, behind := r.steering.follow(whole, in)
	if r.loopGoal, r.steeringShortfall = s.goal, 0; behind && whole.timed {
		r.steeringShortfall = in.gains.pose * r.Size(algebra.Plus(whole.twist, in.hold, whole.accel).Sub(reached))
	} else if behind {
		ramp := &r.ramp
		ramp.target = r.limited(r.Robot.Actual(reached))
		change := ramp.target.Sub(ramp.twist)
		ramp.accel = change.Scale(r.config.Limits.reach(ramp.twist, change, in.hold) / in.hold)
	}
	return s
}
