package controller

import "math"

// A guard gathers evidence about each wheel. It compares what the encoder shows with what the
// torques should cause by the robot file, so nothing that is learned can hide a fault. Speeds
// and accelerations are at the rim.
type guard struct {
	*chassis
	watches   []watch
	speeds    []float64 // the smoothed rates, rad/s
	redundant bool      // there are more wheels than freedoms

	lag        float64 // of each smoothing, s
	resolution float64 // m
	slip       float64 // the speed at which the wheels disagree, smoothed again, m/s
	slid       float64 // by which the wheels have lately disagreed beyond the usual, m
	last       cue
}

// A cue is what the outputs of one step should have done.
type cue struct {
	driven vec // the acceleration that the torques cause by the robot file, without friction
	asked  vec // the reference's twist
}

// A watch is the evidence about one wheel.
type watch struct {
	speed, accel      float64 // measured and smoothed
	rough, driven     float64 // the cue's acceleration, smoothed once and twice
	asked, askedAccel float64 // the cue's speed and its change, smoothed as speed and accel are

	// The slow parts of accel and driven, which a slope or friction may explain, and the running
	// means of the products of the rest.
	slowAccel, slowDriven float64
	aa, ad, dd            float64

	against float64 // the speed gained or lost against the torque, m/s
	odd     float64 // for how long it has misbehaved, s

	// Since it last made headway: the time (s), its travel, the reference's travel, and the travel
	// at the speed of the goal, up to a crawl (m).
	stuck, went, behind, owed float64
	frozen                    bool // it stands, although the reference has moved on
}

func newGuard(b *chassis) guard {
	n := len(b.wheels)
	return guard{chassis: b, watches: make([]watch, n), speeds: make([]float64, n), redundant: n > b.robot.Controllability().Mobility}
}

// restart forgets the evidence, for a robot that moves at v.
func (g *guard) restart(v vec) {
	for i := range g.watches {
		g.watches[i] = watch{speed: g.rim(i, v), asked: g.rim(i, v)}
	}
	g.slid, g.last = 0, cue{}
}

// acquit forgets the evidence of skidding.
func (g *guard) acquit() {
	for i := range g.watches {
		w := &g.watches[i]
		w.aa, w.ad, w.dd, w.odd = 0, 0, 0, 0
	}
	g.slid = 0
}

// tune sets the smoothing for a period (s) and a resolution (m), so that one count shows as no
// more than a mild acceleration.
func (g *guard) tune(period, resolution float64) {
	const least, countAccel = 0.015, 0.5 // s, m/s²
	g.lag, g.resolution = max(least, math.Sqrt(resolution/countAccel)-period/2), resolution
}

// jitter returns the speed that one count shows as.
func (g *guard) jitter() float64 { return g.resolution / g.lag }

// observe takes the wheels' travel (rad) over dt seconds, and the cue for that time.
func (g *guard) observe(travel []float64, dt float64, c cue) {
	quick, slow, rate := blend(dt, g.lag), blend(dt, 0.15+2*g.lag), 1/dt
	// The change between two mean speeds comes from the torques of both steps.
	driven := c.driven.Add(g.last.driven).Scale(0.5)
	g.last = c
	for i := range g.watches {
		w, radius := &g.watches[i], g.wheels[i].Radius
		gained := quick * (travel[i]*radius*rate - w.speed)
		w.speed += gained
		w.accel += quick * (gained*rate - w.accel)
		w.rough += quick * (g.rim(i, driven) - w.rough)
		w.driven += quick * (w.rough - w.driven)
		gained = quick * (g.rim(i, c.asked) - w.asked)
		w.asked += gained
		w.askedAccel += quick * (gained*rate - w.askedAccel)
		g.speeds[i] = w.speed / radius

		w.slowAccel += slow * (w.accel - w.slowAccel)
		w.slowDriven += slow * (w.driven - w.slowDriven)
		a, d := w.accel-w.slowAccel, w.driven-w.slowDriven
		w.aa += slow * (a*a - w.aa)
		w.ad += slow * (a*d - w.ad)
		w.dd += slow * (d*d - w.dd)
	}
}

// headway compares each wheel's travel (rad) over dt seconds with what the twist goal asks of it.
// A wheel that has little part in the goal is excused, and any may be late by the given time.
func (g *guard) headway(travel []float64, dt float64, goal vec, late float64) {
	const leastShare, leastBehind = 0.2, 5e-4 // of the fastest wheel's speed; m
	fastest := g.fastest(goal)
	for i := range g.watches {
		w, wanted := &g.watches[i], math.Abs(g.rim(i, goal))
		w.stuck += dt
		w.went += travel[i] * g.wheels[i].Radius
		w.behind += g.rim(i, g.last.asked) * dt
		w.owed += min(wanted, 3*crawl) * dt
		went := math.Abs(w.went)
		moves := went > w.owed/10+2*g.resolution || w.frozen && math.Abs(w.speed) > crawl+g.jitter()
		if moves || wanted <= leastShare*fastest || w.frozen && w.behind*g.rim(i, goal) < 0 {
			w.stuck, w.went, w.behind, w.owed, w.frozen = 0, 0, 0, 0, false
		} else if w.stuck > 2*g.lag && math.Abs(w.behind) > 3*went+3*g.resolution+leastBehind+late*math.Abs(w.asked) {
			w.frozen = true
		}
	}
}

