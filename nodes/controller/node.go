// Package controller is the controller node: cmd_vel or a trajectory, and joint_states, in;
// a torque or a rate for each wheel out.
package controller

import (
	"time"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/controller"
	"omnidrive/pkg/model"
)

// watchPeriod is how often the watchdogs run, between samples.
const watchPeriod = 10 * time.Millisecond

type node struct {
	*ros.Node
	settings settings
	robot    *model.Robot
	frames   nodekit.Frames
	control  *controller.Controller

	// epoch is taken off all times, so that seconds as a float64 stay exact enough.
	epoch ros.Time
	// latest is the newest sample's stamp, where /clock has yet to catch up with it.
	latest ros.Time

	wheels    wheels
	output    output
	steering  steering
	commands  commands
	paths     paths
	stops     stops
	conflicts conflicts
	health    health

	wiringReply func(*msgs.TriggerResponse) // nil unless a check is running
}

// Start makes n the controller node.
func Start(n *ros.Node) error {
	c := &node{Node: n}
	var err error
	if c.robot, err = nodekit.Robot(n); err != nil {
		return err
	}
	if c.frames, err = nodekit.DeclareFrames(n); err != nil {
		return err
	}
	c.settings.declare(n.Params, c.robot)
	if err := n.Params.Err(); err != nil {
		return err
	}
	if c.control, err = controller.New(c.robot, c.settings.config()); err != nil {
		return n.Params.Errorf("mode", "%v", err)
	}
	if !n.SimTime() {
		c.epoch = n.Now()
	}

	c.control.Background = n.NewWorker().Do
	c.startHealth()
	if err := c.startOutput(); err != nil {
		return err
	}
	c.startWheels()
	c.startCommands()
	c.startPaths()
	c.startStops()
	c.startWiring()
	c.startConflictCheck()
	n.Every(watchPeriod, c.watch)
	n.OnRewind(c.rewind)
	n.OnClock(c.onClock)
	n.Params.OnChange(c.configure)
	return nil
}

func (c *node) configure() error {
	err := c.control.Configure(c.settings.config())
	c.report()
	return err
}

// seconds returns an instant as the controller counts it.
func (c *node) seconds(t ros.Time) float64 { return t.Sub(c.epoch).Seconds() }

// now returns the node's time as the controller counts it.
func (c *node) now() float64 { return c.seconds(max(c.Now(), c.latest)) }

// onClock lets go of a sample's stamp that is on another clock than /clock.
func (c *node) onClock() {
	if c.latest.Sub(c.Now()) > ros.Seconds(c.settings.SampleTimeout)+time.Second {
		c.latest = 0
	}
}

func (c *node) rewind() {
	c.latest = 0
	c.control.Rewind(c.now())
	c.wheels.watching = false
	c.health.rewound.Flash("the clock went backwards, so the command from before is dropped")
	c.report()
}

func (c *node) startWiring() {
	ros.ServeLater(c.Node, ros.Topic{Name: "~/check_wiring",
		Doc: "With the wheels off the ground: nudges each in turn, open loop, and answers which encoder moved, which way, and what to change."},
		c.onCheckWiring)
}

func (c *node) onCheckWiring(_ *msgs.TriggerRequest, reply func(*msgs.TriggerResponse)) {
	c.control.Watch(c.now())
	if err := c.control.CheckWiring(); err != nil {
		reply(&msgs.TriggerResponse{Message: "cannot check the wiring: " + err.Error()})
		return
	}
	c.wiringReply = reply
	c.report()
}

// answerWiring replies to ~/check_wiring if the check has ended.
func (c *node) answerWiring() {
	if w := c.control.Wiring(); c.wiringReply != nil && w != nil {
		c.wiringReply(&msgs.TriggerResponse{Success: w.OK(), Message: w.String()})
		c.wiringReply = nil
		c.Log(ros.Info, "wiring check:\n"+w.String())
	}
}
