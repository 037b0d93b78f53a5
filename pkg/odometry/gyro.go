package odometry

import (
	"math"
	"time"
)

// A GyroState says where the heading comes from.
type GyroState int

// In every state but GyroInUse, the heading comes from the wheels.
const (
	GyroAbsent    GyroState = iota // it has given no sample
	GyroInUse                      // the heading is the gyro's
	GyroSilent                     // it has no sample within the timeout of the wheels' stamp
	GyroOpposed                    // it turns against the wheels, so its mounting or theirs is wrong
	GyroMisscaled                  // it reads many times more or less than the wheels, so its units or its range are wrong
)

const (
	maxGyroRate = 100.0 // rad/s; more is garbage
	// shortGap (s) between samples is always bridged by the gyro alone.
	shortGap = 0.05
	// maxBias (rad/s) parts a bias from a robot that is turned with its wheels still.
	maxBias = 0.12
	// A bias is learned in blocks of biasBlock seconds, and forgotten over biasMemory.
	biasBlock, biasMemory = 0.1, 20.0
	// clearTurn (rad/s) is the least yaw rate at which the two are compared.
	clearTurn = 0.1
	// clearSteering (rad) is the least steering angle at which they are: twice a large error in its offset.
	clearSteering = 0.1
	// decisionAngle (rad) is how far they must turn together, or apart, to settle it.
	decisionAngle = 0.15
	// Slip can make the wheels turn up to mostScale times as fast as the robot, or as slowly. A
	// gyro that reads under leastScale of them shows a robot that is held while its wheels spin.
	mostScale, leastScale = 3.0, 0.03
)

// Gyro takes a sample of the yaw rate (rad/s, about the base frame's z) with
// the stamp t, on the wheels' clock. It shows in the estimate from the next
// wheel sample on. It reports false, and does nothing, if the rate is garbage.
func (o *Odometer) Gyro(t time.Duration, rate float64) bool {
	if !(math.Abs(rate) <= maxGyroRate) {
		return false
	}
	o.gyro.add(t, o.GyroTimeout, rate*o.robot.GyroScale())
	return true
}

// GyroState returns the gyro's state at the last wheel sample, and its bias (rad/s).
func (o *Odometer) GyroState() (state GyroState, bias float64) { return o.gyro.state, o.gyro.bias }

// GyroScale returns what the gyro has lately read for 1 rad/s by the wheels, in clear turns. It is
// 1 before the first.
func (o *Odometer) GyroScale() float64 {
	return (o.gyro.turned.gyro + 1e-9) / (o.gyro.turned.wheels + 1e-9)
}

// wheelMotion is what the wheels say of one step.
type wheelMotion struct {
	dt, yaw float64 // s, rad
	rate    float64 // smoothed, rad/s
	clear   float64 // the yaw rate of clearSteering at this speed, rad/s; 0 without steering
	still   bool
}

// gyro supplies steps of yaw. It works in steps, never in headings, so a change
// between gyro and wheels cannot make the pose jump.
type gyro struct {
	state GyroState
	leads bool // the last step's yaw was the gyro's

	heard  bool
	time   time.Duration // of the last sample
	rate   float64       // of the last sample, with its bias, rad/s
	period float64       // the usual time between samples, s

	fresh block   // the samples since the last wheel sample
	ahead float64 // yaw that the pose holds for the time after the last sample, rad

	bias      float64
	learned   float64 // s of rest behind the bias
	open, due block   // rest that is not yet in the bias
	agreement float64 // rad turned with the wheels, less that against them

	inScale        float64 // rad turned at about the wheels' rate, less that at a very different one
	recent, turned turns   // in the last moments, and in the last clear turns
}

// A block is the integral of a gyro's rate, with its bias, over some time.
type block struct{ angle, span float64 }

func (b *block) add(c block) { b.angle, b.span = b.angle+c.angle, b.span+c.span }

func (g *gyro) add(t, timeout time.Duration, rate float64) {
	gap := (t - g.time).Seconds()
	near := g.heard && math.Abs(gap) <= timeout.Seconds()
	if near && gap < 0 {
		return // overtaken by a later sample
	}
	if near && g.period == 0 {
		g.period = gap
	}
	if near && gap <= max(3*g.period, shortGap) {
		g.fresh.add(block{(g.rate + rate) / 2 * gap, gap})
	} else {
		g.fresh, g.leads = block{}, false // the wheels have covered the gap
	}
	if near {
		g.period += (gap - g.period) / 4
	}
	g.heard, g.time, g.rate = true, t, rate
}

