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
	discord    float64 // the square of that in wheel rates, summed over the recent past
	discordant float64 // for how much of that past they have disagreed, s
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

	against  float64 // the speed gained or lost against the torque, m/s
	gained   float64 // the part of that which was gained
	mirrored float64 // what discord would be if this wheel counted the other way
	odd      float64 // for how long it has misbehaved, s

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
	g.slid, g.discord, g.discordant, g.last = 0, 0, 0, cue{}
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
