// Package room casts a laser's rays in a rectangular room, in closed form, for tests.
package room

import (
	"math"

	"omnidrive/pkg/model"
)

// A scan has Rays rays all round, from First on and Increment apart (rad).
const (
	Rays      = 240
	First     = -math.Pi
	Increment = 2 * math.Pi / Rays
)

// A Room has walls at x = ±Ahead and y = ±Aside, m.
type Room struct{ Ahead, Aside float64 }

// Scan returns the ranges that a laser sees, given its pose for each ray.
func (r Room) Scan(laser func(ray int) model.Pose) []float32 {
	ranges := make([]float32, Rays)
	for i := range ranges {
		p := laser(i)
		sin, cos := math.Sincos(p.Yaw + First + Increment*float64(i))
		ranges[i] = float32(min((math.Copysign(r.Ahead, cos)-p.X)/cos, (math.Copysign(r.Aside, sin)-p.Y)/sin))
	}
	return ranges
}

// From is Scan for a laser that stands.
func (r Room) From(laser model.Pose) []float32 { return r.Scan(func(int) model.Pose { return laser }) }
