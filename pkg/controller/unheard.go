package controller

import "math"

// hearing tells a robot whose motors do not get the outputs from one that is blocked. A link may
// come back one way seconds before the other, and a driver may be switched off. Only a driver that
// measures its torques can show that, by reporting none at all.
type hearing struct {
	measures bool    // the driver has reported a torque other than zero
	urged    bool    // the last output was large enough to show
	ignored  float64 // for how long such outputs have caused no torque, s
}

// urge notes an output.
func (c *Controller) urge(output []float64) {
	const noticeable = 0.05 // of MaxTorque
	c.hearing.urged = false
	for i, x := range output {
		least := noticeable * c.wheels[i].MaxTorque.Max()
		if c.config.Mode == Velocity {
			least = crawl/c.wheels[i].Radius + 2*math.Abs(c.guard.speeds[i])
		}
		c.hearing.urged = c.hearing.urged || math.Abs(x) > least
	}
}

// listen takes the torques that the last samples reported, dt seconds after those before.
func (c *Controller) listen(dt float64) {
	h, none := &c.hearing, true
	for i := range c.samples.tracks {
		last := &c.samples.tracks[i].last
		none = none && last.HasTorque && last.Torque == 0
		h.measures = h.measures || last.HasTorque && last.Torque != 0
	}
	switch {
	case !none || !h.measures || c.goal == vec{} && c.ramp.twist == vec{}:
		h.ignored = 0
	case h.urged:
		h.ignored += dt
	}
}

// unheard reports whether the outputs do not reach the motors.
func (c *Controller) unheard() bool {
	return c.hearing.ignored > 2*c.lead()+5*c.samples.period+0.02
}
