package station

import (
	"math"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// differencePeriod is over how long an angle's change is taken, for a driver that gives no rates.
const differencePeriod = 100 * time.Millisecond

// wheels is what the joints do, and what they are told.
type wheels struct {
	reader      *nodekit.WheelReader
	rows        *model.Rows
	joints      []joint   // the driven wheels, and then the steering joints
	steering    []float64 // rad
	commands    source
	commandUnit string
}

// A joint may come in a message of its own, so it has its own age.
type joint struct {
	source
	nodekit.Reading
	command *float64

	lastAngle, travel float64 // rad; the travel is since began
	began             ros.Time
	difference        *float64 // rad/s
}

func (s *Station) watchWheels() {
	if s.Robot.NeedWheels() != nil {
		return
	}
	w := &s.wheels
	w.reader, w.rows = nodekit.NewWheelReader(s.Robot), s.Robot.NewRows()
	w.joints, w.steering = make([]joint, len(s.Robot.JointNames())), make([]float64, s.Robot.NumSteering())
	qos := ros.QoS{BestEffort: true, Depth: 16 + 2*len(w.joints)}
	ros.Subscribe(s.node, ros.Topic{Name: "joint_states", QoS: qos, Doc: "The wheels' speeds, torques and steering."}, s.onJoints)
	ros.Subscribe(s.node, ros.Topic{Name: "joint_commands", QoS: newest, Doc: "The wheels' commands."}, s.onCommands)
}

func (s *Station) read(topic string, m *msgs.JointState) []nodekit.Reading {
	readings, err := s.wheels.reader.Read(m)
	if err != nil {
		s.node.Drop(topic, err)
	}
	return readings
}

func (s *Station) onJoints(m *msgs.JointState) {
	w := &s.wheels
	for _, r := range s.read("joint_states", m) {
		j := &w.joints[r.Wheel]
		switch steers := w.reader.Steers(r.Wheel); {
		case !r.HasAngle && (steers || !r.HasRate), !plausible(r.Angle, r.Rate, r.Torque):
			continue
		case steers:
			w.steering[r.Wheel-s.Robot.NumWheels()] = r.Angle
		case !r.HasRate:
			j.differentiate(s.Robot.Wheel(r.Wheel).Joint, r.Angle, s.node.Steady(), s.live(j.source) && j.HasAngle && !j.HasRate)
		}
		j.Reading = r
		j.note(s.node, m.Header.Stamp)
	}
}

// differentiate takes an angle, which may continue the last.
func (j *joint) differentiate(encoder model.Joint, angle float64, now ros.Time, continues bool) {
	j.travel += encoder.Travel(j.lastAngle, angle)
	j.lastAngle = angle
	if elapsed := now.Sub(j.began); !continues {
		j.travel, j.began, j.difference = 0, now, nil
	} else if elapsed >= differencePeriod {
		j.travel, j.began, j.difference = 0, now, new(j.travel/elapsed.Seconds())
	}
}

func (s *Station) onCommands(m *msgs.JointState) {
	w := &s.wheels
	for _, r := range s.read("joint_commands", m) {
		if w.reader.Steers(r.Wheel) {
			continue
		}
		command, driver := r.Torque, s.Robot.Wheel(r.Wheel).Joint
		switch w.commandUnit = "N m"; {
		case r.HasRate:
			command, w.commandUnit = r.Rate, "rad/s"
		case m.Header.FrameID == nodekit.Duty:
			command, w.commandUnit = 100*nodekit.SignedDuty(driver, driver.Effort(r.Torque)), "%"
		}
		w.joints[r.Wheel].command = optional(command, (r.HasRate || r.HasTorque) && plausible(command))
		w.commands.note(s.node, msgs.Time{}) // the controller repeats a stamp while it waits for the next sample
	}
}

func optional(x float64, present bool) *float64 {
	if !present {
		return nil
	}
	return &x
}

func (s *Station) showWheels(f *page.Frame) {
	w := &s.wheels
	if w.reader == nil {
		return
	}
	oldest := w.joints[0].source
	for _, j := range w.joints {
		if oldest.seen && (!j.seen || j.arrived < oldest.arrived) {
			oldest = j.source
		}
	}
	s.require(f, "joint_states", oldest, "Wheel data are missing", "start the motor driver, and check that it publishes every joint of the robot file, under a new stamp each time")
	commanded := s.live(w.commands)
	s.list(f, "joint_commands", w.commands, commanded)

	f.CommandUnit = w.commandUnit
	w.rows.Steer(w.steering)
	for i, wheel := range s.Robot.AllWheels() {
		state := page.WheelState{Heading: wheel.Heading}
		if row := w.rows.Rolling(i); wheel.Steering.Joint != "" {
			state.Heading = math.Atan2(row.Y, row.X)
		}
		if i < s.Robot.NumWheels() {
			j := &w.joints[i]
			if s.live(j.source) {
				state.Angle, state.Rate, state.Torque = optional(j.Angle, j.HasAngle), j.difference, optional(j.Torque, j.HasTorque)
				if j.HasRate {
					state.Rate = new(j.Rate)
				}
			}
			if commanded {
				state.Command = j.command
			}
		}
		f.Wheels = append(f.Wheels, state)
	}
}

// Rows returns the robot's rows as it was steered in the last frame.
func (s *Station) Rows() *model.Rows { return s.wheels.rows }
