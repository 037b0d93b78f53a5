package monitor

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
)

// parity is the evidence from the wheels' disagreement, which takes more wheels than degrees of freedom.
type parity struct {
	speed    float64 // at which they disagree, smoothed again, m/s
	distance float64 // by which they have lately disagreed beyond the usual, m
	square   float64 // the square of the residual in wheel rates, summed over the recent past
}

// checkParity runs the monitors Disagreement, DeadEncoder and ReversedEncoder. After a slip, less counts.
func (s *Set) checkParity(e *Inputs) {
	const usualShare = 0.1              // of the speed
	const regripping, fading = 0.3, 0.7 // m/s², s
	if !s.Redundant {
		return
	}
	p, slip, usual := &s.parity, s.Slip(s.speeds, s.twist), 0.06 // m/s
	if s.Slipping() {
		usual = 0.01
	}
	p.speed += algebra.Blend(e.Dt, 2*s.lag) * (slip - p.speed)
	// Wheels that are on their way back to gripping are given the time.
	if excess := slip - usual - usualShare*s.Fastest(e.Reference) - s.SpeedNoise() - s.SlidingSpeed(); excess < 0 || p.speed-slip < (regripping+slip/fading)*2*s.lag {
		p.distance = max(0, p.distance+excess*e.Dt)
	}
	s.check(Disagreement, p.distance, e.Dt)
	s.checkEncoders(e)
	s.checkReversedEncoder(e.Dt, slip > usual)
}

// spare returns the share of an error in wheel i's rate that shows in its parity residual.
func (s *Set) spare(i int) float64 { return 1 - s.Rate(i, s.Columns[i]) }

// checkEncoders finds the one wheel that does not count while the others say that it turns.
func (s *Set) checkEncoders(e *Inputs) {
	idle, wheel := 0, 0
	for i := range s.wheels {
		if w := &s.wheels[i]; w.idle == 0 {
			w.missed = 0
		} else if w.idle > 2*s.lag+e.Period && s.spare(i) > 0.01 {
			w.missed += (s.Rim(i, s.twist) - w.speed) / s.spare(i) * e.Dt
			if idle++; math.Abs(w.missed) > math.Abs(s.wheels[wheel].missed) {
				wheel = i
			}
		}
	}
	// If nearly all stand, it is the other that spins.
	if s.check(DeadEncoder, math.Abs(s.wheels[wheel].missed), e.Dt) && 2*idle <= len(s.wheels) {
		s.diagnose(Stands, wheel)
	}
}

// checkReversedEncoder finds the one wheel that would agree with the others if it counted the other way: one
// whose motor and encoder are both reversed, so that it obeys itself. Only a time in which the
// wheels disagree counts, and none of them stands: a dead encoder can make any other look reversed.
func (s *Set) checkReversedEncoder(dt float64, disagreeing bool) {
	const memory = 1.0 // s
	p := &s.parity
	if !disagreeing && p.square < 1e-12 {
		return
	}
	kept, square, weight := 1-algebra.Blend(dt, memory), 0.0, dt
	for i, rate := range s.speeds {
		if left := rate - s.Rate(i, s.twist); disagreeing && math.Abs(s.wheels[i].speed) > chassis.Crawl/3 {
			square += left * left
		} else {
			weight = 0
		}
	}
	p.square = kept*p.square + square*weight
	best, least, second := 0, math.Inf(1), math.Inf(1)
	for i, rate := range s.speeds {
		w := &s.wheels[i]
		w.mirrored = kept*w.mirrored + (square+4*rate*(rate*s.spare(i)-(rate-s.Rate(i, s.twist))))*weight
		if w.mirrored < least {
			best, least, second = i, w.mirrored, least
		} else {
			second = min(second, w.mirrored)
		}
	}
	isolated := second > 10*least+p.square/s.thresholds[ReversedEncoder]
	if s.check(ReversedEncoder, p.square/max(least, 1e-12), weight) && isolated {
		s.diagnose(Reversed, best)
	}
}
