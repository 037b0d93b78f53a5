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
	enabled          bool
	wheels, steering answer // our controller's, which may arrive in either order
	absent           bool   // it missed an answer, and is not waited for until it gives one
	found            bool   // it has answered since it was last absent
	steers           bool   // its steering is waited for too
	since            ros.Time
	resendTimer      *ros.Timer
	missing          *ros.Condition

	// The simulator that owns the clock waits for those that follow it, too.
	followers map[string]bool // whether each has finished with the present time
	behind    int             // how many have not
	leader    *ros.Publisher[msgs.Header]
}

// An answer is the wait on one topic.
type answer struct {
	due    bool // none has come for the latest sample
	echoes int  // how often the sample at time 0 was repeated
}

func (l *lockstep) unanswered() bool { return l.wheels.due || l.steers && l.steering.due }
func (l *lockstep) waiting() bool    { return l.unanswered() || l.behind > 0 }

// isEcho reports whether a command is a late answer to a repeat of the sample at time 0.
// Its stamp would otherwise pass for none, and so for an answer to the latest sample.
func (a *answer) isEcho(stamp msgs.Time, now ros.Time) bool {
	if stamp != (msgs.Time{}) {
		a.echoes = 0
	} else if a.echoes > 0 && now > 0 {
		a.echoes--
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
	l.wheels.due, l.steering.due, l.behind, l.since = !l.absent, !l.absent, len(l.followers), s.node.Steady()
	for name := range l.followers {
		l.followers[name] = false
	}
	l.resendTimer.Reset(min(resendPeriod, ros.Seconds(s.settings.lockstepTimeout)))
}

// answered notes that the controller has answered the latest sample on joint_commands.
func (s *simulator) answered() {
	l := &s.pacer.lockstep
	if l.enabled && !l.found && s.robot.NumSteering() > 0 {
		l.steers = l.steers || len(s.node.Publishers(steeringCommands)) > 0
	}
	if l.wheels.due, l.found = false, true; l.absent {
		l.absent = false
		l.missing.Clear()
		s.retime()
	}
}

// steeringAnswered is the same for steering_commands. An answer with the sample's own stamp shows that
// the others will have one too.
func (s *simulator) steeringAnswered(stamped bool) {
	l := &s.pacer.lockstep
	l.steering.due, l.steers = false, l.steers || stamped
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
		if p.unanswered() {
			s.joints.publisher.Publish()
			if s.stamp() == 0 {
				p.wheels.echoes++
				p.steering.echoes++
			}
		}
		return
	}
	if p.wheels.due {
		p.wheels.due, p.steering.due, p.absent, p.found = false, false, true, false
		p.missing.Raise("lockstep: no answer on joint_commands within lockstep_timeout; running on until one comes")
	} else if p.unanswered() {
		p.steers = false
		s.node.Warnf("lockstep: no answer on steering_commands within lockstep_timeout; running on without it until one has a sample's stamp")
	}
	maps.DeleteFunc(p.followers, func(_ string, finished bool) bool { return !finished })
	p.behind = 0
	s.retime()
	s.proceed()
}

// notifyLeader lets the clock move on, once all that it has passed is sampled and answered.
func (s *simulator) notifyLeader() {
	if l := &s.pacer.lockstep; l.leader != nil && !l.unanswered() {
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
