package controller

import "math"

// A damper brakes one wheel on its own encoder alone, for when the model can no longer be
// trusted. Its torque opposes the speed, so it can only take energy out. It lowers its gain if
// the wheel swings to and fro, and finds out which way round the wheel is wired.
type damper struct {
	gain float64 // N m for each m/s; negative for a wheel that is wired the wrong way round
	most float64 // N m

	side    float64 // the sign of the speed
	slowest float64 // its least size since the last trial, m/s
	since   float64 // the time since then, s
	growth  float64 // how fast the speed grew in the first trial, m/s²
	trials  int
	rested  bool // it has brought the wheel to rest
}

// haltTime (s) is how long a wheel that does not come to rest is braked.
const haltTime = 2.0

// torque returns the braking torque at a rim speed, dt seconds after the last. Speeds below
// quiet count as rest.
func (d *damper) torque(speed, quiet, dt float64) float64 {
	const growing = 0.15 // m/s
	size := math.Abs(speed)
	if size <= quiet {
		d.rested, d.slowest, d.since = true, size, 0
		return 0
	}
	if speed*d.side < 0 {
		d.gain, d.slowest, d.since = d.gain/2, math.Inf(1), 0
	}
	d.side = speed
	if d.since += dt; size < d.slowest {
		d.slowest, d.since = size, 0
	}
	// A wheel that speeds up is wired the other way, or pushed. Try both ways, and keep the better.
	if size > d.slowest+growing+2*quiet && d.trials < 2 {
		growth := (size - d.slowest) / d.since
		if d.trials == 0 || growth > d.growth {
			d.gain = -d.gain
		}
		d.growth, d.slowest, d.since = growth, size, 0
		d.trials++
	}
	return clamp(-d.gain*speed, -d.most, d.most)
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
	rate := min(c.gains.speed, 0.5/(c.lead()+c.samples.period+c.guard.lag))
	for i, row := range c.rows {
		w := &c.wheels[i]
		inertia := 1 / dot(row, d.filedCompliance.times(row)) // that this wheel feels alone
		if cause == Lifted || cause == SpinsFree && i == wheel {
			inertia /= 8
		}
		perAccel := inertia / w.Radius
		c.dampers[i] = damper{gain: rate * perAccel, most: min(c.config.Limits.Deceleration*perAccel, w.MaxTorque.Max()), slowest: math.Inf(1)}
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
		if d.rested || c.clock-c.faultTime < haltTime {
			dst[i] = d.torque(c.guard.watches[i].speed, quiet+c.guard.jitter(), dt)
		}
	}
}
