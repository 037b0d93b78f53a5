package controller

import "math"

// A damper brakes one wheel on its own encoder alone, for when the model can no longer be
// trusted. Its torque opposes the speed, so it can only take energy out. It lowers its gain if
// the wheel swings to and fro, and finds out which way round the wheel is wired.
type damper struct {
	gain float64 // N m for each m/s; negative for a wheel that is wired the wrong way round
	most float64 // N m

	leeway float64 // by which the speed may grow before the other way is tried, m/s
	delay  float64 // until a change of torque shows in the speed, s

	swing, lastSwing float64 // the peak speed since it last changed sign, and before that, m/s
	slowest          float64 // its least size in this trial, m/s
	since, age       float64 // the time since then, and since the trial began, s
	growth           float64 // how fast the speed grew in the first trial, m/s²
	trials           int
	obeys            bool // the wheel has slowed down
}

// haltTime (s) is how long a wheel that does not slow down is braked.
const haltTime = 2.0

// torque returns the braking torque at a rim speed, dt seconds after the last. Speeds below
// quiet count as rest.
func (d *damper) torque(speed, quiet, dt float64) float64 {
	size := math.Abs(speed)
	if size <= quiet {
		d.obeys, d.slowest, d.since = true, size, 0
		return 0
	}
	if speed*d.swing < 0 {
		if math.Abs(d.swing) > d.lastSwing/2 && d.lastSwing > 0 {
			d.gain /= 2
		}
		d.swing, d.lastSwing, d.age = 0, math.Abs(d.swing), 0
	}
	if size > math.Abs(d.swing) {
		d.swing = speed
	}
	d.obeys = d.obeys || size < 0.7*math.Abs(d.swing)
	d.try(size, quiet, dt)
	most := d.most
	if !d.obeys && d.trials < 2 { // it may be the wrong way
		most /= 2
	}
	return clamp(-d.gain*speed, -most, most)
}

// try turns the torque round on a wheel that speeds up: it is wired the other way, or pushed. If
// it speeds up both ways, the better one stays, and if it still does, the damper lets go.
func (d *damper) try(size, quiet, dt float64) {
	d.since, d.age = d.since+dt, d.age+dt
	if size < d.slowest || d.age <= d.delay {
		d.slowest, d.since = size, 0
	}
	if size <= d.slowest+d.leeway+2*quiet {
		return
	}
	growth := (size - d.slowest) / d.since
	switch {
	case d.trials >= 2:
		d.gain = 0
	case d.trials == 0 || growth > d.growth:
		d.gain = -d.gain
	}
	d.growth, d.age = growth, 0
	d.trials++
}

// latch stops the robot for a fault.
func (c *Controller) latch(wheel int, cause Cause) {
	c.fault, c.faultTime = &Fault{c.wheels[wheel].Name, cause}, c.clock
	c.abort(c.fault.Error())
	c.command = command{}
	if c.config.Mode == Velocity {
		return
	}
	d := c.dynamics
	c.unlearn() // what a faulty wheel has taught
	delay := c.lead() + c.samples.period + c.guard.lag
	rate := min(c.gains.speed, 0.5/delay)
	leeway := c.config.MaxPush / rate // what a slope may add
	if cause == WrongWay {
		leeway = 0.15
	}
	for i, row := range c.rows {
		w := &c.wheels[i]
		inertia := 1 / dot(row, d.filedCompliance.times(row)) // that this wheel feels alone
		if cause == Lifted || cause == SpinsFree && i == wheel {
			inertia /= 8
		}
		perAccel := inertia / w.Radius
		c.dampers[i] = damper{
			gain: rate * perAccel, most: min((c.config.Limits.Deceleration+c.config.MaxPush)*perAccel, w.MaxTorque.Max()),
			leeway: leeway, delay: 2 * delay,
		}
	}
	if cause == WrongWay {
		c.dampers[wheel].gain *= -1
	}
}

// halt sets dst to the output after a fault.
func (c *Controller) halt(dst []float64, dt float64) {
	const quiet = 0.003 // m/s
	clear(dst)
	if c.config.Mode == Velocity {
		return
	}
	for i := range c.dampers {
		d := &c.dampers[i]
		if d.obeys || c.clock-c.faultTime < haltTime {
			dst[i] = d.torque(c.guard.watches[i].speed, quiet+c.guard.jitter(), dt)
		}
	}
}
