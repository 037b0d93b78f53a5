// Package envelope is the safety envelope: the last stage before the motors. It trusts nothing that
// the controller has worked out. It knows the robot file, the limits, the wheels' travel and the
// operator's command, and it only ever reduces an output or replaces it by passive braking.
//
// docs/safety.md states its promises. Each [Rule] is one function here.
package envelope

import (
	"cmp"
	"math"
	"slices"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// A Rule is one of the envelope's rules.
type Rule uint16

// The rules.
const (
	Saturation   Rule = 1 << iota // outputs are finite, and within each motor's and steering joint's limit
	SpeedLimit                    // rates are within the limits on speed
	StopRamp                      // after a stop, rates fall to zero in time
	Overspeed                     // a robot that stays too fast is braked
	Oscillation                   // and so is one that shakes
	StopDeadline                  // and one that does not stop in time
	ProofTest                     // in a stop, a wheel keeps its torque only once its encoder has shown that it needs it
	BrakeRelease                  // a brake that does not slow the robot lets go
)

const (
	overspeedShare = 1.1  // of a limit on speed
	overspeedTime  = 0.5  // s, just over that; down to a quarter, the farther over
	leastLimit     = 0.25 // m/s; a limit in one direction counts as at least this, since a push can pass it

	mostSwings, swingTime = 8, 0.6 // in a row, and each within so many seconds

	// A stop may take stopShare times as long as the limits say, plus the grace (s), to get under
	// slowSpeed (m/s). From there it has Settings.Settling to get under restSpeed.
	stopShare, grace, slowSpeed, restSpeed = 1.5, 0.3, 0.25, 0.02
)

// Settings are the user's. Speeds are bounds on the twist over the floor.
type Settings struct {
	Rates, Duties bool // the outputs are rad/s, or from -1 to 1; else they are N m

	Speed, Reverse, Sideways, YawRate float64 // m/s and rad/s; each may be +Inf but for Speed
	Deceleration, YawAcceleration     float64
	Delay                             float64 // from a sample to its effect, at worst, s
	Settling                          float64 // in which the loop rejects a push, s
}

// An Input is what has happened since the last output.
type Input struct {
	Dt          float64     // s
	Travel      []float64   // of each wheel, rad
	Span        float64     // the time that this took, s; 0 if nothing was measured
	Count       float64     // the encoders' resolution, m at the rim
	Command     model.Twist // as the operator gave it
	Stop        bool        // the robot is to stand
	Fault       bool        // it is to be braked
	FeedForward []float64   // torques that go with the rates, if any; Apply changes them too
	// Steered is the steering joints' measured angles, and Steering their commands, which Apply changes too; rad.
	Steered, Steering []float64
	Suspect           int // a wheel that then gets no torque at all, or -1
}

// An Envelope guards the outputs of one robot.
type Envelope struct {
	// Off is rules that are switched off, so that a test can show that each is needed.
	Off Rule

	*chassis.Chassis
	rows     *model.Rows // at the measured steering angles
	joints   []model.SteeringJoint
	settings Settings
	bounds   [4]float64 // on the speeds in Settings, as they come down to new ones

	rates   []float64   // measured, rad/s
	twist   model.Twist // the same over the floor
	speed   float64     // its size, m/s
	last    []float64   // output
	torques []float64   // that the output in hand stands for, N m
	tripped Rule
	brake   brake

	over   struct{ time, least float64 }
	swings swings
	stop   stop
	holds  []hold
}

// swings counts how often a torque has gone from one extreme to the other.
type swings struct {
	lowest, highest []float64 // since the last, N m
	count           int
	since           float64 // s
	command         model.Twist
}

// A stop is one in progress.
type stop struct {
	begun      bool
	rates      []float64 // the output when it began
	time, left float64   // that it may take in all, and still, s
	slowLeft   float64   // the time left to come to rest, s
	retried    bool      // the loop has had a second try
}

// A hold is one wheel in a stop.
type hold struct {
	drift, time float64 // since it last moved, m and s
	moving      bool    // the last sample showed motion
	proven      bool    // it has moved again after standing
}

// New returns an Envelope for a robot that has had no output.
func New(b *chassis.Chassis, s Settings) *Envelope {
	floats := func() []float64 { return make([]float64, len(b.Wheels)) }
	e := &Envelope{
		Chassis: b, rows: b.Robot.NewRows(), joints: b.Robot.SteeringJoints(),
		rates: floats(), last: floats(), torques: floats(), swings: swings{lowest: floats(), highest: floats()}, stop: stop{rates: floats()},
	}
	if !s.Rates {
		e.holds = make([]hold, len(b.Wheels))
		e.brake = newBrake(b)
	}
	e.Configure(s)
	return e
}

// Configure changes the settings. A limit that is lowered leaves the robot the time to slow down.
func (e *Envelope) Configure(s Settings) {
	v := e.twist
	if e.settings = s; s.Rates {
		v = e.Robot.Actual(e.rows.BodyTwist(e.last))
	}
	for i, speed := range speeds(v) {
		e.bounds[i] = min(e.bounds[i], overspeedShare*speed)
	}
}

// Tripped returns the rule by which the robot is being braked, or 0. It lasts until [Envelope.Clear],
// but for StopDeadline, which ends with the stop.
func (e *Envelope) Tripped() Rule { return e.tripped }

// Clear gives the robot back to the controller.
func (e *Envelope) Clear() { e.tripped, e.over.time, e.swings.count = 0, 0, 0 }

// Silence notes that the output has been zero, for lack of samples.
func (e *Envelope) Silence() {
	clear(e.last)
	clear(e.rates)
	clear(e.stop.rates)
	e.brake.reset()
}

// Apply changes out, the controller's output, so that it keeps the promises.
func (e *Envelope) Apply(out []float64, in *Input) {
	e.measure(in)
	if e.on(Saturation) {
		e.saturate(out, e.limit)
		e.saturate(in.FeedForward, func(w *model.Wheel) float64 { return w.MaxTorque.Max() })
		e.limitSteering(in.Steering, in.Steered)
	}
	if e.settings.Rates {
		e.limitRates(out, in)
	} else {
		e.limitTorques(out, in)
	}
	copy(e.last, out)
}

func (e *Envelope) on(r Rule) bool { return e.Off&r == 0 }

func (e *Envelope) limitRates(out []float64, in *Input) {
	if e.stop.begun = e.stop.begun && in.Stop; in.Stop && e.on(StopRamp) {
		e.rampDown(out, in.Dt)
	}
	if e.on(SpeedLimit) {
		e.limitSpeed(out)
	}
	if in.Fault {
		clear(out)
	}
	if idle(out) && (in.Stop || in.Fault) {
		clear(in.FeedForward)
	}
}

func idle(out []float64) bool {
	return !slices.ContainsFunc(out, func(x float64) bool { return x != 0 })
}

// limitTorques also guards duties, by the torques that they give at the measured rates.
func (e *Envelope) limitTorques(out []float64, in *Input) {
	copy(e.torques, out)
	if e.settings.Duties {
		for i, duty := range out {
			e.torques[i] = e.DutyTorque(i, duty, e.rates[i])
		}
	}
	if e.on(Overspeed) {
		e.watchSpeed(out, in.Dt)
	}
	if e.on(Oscillation) {
		e.watchSwings(e.torques, in)
	}
	if e.stop.begun = e.stop.begun && in.Stop; in.Stop && e.on(StopDeadline) {
		e.watchStop(out, in.Dt)
	} else if e.tripped == StopDeadline {
		e.tripped = 0
	}
	if !in.Stop {
		clear(e.holds)
	} else if e.on(ProofTest) {
		e.testHolds(out, in)
	}
	if !in.Fault && e.tripped == 0 {
		e.brake.reset()
		return
	}
	if e.brake.apply(out, e, in); e.settings.Duties { // without duty, a motor is a damper by itself
		clear(out)
		e.brake.pulled = e.brake.phase == released && e.speed > restSpeed
	}
}

// measure keeps the envelope's own, plain estimate of the speed, and moves the bounds on.
func (e *Envelope) measure(in *Input) {
	if e.rows.Steer(in.Steered); in.Span > 0 {
		for i, travel := range in.Travel {
			e.rates[i] += (travel - e.rates[i]*in.Span) / (in.Span + smoothing(in.Count))
		}
		e.twist = e.Robot.Actual(e.rows.BodyTwist(e.rates))
		e.speed = e.Size(e.twist)
	}
	s := &e.settings
	for i, limit := range [...]float64{s.Speed, s.Reverse, s.Sideways, s.YawRate} {
		slowing := s.Deceleration
		if i == yaw {
			slowing = s.YawAcceleration
		}
		if e.bounds[i] -= slowing / 2 * in.Dt; !(e.bounds[i] > limit) {
			e.bounds[i] = limit
		}
	}
}

// smoothing returns the time constant (s) at which one count (m) shows as no more than restSpeed.
func smoothing(count float64) float64 { return algebra.Clamp(count/restSpeed, 0.015, 0.1) }

// yaw is the last of the four speeds that have a bound.
const yaw = 3

func speeds(v model.Twist) [4]float64 {
	return [...]float64{algebra.Planar(v), -v.X, math.Abs(v.Y), math.Abs(v.Yaw)}
}

func (e *Envelope) stoppingTime(v model.Twist) float64 {
	return max(algebra.Planar(v)/e.settings.Deceleration, math.Abs(v.Yaw)/e.settings.YawAcceleration)
}

func (e *Envelope) trip(r Rule) {
	if e.tripped == 0 || e.tripped == StopDeadline {
		e.tripped = r
	}
}

// saturate is the rule Saturation. One number that is not finite makes all zero.
func (e *Envelope) saturate(out []float64, limit func(*model.Wheel) float64) {
	for i, x := range out {
		if x-x != 0 {
			clear(out)
			return
		}
		most := limit(&e.Wheels[i])
		out[i] = algebra.Clamp(x, -most, most) + 0 // no -0
	}
}

// limitSteering is the rule Saturation for the steering. A joint whose command is not finite stays where it is.
func (e *Envelope) limitSteering(commands, angles []float64) {
	for j, command := range commands {
		if command-command != 0 {
			command = angles[j]
		}
		// A driver may count a whole turn more, as from 0 to 2π.
		most, turns := e.joints[j].Range, 0.0
		if most < math.Pi {
			turns = angles[j] - model.WrapAngle(angles[j])
		}
		commands[j] = algebra.Clamp(command, turns-most, turns+most)
	}
}

func (e *Envelope) limit(w *model.Wheel) float64 {
	switch {
	case e.settings.Rates:
		return w.MaxRate.Max()
	case e.settings.Duties:
		return 1
	}
	return w.MaxTorque.Max()
}

// limitSpeed is the rule SpeedLimit. It scales all the rates alike, so the direction is kept. A
// single wheel may turn as fast as the limits on speed and yaw rate together would turn it.
func (e *Envelope) limitSpeed(out []float64) {
	const rounding = 1e-9
	share := 1.0
	for i, speed := range speeds(e.Robot.Actual(e.rows.BodyTwist(out))) {
		if bound := max(e.bounds[i], Creep); speed*share > bound+rounding {
			share = bound / speed
		}
	}
	for i := range out {
		const calibration = 2.0 // the most that one can add
		row := e.Allowed(e.rows.Rolling(i))
		if most := calibration * (algebra.Planar(row)*e.bounds[0] + math.Abs(row.Yaw)*e.bounds[yaw]); math.Abs(out[i])*share > most {
			share = most / math.Abs(out[i])
		}
	}
	for i := range out {
		out[i] *= share
	}
}

// Creep (m/s or rad/s) stands in for a limit of zero, so that an error of pose can be closed.
const Creep = 0.01

// rampDown is the rule StopRamp. No rate is above a straight line from the last before the stop to zero.
func (e *Envelope) rampDown(out []float64, dt float64) {
	s := &e.stop
	if s.left -= dt; !s.begun {
		copy(s.rates, e.last)
		s.time = 1.05*e.stoppingTime(e.Robot.Actual(e.rows.BodyTwist(e.last))) + grace/10
		s.begun, s.left = true, s.time
	}
	for i, first := range s.rates {
		line := first * max(0, s.left) / s.time
		out[i] = algebra.Clamp(out[i], min(0, line), max(0, line)) + 0
	}
}

// watchSpeed is the rule Overspeed. While the robot is too fast no torque may drive it on, and if it
// does not slow down the rule trips.
func (e *Envelope) watchSpeed(out []float64, dt float64) {
	const progress, farOver = 0.05, 0.1 // m/s
	over, way := math.Inf(-1), model.Twist{}
	v := e.twist
	ways := [...]model.Twist{{X: v.X, Y: v.Y}, {X: v.X}, {Y: v.Y}, {Yaw: v.Yaw}}
	for i, speed := range speeds(e.twist) {
		scale, least := 1.0, leastLimit
		if i == yaw {
			scale = e.Lever
		}
		if i == 0 || i == yaw && e.bounds[i] > 0 {
			least = 0
		}
		if excess := scale*speed - max(overspeedShare*scale*e.bounds[i], least); excess > over {
			over, way = excess, ways[i]
		}
	}
	if over <= 0 {
		e.over.time, e.over.least = max(0, e.over.time-dt/4), 0
		return
	}
	if e.over.time += dt * min(1+over/farOver, 4); over < e.over.least-progress {
		e.over.time, e.over.least = e.over.time/2, over
	}
	if e.over.least = max(e.over.least, over); e.over.time > overspeedTime {
		e.trip(Overspeed)
	}
	power := 0.0
	for i, torque := range e.torques {
		power += torque * rigid.Dot(e.Allowed(e.rows.Rolling(i)), way)
	}
	if !(power > 0) {
		return
	}
	for i := range out {
		most := 0.0
		if e.settings.Duties { // a little less than it takes to coast
			most = 0.8 * math.Abs(e.rates[i]) / e.Wheels[i].NoLoadRate.Max()
		}
		out[i] = algebra.Clamp(out[i], -most, most) + 0
	}
}

// watchSwings is the rule Oscillation. A swing is a change of one wheel's torque by its whole limit,
// and back. One that follows a change of the command does not count.
func (e *Envelope) watchSwings(out []float64, in *Input) {
	const newCommand, fullAccel = 0.1, 10.0 // m/s; m/s², which counts as the limit of a stronger motor
	s, swung := &e.swings, false
	for i, torque := range out {
		s.lowest[i], s.highest[i] = min(s.lowest[i], torque), max(s.highest[i], torque)
		swung = swung || s.highest[i]-s.lowest[i] > min(e.Wheels[i].MaxTorque.Max(), fullAccel*e.UnitTorque(i))
	}
	if s.since += in.Dt; !swung && s.since < swingTime {
		return
	}
	if !swung {
		s.count /= 2
	} else if e.Size(in.Command.Sub(s.command)) < newCommand && !e.reversesScrub(s.command, in.Command) {
		s.count++
	}
	copy(s.lowest, out)
	copy(s.highest, out)
	if s.since, s.command = 0, in.Command; s.count >= mostSwings {
		e.trip(Oscillation)
	}
}

// reversesScrub reports whether a change of the command turns round, starts or ends a skid-steered robot's
// scrub, which takes most of its torque however small the change.
func (e *Envelope) reversesScrub(from, to model.Twist) bool {
	scrub := e.Robot.Scrub()
	return cmp.Compare(rigid.Dot(scrub, from), 0) != cmp.Compare(rigid.Dot(scrub, to), 0)
}

// watchStop is the rule StopDeadline. Time at rest earns time again, in which to reject a push.
//
// The brake gives the robot back when the controller agrees that no torque is needed. It also does so
// once if something pulls the robot on, which a damper cannot stop, as on a slope after a power cut.
func (e *Envelope) watchStop(out []float64, dt float64) {
	s, least := &e.stop, grace+2*e.settings.Delay
	if !s.begun {
		s.left = least + stopShare*e.stoppingTime(e.twist)
		s.begun, s.slowLeft, s.retried = true, s.left+e.settings.Settling, false
	}
	switch {
	case e.speed > slowSpeed:
		s.left, s.slowLeft = s.left-dt, s.slowLeft-dt
	case e.speed > restSpeed:
		s.left, s.slowLeft = min(s.left, max(least, s.left-dt)), s.slowLeft-dt
	default:
		s.left, s.slowLeft = min(least, s.left+dt), min(least+e.settings.Settling, s.slowLeft+2*dt)
	}

	if e.tripped == 0 && e.speed > restSpeed && (s.slowLeft < 0 || s.left < 0 && e.speed > slowSpeed) {
		e.tripped = StopDeadline
	}
	if e.tripped != StopDeadline {
		return
	}
	if agreed := idle(out) && e.speed <= restSpeed; agreed || !s.retried && e.brake.pulled {
		e.tripped, s.retried = 0, !agreed
		s.left, s.slowLeft = least, least+e.settings.Settling
	}
}

// testHolds is the rule ProofTest. An encoder that stands may have failed, and the torque that seems
// to hold its wheel would then drive it for ever. So the torque fades, until the wheel is seen to move.
func (e *Envelope) testHolds(out []float64, in *Input) {
	const standing, fadesFrom, fadesIn = 0.25, 0.45, 0.5 // s
	for i := range e.holds {
		h := &e.holds[i]
		if h.time += in.Dt; in.Span > 0 {
			h.drift += in.Travel[i] * e.Wheels[i].Radius
			moved := math.Abs(h.drift) > in.Count/2
			if h.moving = moved && !h.moving; moved && !h.moving { // twice in a row, so it is no outlier
				*h = hold{proven: h.proven || h.time > standing}
			}
		}
		if !h.proven {
			out[i] = out[i]*algebra.Clamp(1-(h.time-fadesFrom)/fadesIn, 0, 1) + 0
		}
	}
}
