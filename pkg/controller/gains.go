package controller

import (
	"math"

	"omnidrive/pkg/internal/algebra"
)

// gains are the loop's bandwidths, rad/s. They act on accelerations, so the model's inertia turns
// them into torques, and the same numbers suit a robot of any size.
type gains struct {
	speed       float64 // from an error of twist to an acceleration
	pose        float64 // from an error of pose to a twist
	observer    float64 // the observer's double pole, for the offset and the twist
	disturbance float64 // its third pole
	nominal     float64 // speed, before any situation has lowered it
}

const (
	// unmodelledDelay (s) is allowed for on top of the stated latency and the period.
	unmodelledDelay = 0.01
	// speedPerDelay is the speed loop's bandwidth times the whole delay. With the three ratios, it
	// leaves room for a robot of half or twice the mass, or for twice the latency.
	speedPerDelay       = 0.6
	posePerSpeed        = 0.3
	disturbancePerSpeed = 1.0
	observerPerSpeed    = 4.5

	// quantisationAccel (m/s²) bounds the product of the resolution, the speed gain and the observer's,
	// and so the answer to one count. The observer gives way first, down to leastObserverPerSpeed.
	quantisationAccel     = 0.25
	leastObserverPerSpeed = 2.5
	// coarsestCount (m) bounds that: a rough torque is better than a robot that does not obey.
	coarsestCount = 0.004
	// mostSpeed (rad/s) keeps a fast loop clear of what no robot file tells: backlash and flex.
	mostSpeed = 25.0
	// servoPoseGain (rad/s) bounds the pose gain around a driver's speed loop, whose lag is unknown.
	servoPoseGain = 2.0
)

// deriveGains returns the gains for a loop with the given delay from sample to effect, the given
// period (both s) and encoders of the given resolution (m at the rim). Damping (1/s) that acts
// without delay, as a motor's back EMF does, makes room for as much more gain.
func deriveGains(c *Config, delay, period, resolution, damping float64) gains {
	speed, product := c.Bandwidth, quantisationAccel/min(resolution, coarsestCount)
	if speed == 0 {
		speed = speedPerDelay / (delay + period + unmodelledDelay)
		speed = min(speed+min(damping, speed/3), math.Sqrt(product/leastObserverPerSpeed), mostSpeed)
	}
	g := gains{
		speed: speed, nominal: speed, pose: posePerSpeed * speed, disturbance: disturbancePerSpeed * speed,
		observer: algebra.Clamp(product/speed, leastObserverPerSpeed*speed, observerPerSpeed*speed),
	}
	if c.Mode == Velocity && c.Bandwidth == 0 {
		g.pose = min(g.pose, servoPoseGain)
	}
	return g
}

// scale makes the loop slower, but for its pose gain.
func (g *gains) scale(share float64) {
	g.speed, g.observer, g.disturbance = share*g.speed, share*g.observer, share*g.disturbance
}

// slidingShare returns the share of the gains that suits tyres which slide at some speed (m/s). Those join the
// wheels to the body only as a damper does, with a corner at the friction's deceleration over that speed. Above it,
// the motors see little but their own inertia.
func (g *gains) slidingShare(speed float64) float64 {
	const leastFriction, leastShare = 1.2, 0.3 // m/s², with a margin; of the gains
	return algebra.Clamp(leastFriction/(speed*g.nominal), leastShare, 1)
}
