package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/pkg/internal/rigid"
)

// A skid-steered robot moves so that its tyres slide least: its twist is the least-squares fit to every
// wheel's rolling row and sideways row. With four wheels that is a differential robot with the effective
// track T (1 + (L/T)²), for a wheelbase L and a track T. Equal Coulomb friction at each tyre gives the same.

func (w *Wheel) sideWeight() float64 { return cmp.Or(w.SideWeight, 1) }

// skidAxle returns the sideways row of the axle about which the wheels with side slip slide least.
func (r *Robot) skidAxle() (row Twist, skids bool) {
	var first Twist
	weight := 0.0
	for i := range r.wheels {
		if w := &r.wheels[i]; w.SideSlip {
			own := w.sidewaysRow()
			first = cmp.Or(first, own)
			row, weight = row.Add(own.Scale(math.Copysign(w.sideWeight(), own.X*first.X+own.Y*first.Y))), weight+w.sideWeight()
		}
	}
	return row.Scale(1 / weight), weight > 0
}

// widenTrack makes P the least-squares fit of a skid-steered robot, and J its inverse.
func (r *Robot) widenTrack() {
	if r.control.Reason != OK || !slices.ContainsFunc(r.wheels, func(w Wheel) bool { return w.SideSlip }) {
		return
	}
	k, weights := &r.rows, r.rollingWeights()
	var rolling, sliding mgl64.Mat3
	for i := range r.wheels {
		if w := &r.wheels[i]; w.SideSlip {
			rigid.AddOuter(&sliding, w.sideWeight(), w.sidewaysRow())
		}
	}
	for i, row := range k.driven() {
		rigid.AddOuter(&rolling, weights[i], row)
	}
	fit := rigid.ConstrainedInverse(rolling.Add(sliding), r.allowed)
	widen := r.allowed.Mul3(rolling.Add(sliding)).Mul3(rigid.ConstrainedInverse(rolling, r.allowed))
	for i, row := range k.rolling {
		if i < len(k.inverse) {
			k.inverse[i] = rigid.Times(&fit, row).Scale(weights[i])
		}
		if !r.wheels[i].Passive {
			k.rolling[i] = rigid.Times(&widen, row)
		}
	}
}

// rollingWeights returns what each driven wheel's rolling row counts for, so that a fit is in m/s at the rims.
func (r *Robot) rollingWeights() []float64 {
	weights := make([]float64, r.NumWheels())
	for _, w := range r.wheels {
		if !w.Passive {
			weights[r.wheelIndex(cmp.Or(w.DrivenBy, w.Name))] += w.Radius * w.Radius
		}
	}
	return weights
}

// skidScrub returns [Robot.Scrub] for a skid-steered robot: the power that its tyres lose in a turn at 1 rad/s.
func (r *Robot) skidScrub() (scrub Wrench) {
	for i := range r.wheels {
		if w := &r.wheels[i]; w.Conventional && r.steering == nil {
			ahead := w.Radius * rigid.Dot(r.rows.rolling[i].Sub(w.rollingRow()), r.spin)
			if ahead != 0 || w.SideSlip {
				scrub.Yaw += r.slidingFriction(i) * math.Hypot(ahead, rigid.Dot(w.sidewaysRow(), r.spin))
			}
		}
	}
	return scrub
}