// stalled returns a wheel that has made no headway for timeout seconds, or -1.
func (g *guard) stalled(timeout float64) int {
	const leastOwed = 0.03 // m
	found := -1
	for i := range g.watches {
		w := &g.watches[i]
		if timeout > 0 && w.stuck > timeout && w.frozen && w.owed > leastOwed && (found < 0 || w.owed > g.watches[found].owed) {
			found = i
		}
	}
	return found
}

// runaway returns a wheel that its torque drives away from the reference, until it goes too fast
// or backwards; or -1. A shove does that only until the loop, which responds in the given time,
// has caught it. A jammed wheel does it to the others, and is found by its stall. A wheel that
// grips again after a skid does it too, but far more abruptly than its torque could.
func (g *guard) runaway(dt, response float64, skidding bool) int {
	leastGain, abrupt := max(0.15, 1.5*response), math.Inf(1) // m/s
	if skidding {
		leastGain, abrupt = 1.5*leastGain, 2.5
	}
	worst, jammed := 0, false
	for i := range g.watches {
		w := &g.watches[i]
		way := math.Copysign(1, w.speed-w.asked)
		leaving, recalled := way*w.accel-max(0, way*w.askedAccel), -way*w.driven
		if recalled > 0 && leaving > recalled/5 && leaving < abrupt*recalled && way*(w.speed-w.asked) > g.jitter() {
			w.against += min(leaving, recalled) * dt
		} else {
			w.against *= 1 - blend(dt, response)
		}
		if jammed = jammed || w.frozen; w.against > g.watches[worst].against {
			worst = i
		}
	}
	w := &g.watches[worst]
	if jammed || w.against < leastGain || w.speed*(w.speed-w.asked) <= 0 || math.Abs(w.speed) < crawl+g.jitter() {
		return -1
	}
	return worst
}

// freeGain is how many times too strongly a wheel answers its torque when it has lost the robot's
// inertia. A robot of half the file's mass answers twice as strongly, a lifted one seven times.
const freeGain = 3.5

// spinning reports whether a wheel has, for the given time, answered far too strongly.
// Under suspicion, smaller accelerations count.
func (g *guard) spinning(dt, patience float64, suspect bool) (found bool) {
	fit, noticeable := 0.5, 0.5 // m/s²
	if suspect {
		fit, noticeable = 0.7, 0.2
	}
	for i := range g.watches {
		w := &g.watches[i]
		if w.ad > freeGain*w.dd && w.ad*w.ad > fit*w.aa*w.dd && w.aa > noticeable*noticeable {
			w.odd += dt
		} else {
			w.odd = max(0, w.odd-dt/2)
		}
		found = found || w.odd > patience
	}
	return found
}

// disagree reports whether the wheels have, for some distance, turned as no rigid motion would
// turn them. That takes more wheels than freedoms.
// Under suspicion, less counts.
func (g *guard) disagree(dt float64, suspect bool) bool {
	const usualShare, distance = 0.1, 0.005 // of the speed; m
	usualSpeed := 0.06                      // m/s
	if suspect {
		usualSpeed = 0.01
	}
	const regripping, fading = 0.3, 0.7 // m/s², s
	if !g.redundant {
		return false
	}
	slip, fastest := g.robot.Slip(g.speeds), g.fastest(g.last.asked)
	g.slip += blend(dt, 2*g.lag) * (slip - g.slip)
	// Wheels that are on their way back to gripping are given the time.
	if excess := slip - usualSpeed - usualShare*fastest - g.jitter(); excess < 0 || g.slip-slip < (regripping+slip/fading)*2*g.lag {
		g.slid = max(0, g.slid+excess*dt)
	}
	return g.slid > distance
}

// culprit names the wheel behind a skid or a disagreement, and says whether all that are driven
// spin free alike. A disagreement alone cannot tell which it is, so it is the wheel that has
// departed most from what its torque should do.
func (g *guard) culprit() (wheel int, all bool) {
	worst, eager, driven := -1.0, 0, 0
	for i := range g.watches {
		if w := &g.watches[i]; w.aa-2*w.ad+w.dd > worst {
			wheel, worst = i, w.aa-2*w.ad+w.dd
		}
	}
	for i := range g.watches {
		if w := &g.watches[i]; w.dd > g.watches[wheel].dd/20 {
			driven++
			if w.ad > 0.7*freeGain*w.dd && w.aa > worst/50 {
				eager++
			}
		}
	}
	return wheel, eager > 1 && eager == driven
}

// disobedient returns a wheel whose driver's speed loop does not do as it is told, or -1. A
// disagreement that lasts is put down to the wheel that is farthest from its command.
func (g *guard) disobedient(dt float64) (wheel int, cause Cause) {
	const patience, leeway, lasting = 0.3, 0.3, 0.05 // s, m/s, m
	worst := 0.0
	for i := range g.watches {
		w := &g.watches[i]
		way := math.Copysign(1, w.speed)
		opposed := min(way*w.speed, -way*w.asked) > crawl+g.jitter()
		racing := way*w.speed > 2*math.Abs(w.asked)+leeway
		if (opposed || racing) && way*w.accel > -0.1 { // one that slows down is only late
			w.odd += dt
		} else {
			w.odd = max(0, w.odd-dt)
		}
		if off := math.Abs(w.speed - w.asked); off > worst {
			wheel, worst = i, off
		}
	}
	g.disagree(dt, false)
	switch w := &g.watches[wheel]; {
	case w.odd <= patience && g.slid <= lasting:
		return -1, 0
	case w.frozen:
		return wheel, Stalled
	case w.speed*w.asked < 0:
		return wheel, WrongWay
	}
	return wheel, SpinsFree
}
