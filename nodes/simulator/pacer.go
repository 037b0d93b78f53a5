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

// A pacer decides when to take each sample.
type pacer struct {
	source  timeSource
	clock   *ros.Publisher[msgs.Clock] // nil without publish_clock
	timer   *ros.Timer
	factor  float64 // the real_time_factor that the timer is set for
	started bool    // the first sample is out
	paused  bool
	due     bool     // the timer allows the next sample
	steady  ros.Time // on the wall clock: the steady time that goes with the origin
	lockstep
}

func (s *simulator) startPacer() {
	n, p, c := s.node, &s.pacer, &s.settings
	if c.publishClock {
		p.clock = ros.NewPublisher[msgs.Clock](n, ros.Topic{
			Name: "/clock",
			Doc:  "With `publish_clock`: the time of each sample, from 0 with `use_sim_time`.",
		})
	}
	switch {
	case !n.SimTime():
		p.source, p.timer = wallClock, n.EveryWall(0, s.followWall)
		if c.lockstep || c.realTimeFactor != 1 {
			n.Warnf("lockstep and real_time_factor have no effect on wall time; set use_sim_time in every node")
		}
	case c.publishClock:
		n.OwnClock()
		p.source, p.timer = ownClock, n.EveryWall(0, s.tick)
		s.checkOtherClocks()
		if !c.lockstep && c.realTimeFactor == 0 {
			n.Warnf("at real_time_factor 0, no controller keeps up unless lockstep is set")
		}
	default:
		p.source = otherClock
		n.OnClock(s.followClock)
		n.OnRewind(func() { p.started = false })
	}
	s.startLockstep()
}

// checkOtherClocks warns, once discovery has had its time, of a second simulator that
// also publishes /clock.
func (s *simulator) checkOtherClocks() {
	var timer *ros.Timer
	timer = s.node.EveryWall(2*time.Second, func() {
		timer.Stop()
		if len(s.node.Publishers("/clock")) > 1 {
			s.node.Warnf("/clock has another publisher; if that still runs, set publish_clock to false in all simulators but one")
		}
	})
}

// announce makes t the time.
func (s *simulator) announce(t ros.Time) {
	p := &s.pacer
	if p.source == ownClock {
		s.node.SetClock(t)
	}
	if p.clock != nil && p.clock.HasSubscribers() {
		p.clock.Msg.Clock = t.Stamp()
		p.clock.Publish()
	}
}

func (s *simulator) pause(paused bool) {
	p := &s.pacer
	if p.paused == paused {
		return
	}
	p.paused = paused
	if paused {
		s.report.paused.Raise("paused")
	} else {
		s.report.paused.Clear()
	}
	s.retime()
}

// retime sets the timer of a simulator that is its own clock.
func (s *simulator) retime() {
	p := &s.pacer
	if p.source != ownClock {
		return
	}
	p.factor = s.settings.realTimeFactor
	switch {
	case p.paused:
		p.timer.Reset(pausedPeriod)
	case !p.started:
		p.timer.Reset(0)
	case p.factor > 0:
		p.timer.Reset(ros.Seconds(s.period.Seconds() / p.factor))
	case p.enabled && p.absent: // no hurry until there is a controller
		p.timer.Reset(s.period)
	case p.enabled && p.waiting(): // the answer will call proceed
		p.timer.Stop()
	default:
		p.timer.Reset(0)
	}
}

// tick is the timer's call to a simulator that is its own clock.
func (s *simulator) tick() {
	if s.pacer.paused {
		s.announce(s.stamp())
		return
	}
	s.pacer.due = true
	s.proceed()
}

// proceed takes the next sample, if nothing holds it back.
func (s *simulator) proceed() {
	p := &s.pacer
	if p.source == otherClock && p.enabled && p.started {
		s.followClock()
	}
	if p.source != ownClock || p.paused || p.waiting() || !p.due && (p.factor > 0 || p.absent || !p.enabled) {
		return
	}
	first := !p.started
	p.due, p.started = false, true
	if first {
		s.sampleAt(0)
	} else {
		s.sampleAt(s.now + s.period)
	}
	s.await()
	if first || p.enabled && p.factor == 0 && !p.absent {
		s.retime()
	}
}

// followClock takes each sample that another simulator's clock has passed.
func (s *simulator) followClock() {
	p, now := &s.pacer, s.node.Now()
	if !p.started || p.paused || now.Sub(s.stamp()) > maxCatchUp+s.period {
		// Stamps stay at whole periods, so that robots at one rate are sampled together.
		s.origin = now.Add(-time.Duration(now)%s.period - s.now)
	}
	if !p.started {
		p.started = true
		s.sampleAt(s.now)
		s.await()
	}
	for !p.waiting() && s.stamp().Add(s.period) <= now {
		s.sampleAt(s.now + s.period)
		s.await()
	}
	s.notifyLeader()
}

// followWall takes the latest sample that the wall clock has passed. The steady clock
// measures the time, so that a step of the system's moves the stamps and not the robot.
func (s *simulator) followWall() {
	p, steady, wall := &s.pacer, s.node.Steady(), s.node.Now()
	if !p.started {
		p.started, p.steady, s.origin = true, steady, wall
		p.timer.Reset(s.period)
		s.sampleAt(0)
		return
	}
	behind := (steady.Sub(p.steady) - s.now).Truncate(s.period)
	lost := max(behind-max(maxCatchUp.Truncate(s.period), s.period), 0)
	if p.paused {
		lost = behind
	}
	p.steady, s.origin = p.steady.Add(lost), s.origin.Add(lost)
	// Reading the steady clock on both sides tells a step from a wait between the readings.
	if origin := wall.Add(-steady.Sub(p.steady)); origin.Sub(s.origin).Abs() > clockStep && s.node.Steady().Sub(steady) < clockStep/2 {
		s.origin = origin
	}
	if behind > lost {
		s.sampleAt(s.now + behind - lost)
	}
}
