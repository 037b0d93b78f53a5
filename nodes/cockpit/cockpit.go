// Package cockpit is the cockpit node: it serves the browser page for a real robot.
package cockpit

import (
	"cmp"
	"time"

	"omnidrive/internal/page"
	"omnidrive/internal/page/station"
	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
)

// pollPeriod is how long a page's request may wait.
const pollPeriod = 10 * time.Millisecond

// Start makes n the cockpit node.
func Start(n *ros.Node) error {
	var s settings
	s.declare(n.Params)
	frames, framesErr := nodekit.DeclareFrames(n)
	robot, robotErr := nodekit.Robot(n)
	if err := cmp.Or(robotErr, n.Params.Err(), framesErr); err != nil {
		return err
	}
	if err := s.check(n.Params, robot); err != nil {
		return err
	}
	listener, access, err := s.listen(n.Params)
	if err != nil {
		return err
	}

	config := station.Config{
		Robot: robot, BaseFrame: frames.Base, Controller: s.controller, ScanTopics: s.scanTopics,
		StaleAfter: ros.Seconds(s.staleAfter), Limits: s.limits,
	}
	commands := newCommands(n, s.commandType)
	if s.allowDriving {
		config.Command = commands.send
	}
	operator := station.New(n, config)
	commands.taken = func() string { return operator.ControllerValue("cmd_vel_type") }

	server := page.Serve(listener, access)
	if err := server.SetScene(page.Scene{MayDrive: s.allowDriving, Robots: []page.Robot{page.Describe(robot, s.limits)}}); err != nil {
		server.Close()
		return err
	}
	failed := n.NewCondition(ros.Error)
	check := func(err error) {
		if err != nil {
			failed.Raise("the page is no longer served: %v", err)
			operator.Halt()
		}
	}
	poll := n.EveryWall(pollPeriod, func() { check(server.Poll(operator)) })
	n.EveryWall(page.FramePeriod, func() { check(server.Show(operator)) })
	n.OnShutdown(ros.Shutdown{
		Begin: func() {
			_ = server.Poll(operator) // for a last Stop
			poll.Stop()
			server.Close()
			operator.Halt()
		},
		Done: operator.Halted,
		End: func() { // after a panic, it comes without Begin
			server.Close()
			operator.Halt()
		},
	})
	n.Log(ros.Info, s.announcement(listener, access))
	return nil
}
