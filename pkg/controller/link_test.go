package controller

import (
	"fmt"
	"math"
	"testing"

	"omnidrive/pkg/model"
)

func TestOutputsThatDoNotArriveAreNoStall(t *testing.T) {
	for _, mode := range []Mode{Torque, Velocity} {
		for _, measures := range []bool{true, false} {
			t.Run(fmt.Sprint(mode, "/measures=", measures), func(t *testing.T) {
				r := newRig(t, build(layout("mecanum")), func(c *Config) { c.Mode, c.Latency = mode, 0.01 })
				r.reportTorques(measures)
				v := model.Twist{X: 0.5}
				r.drive(v, 1)
				r.motors = lose
				r.drive(v, 5)
				if !measures { // a driver that always says zero says nothing
					r.stalled()
					return
				}
				if !r.Status().Unheard {
					t.Errorf("the status is %+v", r.Status())
				}
				r.motors = nil
				var fastest float64
				r.drive(v, 0.2)
				r.atMost("the speed after 0.2 s", r.speed(), 0.22)
				r.drive(v, 1, peak(&fastest, r.speed))
				r.atMost("the top speed", fastest, 0.52)
				r.movesAt(v, 0.005)
				r.healthy()
			})
		}
	}
}

// reportTorques has the driver report its true torques; or zeros, if it does not measure them or
// gets no outputs.
func (r *rig) reportTorques(measures bool) {
	r.sensors = eachSample(func(s *Sample) {
		if s.Torque, s.HasTorque = 0, true; measures && r.motors == nil {
			s.Torque = r.body.Torques[s.Wheel]
		}
	})
}

func lose(outputs []float64) { clear(outputs) }

// A lateLink is a link that comes back for the samples some time before it does for the outputs.
type lateLink struct {
	trial
	restarted bool    // the controller is a new one, which has never been told a torque
	noise     float64 // on the torques that the driver reports, N m
	from, to  float64 // the robot's speed when the link broke, and the command after; m/s
	late      float64 // s
}

// run returns the hardest gain of speed over any 0.1 s, and how far the speed strays outside the
// range from its start to the command.
func (l lateLink) run(t *testing.T) (hardest, overshoot float64) {
	t.Helper()
	r := l.rig(t)
	r.sensors = eachSample(func(s *Sample) {
		s.Torque, s.HasTorque = r.body.Torques[s.Wheel]+l.noise*(2*r.random.Float64()-1), true
	})
	r.drive(model.Twist{X: l.from}, 2*l.from)
	r.motors = lose
	r.run(l.latency + 2/l.rate)
	r.loss = 1
	r.run(0.25)
	r.Watch(r.now)
	r.loss = 0
	if l.restarted {
		r.Controller = l.rig(t).Controller
	}

	v, speeds := model.Twist{X: l.to}, []float64{r.body.Twist.X}
	note := func() { speeds = append(speeds, r.body.Twist.X) }
	r.drive(v, l.late, note)
	r.motors = nil
	r.drive(v, 1.2+4/r.Status().Bandwidth, note)
	r.movesAt(v, 0.01)
	r.healthy()

	span := int(math.Round(0.1 * l.rate))
	for i, speed := range speeds {
		overshoot = max(overshoot, speed-max(l.from, l.to), -speed)
		if i >= span {
			hardest = max(hardest, (math.Abs(speed)-math.Abs(speeds[i-span]))/0.1)
		}
	}
	return hardest, overshoot
}

// The default max_acceleration is 1 m/s², and the motors could give ten times that.
func TestOutputsThatArriveLateCauseNoLunge(t *testing.T) {
	lates := some(5, 0.04, 0.14, 0.22, 1.4, 2.8, 0.32, 0.5, 0.8, 1.1, 1.8, 2.2)
	for k := 1; long && k < 25; k++ { // around the time at which the controller starts to wait
		lates = append(lates, 0.01*float64(k))
	}
	for _, name := range some(1, layouts...) {
		for _, loop := range some(2, [2]float64{100, 0.02}, [2]float64{20, 0.05}, [2]float64{100, 0}, [2]float64{50, 0.02}) {
			for _, speeds := range [][2]float64{{0, 0.5}, {0.5, 0.5}, {0.5, 0}, {0.5, 0.2}} {
				for _, l := range []lateLink{{restarted: true}, {}, {restarted: true, noise: 0.02}, {noise: 0.02}} {
					t.Run(fmt.Sprint(name, loop, speeds, l.restarted, l.noise), func(t *testing.T) {
						l.trial = usual(name)
						l.rate, l.latency, l.from, l.to = loop[0], loop[1], speeds[0], speeds[1]
						for _, l.late = range lates {
							hardest, overshoot := l.run(t)
							if hardest > 2 || overshoot > 0.1 {
								t.Errorf("%g s late, it gains %.2f m/s² and overshoots by %.3f m/s", l.late, hardest, overshoot)
							}
						}
					})
				}
			}
		}
	}
}

