package controller

import (
	"math"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
)

// An observer estimates the twist and the disturbance from the wheels' angles and the input history,
// and with them the load, the latency and the measurement noise. It runs in every state. Only the
// supervisor's actions reset it.
type observer struct {
	*chassis.Chassis
	config   *Config
	dynamics *dynamics
	motorLag float64 // the wheels' mean, s

	motion          // as of the last measurement
	time    float64 // of that
	load    vec     // the steady part of the disturbance, from while the robot moved freely: a slope, say
	saved   vec     // the disturbance, as the supervisor had it saved
	history history

	acquiring     float64 // for how long the speed has been measured since a restart, s; -1 once it is known
	impactLeft    float64 // for how much longer the innovations are those of an impact, s
	calm          float64 // for how long the innovations have been small, s
	speedDiffered bool    // it then was not what the restart had guessed

	// gainScale is the share of the gains that the robot has earned, by moving as the model says. A
	// robot on its stand, or one with a wrong latency, starts more gently.
	gainScale float64

	noise        noise
	latency      latencyEstimator
	estimator    loadEstimator
	pausedUntil  float64 // the time before which the inputs say nothing of the load
	laggingUntil float64 // and that until which the robot is behind its reference, for lack of torque
}

const (
	initialGainScale, unstatedGainScale = 0.85, 0.6 // the second, until an unstated latency has been measured
	softStartTime                       = 0.5       // s
)

// A situation is what decides how far a measurement can be learned from.
type situation struct {
	resolution float64 // of the encoders, m at the rim
	slipping   bool
	held       bool // the robot is blocked, or the outputs have no effect
	stuck      bool // a wheel stands although it should turn, and the robot is not yet blocked
	resting    bool // the reference is at rest
	tracking   bool // the robot moves freely, and about as it should
}

func newObserver(b *chassis.Chassis, config *Config, d *dynamics) observer {
	o := observer{Chassis: b, config: config, dynamics: d, motorLag: meanMotorLag(b), history: newHistory(), gainScale: initialGainScale}
	o.latency.assume(config.Latency+o.motorLag, config.worstLatency()+o.motorLag)
	if !o.latency.trusted {
		o.gainScale = unstatedGainScale
	}
	o.resetEstimate()
	return o
}

func meanMotorLag(b *chassis.Chassis) (lag float64) {
	for _, w := range b.Wheels {
		lag += w.MotorLag / float64(len(b.Wheels))
	}
	return lag
}

// configure follows a change of the settings.
func (o *observer) configure(before *Config) {
	if o.config.Latency != before.Latency {
		o.latency.assume(o.config.Latency+o.motorLag, o.config.worstLatency()+o.motorLag)
	}
	if before.LearnLoad && !o.config.LearnLoad {
		o.resetEstimate()
	}
}

// resetEstimate goes back to the robot file.
func (o *observer) resetEstimate() {
	if o.dynamics != nil {
		o.dynamics.learned, o.estimator = [unknowns]float64{}, newLoadEstimator(o.dynamics.prior(o.latency.delay-o.motorLag))
		o.dynamics.updateInertia()
	}
}

// pauseLearning keeps the inputs that are sent before the given time from being learned from.
func (o *observer) pauseLearning(until float64) { o.pausedUntil = until }

// restart takes the robot to move at v at the given time, until the encoders can tell.
func (o *observer) restart(v vec, time float64) {
	if o.diverged() {
		o.load, o.noise = vec{}, noise{}
		o.resetEstimate()
	}
	o.motion, o.time, o.acquiring, o.speedDiffered = motion{twist: v, disturbance: o.load}, time, 0, false
	o.history.count = 0
	o.estimator.restart()
}

func (o *observer) rewind(now float64) {
	o.time, o.pausedUntil, o.laggingUntil, o.history.count = now, now, now, 0
	o.latency.assume(o.latency.delay, o.latency.most)
}

// diverged reports whether the estimate is one that no robot can have.
func (o *observer) diverged() bool {
	const most = 1e3 // m/s and m/s²
	return !(o.Size(o.twist)+o.Size(o.disturbance)+o.Size(o.load) < most)
}

func (o *observer) speedKnown() bool { return o.acquiring < 0 }

// deadTime returns the dead time: from a sample until the answer to it acts on the robot. A motor's lag
// counts as so much more.
func (o *observer) deadTime() float64 {
	if o.config.Mode.sendsRates() {
		return o.config.Latency
	}
	return max(0, o.latency.delay+o.dynamics.learned[byDelay])
}

// worstDeadTime returns the most that it may be.
func (o *observer) worstDeadTime() float64 {
	if o.config.Mode.sendsRates() {
		return o.config.Latency + o.motorLag
	}
	return max(o.deadTime(), o.latency.most)
}

