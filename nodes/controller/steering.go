package controller

import (
	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// steering sends the steering joints' commands, in the drivers' convention.
type steering struct {
	joints []model.SteeringJoint
	angles []float64
	order  []int // the joint at each place of the array

	named *ros.Publisher[msgs.JointState]
	array *ros.Publisher[msgs.Float64MultiArray]
}

func (c *node) startSteering() (err error) {
	s, names := &c.steering, c.robot.JointNames()[c.robot.NumWheels():]
	if len(names) == 0 {
		return nil
	}
	if s.order, err = c.arrayOrder("steering_joints", "steering joint", c.settings.steeringJoints, names); err != nil {
		return err
	}
	s.joints, s.angles = c.robot.SteeringJoints(), make([]float64, len(names))
	s.named = ros.NewPublisher[msgs.JointState](c.Node, ros.Topic{Name: "steering_commands",
		Doc: "For a robot with steering: each steering joint's `position`, just before `joint_commands` and with its stamp. " +
			"None is sent while some joint has no samples."})
	s.named.Msg.Name, s.named.Msg.Position = names, make([]float64, len(names))
	s.array = ros.NewPublisher[msgs.Float64MultiArray](c.Node, ros.Topic{Name: "~/position_commands",
		Doc: "The same positions, in the order of `steering_joints`."})
	s.array.Msg.Data = make([]float64, len(names))
	return nil
}

func (c *node) sendSteering(stamp msgs.Time) {
	s := &c.steering
	if !c.control.Steering(s.angles) {
		return
	}
	for j, angle := range s.angles {
		s.named.Msg.Position[j] = s.joints[j].ToDriver(angle)
	}
	for k, j := range s.order {
		s.array.Msg.Data[k] = s.named.Msg.Position[j]
	}
	s.named.Msg.Header.Stamp = stamp
	s.named.Publish()
	s.array.Publish()
}
