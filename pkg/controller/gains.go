package controller

import "math"

// gains are the loop's bandwidths, rad/s. They act on accelerations, so the model's inertia turns
// them into torques, and the same numbers suit a robot of any size.
type gains struct {
	speed    float64 // from an error of twist to an acceleration
	pose     float64 // from an error of pose to a twist
	observer float64 // the observer's triple pole
}

var (
	// unmodelledDelay (s) is allowed for on top of the stated latency and the period.
	unmodelledDelay = 0.01
	// speedPerDelay is the speed loop's bandwidth times the whole delay. It leaves room for a
	// robot of half the mass, or for twice the latency.
	speedPerDelay = 0.4
	// countKick (m/s²) bounds the acceleration with which the loop answers one encoder count.
	countKick = 0.1

	observerPerSpeed = 1.25
	posePerSpeed     = 0.25
	// servoPoseGain (rad/s) bounds the pose gain around a driver's speed loop, whose lag is unknown.
	servoPoseGain = 2.0
)

// deriveGains returns the gains for a loop with the given delay from sample to effect, the given
// period (both s) and encoders of the given resolution (m at the rim).
func deriveGains(c *Config, delay, period, resolution float64) gains {
	speed := c.Bandwidth
	if speed == 0 {
		speed = min(speedPerDelay/(delay+period+unmodelledDelay), math.Sqrt(countKick/resolution))
	}
	g := gains{speed: speed, pose: posePerSpeed * speed, observer: observerPerSpeed * speed}
	if c.Mode == Velocity && c.Bandwidth == 0 {
		g.pose = min(g.pose, servoPoseGain)
	}
	return g
}
