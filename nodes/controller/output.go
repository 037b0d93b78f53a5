package controller

import (
	"slices"
	"strings"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
)

const outputTopic = "joint_commands"

// output sends the wheels' commands, in the drivers' units.
type output struct {
	values, feedforward []float64 // at the wheels, in the robot file's order: the output, and the torques that are fed forward
	fields              []field
	order               []int   // the wheel at each place of an array
	time                float64 // when they were last sent, as the controller counts it
	count               int     // how often they have been

	joints    *ros.Publisher[msgs.JointState]
	reference *ros.Publisher[msgs.TwistStamped]
}

// A field is one kind of number that goes out, in the JointState and on an array topic.
type field struct {
	values, driver []float64 // at the wheels, and in the JointState
	convert        []func(float64) float64
	array          *ros.Publisher[msgs.Float64MultiArray]
}

func (c *node) startOutput() error {
	names := c.robot.WheelNames()
	o := &c.output
	o.values, o.feedforward = make([]float64, len(names)), make([]float64, len(names))
	var err error
	if o.order, err = c.arrayOrder("command_joints", "wheel", c.settings.commandJoints, names); err != nil {
		return err
	}

	o.joints = ros.NewPublisher[msgs.JointState](c.Node, ros.Topic{Name: outputTopic,
		Doc: "`effort` in torque and duty mode, `velocity` in velocity mode, and both in feedforward mode, in the drivers' units. " +
			"It has the stamp of the sample that it answers. In duty and feedforward mode, its `frame_id` is the mode."})
	m := &o.joints.Msg
	m.Name = names
	efforts := ros.Topic{Name: "~/effort_commands", Doc: "In torque and feedforward mode: the same efforts, in the order of `command_joints`."}
	rates := ros.Topic{Name: "~/velocity_commands", Doc: "In velocity and feedforward mode: the same for the velocities."}
	switch mode := c.settings.mode; modes[mode] {
	case controller.Torque:
		m.Effort = c.addField(efforts, o.values, model.Joint.Effort)
	case controller.Velocity:
		m.Velocity = c.addField(rates, o.values, model.Joint.ToDriver)
	case controller.FeedForward:
		m.Header.FrameID, m.Velocity, m.Effort = mode, c.addField(rates, o.values, model.Joint.ToDriver), c.addField(efforts, o.feedforward, model.Joint.Effort)
	case controller.Duty:
		duties := ros.Topic{Name: "~/duty_commands", Doc: "In duty mode: the same for the duties, from -1 to 1. `reversed` applies to them, and `effort_scale` does not."}
		m.Header.FrameID, m.Effort = mode, c.addField(duties, o.values, nodekit.SignedDuty)
	}

	o.reference = ros.NewPublisher[msgs.TwistStamped](c.Node, ros.Topic{Name: "~/reference",
		Doc: "The twist that the robot is steered to, for each sample: the command after the limits."})
	o.reference.Msg.Header.FrameID = c.frames.Base
	return c.startSteering()
}

// arrayOrder returns the index among names of each joint that a parameter lists.
func (c *node) arrayOrder(parameter, kind string, listed, names []string) (order []int, err error) {
	if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(listed))) {
		return nil, c.Params.Errorf(parameter, "it lists %s; list each %s once, in the driver's order: %s",
			strings.Join(listed, ", "), kind, strings.Join(names, ", "))
	}
	for _, name := range listed {
		order = append(order, slices.Index(names, name))
	}
	return order, nil
}

// addField has values go out on an array topic, and returns the same in the drivers' units.
func (c *node) addField(topic ros.Topic, values []float64, convert func(model.Joint, float64) float64) []float64 {
	f := field{values: values, driver: make([]float64, len(values)), array: ros.NewPublisher[msgs.Float64MultiArray](c.Node, topic)}
	f.array.Msg.Data = make([]float64, len(values))
	for _, w := range c.robot.Wheels() {
		f.convert = append(f.convert, func(x float64) float64 { return convert(w.Joint, x) })
	}
	c.output.fields = append(c.output.fields, f)
	return f.driver
}

// send publishes the values.
func (c *node) send(stamp msgs.Time) {
	o := &c.output
	o.time, o.count = c.now(), o.count+1
	for _, f := range o.fields {
		for i, x := range f.values {
			f.driver[i] = f.convert[i](x)
		}
	}
	c.sendSteering(stamp)
	o.joints.Msg.Header.Stamp = stamp
	o.joints.Publish()
	for _, f := range o.fields {
		for k, i := range o.order {
			f.array.Msg.Data[k] = f.driver[i]
		}
		f.array.Publish() // also without subscribers: a microcontroller's may not show in the ROS graph
	}
}

// stamp returns that of the last output.
func (o *output) stamp() msgs.Time { return o.joints.Msg.Header.Stamp }

func (c *node) publishReference(stamp msgs.Time) {
	if p := c.output.reference; p.HasSubscribers() {
		p.Msg.Header.Stamp, p.Msg.Twist = stamp, nodekit.TwistMsg(c.control.Status().Reference)
		p.Publish()
	}
}
