package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// A Calibration is how the robot's motion over a real floor differs from what
// ideal wheels would give. When the wheels say that the twist is v, it is
//
//	(I + Correction + s Speed + w Turn + c Curve + |c| Bend + k Scrub) v - loss(v)
//
// Each of the gains lies between -1 and 1, so no term grows faster than v:
//
//	s    the RMS speed of the rims, as a share of TopSpeed
//	w    the yaw rate, as a share of TopYawRate
//	c    the share of the rims' speed that comes from turning, positive to the left
//	k    c²/(c² + 0.01): 0 on a straight line, and nearly 1 in any clear curve
//
// The twists are those of the point that the Spec's positions are measured
// from, so a Calibration outlives a change of BaseOffset. The zero Calibration
// changes nothing.
type Calibration struct {
	Correction mgl64.Mat3 // wrong radii, sizes and angles
	Speed      mgl64.Mat3 // slip that grows with speed
	Turn       mgl64.Mat3 // slip that grows with vx·wz and vy·wz, the sideways load in a turn
	Curve      mgl64.Mat3 // slip that follows the path's curvature
	Bend       mgl64.Mat3 // the same, but alike to the left and to the right
	Scrub      mgl64.Mat3 // slip that sets in with any turning, as dry friction does
	// WheelLoss is the speed that each wheel loses at its rim, m/s. It fades
	// out below a tenth of TopSpeed, and is zero at rest.
	WheelLoss float64

	// TopSpeed (m/s) and TopYawRate (rad/s) are as far as the logs went. Only
	// Correction does without them.
	TopSpeed, TopYawRate float64

	// GyroScale is the true yaw rate over the gyro's; 0 is taken as 1. ScanDelay (s) is by how much the
	// laser's stamps are later than the wheels' of the same instant. Neither is part of [Robot.Actual].
	GyroScale, ScanDelay float64

	// Marker describes the logs, not the robot, and is no part of [Robot.Actual].
	Marker Marker
}

// A Marker is the frame whose pose a log gives as the ground truth: a motion-capture
// body, a laser, or a pencil mark on the chassis.
type Marker struct {
	Pose          Pose    // where it sits on the robot
	PositionNoise float64 // standard deviation of one true x or y, m
	HeadingNoise  float64 // standard deviation of one true yaw, rad
}

// Noise is how fast the error of odometry grows with the motion. The errors
// are random walks: each figure is the standard deviation after one unit, and
// four units double it.
type Noise struct {
	Translation float64 // of x and of y, m, after the rims have rolled 1 m
	Heading     float64 // of the yaw, rad, after driving 1 m
	Turn        float64 // of the yaw, rad, after turning 1 rad
	Gyro        float64 // of a gyro's yaw, rad, after 1 s of motion

	// Wheels slip as the robot speeds up, brakes or swerves. These are of x and of y (m), and of the yaw (rad),
	// after 1 s at 1 m/s² at the rims. They grow in proportion to that acceleration.
	AccelerationTranslation, AccelerationHeading float64
}

// DefaultNoise suits a robot that is measured with a ruler and not calibrated,
// on a hard floor, with a consumer gyro.
func DefaultNoise() Noise { return Noise{Translation: 0.03, Heading: 0.03, Turn: 0.04, Gyro: 0.003} }

// Noise returns the Spec's noise, or else [DefaultNoise]. That is raised for a robot that skids, by as much as its
// effective track depends on the floor, and for one that steers, by what an offset of the steering does.
func (r *Robot) Noise() Noise {
	if n, ok := valueOf(r.given.Noise); ok {
		return n
	}
	n := DefaultNoise()
	if slices.ContainsFunc(r.base.Wheels, func(w Wheel) bool { return w.SideSlip }) {
		n.Translation, n.Heading, n.Turn = 0.1, 0.05, 0.08
	}
	if lever := r.RimSpeed(r.spin); r.steering != nil && lever > 0 {
		const offset = 0.02 // rad
		n.Translation, n.Heading = max(n.Translation, 0.04), math.Hypot(n.Heading, offset/lever)
	}
	return n
}

