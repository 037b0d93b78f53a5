package controller

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"omnidrive/pkg/model"
)

// A trial is one robot in one set of conditions.
type trial struct {
	layout       string
	rate         float64 // Hz
	jitter, loss float64
	mass         float64 // the true one over the file's
	latency      float64 // stated, s
	lateness     float64 // the true latency over that
	counts       float64
	lag          float64 // of the motors, s
	law          model.FrictionLaw
	unlearned    bool
	mode         Mode
}

func usual(layout string) trial {
	return trial{layout: layout, rate: 100, mass: 1, latency: 0.02, lateness: 1, counts: 4096}
}

func (c trial) rig(t testing.TB) *rig {
	believed := build(layout(c.layout), counts(c.counts), func(s *model.Spec) { s.FrictionLaw = c.law },
		eachWheel(func(w *model.Wheel) { w.MotorLag = c.lag }))
	r := newRig(t, believed, func(k *Config) { k.Latency, k.LearnLoad, k.Mode = c.latency, !c.unlearned, c.mode })
	r.period, r.jitter, r.loss, r.latency = 1/c.rate, c.jitter, c.loss, c.latency*c.lateness
	return r.becomes(build(believed.Spec(), heavier(c.mass)))
}

// extremes are each one condition at its worst. The first five are tried on every layout in any run.
var extremes = []struct {
	name   string
	change func(*trial)
}{
	{"20 Hz", func(c *trial) { c.rate, c.jitter, c.loss = 20, 0.2, 0.05 }},
	{"half the mass", func(c *trial) { c.mass = 0.5 }},
	{"twice the mass", func(c *trial) { c.mass = 2 }},
	{"twice the latency", func(c *trial) { c.lateness = 2 }},
	{"256 counts", func(c *trial) { c.counts = 256 }},
	{"1000 Hz", func(c *trial) { c.rate, c.jitter, c.loss = 1000, 0.2, 0.05 }},
	{"half, unlearned", func(c *trial) { c.mass, c.unlearned = 0.5, true }},
	{"twice, unlearned", func(c *trial) { c.mass, c.unlearned = 2, true }},
	{"twice 60 ms", func(c *trial) { c.latency, c.lateness, c.unlearned = 0.06, 2, true }},
	{"no latency", func(c *trial) { c.latency = 0 }},
	{"slow motors", func(c *trial) { c.lag = 0.05 }},
	{"smooth friction", func(c *trial) { c.law = model.Sigmoid }},
}

// mixed returns milder values of all the conditions at once.
func mixed(random *rand.Rand) trial {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	return trial{
		layout: layouts[random.IntN(len(layouts))], rate: between(25, 500), jitter: 0.2 * random.Float64(), loss: 0.05 * random.Float64(),
		mass: between(0.6, 1.7), latency: between(0.002, 0.05), lateness: between(0.7, 1.7), counts: math.Round(between(400, 4096)),
		lag: between(0.001, 0.02), law: model.FrictionLaw(random.IntN(2)), unlearned: random.IntN(4) == 0,
	}
}

// settling returns the time (s) in which a step of the command must have settled. A loop that is stable
// at half the mass and twice the latency cannot be much quicker than twenty round trips, and one whose
// latency is unstated has to allow for 0.1 s. An encoder must have counted a few hundred times.
func (r *rig) settling() float64 {
	trip := max(r.latency, r.config.Latency) + r.period + r.Wheels[0].MotorLag
	if r.config.Latency == 0 {
		trip += 0.1
	}
	return 0.7 + max(20*trip, 800*r.count())
}

// count returns the resolution of the encoders, m at the rim.
func (r *rig) count() float64 {
	if w := &r.Wheels[0]; w.Joint.CountsPerTurn > 0 {
		return 2 * math.Pi * w.Radius / w.Joint.CountsPerTurn
	}
	return 2e-4
}

