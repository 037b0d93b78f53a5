package controller

import (
	"slices"
	"strings"

	"omnidrive/internal/nodekit"
	"omnidrive/internal/ros"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

const outputTopic = "joint_commands"

// output sends the wheels' commands, in the drivers' units.
type output struct {
	values  []float64 // at the wheels, in the robot file's order
	convert []func(float64) float64
	driver  []float64 // the efforts or velocities of the JointState
	order   []int     // the wheel at each place of the array
	time    float64   // when they were last sent, as the controller counts it
	count   int       // how often they have been

	joints    *ros.Publisher[msgs.JointState]
	array     *ros.Publisher[msgs.Float64MultiArray]
	reference *ros.Publisher[msgs.TwistStamped]
}

func (c *node) startOutput() error {
	names := c.robot.WheelNames()
	o := &c.output
	o.values, o.driver = make([]float64, len(names)), make([]float64, len(names))
	if !slices.Equal(slices.Sorted(slices.Values(names)), slices.Sorted(slices.Values(c.settings.commandJoints))) {
		return c.Params.Errorf("command_joints", "it lists %s; list each wheel once, in the driver's order: %s",
			strings.Join(c.settings.commandJoints, ", "), strings.Join(names, ", "))
	}
	for _, name := range c.settings.commandJoints {
		o.order = append(o.order, slices.Index(names, name))
	}

	o.joints = ros.NewPublisher[msgs.JointState](c.Node, ros.Topic{Name: outputTopic,
		Doc: "`effort` in torque mode, `velocity` in velocity mode, in the drivers' units. It has the stamp of the sample that it answers."})
	o.joints.Msg.Name = names
	topic, convert, field := "~/effort_commands", model.Joint.Effort, &o.joints.Msg.Effort
	if c.settings.mode == "velocity" {
		topic, convert, field = "~/velocity_commands", model.Joint.ToDriver, &o.joints.Msg.Velocity
	}
	*field = o.driver
	for _, w := range c.robot.Wheels() {
		o.convert = append(o.convert, func(x float64) float64 { return convert(w.Joint, x) })
	}
	o.array = ros.NewPublisher[msgs.Float64MultiArray](c.Node, ros.Topic{Name: topic,
		Doc: "The same numbers, in the order of `command_joints`. It is `~/effort_commands` in torque mode and `~/velocity_commands` in " +
			"velocity mode, so that neither can be taken for the other."})
	o.array.Msg.Data = make([]float64, len(names))

	o.reference = ros.NewPublisher[msgs.TwistStamped](c.Node, ros.Topic{Name: "~/reference",
		Doc: "The twist that the robot is steered to, for each sample: the command after the limits."})
	o.reference.Msg.Header.FrameID = c.frames.Base
	return nil
}

// send publishes the values.
func (c *node) send(stamp msgs.Time) {
	o := &c.output
	o.time, o.count = c.now(), o.count+1
	for i, x := range o.values {
		o.driver[i] = o.convert[i](x)
	}
	o.joints.Msg.Header.Stamp = stamp
	o.joints.Publish()
	for k, i := range o.order {
		o.array.Msg.Data[k] = o.driver[i]
	}
	o.array.Publish() // also without subscribers: a microcontroller's may not show in the ROS graph
}

// stamp returns that of the last output.
func (o *output) stamp() msgs.Time { return o.joints.Msg.Header.Stamp }

func (c *node) publishReference(stamp msgs.Time) {
	if p := c.output.reference; p.HasSubscribers() {
		p.Msg.Header.Stamp, p.Msg.Twist = stamp, nodekit.TwistMsg(c.control.Status().Reference)
		p.Publish()
	}
}