// GyroScale returns the calibration's, or else 1.
func (r *Robot) GyroScale() float64 {
	if c := r.given.Calibration; c != nil {
		return cmp.Or(c.GyroScale, 1)
	}
	return 1
}

// ScanDelay returns the calibration's, or else 0.
func (r *Robot) ScanDelay() float64 {
	c, _ := valueOf(r.given.Calibration)
	return c.ScanDelay
}

// Marker returns the calibration's marker as seen from the base frame. Without
// a calibration, a log's ground truth is taken to be that of the base frame.
func (r *Robot) Marker() Marker {
	c, ok := valueOf(r.given.Calibration)
	if ok && c.Marker.Pose != (Pose{}) {
		c.Marker.Pose = c.Marker.Pose.From(r.given.BaseOffset)
	}
	return c.Marker
}

// Actual returns the twist over the floor when the wheels, taken as ideal, say
// that it is rolling. Without a calibration the two are the same.
func (r *Robot) Actual(rolling Twist) Twist { return r.ActualStep(rolling, rolling) }

// ActualStep is [Robot.Actual] for a step that the wheels rolled at about the
// twist rolling. It is linear in the step, so the steps of a coarse encoder add
// up to the same motion however often it is read.
func (r *Robot) ActualStep(step, rolling Twist) Twist {
	if r.floor == nil {
		return step
	}
	return rigid.Times(&r.floor.linear, step).Add(r.creep(step, rolling))
}

// Rolling is the inverse of [Robot.Actual]: the twist to ask of the wheels so
// that the robot moves over the floor at actual.
func (r *Robot) Rolling(actual Twist) Twist {
	f := r.floor
	if f == nil {
		return actual
	}
	// The creep is a small share of the twist, so this converges; New has checked.
	v := rigid.Times(&f.inverse, actual)
	for range maxInversionSteps {
		next := rigid.Times(&f.inverse, actual.Sub(r.creep(v, v)))
		change := next.Sub(v)
		v = next
		if !(rigid.Dot(change, change) > 1e-26*rigid.Dot(v, v)) {
			break
		}
	}
	return v
}

const (
	maxInversionSteps = 80
	// Shares of TopSpeed below which the terms that depend on a direction fade
	// out, since a robot at rest has none.
	lossFade, curveFade = 0.1, 0.05
	scrubOnset          = 0.1 // the share of turning at which half of Scrub applies
)

// A floor is a Calibration in the base frame, confined to the reachable twists.
type floor struct {
	linear, inverse                 mgl64.Mat3 // I + Correction, and its inverse
	speed, turn, curve, bend, scrub mgl64.Mat3
	lever                           float64 // RMS rim speed for 1 rad/s on the spot, m
	loss, topSpeed, topYaw          float64
}

// creep returns the part of ActualStep that depends on the motion.
func (r *Robot) creep(step, v Twist) Twist {
	f := r.floor
	if f.topSpeed == 0 {
		return Twist{}
	}
	square := max(0, rigid.Dot(v, rigid.Times(&r.contacts, v)))
	fade := curveFade * f.topSpeed
	curve := f.lever * v.Yaw / math.Sqrt(square+fade*fade)
	sum := rigid.Times(&f.speed, step).Scale(min(1, math.Sqrt(square)/f.topSpeed)).
		Add(rigid.Times(&f.turn, step).Scale(mgl64.Clamp(v.Yaw/f.topYaw, -1, 1))).
		Add(rigid.Times(&f.curve, step).Scale(curve)).
		Add(rigid.Times(&f.bend, step).Scale(math.Abs(curve))).
		Add(rigid.Times(&f.scrub, step).Scale(curve * curve / (curve*curve + scrubOnset*scrubOnset)))
	if f.loss == 0 {
		return sum
	}
	fade = lossFade * f.topSpeed
	for i, row := range r.rows.driven() {
		rim := rigid.Dot(row, v) * r.base.Wheels[i].Radius
		sum = sum.Sub(r.rows.inverse[i].Scale(rigid.Dot(row, step) * f.loss / math.Sqrt(rim*rim+fade*fade)))
	}
	return sum
}

