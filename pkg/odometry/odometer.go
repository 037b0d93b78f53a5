package odometry

import (
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/joint"
	"omnidrive/pkg/internal/twistfilter"
	"omnidrive/pkg/model"
)

// An Estimate is what odometry knows after a sample. Its numbers are finite.
type Estimate struct {
	Time  time.Duration // the sample's stamp
	Pose  model.Pose    // in the odom frame, with its yaw unwrapped
	Twist model.Twist   // in the base frame: the mean since the last sample

	PoseCovariance mgl64.Mat3 // of x, y and yaw, in the odom frame; its diagonal is above zero
	TwistVariance  mgl64.Vec3 // of vx, vy and wz; above zero

	// Slip is the RMS speed at the rims (m/s) that no rigid motion explains,
	// including the steered wheels' sliding sideways.
	// SteadySlip is the same over the last half second, and so without the
	// noise of the encoders' steps.
	Slip, SteadySlip float64
}

// A Stamp says how a sample's time relates to that of the one before.
type Stamp int

// The kinds of stamp. No travel is lost to any of them.
const (
	Later    Stamp = iota // as it should be; also the first
	Repeated              // the same
	Backward              // earlier: a late message, or a clock that started again
)

// A Report says what was unusual about a sample. Its zero value is a usual one.
type Report struct {
	// Skipped is set if Wheel had neither a usable angle nor a usable rate.
	// Nothing has changed, and the next good sample recovers the travel.
	Skipped bool
	// Jumped is set if Wheel's angle made a step that no wheel can. The pose waits for the
	// next sample, which shows whether the angle comes back or counts on from there.
	Jumped bool
	Wheel  int // the first wheel that was at fault
	Stamp  Stamp
}

// An Odometer estimates the pose and twist from wheel samples and, if it is
// given any, a gyro's and a laser's.
type Odometer struct {
	// GyroTimeout is for how long a silent gyro counts as present.
	GyroTimeout time.Duration
	// TwistLag is the time constant of a low-pass filter on the twist, for
	// coarse encoders that are read often. Zero is none. The pose never lags.
	TwistLag time.Duration
	// Background, if set, is how a scan is matched without keeping a wheel sample waiting. It must run work
	// on another goroutine, and then done on the Odometer's own. It is not called again before that.
	Background func(work, done func())

	robot   *model.Robot
	rows    *model.Rows
	spin    model.Twist
	input   *Input // for Step
	started bool

	filter      twistfilter.Filter
	rest        rest
	gyro        gyro
	uncertainty uncertainty
	estimate    Estimate // without the scans
	scans       *scans   // nil until the first, as is fusion
	fusion      *fusion
}

// New returns an Odometer at the origin. Its first sample only sets where the
// wheels count from.
func New(r *model.Robot) *Odometer {
	o := &Odometer{
		GyroTimeout: 200 * time.Millisecond,
		robot:       r, rows: r.NewRows(), spin: r.Spin(), input: NewInput(r),
		rest: newRest(r), uncertainty: newUncertainty(r),
	}
	o.estimate.TwistVariance = o.uncertainty.ofTwist(model.Twist{}, 0, math.Inf(1))
	return o
}

// Estimate returns the result of the samples so far.
func (o *Odometer) Estimate() Estimate {
	e := o.estimate
	if e.PoseCovariance = o.uncertainty.ofPose(); o.fusion != nil {
		o.fusion.apply(&e)
	}
	return e
}

// SetPose makes the robot be at p, with the given covariance of x, y and yaw.
// The wheels count on from where they are, and the gyro keeps its bias.
func (o *Odometer) SetPose(p model.Pose, covariance mgl64.Mat3) {
	o.estimate.Pose = p
	if o.uncertainty.reset(covariance); o.fusion != nil {
		o.fusion.setPose(p, covariance)
	}
}

// Step takes a sample of the wheels with the stamp t. Each wheel uses its angle
// (rad) if that is finite, and else its rate (rad/s). Either slice may be
// empty; otherwise it has one element for each of [model.Robot.JointNames]: each driven
// wheel, then each steering joint, of which only the angle counts.
func (o *Odometer) Step(t time.Duration, angles, rates []float64) Report {
	joints := o.robot.NumWheels() + o.robot.NumSteering()
	for _, values := range [2][]float64{angles, rates} {
		if len(values) > 0 {
			mustFit(values, joints)
		}
	}
	reading := func(i int) (r Reading) {
		if r.Wheel, r.HasAngle = i, len(angles) > 0; r.HasAngle {
			r.Angle = angles[i]
		}
		if r.HasRate = len(rates) > 0; r.HasRate {
			r.Rate = rates[i]
		}
		return r
	}
	for i := range joints {
		if !o.input.Usable(reading(i)) {
			return Report{Skipped: true, Wheel: i}
		}
	}
	for i := range joints {
		o.input.Add(reading(i), t, t)
	}
	return o.Update(o.input.Take())
}

