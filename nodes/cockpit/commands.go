package cockpit

import (
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// linger is how long cmd_vel stays advertised after its last message, so that the next needs no discovery.
const linger = 5 * time.Second

var commandTopic = ros.Topic{Name: "cmd_vel", QoS: ros.QoS{Depth: 1}}

// commands publishes cmd_vel, and advertises it only around those times. The controller keeps to the
// type that is advertised, so an idle publisher could shut out Nav2, which may start later with the other.
type commands struct {
	node    *ros.Node
	setting string        // cmd_vel_type
	taken   func() string // the type that the controller takes
	publish func(model.Twist)
	close   func()
	idle    *ros.Timer
}

func newCommands(n *ros.Node, setting string) *commands {
	c := &commands{node: n, setting: setting}
	c.idle = n.EveryWall(linger, func() {
		c.idle.Stop()
		c.close()
		c.publish = nil
	})
	c.idle.Stop()
	return c
}

func (c *commands) send(v model.Twist) {
	if c.publish == nil {
		c.publish, c.close = nodekit.AdvertiseTwist(c.node, commandTopic, c.stamped())
	}
	c.publish(v)
	c.idle.Reset(linger)
}

func (c *commands) stamped() bool {
	if c.setting != "auto" {
		return c.setting == "twist_stamped"
	}
	chosen := c.taken()
	for _, p := range c.node.Publishers(commandTopic.Name) {
		if p.Node != c.node.Name() {
			chosen = p.Type
		}
	}
	return chosen == new(msgs.TwistStamped).TypeName()
}