// layFloor prepares the calibration, once the kinematics are known.
func (r *Robot) layFloor() error {
	c := r.given.Calibration
	if c == nil {
		return nil
	}
	if c.WheelLoss != 0 && r.steering != nil {
		return errors.New("robot: a wheel loss cannot be applied to steered wheels; remove robot.calibration.wheel_loss")
	}
	offset := r.given.BaseOffset
	toBase := mgl64.Mat3FromCols(Twist{X: 1}.At(offset).Vec(), Twist{Y: 1}.At(offset).Vec(), Twist{Yaw: 1}.At(offset).Vec())
	moved := func(m mgl64.Mat3) mgl64.Mat3 {
		return r.reachable.Mul3(toBase).Mul3(m).Mul3(toBase.Inv()).Mul3(r.reachable)
	}
	f := &floor{
		linear: mgl64.Ident3().Add(moved(c.Correction)),
		speed:  moved(c.Speed), turn: moved(c.Turn), curve: moved(c.Curve), bend: moved(c.Bend), scrub: moved(c.Scrub),
		loss: c.WheelLoss, topSpeed: c.TopSpeed, topYaw: c.TopYawRate,
	}
	f.inverse = f.linear.Inv()
	f.lever = r.RimSpeed(r.spin)
	r.floor = f
	if !(f.linear.Det() > 1e-6) || !r.floorInverts() {
		return errors.New("robot: the calibration is so large that some motions have no wheel speeds; remove robot.calibration and calibrate again")
	}
	return nil
}

// floorInverts tries Rolling in every direction, from a crawl to beyond the top speed.
func (r *Robot) floorInverts() bool {
	f := r.floor
	if f.topSpeed == 0 || f.lever == 0 {
		return true
	}
	steps := []float64{-1, -0.3, 0, 0.3, 1}
	for _, share := range []float64{0.01, 0.1, 0.7, 3} {
		for k := range 125 {
			v := r.Reachable(Twist{steps[k%5], steps[k/5%5], steps[k/25] / f.lever}).Scale(share * f.topSpeed)
			if residual := r.Rolling(r.Actual(v)).Sub(v); !(rigid.Dot(residual, residual) <= 1e-16*rigid.Dot(v, v)) {
				return false
			}
		}
	}
	return true
}

func (s *Spec) validateCalibration(c *checker) {
	if n := s.Noise; n != nil {
		c.notNegative("a noise figure", n.Translation, n.Heading, n.Turn, n.Gyro, n.AccelerationTranslation, n.AccelerationHeading)
	}
	k := s.Calibration
	if k == nil {
		return
	}
	c.finite("the calibration's correction", k.Correction[:]...)
	c.finite("the calibration's wheel loss or scan delay", k.WheelLoss, k.ScanDelay)
	c.notNegative("the calibration's gyro scale", k.GyroScale)
	creeps := k.WheelLoss != 0 || k.TopSpeed != 0
	for _, m := range []mgl64.Mat3{k.Speed, k.Turn, k.Curve, k.Bend, k.Scrub} {
		c.finite("a matrix of the calibration", m[:]...)
		creeps = creeps || m != mgl64.Mat3{}
	}
	if creeps {
		c.positive("the calibration's top speed", k.TopSpeed)
		c.positive("the calibration's top yaw rate", k.TopYawRate)
	}
	c.finite("the calibration's marker", k.Marker.Pose.X, k.Marker.Pose.Y, k.Marker.Pose.Yaw)
	c.notNegative("the noise of the calibration's marker", k.Marker.PositionNoise, k.Marker.HeadingNoise)
}
