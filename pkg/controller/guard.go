package controller

import "math"

// A guard watches each wheel for faults. It compares what the encoder shows with what the
// torques should cause by the robot file, so nothing that is learned can hide a fault. Speeds
// and accelerations are at the rim.
type guard struct {
	*chassis
	watches []watch
	speeds  []float64 // scratch: the smoothed rates, rad/s

	lag        float64 // of each smoothing, s
	resolution float64 // m
	slid       float64 // by which the wheels have lately disagreed beyond the usual, m
}

// A watch is the evidence about one wheel.
type watch struct {
	speed, accel  float64 // measured and smoothed
	rough, driven float64 // the acceleration that the torques cause, smoothed once and twice
	asked         float64 // the reference's speed, smoothed as speed is

	// The slow parts of accel and driven, which a slope or friction may explain, and the running
	// means of the products of the rest.
	slowAccel, slowDriven float64
	aa, ad, dd            float64

	against float64 // the speed gained against the command, m/s
	free    float64 // for how long it has answered too eagerly, s
	still   float64 // since the encoder last counted, s

	// Since it last made headway: its travel, the travel asked of it (m), and the time (s).
	went, owed, stuck float64
}

// The thresholds. A robot of half the file's mass answers twice as eagerly, and a lifted one
// seven times or more.
var (
	freeGain    = 3.5
	freeTime    = 0.1  // s
	againstMost = 0.2  // m/s
	slideSpeed  = 0.08 // m/s; slower disagreement is usual, as is slideShare of the speed
	slideShare  = 0.12
	slideMost   = 0.02 // m
)

func newGuard(b *chassis) guard {
	return guard{chassis: b, watches: make([]watch, len(b.wheels)), speeds: make([]float64, len(b.wheels))}
}

// restart forgets the evidence, for a robot that moves at v.
func (g *guard) restart(v vec) {
	for i := range g.watches {
		g.watches[i] = watch{speed: g.rim(i, v), asked: g.rim(i, v)}
	}
	g.slid = 0
}

// tune sets the smoothing for a period (s) and a resolution (m), so that one count shows as no
// more than a mild acceleration.
func (g *guard) tune(period, resolution float64) {
	const least, countAccel = 0.02, 0.4 // s, m/s²
	g.lag, g.resolution = max(least, math.Sqrt(resolution/countAccel)-period/2), resolution
}

// jitter returns the speed that one count shows as.
func (g *guard) jitter() float64 { return g.resolution / g.lag }

// observe takes the wheels' travel (rad) over dt seconds, in which the torques should have caused
// the acceleration driven, and the reference was the twist asked.
func (g *guard) observe(travel []float64, dt float64, driven, asked vec) {
	quick, slow := blend(dt, g.lag), blend(dt, 0.15+2*g.lag)
	for i := range g.watches {
		w, radius := &g.watches[i], g.wheels[i].Radius
		gained := quick * (travel[i]*radius/dt - w.speed)
		w.speed += gained
		w.accel += quick * (gained/dt - w.accel)
		w.rough += quick * (g.rim(i, driven) - w.rough)
		w.driven += quick * (w.rough - w.driven)
		w.asked += quick * (g.rim(i, asked) - w.asked)
		g.speeds[i] = w.speed / radius

		w.slowAccel += slow * (w.accel - w.slowAccel)
		w.slowDriven += slow * (w.driven - w.slowDriven)
		a, d := w.accel-w.slowAccel, w.driven-w.slowDriven
		w.aa += slow * (a*a - w.aa)
		w.ad += slow * (a*d - w.ad)
		w.dd += slow * (d*d - w.dd)
		if w.still += dt; travel[i] != 0 {
			w.still = 0
		}
	}
}

// stalled returns a wheel that for timeout seconds has made less than a tenth of the headway
// that the twist goal asks of it, or -1. While the reference gathers speed, only what it has
// asked so far counts.
func (g *guard) stalled(travel []float64, dt float64, goal vec, timeout float64) int {
	const leastOwed, leastShare = 0.01, 0.2 // m; of the fastest wheel's speed
	found, fastest := -1, 0.0
	for i := range g.watches {
		fastest = max(fastest, math.Abs(g.rim(i, goal)))
	}
	for i := range g.watches {
		w, wanted := &g.watches[i], g.rim(i, goal)
		w.went += travel[i] * g.wheels[i].Radius
		w.owed += min(math.Abs(wanted), 3*crawl) * dt
		w.stuck += dt
		if math.Abs(wanted) <= leastShare*fastest || math.Abs(w.went) > w.owed/10+2*g.resolution {
			w.went, w.owed, w.stuck = 0, 0, 0
		}
		if timeout > 0 && w.stuck > timeout && w.owed > leastOwed+4*g.resolution && (found < 0 || w.owed > g.watches[found].owed) {
			found = i
		}
	}
	return found
}

