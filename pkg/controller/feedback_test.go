package controller

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/pkg/model"
)

var cruising = model.Twist{X: 0.6, Y: 0.2, Yaw: 0.4}

// eachSample returns a rig's sensors that change every sample alike.
func eachSample(change func(*Sample)) func([]Sample) {
	return func(samples []Sample) {
		for i := range samples {
			change(&samples[i])
		}
	}
}

func TestOddSamplesDoNotDisturbTheRobot(t *testing.T) {
	once := func(r *rig, at float64) bool { return math.Abs(r.now-at) < r.period/2 }
	for name, change := range map[string]func(*rig, *Sample){
		"no stamps":     func(_ *rig, s *Sample) { s.HasStamp = false },
		"another clock": func(_ *rig, s *Sample) { s.Stamp += 1.7e9 },
		"no rates":      func(_ *rig, s *Sample) { s.Rate = math.NaN() },
		"no angles":     func(r *rig, s *Sample) { s.HasAngle, s.Rate = false, r.body.Rates[s.Wheel] },
		"large angles":  func(_ *rig, s *Sample) { s.Angle += 1000 },
		"a stamp that repeats": func(r *rig, s *Sample) {
			if once(r, 2) {
				s.Stamp -= r.period
			}
		},
		"stamps that jump a little": func(r *rig, s *Sample) {
			if r.now > 2 {
				s.Stamp += 0.07
			}
		},
		"stamps that jump far": func(r *rig, s *Sample) {
			if r.now > 2 {
				s.Stamp += 1000
			}
		},
		"stamps that run backwards": func(_ *rig, s *Sample) { s.Stamp = 100 - s.Stamp },
		"one NaN": func(r *rig, s *Sample) {
			if once(r, 2) && s.Wheel == 2 {
				s.Angle, s.Rate = math.NaN(), math.Inf(1)
			}
		},
		"a driver that restarts": func(r *rig, s *Sample) {
			if r.now < 2 {
				s.Angle += 500
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := usual("mecanum").rig(t)
			r.sensors = eachSample(func(s *Sample) { change(r, s) })
			r.drive(cruising, 1.5)
			var off float64
			r.drive(cruising, 1.5, peak(&off, func() float64 { return r.Size(r.body.Twist.Sub(cruising)) }))
			r.atMost("the error of speed", off, 0.015)
			r.healthy()
		})
	}
}

func TestAnEncoderThatWraps(t *testing.T) {
	r := newRig(t, build(rover(), eachWheel(func(w *model.Wheel) { w.Joint.AngleWrap = model.AtMost(2 * math.Pi) })))
	r.sensors = eachSample(func(s *Sample) { s.Angle = model.WrapAngle(s.Angle) })
	r.drive(cruising, 3)
	r.movesAt(cruising, 0.003)
	r.healthy()
}

func TestAnUnstatedResolutionIsFoundOut(t *testing.T) {
	for _, n := range []float64{256, 2000} {
		r := newRig(t, build(layout("mecanum"), counts(0))).becomes(build(layout("mecanum"), counts(n)))
		stepAndStop(r)
		r.near("the resolution", r.resolution(), 2*math.Pi/n*0.076, 1e-9)
	}
}

func TestWheelsThatAreReadInTurn(t *testing.T) {
	r := usual("mecanum").rig(t)
	r.period = 0.005 // so each wheel is read at 50 Hz
	turn := 0
	r.sensors = func(samples []Sample) {
		turn++
		for i := range samples {
			samples[i].HasAngle, samples[i].HasRate = i == turn%4, false
		}
	}
	r.drive(cruising, 2)
	r.movesAt(cruising, 0.005)
	r.near("the period", r.Status().Period, 0.02, 1e-6)
	r.healthy()
}

func TestOneSilentWheelZeroesAllUntilItIsBack(t *testing.T) {
	for name, silence := range map[string]func(s *Sample, last Sample){
		"NaN":      func(s *Sample, _ Sample) { s.Angle = math.NaN() },
		"repeated": func(s *Sample, last Sample) { *s = last },
	} {
		t.Run(name, func(t *testing.T) {
			r := usual("mecanum").rig(t)
			r.drive(cruising, 1.5)
			var last Sample
			r.sensors = func(samples []Sample) { last = samples[3] }
			r.drive(cruising, r.period)
			r.sensors = func(samples []Sample) { silence(&samples[3], last) }
			r.drive(cruising, 0.19)
			if r.effort() == 0 {
				t.Error("the output is zero before the timeout")
			}
			r.drive(cruising, 0.03)
			if r.effort() != 0 || r.Status().Silent != "rear_right" {
				t.Errorf("the output is %v and the status %+v, want zeros for rear_right", r.output, r.Status())
			}
			r.drive(cruising, 0.5)
			r.sensors = nil
			var fastest float64
			r.drive(cruising, 1.5, peak(&fastest, r.speed))
			r.atMost("the top speed", fastest, r.Size(cruising)+0.02)
			r.movesAt(cruising, 0.005)
			r.healthy()
		})
	}
}