// update takes a measurement, and returns what the inputs of its time should have done.
func (o *observer) update(m *measurement, g *gains, s situation) effect {
	if m.broken || s.slipping || s.held {
		o.latency.interrupt()
	}
	if m.dt == 0 {
		return effect{}
	}
	end := m.time - o.deadTime()
	past := o.history.sum(end-m.dt, end)
	o.motion.predict(m.dt, past.speed, past.distance)
	o.offset, o.time = o.offset.Sub(m.step), m.time
	if past.middle == nil {
		past.reference = o.twist
	}
	if o.dynamics != nil {
		o.dynamics.integrateSwivel(o.Lift(m.step))
	}
	if !o.config.Mode.sendsRates() && o.latency.measure(o.Chassis, m, o.deadTime()) {
		o.resetEstimate() // what the wrong latency has taught
		o.disturbance = o.load
	}
	resolution := max(s.resolution, o.noise.resolution())
	if !o.speedKnown() {
		o.acquire(m.dt, resolution)
		return past
	}

	if o.impactLeft -= m.dt; o.isImpact(m, resolution) {
		o.impactLeft = 6 / g.observer
	}
	if o.impactLeft > 0 { // only the speed has changed, and nothing is to be learned
		k := g.correction(m.dt)
		k.disturbance = 0
		o.correct(k)
		o.estimator.restart()
		return past
	}
	o.noise.note(o.Chassis, o.offset, s.resolution, m.dt, s.slipping)
	k := g.correction(m.dt)
	if s.stuck { // that is mostly stiction, which ends when the wheel turns
		k.disturbance *= 0.3
	}
	if !o.config.Mode.sendsRates() && o.config.LearnLoad && past.middle != nil {
		o.estimator.predict(m.dt, past.middle)
		o.learn(past.middle, m.dt, resolution, g.speed, s.resting)
		o.estimator.correct(k)
	}
	o.correct(k)
	if s.tracking {
		if !s.resting && o.latency.trusted {
			o.gainScale = min(1, max(o.gainScale, initialGainScale)+m.dt*(1-initialGainScale)/softStartTime)
		}
		o.load = algebra.Plus(o.load, algebra.Blend(m.dt, 1), o.disturbance.Sub(o.load))
	}
	return past
}

// isImpact reports whether the speed has changed at a stroke, as in a collision. To take that for a
// disturbance would be to push back for long after it is over.
func (o *observer) isImpact(m *measurement, resolution float64) bool {
	const leastStep, calmBefore = 0.35, 0.3 // m/s, s
	step, calm := (o.Size(o.offset)-2*resolution)/m.dt, o.calm
	if o.calm += m.dt; step > leastStep/3 {
		o.calm = 0
	}
	return step > leastStep && calm > calmBefore
}

// acquire measures the speed after a restart. It takes a sample or more: enough for the encoders'
// rounding not to matter.
func (o *observer) acquire(dt, resolution float64) {
	const accuracy, longest = 0.05, 0.04 // m/s, s
	t := o.acquiring + dt
	if o.acquiring = t; t < min(resolution/accuracy, longest) {
		return
	}
	off := o.offset.Scale(-1 / t)
	if o.speedDiffered = o.Size(off) > accuracy/2+resolution/t; o.speedDiffered {
		o.twist = o.twist.Add(off)
	}
	o.offset, o.acquiring = vec{}, -1
}

// learn fits the load to the innovation, unless the robot was idle or held.
func (o *observer) learn(acting *input, dt, resolution, bandwidth float64, resting bool) {
	l, d := &o.estimator, o.dynamics
	variance, unexplained := l.noise(o.Size(o.offset), resolution, bandwidth*dt)
	if acting.time < o.pausedUntil {
		if resting {
			l.forget(algebra.Blend(dt, forgetResting))
		}
		return
	}
	l.forget(algebra.Blend(dt, forgetDriving) + unexplained*algebra.Blend(dt, forgetUnexplained))
	change := l.fit(o.offset, variance, o.Lever)
	next := d.learned
	for j := range next {
		next[j] += change[j]
	}
	d.bound(&next, o.latency.delay)
	var accel vec
	for j := range next {
		if change[j] = next[j] - d.learned[j]; math.IsNaN(change[j]) {
			o.resetEstimate()
			return
		}
		if j != byDelay {
			accel = algebra.Plus(accel, change[j], acting.regressor[j])
		}
	}
	d.learned = next
	d.updateInertia()
	l.revise(&o.motion, &change)
	o.history.revise(acting.time, accel)
}

// predict returns the motion at the time when an output that is sent now takes effect.
func (o *observer) predict(now float64) motion {
	ahead, from := o.motion, o.time-o.deadTime()
	coming := o.history.sum(from, now)
	ahead.predict(now-from, coming.speed, coming.distance)
	return ahead
}

// record adds an output to the input history. It is the one that left the envelope, so that the
// observer never winds up on a torque that was not given.
func (o *observer) record(now float64, torques []float64, p *plan) {
	const spare = 0.02 // s, for a dead time or an age that grows
	u := o.history.add(now, now-o.time+o.deadTime()+spare)
	u.reference, u.planned = p.reference, p.accel
	if o.config.Mode.sendsRates() {
		u.accel = p.accel
		return
	}
	d, wrench := o.dynamics, o.Wrench(torques)
	u.accel, u.driven = rigid.Times(&d.inverse, wrench.Sub(p.biasWrench).Sub(p.stiction)), rigid.Times(&d.nominalInverse, wrench.Sub(p.bias))
	if o.config.LearnLoad {
		// The reference's acceleration stands for the true one, which carries the encoders' noise
		// by way of the feedback and would bias the fit. That will not do while the robot lags.
		accel := p.accel
		if now < o.laggingUntil {
			accel = u.accel.Add(o.disturbance)
		}
		d.regressor(&u.regressor, p.twist, accel, &p.friction)
	}
	o.latency.send(now, u.accel, p.accel)
}
