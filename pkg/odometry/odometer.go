package odometry

import (
	"math"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/pace"
	"omnidrive/pkg/model"
)

// maxRimSpeed is the speed (m/s) above which a reported rate is taken for garbage.
const maxRimSpeed = 100

// An Estimate is what odometry knows after a sample. Its numbers are finite.
type Estimate struct {
	Time  time.Duration // the sample's stamp
	Pose  model.Pose    // in the odom frame, with its yaw unwrapped
	Twist model.Twist   // in the base frame: the mean since the last sample

	PoseCovariance mgl64.Mat3 // of x, y and yaw, in the odom frame; its diagonal is above zero
	TwistVariance  mgl64.Vec3 // of vx, vy and wz; above zero

	// Slip is the RMS speed at the rims (m/s) that no rigid motion explains.
	// SteadySlip is the same over the last half second, and so without the
	// noise of the encoders' steps.
	Slip, SteadySlip float64
}

// A Stamp says how a sample's time relates to that of the one before.
type Stamp int

// The kinds of stamp. With Repeated or Backward, the pose takes the wheels'
// travel and the twist stays as it was.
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
	// Jumped is set if Wheel's angle made a step that no wheel can. See [Encoder.Read].
	Jumped bool
	Wheel  int // the first wheel that was at fault
	Stamp  Stamp
}

// An Odometer estimates the pose and twist from wheel samples and, if it is
// given any, a gyro's.
type Odometer struct {
	// GyroTimeout is for how long a silent gyro counts as present.
	GyroTimeout time.Duration
	// TwistLag is the time constant of a low-pass filter on the twist, for
	// coarse encoders that are read often. Zero is none. The pose never lags.
	TwistLag time.Duration

	robot    *model.Robot
	spin     model.Twist
	encoders []Encoder
	travel   []float64 // in this sample, rad
	pending  []float64 // since the last sample whose stamp was new, rad
	started  bool

	pace     pace.Filter
	rest     rest
	gyro     gyro
	doubt    doubt
	estimate Estimate
}

// New returns an Odometer at the origin. Its first sample only sets where the
// wheels count from.
func New(r *model.Robot) *Odometer {
	n := r.NumWheels()
	o := &Odometer{
		GyroTimeout: 200 * time.Millisecond,
		robot:       r, spin: r.Spin(),
		travel: make([]float64, n), pending: make([]float64, n),
		rest: newRest(r), doubt: newDoubt(r),
	}
	for _, w := range r.Wheels() {
		o.encoders = append(o.encoders, NewEncoder(w))
	}
	o.estimate.TwistVariance = o.doubt.ofTwist(model.Twist{}, 0, math.Inf(1))
	return o
}

// Estimate returns the result of the samples so far.
func (o *Odometer) Estimate() Estimate {
	e := o.estimate
	e.PoseCovariance = o.doubt.ofPose()
	return e
}

// SetPose makes the robot be at p, with the given covariance of x, y and yaw.
// The wheels count on from where they are, and the gyro keeps its bias.
func (o *Odometer) SetPose(p model.Pose, covariance mgl64.Mat3) {
	o.estimate.Pose = p
	o.doubt.reset(covariance)
}

// Step takes a sample of the wheels with the stamp t. Each wheel uses its angle
// (rad) if that is finite, and else its rate (rad/s). Either slice may be
// empty; otherwise it has one element for each wheel.
func (o *Odometer) Step(t time.Duration, angles, rates []float64) Report {
	for _, values := range [2][]float64{angles, rates} {
		if len(values) > 0 {
			mustFit(o.robot, values)
		}
	}
	for i := range o.encoders {
		if !usable(angles, i, math.MaxFloat64) && !usable(rates, i, maxRimSpeed/o.encoders[i].radius) {
			return Report{Skipped: true, Wheel: i}
		}
	}

	var report Report
	dt := 0.0
	if o.started {
		dt = (t - o.estimate.Time).Seconds()
		if dt == 0 {
			report.Stamp = Repeated
		} else if dt < 0 {
			report.Stamp = Backward
		}
	}
	o.estimate.Time = t
	o.readWheels(&report, angles, rates, dt)
	o.move(max(0, dt))
	switch {
	case !o.started && len(rates) > 0:
		o.startTwist(rates)
	case report.Stamp == Backward:
		clear(o.pending)
	case dt > 0:
		o.measureTwist(dt)
	}
	o.started = true
	return report
}

func usable(values []float64, i int, bound float64) bool {
	return len(values) > 0 && math.Abs(values[i]) <= bound
}

// readWheels sets o.travel.
func (o *Odometer) readWheels(report *Report, angles, rates []float64, dt float64) {
	for i := range o.encoders {
		jumped := false
		if usable(angles, i, math.MaxFloat64) {
			o.travel[i], jumped = o.encoders[i].Read(angles[i], dt)
		} else {
			o.travel[i] = o.encoders[i].Roll(rates[i], dt)
		}
		if jumped && !report.Jumped {
			report.Jumped, report.Wheel = true, i
		}
	}
	for i := range o.travel {
		if report.Jumped && dt < 0 {
			o.travel[i] = 0 // a new clock and new angles: nothing links this sample to the last
		}
		o.pending[i] += o.travel[i]
	}
}

// move advances the pose and its covariance by o.travel.
func (o *Odometer) move(dt float64) {
	rolled := o.robot.BodyTwist(o.travel)
	step := o.robot.ActualStep(rolled, o.pace.Add(rolled, dt))
	o.rest.add(o.travel, dt)
	yaw := o.gyro.turn(o.estimate.Time, o.GyroTimeout, wheelMotion{
		dt: dt, yaw: step.Yaw, rate: o.pace.Twist().Yaw, still: o.rest.still(),
	})
	step = o.withYaw(step, yaw)

	from := o.estimate.Pose
	o.estimate.Pose = from.Advance(step)
	o.doubt.addMotion(rolled, dt, o.gyro.state == GyroInUse && !o.rest.still())
	o.estimate.SteadySlip = o.doubt.addSlip(o.travel, dt, o.gyro.state == GyroInUse)
	o.doubt.carry(o.estimate.Pose.X-from.X, o.estimate.Pose.Y-from.Y, step != model.Twist{})
}

// withYaw returns v with another yaw, and the same motion of the wheels' centre.
func (o *Odometer) withYaw(v model.Twist, yaw float64) model.Twist {
	return v.Add(o.spin.Scale(yaw - v.Yaw))
}

// measureTwist turns the travel since the last new stamp into the twist.
func (o *Odometer) measureTwist(dt float64) {
	e := &o.estimate
	v := o.robot.Actual(o.robot.BodyTwist(o.pending).Scale(1 / dt))
	if o.gyro.leads {
		v = o.withYaw(v, o.gyro.rate-o.gyro.bias)
	}
	lag := max(0, o.TwistLag.Seconds())
	e.Twist = v.Add(e.Twist.Sub(v).Scale(lag / (lag + dt)))
	e.Slip = o.robot.Slip(o.pending) / dt
	e.TwistVariance = o.doubt.ofTwist(e.Twist, e.SteadySlip, dt+lag)
	clear(o.pending)
}

// startTwist takes the first sample's twist from its rates, if it has them all.
func (o *Odometer) startTwist(rates []float64) {
	for i := range rates {
		if !usable(rates, i, maxRimSpeed/o.encoders[i].radius) {
			return
		}
	}
	o.estimate.Twist = o.robot.Actual(o.robot.BodyTwist(rates))
	o.estimate.Slip = o.robot.Slip(rates)
}