// turn returns the yaw of the step that ends at t.
func (g *gyro) turn(t, timeout time.Duration, w wheelMotion) float64 {
	fresh, led := g.fresh, g.leads
	g.fresh, g.leads = block{}, false
	if !g.heard {
		return w.yaw
	}
	if (t - g.time).Abs() > timeout {
		g.state = GyroSilent
		return w.yaw
	}

	rate, lag := g.rate-g.bias, (t - g.time).Seconds()
	resting := w.still && math.Abs(rate) < maxBias
	g.learn(fresh, resting)
	trusted := g.compare(rate, w)

	// The gyro's samples end at g.time. What lies between that and t is a
	// guess, which the next step takes back.
	before := g.ahead
	switch {
	case lag <= 1.5*g.period || lag <= w.dt:
		g.ahead = rate * lag
	case led && fresh.span == 0:
		g.ahead += w.yaw
	default:
		g.ahead = w.rate * lag
	}
	g.leads = trusted && !resting
	// After a gap in the wheels' samples that the gyro did not cover, only the wheels know.
	if !g.leads || !led || w.dt > fresh.span+2*timeout.Seconds() {
		if g.leads && w.dt <= timeout.Seconds() && lag <= w.dt {
			return rate * w.dt
		}
		return w.yaw
	}
	return fresh.angle - g.bias*fresh.span + g.ahead - before
}

// learn averages the rate at rest into the bias. A block counts only once the
// next has passed too, since a robot starts to turn before its encoders show it.
func (g *gyro) learn(fresh block, resting bool) {
	if !resting {
		g.open, g.due = block{}, block{}
		return
	}
	if g.open.add(fresh); g.open.span < biasBlock {
		return
	}
	if g.due.span > 0 {
		g.learned = min(g.learned, biasMemory) + g.due.span
		g.bias += (g.due.angle - g.bias*g.due.span) / g.learned
	}
	g.open, g.due = block{}, g.open
}

// compare sets the state, and reports whether to use the gyro for this step.
// A wheel that slips makes the two differ in size; only a wrong mounting makes
// them turn about equally in opposite directions.
func (g *gyro) compare(rate float64, w wheelMotion) bool {
	contrary := false
	if math.Abs(w.rate) > max(clearTurn, w.clear) && math.Abs(rate) > math.Abs(w.rate)/2 {
		contrary = rate*w.rate < 0
		evidence := math.Abs(w.rate) * w.dt
		if contrary {
			evidence = -evidence
		}
		g.agreement = max(-1, min(1, g.agreement+evidence))
	}
	if g.agreement < -decisionAngle || g.state == GyroOpposed && g.agreement < decisionAngle {
		g.state = GyroOpposed
		return false
	}
	misscaled := g.compareScale(rate, w)
	if g.inScale < -decisionAngle || g.state == GyroMisscaled && g.inScale < decisionAngle {
		g.state = GyroMisscaled
		return false
	}
	g.state = GyroInUse
	return (!contrary || g.agreement > decisionAngle) && (!misscaled || g.inScale > decisionAngle)
}

// compareScale gathers evidence of the gyro's scale, and reports whether this step speaks against it.
// A gyro that has proved right may read as little as it likes, since wheels can slip for long.
func (g *gyro) compareScale(rate float64, w wheelMotion) (misscaled bool) {
	const window, proof, memory = 0.3, 0.5, 1.0 // s, rad, rad
	g.recent.add(rate*w.dt, w.yaw, window/(window+w.dt))
	ratio := math.Abs(g.recent.gyro / g.recent.wheels)
	// A gyro in degrees a second shows a clear turn long before the wheels do.
	inDegrees := math.Abs(g.recent.gyro) > clearTurn*window && ratio > 40 && ratio < 80
	if !inDegrees && math.Abs(g.recent.wheels) < max(clearTurn/2, w.clear)*window || !(ratio >= leastScale) {
		return false
	}
	evidence, way := math.Abs(w.yaw), math.Copysign(1, g.recent.wheels)
	g.turned.add(way*rate*w.dt, way*w.yaw, memory/(memory+evidence))
	if misscaled = ratio > mostScale || ratio < 1/mostScale && g.inScale < proof; misscaled {
		evidence = -evidence
	}
	g.inScale = max(-1, min(1, g.inScale+evidence))
	return misscaled
}

// turns are the angles (rad) turned by the gyro and by the wheels, with a fading memory.
type turns struct{ gyro, wheels float64 }

func (t *turns) add(gyro, wheels, kept float64) {
	t.gyro, t.wheels = kept*t.gyro+gyro, kept*t.wheels+wheels
}
