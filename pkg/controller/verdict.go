package controller

import "math"

// inspect acts on what the last dt seconds have shown of the wheels.
func (c *Controller) inspect(dt float64) {
	g := &c.guard
	if wheel := g.stalled(c.config.StallTimeout); wheel >= 0 && c.traction.allowed > 1 {
		c.latch(wheel, Stalled)
		return
	}
	if wheel := g.reversed(); wheel >= 0 {
		c.latch(wheel, WrongWay)
		return
	}
	if c.config.Mode == Velocity {
		if wheel, cause := g.disobedient(dt); wheel >= 0 {
			c.latch(wheel, cause)
		}
		return
	}
	delay := c.lead() + c.samples.period
	if wheel := g.runaway(dt, c.response, c.skidding()); wheel >= 0 {
		c.latch(wheel, WrongWay)
	} else if c.traction.skids > 0 && c.clock-c.traction.skidTime < delay+regripTime {
		g.disagree(dt, true)
		g.acquit()
	} else if spinning := g.spinning(dt, delay/2+g.lag, c.skidding()); g.disagree(dt, c.skidding()) || spinning {
		c.skid()
	}
}

// regripTime (s) is what a wheel needs to grip again, once its torque is cut.
const regripTime = 0.1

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
// has caught it. A jammed wheel does it to the others, and is found by its stall. A robot that
// bounces off a wall, or a wheel that grips again after a skid, does it far more abruptly than
// the torque could.
func (g *guard) runaway(dt, response float64, skidding bool) int {
	const racing = 0.7                             // m/s
	least, abrupt := max(0.15, 1.5*response), 12.0 // m/s; a lifted robot is 7 times as quick
	if skidding {
		least, abrupt = 1.5*least, 2.5
	}
	worst, jammed, kept := 0, false, 1-blend(dt, response)
	for i := range g.watches {
		w := &g.watches[i]
		way := math.Copysign(1, w.speed-w.asked)
		leaving, recalled := way*w.accel-max(0, way*w.askedAccel), -way*w.driven
		off, change := way*(w.speed-w.asked), 0.0
		if leaving > recalled/5 && leaving < abrupt*recalled && off > g.jitter() {
			change = min(leaving, recalled) * dt
		} else if off > racing && way*w.speed > racing && recalled > 0 && leaving > -recalled/10 {
			change = min(racing, recalled) * dt // at the motor's top speed, it can gain no more
		}
		if change == 0 {
			w.against, w.gained = kept*w.against, kept*w.gained
		} else if w.against += change; way*w.speed > 0 {
			w.gained += change
		}
		if jammed = jammed || w.frozen; w.against > g.watches[worst].against {
			worst = i
		}
	}
	if w := &g.watches[worst]; jammed || w.against < least || w.gained < 0.7*least {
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
	g.mirror(dt, slip > usualSpeed)
	g.slip += blend(dt, 2*g.lag) * (slip - g.slip)
	// Wheels that are on their way back to gripping are given the time.
	if excess := slip - usualSpeed - usualShare*fastest - g.jitter(); excess < 0 || g.slip-slip < (regripping+slip/fading)*2*g.lag {
		g.slid = max(0, g.slid+excess*dt)
	}
	return g.slid > distance
}

// mirror keeps, for each wheel, the disagreement that there would be if its encoder counted the
// other way. Only a time in which the wheels do disagree adds to it, and none of them stands:
// a dead encoder can make any other look reversed.
func (g *guard) mirror(dt float64, disagreeing bool) {
	const memory = 1.0 // s
	if !disagreeing && g.discord < 1e-12 {
		return
	}
	v, kept, square := g.robot.BodyTwist(g.speeds), 1-blend(dt, memory), 0.0
	for i, rate := range g.speeds {
		disagreeing = disagreeing && math.Abs(g.watches[i].speed) > crawl/3
		square += (rate - dot(g.rows[i], v)) * (rate - dot(g.rows[i], v))
	}
	if !disagreeing {
		dt = 0
	}
	g.discord, g.discordant = kept*g.discord+square*dt, kept*g.discordant+dt
	for i, rate := range g.speeds {
		left, spare := rate-dot(g.rows[i], v), 1-g.robot.InverseColumn(i).Dot(g.rows[i].Vec())
		g.watches[i].mirrored = kept*g.watches[i].mirrored + (square+4*rate*(rate*spare-left))*dt
	}
}

// reversed returns the one wheel that would agree with the others if it counted the other way, or
// -1. It finds a wheel whose motor and encoder are both reversed, which obeys itself.
func (g *guard) reversed() int {
	const share, patience = 0.02, 0.1 // s
	if g.discordant < patience {
		return -1
	}
	best, second := 0, math.Inf(1)
	for i := range g.watches[1:] {
		if m := g.watches[i+1].mirrored; m < g.watches[best].mirrored {
			best, second = i+1, g.watches[best].mirrored
		} else {
			second = min(second, m)
		}
	}
	if least := g.watches[best].mirrored; least < share*g.discord && second > 10*least+share*g.discord {
		return best
	}
	return -1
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
