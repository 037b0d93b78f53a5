package simulator

import (
	"omnidrive/internal/ros"
	"omnidrive/msgs"
)

// answers are what lockstep waits for from one robot's controller.
type answers struct {
	wheels, steering answer // which may arrive in either order
	absent           bool   // it missed an answer, and is not waited for until it gives one
	found            bool   // it has answered since it was last absent
	steers           bool   // its steering is waited for too
	missing          *ros.Condition
}

// An answer is the wait on one topic.
type answer struct {
	due    bool // none has come for the latest sample
	echoes int  // how often the sample at time 0 was repeated
}

func (a *answers) due() bool { return a.wheels.due || a.steers && a.steering.due }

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

// answered notes that the controller has answered the latest sample on joint_commands.
func (s *simulator) answered() {
	a := &s.answers
	if s.pacer.enabled && !a.found && s.robot.NumSteering() > 0 {
		a.steers = a.steers || len(s.node.Publishers(steeringCommands)) > 0
	}
	if a.wheels.due, a.found = false, true; a.absent {
		a.absent = false
		a.missing.Clear()
		s.pacer.absent--
		s.pacer.retime()
	}
}

// steeringAnswered is the same for steering_commands. An answer with the sample's own stamp shows that
// the others will have one too.
func (s *simulator) steeringAnswered(stamped bool) {
	a := &s.answers
	a.steering.due, a.steers = false, a.steers || stamped
}

// repeatSample sends the latest sample again, if it has no answer yet.
func (s *simulator) repeatSample() {
	if a := &s.answers; a.due() {
		s.joints.publisher.Publish()
		if s.sampleStamp() == 0 {
			a.wheels.echoes++
			a.steering.echoes++
		}
	}
}

// giveUp ends the wait for any answer that has not come.
func (s *simulator) giveUp() {
	if a := &s.answers; a.wheels.due {
		a.wheels.due, a.steering.due, a.absent, a.found = false, false, true, false
		s.pacer.absent++
		a.missing.Raise("lockstep: no answer on joint_commands within lockstep_timeout; running on until one comes")
	} else if a.due() {
		a.steers = false
		s.node.Warnf("lockstep: no answer on steering_commands within lockstep_timeout; running on without it until one has a sample's stamp")
	}
}
