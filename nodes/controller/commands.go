package controller

import (
	"math"
	"slices"
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// The two types of cmd_vel.
const (
	plainType   = "geometry_msgs/msg/Twist"
	stampedType = "geometry_msgs/msg/TwistStamped"
)

const (
	// pollPeriod is how often the controller checks who publishes cmd_vel while none arrives.
	// While it does, every busyPolls-th poll is taken.
	pollPeriod = 100 * time.Millisecond
	busyPolls  = 10
)

var commandTopic = ros.Topic{Name: "cmd_vel", QoS: ros.QoS{BestEffort: true, Depth: 1},
	Doc: "The twist to drive, in the base frame: a Twist or a TwistStamped, by `cmd_vel_type`. It cancels a trajectory."}

// commands is the state of the cmd_vel subscription.
type commands struct {
	subscription *ros.Subscription
	typeName     string
	published    []string // the types of its publishers
	received     bool     // since the last poll
	polls        int
	holonomic    bool
	radius       float64 // of the tightest turn, m
}

func (c *node) startCommands() {
	c.commands.holonomic, c.commands.radius = c.robot.Controllability().Holonomic(), c.robot.TurningRadius()
	c.chooseType()
	c.EveryWall(pollPeriod, func() {
		k := &c.commands
		if k.polls++; !k.received || k.polls%busyPolls == 0 {
			c.chooseType()
		}
		k.received = false
	})
}

// chooseType subscribes to cmd_vel with the type that is set or, failing that, published. A
// mismatch is silent in ROS, so it is reported here.
func (c *node) chooseType() {
	k := &c.commands
	k.published = k.published[:0]
	for _, p := range c.Publishers(commandTopic.Name) {
		k.published = append(k.published, p.Type)
	}
	published := k.published
	wanted, auto := k.typeName, c.settings.commandType == "auto"
	switch {
	case c.settings.commandType == "twist_stamped":
		wanted = stampedType
	case !auto || wanted == "":
		wanted = plainType
	}
	if auto && !slices.Contains(published, wanted) {
		for _, name := range published {
			if name == plainType || name == stampedType {
				wanted = name
			}
		}
	}
	if wanted != k.typeName {
		c.subscribeCommands(wanted)
	}

	other := slices.IndexFunc(published, func(name string) bool { return name != wanted })
	switch wrong := c.health.wrongType; {
	case other < 0:
		wrong.Clear()
	case wrong.Active():
	case auto && slices.Contains(published, wanted):
		wrong.Raise("cmd_vel is published as both %s and %s; keeping the first, and ignoring the second", wanted, published[other])
	default:
		wrong.Raise("cmd_vel is published as %s, which is ignored: cmd_vel_type is %s, and takes %s", published[other], c.settings.commandType, wanted)
	}
}

func (c *node) subscribeCommands(typeName string) {
	k := &c.commands
	if k.subscription != nil {
		k.subscription.Close()
		c.Infof("cmd_vel is now taken as %s", typeName)
	}
	k.typeName = typeName
	if typeName == stampedType {
		k.subscription = ros.Subscribe(c.Node, commandTopic, c.onStamped)
	} else {
		k.subscription = ros.Subscribe(c.Node, commandTopic, func(m *msgs.Twist) { c.command(c.now(), m) })
	}
}

// onStamped takes a command as of its stamp. One stamped zero or in the future counts as sent now.
func (c *node) onStamped(m *msgs.TwistStamped) {
	now, stamp := c.now(), ros.TimeOf(m.Header.Stamp)
	sent := c.seconds(stamp)
	switch timeout := c.settings.CommandTimeout; {
	case stamp == 0:
		sent = now
	case sent < now-timeout:
		c.commands.received = true
		c.health.oldCommand.Flash("refused a cmd_vel stamped %.3f s, since the time is %.3f s and cmd_vel_timeout is %g s; "+
			"give the sender the same use_sim_time and clock as the controller", stamp.Seconds(), c.Now().Seconds(), timeout)
		return
	case sent > now+timeout:
		c.health.earlyCommand.Flash("a cmd_vel is stamped %.3f s, but the time is only %.3f s, so it counts as sent now; "+
			"give the sender the same use_sim_time and clock as the controller", stamp.Seconds(), c.Now().Seconds())
	}
	c.command(min(sent, now), &m.Twist)
}

func (c *node) command(sent float64, m *msgs.Twist) {
	c.commands.received = true
	v := nodekit.TwistOf(*m)
	if unused := m.Linear.Z + m.Angular.X + m.Angular.Y; unused-unused != 0 {
		v.X = math.NaN() // a sender with NaN in one field cannot be trusted in the others
	}
	c.dropIncomingPath("cancelled by cmd_vel")
	c.noteCommand(v)
	err := c.control.Command(sent, v)
	switch {
	case !v.IsFinite():
		c.Drop(commandTopic.Name, err)
	case err == nil && !c.commands.holonomic && math.Abs(v.Y) > 1e-3 && v.Sub(c.robot.Reachable(v)).Vec().Len() > 1e-3:
		c.health.sideways.Flash("this robot cannot move sideways, so that part of cmd_vel is ignored")
	case err == nil && c.robot.NumSteering() > 0:
		c.checkTurn(c.robot.Reachable(v))
	}
	c.report()
}

// checkTurn warns of a twist that the steering cannot give. A planner's rounding at the tightest turn is none.
func (c *node) checkTurn(v model.Twist) {
	const rounding, slight = 0.02, 1e-3 // of the speed; m/s
	h, feasible := &c.health, c.robot.Feasible(v)
	switch {
	case c.robot.RimSpeed(v.Sub(feasible)) <= rounding*c.robot.RimSpeed(v)+slight:
	case feasible == model.Twist{} && !h.spin.Renew():
		h.spin.Flash("cmd_vel asks for a turn on the spot, or a slide, that the steering cannot reach, so the robot stands; "+
			"give it a speed ahead too. Its turning radius is %.3g m", c.commands.radius)
	case feasible != model.Twist{} && !h.tight.Renew():
		h.tight.Flash("cmd_vel asks for a tighter turn than the steering can reach, so the robot takes its tightest at that speed; "+
			"its turning radius is %.3g m", c.commands.radius)
	}
}
