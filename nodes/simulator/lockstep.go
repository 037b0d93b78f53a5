package simulator

import (
	"maps"
	"slices"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

const (
	// resendPeriod is how long a sample goes unanswered before it is sent again, in case it
	// was lost or the controller has only now subscribed.
	resendPeriod = 250 * time.Millisecond
	maxFollowers = 10_000
)

var lockstepTopic = ros.Topic{
	Name: "/lockstep", QoS: ros.QoS{Depth: 1000},
	Doc: "With `lockstep`: a simulator that follows another's /clock gives its name and the time that it has finished with, " +
		"and the other waits for that.",
}

// lockstep holds each sample back until the last one has been answered.
type lockstep struct {
	enabled     bool
	absent      int // how many robots' controllers are
	since       ros.Time
	resendTimer *ros.Timer

	// The simulator that owns the clock waits for those that follow it, too.
	followers map[string]bool // whether each has finished with the present time
	behind    int             // how many have not
	leader    *ros.Publisher[msgs.Header]
}

func (p *pacer) unanswered() bool {
	return p.enabled && slices.ContainsFunc(p.robots, func(s *simulator) bool { return s.answers.due() })
}

func (p *pacer) waiting() bool { return p.behind > 0 || p.unanswered() }

func (p *pacer) startLockstep() {
	n := p.node
	if p.enabled = p.settings.lockstep && p.source != wallClock; !p.enabled {
		return
	}
	for _, s := range p.robots {
		s.answers.missing = s.node.NewCondition(ros.Warn)
	}
	p.resendTimer = n.EveryWall(resendPeriod, p.resend)
	if p.source == otherClock {
		p.leader = ros.NewPublisher[msgs.Header](n, lockstepTopic)
		p.leader.Msg.FrameID = n.Name()
		return
	}
	p.followers = map[string]bool{}
	ros.Subscribe(n, lockstepTopic, p.onFollower).OnDrained(p.proceed)
}

// await starts the wait for the answers to the sample just sent.
func (p *pacer) await() {
	if !p.enabled {
		return
	}
	for _, s := range p.robots {
		if a := &s.answers; s.sampled == p.now {
			a.wheels.due, a.steering.due = !a.absent, !a.absent
		}
	}
	p.behind, p.since = len(p.followers), p.node.Steady()
	for name := range p.followers {
		p.followers[name] = false
	}
	p.resendTimer.Reset(min(resendPeriod, ros.Seconds(p.settings.lockstepTimeout)))
}

// resend repeats a sample that has no answer yet, and in the end gives up on it.
func (p *pacer) resend() {
	if p.paused {
		p.since = p.node.Steady()
	}
	if !p.waiting() || p.paused {
		return
	}
	if p.node.Steady().Sub(p.since) < ros.Seconds(p.settings.lockstepTimeout) {
		p.announce(p.stamp())
		for _, s := range p.robots {
			s.repeatSample()
		}
		return
	}
	for _, s := range p.robots {
		s.giveUp()
	}
	maps.DeleteFunc(p.followers, func(_ string, finished bool) bool { return !finished })
	p.behind = 0
	p.retime()
	p.proceed()
}

// notifyLeader lets the clock move on, once all that it has passed is sampled and answered.
func (p *pacer) notifyLeader() {
	if p.leader != nil && !p.unanswered() {
		p.leader.Msg.Stamp = p.node.Now().Stamp()
		p.leader.Publish()
	}
}

func (p *pacer) onFollower(m *msgs.Header) {
	finished, known := p.followers[m.FrameID]
	if !known {
		if len(p.followers) == maxFollowers {
			return
		}
		p.followers[m.FrameID] = false
		p.behind++
	}
	if !finished && ros.TimeOf(m.Stamp) >= p.stamp() {
		p.followers[m.FrameID] = true
		p.behind--
	}
}
