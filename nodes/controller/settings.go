package controller

import (
	"math"

	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/ros/param"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
)

// settings are the node's parameters. Those that the Config holds in another type stand beside it.
type settings struct {
	controller.Config
	mode, commandType             string
	commandJoints, steeringJoints []string
	feedback                      nodekit.Feedback

	reverseSpeed, sidewaysSpeed, jerk, traction float64 // +Inf is no limit
}

var modes = map[string]controller.Mode{
	"torque": controller.Torque, "velocity": controller.Velocity, nodekit.FeedForward: controller.FeedForward, nodekit.Duty: controller.Duty,
}

func (s *settings) config() controller.Config {
	c := s.Config
	c.Feedback = s.feedback.Choice()
	c.Mode = modes[s.mode]
	c.Limits.ReverseSpeed, c.Limits.SidewaysSpeed = model.AtMost(s.reverseSpeed), model.AtMost(s.sidewaysSpeed)
	c.Limits.Jerk, c.Traction = model.AtMost(s.jerk), model.AtMost(s.traction)
	return c
}

// positive is the range of a limit or a timeout.
var positive = param.Between(1e-3, 1e6)

func (s *settings) declare(p *param.Set, robot *model.Robot) {
	none := math.Inf(1)
	*s = settings{
		Config: controller.DefaultConfig(), mode: "torque", commandType: "auto", commandJoints: robot.WheelNames(),
		steeringJoints: robot.JointNames()[robot.NumWheels():],
		reverseSpeed:   none, sidewaysSpeed: none, jerk: none, traction: none,
	}
	p.Word(&s.mode, param.Spec{Name: "mode", Choices: []string{"torque", "velocity", nodekit.FeedForward, nodekit.Duty}, ReadOnly: true,
		Doc: "What the wheels are sent: torques, rates, both, or a PWM bridge's duties. All but velocity need the robot's `body` " +
			"and each wheel's `max_torque`; duty needs `no_load_rate` too."})
	p.Words(&s.commandJoints, param.Spec{Name: "command_joints", ReadOnly: true,
		Doc: "The order of the wheels on the array topic: the `joints` of the controller that takes it. By default, the robot file's."})
	if robot.NumSteering() > 0 { // a list without items has no type in ROS
		p.Words(&s.steeringJoints, param.Spec{Name: "steering_joints", ReadOnly: true,
			Doc: "For a robot with steering, the same for its steering joints on `~/position_commands`."})
	}
	p.Word(&s.commandType, param.Spec{Name: "cmd_vel_type", Choices: []string{"auto", "twist", "twist_stamped"},
		Doc: "The type of `cmd_vel`. With auto, the controller takes the type that is published, and follows a change."})
	s.feedback.Declare(p)
	s.declareLoop(p)
	s.declareLimits(p)
	s.declareWatchdogs(p)
}

func (s *settings) declareLoop(p *param.Set) {
	p.Float(&s.Latency, param.Spec{Name: "latency", Unit: "s", Range: param.Between(0, controller.MaxLatency),
		Doc: "From the stamp of a wheel sample to its torque taking effect. The gains allow for one period more. " +
			"At 0 it is unstated: the gains allow for 0.1 s until it has been measured."})
	p.Float(&s.Bandwidth, param.Spec{Name: "bandwidth", Unit: "rad/s", Range: param.Between(0, 1000),
		Doc: "Of the speed loop; every other gain follows from it. At 0 it is derived from the latency, the measured rate and the encoders."})
	p.Bool(&s.LearnLoad, param.Spec{Name: "learn_load",
		Doc: "In torque and duty mode, learn mass, inertia, centre of mass, friction, the drives' losses and latency while driving. Switching it off goes back to the robot file."})
}

func (s *settings) declareLimits(p *param.Set) {
	l := &s.Limits
	p.Float(&l.Speed, param.Spec{Name: "max_speed", Unit: "m/s", Range: positive,
		Doc: "In any direction. Like every limit, it scales the whole motion."})
	p.Float(&s.reverseSpeed, param.Spec{Name: "max_reverse_speed", Unit: "m/s", Range: param.AtLeast(0).OrNoLimit(),
		Doc: "Backwards. At 0 that part of a command is dropped."})
	p.Float(&s.sidewaysSpeed, param.Spec{Name: "max_sideways_speed", Unit: "m/s", Range: param.AtLeast(0).OrNoLimit(),
		Doc: "To the left or right. At 0 that part of a command is dropped."})
	p.Float(&l.YawRate, param.Spec{Name: "max_yaw_rate", Unit: "rad/s", Range: param.Between(0, 1e6), Doc: "Either way. At 0 the robot never turns."})
	p.Float(&l.Acceleration, param.Spec{Name: "max_acceleration", Unit: "m/s²", Range: positive,
		Doc: "Of the twist in the base frame, to gain speed or change direction."})
	p.Float(&l.Deceleration, param.Spec{Name: "max_deceleration", Unit: "m/s²", Range: positive,
		Doc: "To lose speed, also after a timeout or a stop."})
	p.Float(&l.YawAcceleration, param.Spec{Name: "max_yaw_acceleration", Unit: "rad/s²", Range: positive,
		Doc: "To gain or lose yaw rate."})
	p.Float(&s.jerk, param.Spec{Name: "max_jerk", Unit: "m/s³", Range: positive.OrNoLimit(),
		Doc: "How fast the acceleration may change under `cmd_vel`. Yaw is limited in proportion to `max_yaw_acceleration`. " +
			"It does not apply to a stop."})
	p.Float(&s.MaxPush, param.Spec{Name: "max_push", Unit: "m/s²", Range: positive,
		Doc: "The most that feedback adds against a slope, a push or an obstacle: the force over the robot's mass. It does not bound braking, or holding still."})
	p.Float(&s.traction, param.Spec{Name: "traction", Range: param.AtLeast(0).OrNoLimit(),
		Doc: "The floor's coefficient of friction: each wheel's torque stays below 85 % of what would make it slide on such a floor."})
}

func (s *settings) declareWatchdogs(p *param.Set) {
	p.Float(&s.CommandTimeout, param.Spec{Name: "cmd_vel_timeout", Unit: "s", Range: positive,
		Doc: "With no command for this long, the robot brakes and holds still."})
	p.Float(&s.SampleTimeout, param.Spec{Name: "joint_states_timeout", Unit: "s", Range: positive,
		Doc: "With no new, finite sample of some wheel for this long, the output is zero."})
	p.Float(&s.OdometryTimeout, param.Spec{Name: "odom_timeout", Unit: "s", Range: positive,
		Doc: "With no new odometry for this long, a trajectory is aborted."})
	p.Float(&s.StallTimeout, param.Spec{Name: "stall_timeout", Unit: "s", Range: param.Between(0, 1e6),
		Doc: "When a wheel that is told to turn does not for this long, the robot rests until the command goes to zero or changes. 0 is off."})
	p.Float(&s.MaxTrackingError, param.Spec{Name: "max_tracking_error", Unit: "m", Range: positive,
		Doc: "A trajectory is aborted when the robot is farther from it. An error of heading counts as the distance at the wheels."})
}