func TestANewControllerTakesOverAMovingRobot(t *testing.T) {
	for _, c := range []struct {
		rate, counts float64
		rates        bool
	}{{100, 4096, true}, {100, 4096, false}, {20, 4096, false}, {1000, 256, false}, {1000, 256, true}} {
		for _, command := range []model.Twist{cruising, {}} {
			t.Run(fmt.Sprint(c, command), func(t *testing.T) {
				conditions := usual("mecanum")
				conditions.rate, conditions.counts = c.rate, c.counts
				r := conditions.rig(t)
				r.drive(cruising, 1.2)
				r.Controller = conditions.rig(t).Controller
				r.sensors = eachSample(func(s *Sample) { s.HasRate = c.rates })
				var fastest, hardest float64
				r.drive(command, 1.5, peak(&fastest, r.speed), peak(&hardest, func() float64 {
					return r.Size(r.truth.Accel(r.body.Twist, nil, r.body.Torques))
				}))
				r.atMost("the top speed", fastest, r.Size(cruising)+0.06)
				r.atMost("the acceleration", hardest, 3)
				r.movesAt(command, 0.01)
				r.healthy()
			})
		}
	}
}

func TestNothingThatComesInGivesAnOutputBeyondTheLimits(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	odd := func(usual float64) float64 {
		if random.IntN(30) > 0 {
			return usual
		}
		return []float64{0, math.NaN(), math.Inf(1), -1e308, 1e308, 1e-300, 1e9, usual + 0.3, -usual}[random.IntN(9)]
	}
	for k := range cases(8) {
		r := newRig(t, build(layout(layouts[k%4])), func(c *Config) { c.Mode = Mode(k / 4 % 2) })
		w := r.Wheels[0]
		most := map[Mode]float64{Torque: w.MaxTorque.Max(), Velocity: w.MaxRate.Max() + 1e-9}[r.config.Mode]
		for step := range 1000 {
			now := 0.01 * float64(step)
			_ = r.Command(now, model.Twist{X: odd(0.3), Y: odd(0), Yaw: odd(0.5)})
			for i := range r.Wheels {
				r.Measure(now, Sample{i, odd(now), odd(now), odd(1), odd(1), true, k%3 > 0, true, true})
			}
			if r.Step(r.output, now); !(r.effort() <= most) || !r.Status().Reference.IsFinite() {
				t.Fatalf("case %d, step %d: the output is %v and the status %+v", k, step, r.output, r.Status())
			}
			r.Release()
		}
		// And it still works.
		r.now = 11
		r.drive(r.Possible(cruising), 5)
		r.movesAt(r.Possible(cruising), 0.01)
	}
}

// Real drivers read their encoders at other times than they stamp them.
func TestNoisyTimingCalmsTheLoop(t *testing.T) {
	for name, falsify := range map[string]func(r *rig) func([]Sample){
		"stamps off by 2 ms": func(r *rig) func([]Sample) {
			return func(samples []Sample) {
				off := 0.002 * (2*r.random.Float64() - 1)
				eachSample(func(s *Sample) { s.Stamp += off })(samples)
			}
		},
		"each wheel up to 3 ms old": func(r *rig) func([]Sample) {
			return eachSample(func(s *Sample) { s.Angle -= 0.003 * r.random.Float64() * r.body.Rates[s.Wheel] })
		},
		"encoders read at 70 Hz": func(r *rig) func([]Sample) {
			return eachSample(func(s *Sample) { s.Angle -= math.Mod(r.now, 1.0/70) * r.body.Rates[s.Wheel] })
		},
		"noisy angles": func(r *rig) func([]Sample) {
			return eachSample(func(s *Sample) { s.Angle += 0.005 * r.random.NormFloat64() })
		},
	} {
		for _, layout := range []string{"mecanum", "differential"} {
			t.Run(name+"/"+layout, func(t *testing.T) {
				c := usual(layout)
				c.latency = 0.005
				r := c.rig(t)
				r.sensors = falsify(r)
				v := r.Possible(model.Twist{X: 0.9, Y: 0.2, Yaw: 0.4})
				r.drive(v, 3)
				var off, accel float64
				r.drive(v, 2, peak(&off, func() float64 { return r.Size(r.body.Twist.Sub(v)) }), func() {
					accel += math.Pow(r.Size(r.truth.Accel(r.body.Twist, r.body.Swivel, r.body.Torques)), 2) / 200
				})
				r.atMost("the error of speed", off, 0.02)
				r.atMost("the RMS acceleration", math.Sqrt(accel), 0.2)
				roam(r, 8)
				r.drive(model.Twist{}, 4)
				r.movesAt(model.Twist{}, 0.003)
				r.healthy()
			})
		}
	}
}

// On a busy computer the loop stalls now and then, and some outputs come late.
func TestABusyComputerCausesNoFaultAndNoLunge(t *testing.T) {
	for seed := range uint64(cases(3)) {
		r := newRig(t, build(layout("mecanum")))
		r.random = rand.New(rand.NewPCG(seed, 6))
		stalledUntil := 0.0
		r.sensors = func(samples []Sample) {
			if r.latency = 0.003 * r.random.ExpFloat64(); r.now > stalledUntil && r.random.IntN(30) == 0 {
				stall := min(0.17, 0.05*r.random.ExpFloat64())
				if stalledUntil = r.now + stall; r.random.IntN(2) == 0 {
					r.latency = stall // it was computed before, and is sent after
					return
				}
			}
			if r.now < stalledUntil {
				eachSample(func(s *Sample) { s.HasAngle, s.HasRate = false, false })(samples)
			}
		}
		r.run(2)
		var fastest float64
		for range 3 {
			r.drive(model.Twist{X: 0.5}, 2, peak(&fastest, r.speed))
			r.drive(model.Twist{}, 2)
		}
		r.atMost("the top speed", fastest, 0.5+0.2) // the limit on acceleration, for the longest stall
		r.healthy()
	}
}