// stepAndStop asks for a step in the twist, which must settle within 2 %, and then for a stop,
// after which the robot must stay still and its torques steady.
func stepAndStop(r *rig) {
	r.Helper()
	want := r.Possible(model.Twist{X: 0.4, Y: 0.25, Yaw: 0.6})
	r.drive(want, 0.5)
	settling := r.settling()
	r.drive(want, settling)
	var off float64
	r.drive(want, 0.5, peak(&off, func() float64 { return r.Size(r.body.Twist.Sub(want)) }))
	r.atMost("the settled error over the command", off/r.Size(want), 0.02)

	r.drive(model.Twist{}, 1.5+settling)
	pose, first := r.body.Pose, append([]float64(nil), r.output...)
	var moved, chatter float64
	r.run(1, peak(&moved, func() float64 { return r.Size(vec(r.body.Pose.From(pose))) }), peak(&chatter, func() (most float64) {
		for i, torque := range r.output {
			most = max(most, math.Abs(torque-first[i])/r.Wheels[i].MaxTorque.Max())
		}
		return most
	}))
	r.atMost("the motion at rest, in counts", moved/r.count(), 1)
	r.atMost("the change of torque at rest, over max_torque", chatter, 0.002)
	r.healthy()
}

// bend is a gentle curve of 4 s that any of the layouts can drive.
func bend(t float64) model.Pose {
	yaw := 1.5 * smoothly(t/4)
	return model.Pose{X: 0.8 * math.Sin(yaw), Y: 0.8 * (1 - math.Cos(yaw)), Yaw: yaw}
}

// followBend checks the loop with feedback on the pose.
func followBend(r *rig) {
	r.Helper()
	start := r.odometry
	r.begin(func(t float64) model.Pose { return start.Compose(bend(t)) }, 4)
	var worst float64
	if p := r.finish(peak(&worst, func() float64 { return r.Progress().Error })); p.Stage != Done {
		r.Errorf("the trajectory ended as %+v", p)
	}
	r.atMost("the tracking error", worst, 0.01*r.settling()*r.settling()) // 2 cm at 100 Hz and 20 ms
	r.healthy()
}

func TestEachExtremeAlone(t *testing.T) {
	for k, extreme := range extremes {
		names := layouts
		if k >= 5 {
			names = some(1, layouts...)
		}
		for _, name := range names {
			t.Run(name+"/"+extreme.name, func(t *testing.T) {
				c := usual(name)
				extreme.change(&c)
				r := c.rig(t)
				stepAndStop(r)
				followBend(r)
			})
		}
	}
}

func TestRandomMixes(t *testing.T) {
	for seed := range uint64(cases(8)) {
		c := mixed(rand.New(rand.NewPCG(seed, 4)))
		t.Run(fmt.Sprintf("%d %+.3v", seed, c), func(t *testing.T) {
			r := c.rig(t)
			stepAndStop(r)
			followBend(r)
		})
	}
}

// sized scales a robot's lengths by k, and its masses and torques as a solid's.
func sized(k float64) func(*model.Spec) {
	return func(s *model.Spec) {
		mass := k * k * k
		s.Body.Mass, s.Body.Inertia, s.Body.Z = mass*s.Body.Mass, mass*k*k*s.Body.Inertia, k*s.Body.Z
		eachWheel(func(w *model.Wheel) {
			w.X, w.Y, w.Radius, w.RollingFriction = k*w.X, k*w.Y, k*w.Radius, k*w.RollingFriction
			w.Mass, w.SpinInertia, w.YawInertia = mass*w.Mass, mass*k*k*w.SpinInertia, mass*k*k*w.YawInertia
			w.ViscousFriction, w.MaxTorque = mass*k*k*w.ViscousFriction, model.AtMost(mass*k*w.MaxTorque.Max())
		})(s)
	}
}

func TestTheSameGainsServeOtherRobots(t *testing.T) {
	for name, change := range map[string]func(*model.Spec){
		"0.5 kg":        sized(0.24),
		"1000 kg":       sized(3),
		"high gearing":  eachWheel(func(w *model.Wheel) { w.SpinInertia, w.ViscousFriction = 0.3, 0.2 }),
		"bare wheels":   eachWheel(func(w *model.Wheel) { w.SpinInertia, w.Mass, w.YawInertia, w.Joint.CountsPerTurn = 0, 0, 0, 0 }),
		"a far base":    func(s *model.Spec) { s.BaseOffset = model.Pose{X: 0.6, Y: -0.3, Yaw: 1} },
		"twelve wheels": func(s *model.Spec) { *s = ring(*s, s.Wheels[0], 12, 0.4) },
	} {
		t.Run(name, func(t *testing.T) {
			believed := build(rover(), change)
			r := newRig(t, believed, func(c *Config) { c.Latency = 0.01 }).becomes(build(believed.Spec(), heavier(1.4)))
			stepAndStop(r)
			followBend(r)
		})
	}
}
