package simulator

import (
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// A timeSource is what decides when the next sample is taken.
type timeSource int

const (
	ownClock   timeSource = iota // use_sim_time and publish_clock: we are the clock
	otherClock                   // use_sim_time alone: another simulator is
	wallClock
)

const (
	// maxCatchUp is the most time that is simulated to follow a clock that ran ahead.
	// For the rest, the robot stands outside time.
	maxCatchUp   = time.Second
	pausedPeriod = 100 * time.Millisecond // of /clock, so that a node that starts then learns the time
	// clockStep is the change between system and steady time that counts as a step of the clock.
	clockStep = 20 * time.Millisecond
)

// A pacer decides when to take each sample, for one robot or for a world of them.
type pacer struct {
	node     *ros.Node
	settings timing
	robots   []*simulator
	// sample simulates up to a time, and publishes what is due there.
	sample func(end time.Duration)

	// now is how long the robots have been simulated, and stamps are that much after origin.
	now    time.Duration
	origin ros.Time
	period time.Duration

	source  timeSource
	clock   *ros.Publisher[msgs.Clock] // nil without publish_clock
	timer   *ros.Timer
	factor  float64 // the real_time_factor that the timer is set for
	started bool    // the first sample is out
	paused  bool
	pausing *ros.Condition
	due     bool     // the timer allows the next sample
	steady  ros.Time // on the wall clock: the steady time that goes with the origin
	lockstep
}

func (p *pacer) start() {
	n, c := p.node, &p.settings
	p.pausing = n.NewCondition(ros.Info)
	if c.publishClock {
		p.clock = ros.NewPublisher[msgs.Clock](n, ros.Topic{
			Name: "/clock",
			Doc:  "With `publish_clock`: the time of each sample, from 0 with `use_sim_time`.",
		})
	}
	switch {
	case !n.SimTime():
		p.source, p.timer = wallClock, n.EveryWall(0, p.followWall)
		if c.lockstep || c.realTimeFactor != 1 {
			n.Warnf("lockstep and real_time_factor have no effect on wall time; set use_sim_time in every node")
		}
	case c.publishClock:
		n.OwnClock()
		p.source, p.timer = ownClock, n.EveryWall(0, p.tick)
		p.checkOtherClocks()
		if !c.lockstep && c.realTimeFactor == 0 {
			n.Warnf("at real_time_factor 0, no controller keeps up unless lockstep is set")
		}
	default:
		p.source = otherClock
		n.OnClock(p.followClock)
		n.OnRewind(func() { p.started = false })
	}
	p.startLockstep()
	n.Params.OnChange(func() error {
		p.retime()
		return nil
	})
}

func (p *pacer) servePause(n *ros.Node) {
	ros.Serve(n, ros.Topic{
		Name: "~/pause",
		Doc:  "True stops the simulation and its clock; false lets them run on.",
	}, func(request *msgs.SetBoolRequest, response *msgs.SetBoolResponse) {
		p.pause(request.Data)
		response.Success, response.Message = true, "running"
		if request.Data {
			response.Message = "paused"
		}
	})
}

// stamp returns the time of the latest sample.
func (p *pacer) stamp() ros.Time { return p.origin.Add(p.now) }

func (p *pacer) sampleAt(end time.Duration) {
	p.announce(p.origin.Add(end))
	p.sample(end)
	p.now = end
}

// checkOtherClocks warns, once discovery has had its time, of a second simulator that
// also publishes /clock.
func (p *pacer) checkOtherClocks() {
	var timer *ros.Timer
	timer = p.node.EveryWall(2*time.Second, func() {
		timer.Stop()
		if len(p.node.Publishers("/clock")) > 1 {
			p.node.Warnf("/clock has another publisher; if that still runs, set publish_clock to false in all simulators but one")
		}
	})
}

// announce makes t the time.
func (p *pacer) announce(t ros.Time) {
	if p.source == ownClock {
		p.node.SetClock(t)
	}
	if p.clock != nil && p.clock.HasSubscribers() {
		p.clock.Msg.Clock = t.Stamp()
		p.clock.Publish()
	}
}

func (p *pacer) pause(paused bool) {
	if p.paused == paused {
		return
	}
	p.paused = paused
	if paused {
		p.pausing.Raise("paused")
	} else {
		p.pausing.Clear()
	}
	p.retime()
}

// retime sets the timer of a simulator that is its own clock.
func (p *pacer) retime() {
	if p.source != ownClock {
		return
	}
	p.factor = p.settings.realTimeFactor
	switch {
	case p.paused:
		p.timer.Reset(pausedPeriod)
	case !p.started:
		p.timer.Reset(0)
	case p.factor > 0:
		p.timer.Reset(ros.Seconds(p.period.Seconds() / p.factor))
	case p.enabled && p.absent > 0: // no hurry until each robot has a controller
		p.timer.Reset(p.period)
	case p.enabled && p.waiting(): // the answer will call proceed
		p.timer.Stop()
	default:
		p.timer.Reset(0)
	}
}

// tick is the timer's call to a simulator that is its own clock.
func (p *pacer) tick() {
	if p.paused {
		p.announce(p.stamp())
		return
	}
	p.due = true
	p.proceed()
}

// proceed takes the next sample, if nothing holds it back.
func (p *pacer) proceed() {
	if p.source == otherClock && p.enabled && p.started {
		p.followClock()
	}
	if p.source != ownClock || p.paused || p.waiting() || !p.due && (p.factor > 0 || p.absent > 0 || !p.enabled) {
		return
	}
	first := !p.started
	p.due, p.started = false, true
	if first {
		p.sampleAt(0)
	} else {
		p.sampleAt(p.now + p.period)
	}
	p.await()
	if first || p.enabled && p.factor == 0 && p.absent == 0 {
		p.retime()
	}
}

// followClock takes each sample that another simulator's clock has passed.
func (p *pacer) followClock() {
	now := p.node.Now()
	if !p.started || p.paused || now.Sub(p.stamp()) > maxCatchUp+p.period {
		// Stamps stay at whole periods, so that robots at one rate are sampled together.
		p.origin = now.Add(-time.Duration(now)%p.period - p.now)
	}
	if !p.started {
		p.started = true
		p.sampleAt(p.now)
		p.await()
	}
	for !p.waiting() && p.stamp().Add(p.period) <= now {
		p.sampleAt(p.now + p.period)
		p.await()
	}
	p.notifyLeader()
}

// followWall takes the latest sample that the wall clock has passed. The steady clock
// measures the time, so that a step of the system's moves the stamps and not the robot.
func (p *pacer) followWall() {
	steady, wall := p.node.Steady(), p.node.Now()
	if !p.started {
		p.started, p.steady, p.origin = true, steady, wall
		p.timer.Reset(p.period)
		p.sampleAt(0)
		return
	}
	behind := (steady.Sub(p.steady) - p.now).Truncate(p.period)
	lost := max(behind-max(maxCatchUp.Truncate(p.period), p.period), 0)
	if p.paused {
		lost = behind
	}
	p.steady, p.origin = p.steady.Add(lost), p.origin.Add(lost)
	// Reading the steady clock on both sides tells a step from a wait between the readings.
	if origin := wall.Add(-steady.Sub(p.steady)); origin.Sub(p.origin).Abs() > clockStep && p.node.Steady().Sub(steady) < clockStep/2 {
		p.origin = origin
	}
	if behind > lost {
		p.sampleAt(p.now + behind - lost)
	}
}