// runaway returns a wheel that keeps gaining speed while its torque pulls the other way, or -1.
// A shove does that only until the loop, which responds in the given time, has caught it.
func (g *guard) runaway(dt, response float64) int {
	found := -1
	for i := range g.watches {
		w := &g.watches[i]
		way := math.Copysign(1, w.speed)
		gaining, braking := way*w.accel, -way*w.driven
		if gaining > braking/5 && braking > 0 && way*(w.speed-w.asked) > g.jitter() {
			w.against += min(gaining, braking) * dt
		} else {
			w.against *= 1 - blend(dt, response)
		}
		if w.against > max(againstMost, 1.5*response) && (found < 0 || w.against > g.watches[found].against) {
			found = i
		}
	}
	return found
}

// eager reports whether the wheel answers changes of torque far more strongly than it should.
func (w *watch) eager(gain float64) bool {
	const fit, noticeable = 0.5, 0.7 // m/s²
	return w.ad > gain*w.dd && w.ad*w.ad > fit*w.aa*w.dd && w.aa > noticeable*noticeable
}

// spinning returns a wheel that has lost the robot's inertia, or -1.
func (g *guard) spinning(dt float64) int {
	found := -1
	for i := range g.watches {
		w := &g.watches[i]
		if w.eager(freeGain) {
			w.free += dt
		} else {
			w.free = max(0, w.free-dt/2)
		}
		if w.free > freeTime && (found < 0 || w.aa > g.watches[found].aa) {
			found = i
		}
	}
	return found
}

// lifted reports whether every wheel that is driven answers too eagerly.
func (g *guard) lifted() bool {
	most := 0.0
	for i := range g.watches {
		most = max(most, g.watches[i].dd)
	}
	for i := range g.watches {
		if w := &g.watches[i]; w.dd > most/10 && w.ad < freeGain*w.dd*0.7 {
			return false
		}
	}
	return true
}

// disobedient returns a wheel whose driver's speed loop does not do as it is told, or -1.
func (g *guard) disobedient(dt float64) (wheel int, cause Cause) {
	const patience, leeway = 0.3, 0.3 // s, m/s
	for i := range g.watches {
		w := &g.watches[i]
		way := math.Copysign(1, w.speed)
		opposed := w.speed*w.asked < 0 && min(way*w.speed, -way*w.asked) > crawl+g.jitter()
		racing := way*w.speed > 2*math.Abs(w.asked)+leeway
		if (opposed || racing) && way*w.accel > -0.1 { // one that slows down is only late
			w.free += dt
		} else {
			w.free = max(0, w.free-dt)
		}
		switch {
		case w.free <= patience:
		case opposed:
			return i, WrongWay
		default:
			return i, SpinsFree
		}
	}
	return -1, 0
}

// disagree reports whether the wheels have, for some distance, turned as no rigid motion would
// turn them. That takes more wheels than freedoms.
func (g *guard) disagree(dt float64) bool {
	if len(g.wheels) == g.robot.Controllability().Mobility {
		return false
	}
	fastest := 0.0
	for i := range g.watches {
		fastest = max(fastest, math.Abs(g.watches[i].asked))
	}
	g.slid = max(0, g.slid+(g.robot.Slip(g.speeds)-slideSpeed-slideShare*fastest-g.jitter())*dt)
	return g.slid > slideMost
}

// culprit names the wheel behind a disagreement, which alone cannot tell: the one that has
// departed most from its command.
func (g *guard) culprit(mode Mode) (wheel int, cause Cause) {
	worst := -1.0
	for i := range g.watches {
		w := &g.watches[i]
		off := w.aa - 2*w.ad + w.dd
		if mode == Velocity {
			off = math.Abs(w.speed - w.asked)
		}
		if w.still > 3*g.lag && math.Abs(w.asked) > crawl {
			return i, Stalled
		}
		if off > worst {
			wheel, worst = i, off
		}
	}
	if w := &g.watches[wheel]; w.speed*w.asked < 0 && (mode == Velocity || w.ad < w.dd) {
		return wheel, WrongWay
	}
	return wheel, SpinsFree
}

// inspect latches a fault if the last dt seconds have shown one.
func (c *Controller) inspect(dt float64) {
	g := &c.guard
	wheel, cause := g.stalled(c.samples.travel, dt, c.goal, c.config.StallTimeout), Stalled
	disagree := g.disagree(dt)
	switch {
	case wheel >= 0:
	case disagree:
		wheel, cause = g.culprit(c.config.Mode)
	case c.config.Mode == Velocity:
		wheel, cause = g.disobedient(dt)
	default:
		if wheel, cause = g.runaway(dt, 1/c.gains.speed), WrongWay; wheel < 0 {
			wheel, cause = g.spinning(dt), SpinsFree
		}
	}
	if wheel < 0 {
		return
	}
	if cause == SpinsFree && c.config.Mode == Torque && g.lifted() {
		cause = Lifted
	}
	c.latch(wheel, cause)
}
