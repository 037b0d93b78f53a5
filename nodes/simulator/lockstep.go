package simulator

import (
	"maps"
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
	unanswered  bool // by our controller
	absent      bool // it missed an answer, and is not waited for until it gives one
	echoes      int  // how often the sample at time 0 was repeated
	since       ros.Time
	resendTimer *ros.Timer
	missing     *ros.Condition

	// The simulator that owns the clock waits for those that follow it, too.
	followers map[string]bool // whether each has finished with the present time
	behind    int             // how many have not
	leader    *ros.Publisher[msgs.Header]
}

func (l *lockstep) waiting() bool { return l.unanswered || l.behind > 0 }

// isEcho reports whether a command is a late answer to a repeat of the sample at time 0.
// Its stamp would otherwise pass for none, and so for an answer to the latest sample.
func (l *lockstep) isEcho(stamp msgs.Time, now ros.Time) bool {
	if stamp != (msgs.Time{}) {
		l.echoes = 0
	} else if l.echoes > 0 && now > 0 {
		l.echoes--
		return true
	}
	return false
}

func (s *simulator) startLockstep() {
	n, p := s.node, &s.pacer
	if p.enabled = s.settings.lockstep && p.source != wallClock; !p.enabled {
		return
	}
	p.missing = n.NewCondition(ros.Warn)
	p.resendTimer = n.EveryWall(resendPeriod, s.resend)
	if p.source == otherClock {
		p.leader = ros.NewPublisher[msgs.Header](n, lockstepTopic)
		p.leader.Msg.FrameID = n.Name()
		return
	}
	p.followers = map[string]bool{}
	ros.Subscribe(n, lockstepTopic, s.onFollower).OnDrained(s.proceed)
}

// await starts the wait for the answers to the sample just sent.
func (s *simulator) await() {
	l := &s.pacer.lockstep
	if !l.enabled {
		return
	}
	l.unanswered, l.behind, l.since = !l.absent, len(l.followers), s.node.Steady()
	for name := range l.followers {
		l.followers[name] = false
	}
	l.resendTimer.Reset(min(resendPeriod, ros.Seconds(s.settings.lockstepTimeout)))
}

// answered notes that the controller has answered the latest sample.
func (s *simulator) answered() {
	l := &s.pacer.lockstep
	if l.unanswered = false; l.absent {
		l.absent = false
		l.missing.Clear()
		s.retime()
	}
}

// resend repeats a sample that has no answer yet, and in the end gives up on it.
func (s *simulator) resend() {
	p := &s.pacer
	if p.paused {
		p.since = s.node.Steady()
	}
	if !p.waiting() || p.paused {
		return
	}
	if s.node.Steady().Sub(p.since) < ros.Seconds(s.settings.lockstepTimeout) {
		s.announce(s.stamp())
		if p.unanswered {
			s.joints.publisher.Publish()
			if s.stamp() == 0 {
				p.echoes++
			}
		}
		return
	}
	if p.unanswered {
		p.unanswered, p.absent = false, true
		p.missing.Raise("lockstep: no answer on joint_commands within lockstep_timeout; running on until one comes")
	}
	maps.DeleteFunc(p.followers, func(_ string, finished bool) bool { return !finished })
	p.behind = 0
	s.retime()
	s.proceed()
}

// notifyLeader lets the clock move on, once all that it has passed is sampled and answered.
func (s *simulator) notifyLeader() {
	if l := &s.pacer.lockstep; l.leader != nil && !l.unanswered {
		l.leader.Msg.Stamp = s.node.Now().Stamp()
		l.leader.Publish()
	}
}

func (s *simulator) onFollower(m *msgs.Header) {
	l := &s.pacer.lockstep
	finished, known := l.followers[m.FrameID]
	if !known {
		if len(l.followers) == maxFollowers {
			return
		}
		l.followers[m.FrameID] = false
		l.behind++
	}
	if !finished && ros.TimeOf(m.Stamp) >= s.stamp() {
		l.followers[m.FrameID] = true
		l.behind--
	}
}
