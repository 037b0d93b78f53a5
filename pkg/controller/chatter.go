package controller

import (
	"math"

	"omnidrive/pkg/internal/algebra"
)

// chatter is an automatic gain control. A motor that is inside its backlash, behind a soft belt, or
// off the floor has a fraction of the robot's inertia, so a loop's gain is several times too high
// for it, and it falls into a limit cycle. No robot file tells when. So the gain comes down as far
// as it takes to keep the quick part of the feedback small, and goes back up when that is.
type chatter struct {
	wheels []washout
	swings float64 // how often lately what passes them has changed sides, for one wheel
	square float64 // the sum of the squares of what passes them, in this step
	power  float64 // its recent mean for one wheel, m²/s⁴
	share  float64 // of the gain
}

// A washout is a high-pass filter of second order.
type washout struct {
	states [2]float64
	side   float64 // its last output that was not small
}

const (
	// mostChatter (m/s² RMS) is a few times what rollers and encoders cause. At rest they cause none.
	mostChatter, mostChatterAtRest = 0.25, 0.08
	chatterCorner                  = 30.0 // rad/s, above the loop's own bandwidth
)

func newChatter(wheels int) chatter { return chatter{wheels: make([]washout, wheels), share: 1} }

// measure takes the acceleration that feedback wants of wheel i's rim, dt seconds after the last.
func (c *chatter) measure(i int, accel, dt float64) {
	blend, f := algebra.Blend(dt, 1/chatterCorner), &c.wheels[i]
	for stage := range f.states {
		f.states[stage] += blend * (accel - f.states[stage])
		accel -= f.states[stage]
	}
	if accel*f.side <= 0 && accel*accel > c.power/2 {
		c.swings, f.side = c.swings+1/float64(len(c.wheels)), accel
	}
	c.square += accel * accel
}

// adapt moves the share towards where the chatter is at most as given, once every wheel has been measured.
func (c *chatter) adapt(most, dt float64) {
	const (
		memory, swingMemory = 0.05, 0.3 // s
		falling, rising     = 4.0, 0.7  // 1/s, at twice the chatter and at none
		leastShare          = 0.25
	)
	// An impact or a shove is no oscillation, and needs all the gain that there is.
	c.swings *= 1 - algebra.Blend(dt, swingMemory)
	ceiling := algebra.Clamp(2*c.swings-3, 1.2, 5) * most
	c.power += algebra.Blend(dt, memory) * (min(c.square/float64(len(c.wheels)), ceiling*ceiling) - c.power)
	c.square = 0
	rate := 1 - math.Sqrt(c.power)/most
	rate = min(falling*rate, rising*rate)
	c.share = algebra.Clamp(c.share*(1+rate*min(dt, 0.1)), leastShare, 1)
}
