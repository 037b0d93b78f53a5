package odometry

import (
	"math"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
	"omnidrive/pkg/scanmatch"
)

// fusion joins the wheels' motion, which is prompt, to the scans', which is late but right. The best pose is
// that of the last scan, with the wheels' motion since. The output follows that without a jump.
type fusion struct {
	robot *model.Robot
	trail trail

	// As of the last scan: the dead reckoning, and the pose in the odom frame with its covariance.
	anchor     mark
	pose       model.Pose
	covariance mgl64.Mat3

	residual model.Twist // the recent velocity of the scans, less the wheels'
	slip     float64     // m/s
	traction float64     // the share of the wheels' motion that moves the robot, while they slip; else 1
	drift    drift

	output model.Pose
}

const (
	// The output closes its error in correctionTime (s), at no more than correctionSpeed (m/s and rad/s) beyond its own.
	correctionTime, correctionSpeed = 0.1, 0.5
	// restError (m and rad) is left alone while the wheels stand, or the laser's noise would move a robot at rest.
	restError = 0.02
	// slipMemory (s) is how long a scan's verdict on slip lasts.
	slipMemory = 0.5
)

func newFusion(o *Odometer) *fusion {
	f := &fusion{robot: o.robot, traction: 1}
	f.setPose(o.estimate.Pose, o.uncertainty.ofPose())
	if f.anchor.time = o.estimate.Time; o.started {
		f.trail.record(o.estimate.Time)
	}
	return f
}

func (f *fusion) setPose(p model.Pose, covariance mgl64.Mat3) {
	f.output, f.pose = p, p.Compose(f.sinceAnchor().Inverse())
	f.covariance = shifted(covariance, f.pose.X-p.X, f.pose.Y-p.Y)
}

// sinceAnchor returns the motion since the last scan.
func (f *fusion) sinceAnchor() model.Pose {
	return model.Pose(model.Twist(f.trail.now.pose.From(f.anchor.pose)).Scale(f.traction))
}

// reckon takes a step by the wheels and the gyro, the wheels' own yaw, and the variances that it adds.
func (f *fusion) reckon(step model.Twist, wheelYaw, position, heading float64) {
	m := &f.trail.now
	m.pose, m.wheelYaw, m.position, m.heading = m.pose.Advance(step), m.wheelYaw+wheelYaw, m.position+position, m.heading+heading
	f.output = f.output.Advance(step.Scale(f.traction))
}

// correct moves the anchor on to a scan.
func (f *fusion) correct(at *mark, wheels *scanmatch.Motion, match *scanmatch.Match) {
	growth := wheels.Covariance
	if match.Status == scanmatch.Matched {
		growth = withScan(growth, match)
		f.compare(at, wheels, match)
	} else {
		f.residual, f.slip, f.traction = model.Twist{}, 0, 1
	}
	from := f.pose
	f.anchor, f.pose = *at, from.Compose(match.Step)
	f.covariance = shifted(f.covariance, f.pose.X-from.X, f.pose.Y-from.Y).Add(turned(growth, f.pose.Yaw))
}

// The random walk of scan matching where it sees enough, as a [model.Noise] has it. It suits the log of
// the Intel Research Lab. What a match says of its own error counts once for each scanSpan (m, or rad).
var scanNoise = model.Noise{Translation: 0.015, Heading: 0.003, Turn: 0.004}

const scanSpan = 0.3

// withScan returns what a matched step adds to the covariance, given what the wheels alone would. Scans are matched against
// keyframes, so their error grows with the motion, and not with their number.
func withScan(wheels mgl64.Mat3, match *scanmatch.Match) mgl64.Mat3 {
	const tiny = 1e-14
	n, driven, turn := &scanNoise, algebra.Planar(model.Twist(match.Step)), math.Abs(match.Step.Yaw)
	scan := randomWalk(n.Translation*n.Translation*driven+tiny, n.Heading*n.Heading*driven+n.Turn*n.Turn*turn+tiny, match.Step.X, match.Step.Y).
		Add(match.Covariance().Mul(min(1, (driven+turn)/scanSpan)))
	// The two are independent. Along a corridor the scan's variance is vast, so the wheels' stands.
	wheels = wheels.Add(mgl64.Ident3().Mul(tiny))
	return algebra.Inverse(new(algebra.Inverse(&wheels).Add(algebra.Inverse(&scan))))
}

// turned returns a covariance of a frame with the given yaw, in the fixed frame.
func turned(covariance mgl64.Mat3, yaw float64) mgl64.Mat3 {
	r := mgl64.Rotate3DZ(yaw)
	return r.Mul3(covariance).Mul3(r.Transpose())
}

// compare finds slip, and else the drift, from a matched step.
func (f *fusion) compare(at *mark, wheels *scanmatch.Motion, match *scanmatch.Match) {
	const lag, wrongSize, noise = 0.15, 0.2, 0.03 // s; of the speed; m/s
	if wheels.Duration == 0 {
		return
	}
	rolled, moved := model.Twist(wheels.Step), model.Twist(match.Step)
	f.residual = f.residual.Add(moved.Sub(rolled).Sub(f.residual.Scale(wheels.Duration)).Scale(1 / (lag + wheels.Duration)))
	size := f.robot.RimSpeed
	f.slip, f.traction = max(0, size(f.residual)-wrongSize*size(moved)/wheels.Duration-noise), 1
	if square := size(rolled) * size(rolled); f.slip > 0 && square > 0 && wheels.Duration < slipMemory {
		f.traction = min(1, size(moved)/size(rolled))
	}
	if seen := rigid.Dot(rolled, rigid.Times(new(match.Covariance()), rolled)) < rigid.Dot(rolled, rigid.Times(&wheels.Covariance, rolled)); seen && f.slip == 0 {
		rolled.Yaw = at.wheelYaw - f.anchor.wheelYaw
		f.drift.add(rolled, moved)
	}
}

// follow draws the output towards the best pose, over a step of dt seconds at the twist v.
func (f *fusion) follow(dt float64, v model.Twist, still bool) {
	if (f.trail.now.time-f.anchor.time).Seconds() > slipMemory && f.slip > 0 { // the laser has fallen silent
		before := f.pose.Compose(f.sinceAnchor())
		f.residual, f.slip, f.traction = model.Twist{}, 0, 1
		f.pose = before.Compose(f.sinceAnchor().Inverse())
	}
	off := model.Twist(f.pose.Compose(f.sinceAnchor()).From(f.output))
	distance, angle := algebra.Planar(off), math.Abs(off.Yaw)
	if still && max(distance, angle) < restError {
		return
	}
	share := min(1, dt/correctionTime)
	if distance > 0 {
		share = min(share, (correctionSpeed+algebra.Planar(v))*dt/distance)
	}
	if angle > 0 {
		share = min(share, (correctionSpeed+math.Abs(v.Yaw))*dt/angle)
	}
	f.output = f.output.Compose(model.Pose(off.Scale(share)))
}

// apply makes an estimate by the wheels into one with the scans.
func (f *fusion) apply(e *Estimate) {
	_, growth := f.trail.now.since(&f.anchor)
	c := shifted(f.covariance, f.output.X-f.pose.X, f.output.Y-f.pose.Y).Add(turned(growth, f.output.Yaw))
	c[0], c[4], c[8] = c[0]+leastVariance, c[4]+leastVariance, c[8]+leastVariance
	e.Pose, e.PoseCovariance, e.Twist = f.output, c, e.Twist.Scale(f.traction)
	e.Slip, e.SteadySlip = math.Hypot(e.Slip, f.slip), math.Hypot(e.SteadySlip, f.slip)
}