func TestRatesThatArriveLateAreNoStep(t *testing.T) {
	for _, late := range []float64{0.3, 2.8} {
		r := newRig(t, build(layout("mecanum")), func(c *Config) { c.Mode, c.Latency = Velocity, 0.01 })
		r.reportTorques(true)
		r.motors = lose
		v := model.Twist{X: 0.5}
		r.drive(v, late)
		if got := r.Status().Unheard; got != (late > 1) {
			t.Errorf("after %g s, Unheard is %v", late, got)
		}
		r.motors = nil
		r.drive(v, 0.1)
		r.atMost("the speed after 0.1 s", r.speed(), 0.2)
		r.drive(v, 1)
		r.movesAt(v, 0.005)
		r.healthy()
	}
}

func TestOutputsThatArriveAfterTheDoubtEndThePush(t *testing.T) {
	for _, late := range []float64{linkGrace + 0.2, linkGrace + 1.4} {
		hardest, overshoot := lateLink{trial: usual("mecanum"), restarted: true, to: 0.5, late: late}.run(t)
		if limit := 1 + 3*0.04/0.1 + 0.5; hardest > limit || overshoot > 0.1 { // max_push for a round trip
			t.Errorf("%g s late, it gains %.2f m/s² and overshoots by %.3f m/s", late, hardest, overshoot)
		}
	}
}

func TestReportedTorquesDoNotHinderAHealthyRobot(t *testing.T) {
	for _, extreme := range extremes {
		for _, measures := range []bool{true, false} {
			t.Run(fmt.Sprint(extreme.name, "/measures=", measures), func(t *testing.T) {
				c := usual("mecanum")
				extreme.change(&c)
				for _, drive := range []func(*rig){stepAndStop, followBend} {
					r := c.rig(t)
					r.reportTorques(measures)
					drive(r)
				}
			})
		}
	}
}

// The area under the ramp is the same whatever the driver reports, unless the start is held back.
func TestALatencyWithinTheMarginDoesNotHoldTheStartBack(t *testing.T) {
	for _, c := range []struct {
		mode           Mode
		stated, actual float64
	}{{Torque, 0.02, 0.02}, {Torque, 0, 0.01}, {Velocity, 0, 0.03}} {
		var travelled [2]float64
		for i := range travelled {
			r := newRig(t, build(layout("mecanum")), func(k *Config) { k.Mode, k.Latency = c.mode, c.stated })
			if r.latency = c.actual; i == 1 {
				r.reportTorques(true)
			}
			r.drive(model.Twist{X: 0.5}, 1)
			travelled[i] = r.body.Pose.X
		}
		if math.Abs(travelled[1]-travelled[0]) > 1e-9 {
			t.Errorf("%+v: it goes %.4f m if the driver reports torques, and %.4f m if not", c, travelled[1], travelled[0])
		}
	}
}

func TestADriverThatAlwaysReportsZero(t *testing.T) {
	v := model.Twist{X: 0.5}
	start := func(t *testing.T, changes ...func(*Config)) *rig {
		r := newRig(t, build(layout("mecanum")), append(changes, func(c *Config) { c.Latency = 0.01 })...)
		r.reportTorques(false)
		return r
	}
	stiffen := func(r *rig) {
		r.becomes(build(r.truth.Spec(), eachWheel(func(w *model.Wheel) { w.RollingFriction += 0.012 })))
	}
	for _, mode := range []Mode{Torque, Velocity} {
		t.Run(fmt.Sprint("starts at once/", mode), func(t *testing.T) {
			r := start(t, func(c *Config) { c.Mode = mode })
			r.drive(v, 0.75) // the ramp alone takes 0.5 s
			r.movesAt(v, 0.01)
		})
	}
	t.Run("frees stiff gears once the link is no longer new", func(t *testing.T) {
		r := start(t)
		stiffen(r)
		r.drive(v, linkGrace+1.5)
		r.movesAt(v, 0.01)
		r.healthy()
	})
	t.Run("frees them at once after that", func(t *testing.T) {
		r := start(t)
		stiffen(r)
		r.run(linkGrace)
		r.drive(v, 1.5)
		r.movesAt(v, 0.01)
	})
	t.Run("climbs", func(t *testing.T) {
		r := start(t)
		pull, back := slope(r, 12), 0.0
		r.drive(v, 2, pull, peak(&back, func() float64 { return -r.body.Pose.X }))
		r.atMost("the way that it rolls back", back, 0.05)
		r.movesAt(v, 0.01)
	})
	t.Run("does not race behind dead encoders", func(t *testing.T) {
		var fastest [2]float64
		for i, idle := range []float64{0, linkGrace} {
			r := start(t)
			r.sensors = eachSample(func(s *Sample) { s.Angle, s.Rate, s.HasTorque = 0, 0, true })
			r.run(idle)
			r.drive(v, linkGrace+2.5, peak(&fastest[i], r.speed))
			r.stalled()
		}
		if fastest[0] > fastest[1]+0.35 { // 0.1 m/s² for 3 s, and the first round trip
			t.Errorf("the top speed is %.2f m/s on a new link, and %.2f on an old one", fastest[0], fastest[1])
		}
	})
}

// linkGrace (s) is for how long the manual says that a new link is waited for.
const linkGrace = 3.0
