package simulator

import (
	"errors"
	"slices"
	"strings"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
)

const steeringCommands = "steering_commands"

var errNoPosition = errors.New("it needs a finite position for each steering joint that it names")

func (s *simulator) startSteering() {
	if s.robot.NumSteering() == 0 {
		return
	}
	ros.Subscribe(s.node, ros.Topic{
		Name: steeringCommands, QoS: ros.QoS{BestEffort: !s.pacer.settings.lockstep},
		Doc: "For a robot with steering: the `position` that each steering joint's servo is to hold, stamped like `joint_commands`. Reliable with `lockstep`.",
	}, s.steer).OnDrained(s.pacer.proceed)
}

func (s *simulator) steer(m *msgs.JointState) {
	reader := s.driver.reader
	readings, err := reader.Read(m)
	readings = slices.DeleteFunc(readings, func(r nodekit.Reading) bool { return !reader.Steers(r.Wheel) })
	switch {
	case err != nil:
		s.node.Drop(steeringCommands, err)
	case len(readings) == 0:
		s.node.Warnf("%s is for none of the steering joints, which are %s; set each wheel's steering_joint to its joint's name",
			steeringCommands, strings.Join(s.robot.JointNames()[s.robot.NumWheels():], ", "))
	case slices.ContainsFunc(readings, func(r nodekit.Reading) bool { return !r.HasAngle }):
		s.node.Drop(steeringCommands, errNoPosition)
	case s.answers.steers && s.answers.steering.isEcho(m.Header.Stamp, s.sampleStamp()):
	default:
		start, latest := s.startOf(m.Header.Stamp)
		for _, r := range readings {
			s.driver.add(jointCommand{start: start, joint: r.Wheel, value: r.Angle})
		}
		if latest {
			s.steeringAnswered(ros.TimeOf(m.Header.Stamp) == s.sampleStamp())
		}
	}
}

// publishSteering fills in the steering joints' part of joint_states. Their encoders are exact.
func (s *simulator) publishSteering(positions, velocities []float64) {
	for i := range s.joints.steering {
		j := &s.joints.steering[i]
		if positions[i], velocities[i] = j.ToDriver(s.state.Steering[i]), s.state.SteeringRates[i]; j.Reversed {
			velocities[i] = -velocities[i]
		}
	}
}