// Update is Step for a sample from an [Input] of the caller's.
func (o *Odometer) Update(s *Sample) (report Report) {
	mustFit(s.Travel, o.robot.NumWheels())
	switch {
	case !o.started:
	case s.Stamp == o.estimate.Time:
		report.Stamp = Repeated
	case s.Stamp < o.estimate.Time:
		report.Stamp = Backward
	}
	if s.Status == joint.Jump || s.Anomaly&joint.NewClock != 0 && s.Anomaly.Jumped() {
		report.Jumped, report.Wheel = true, s.Wheel
	}
	if o.started = true; s.Status != joint.Late {
		o.estimate.Time = s.Stamp
	}

	o.rows.Steer(s.Steering)
	switch e := &o.estimate; s.Status {
	case joint.Measured:
		o.move(s.Travel, s.Dt)
		o.measureTwist(s.Travel, s.Dt)
	case joint.Discontinuous:
		if o.move(s.Travel, s.Dt); len(s.Rates) > 0 {
			e.Twist, e.Slip = o.robot.Actual(o.rows.BodyTwist(s.Rates)), o.rows.Slip(s.Rates)
		}
	case joint.Unchanged:
		e.Twist, e.Slip = model.Twist{}, 0
	}
	if f := o.fusion; f != nil && s.Status <= joint.Discontinuous {
		f.trail.twist = o.estimate.Twist
		f.trail.record(s.Stamp)
		o.scans.run()
		f.follow(s.Dt, o.estimate.Twist, o.rest.still())
	}
	return report
}

// move advances the pose and its covariance by the wheels' travel (rad) in dt seconds.
func (o *Odometer) move(travel []float64, dt float64) {
	rolled := o.rows.BodyTwist(travel)
	step := o.robot.ActualStep(rolled, o.filter.Add(rolled, dt))
	o.rest.add(travel, dt)
	motion := wheelMotion{dt: dt, yaw: step.Yaw, rate: o.filter.Twist().Yaw, still: o.rest.still()}
	if o.robot.NumSteering() > 0 {
		// A car's wheelbase is about √2 times the lever.
		motion.clear = clearSteering * o.robot.RimSpeed(o.filter.Twist()) / (math.Sqrt2 * o.uncertainty.lever)
		o.uncertainty.findRounding(o.rows)
	}
	step = o.withYaw(step, o.gyro.turn(o.estimate.Time, o.GyroTimeout, motion))

	from := o.estimate.Pose
	o.estimate.Pose = from.Advance(step)
	o.uncertainty.addMotion(rolled, dt, o.gyro.state == GyroInUse && !o.rest.still())
	o.estimate.SteadySlip = o.uncertainty.addSlip(o.rows, travel, rolled, dt, o.gyro.state == GyroInUse)
	o.uncertainty.carry(o.estimate.Pose.X-from.X, o.estimate.Pose.Y-from.Y, step != model.Twist{})
	if o.fusion == nil {
		return
	}
	position, heading := o.uncertainty.ofStep(step, dt, o.gyro.leads)
	if !o.gyro.leads && o.rest.still() { // an encoder may flicker
		position, heading = 0, 0
	}
	o.fusion.reckon(step, motion.yaw, position, heading)
}

// withYaw returns v with another yaw, and the same motion of the wheels' centre.
func (o *Odometer) withYaw(v model.Twist, yaw float64) model.Twist {
	return v.Add(o.spin.Scale(yaw - v.Yaw))
}

// measureTwist sets the twist from the wheels' travel (rad) in dt seconds.
func (o *Odometer) measureTwist(travel []float64, dt float64) {
	e := &o.estimate
	v := o.robot.Actual(o.rows.BodyTwist(travel).Scale(1 / dt))
	if o.gyro.leads {
		v = o.withYaw(v, o.gyro.rate-o.gyro.bias)
	}
	lag := max(0, o.TwistLag.Seconds())
	e.Twist = v.Add(e.Twist.Sub(v).Scale(lag / (lag + dt)))
	e.Slip = o.rows.Slip(travel) / dt
	e.TwistVariance = o.uncertainty.ofTwist(e.Twist, e.SteadySlip, dt+lag)
}
