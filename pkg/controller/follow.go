package controller

import (
	"errors"
	"fmt"

	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// A Stage is how far a trajectory has come.
type Stage int

// The stages.
const (
	Idle Stage = iota // there has been none
	Following
	Done
	Aborted
)

// Progress is the state of the last trajectory.
type Progress struct {
	Stage  Stage
	Reason string  // why it was aborted
	Error  float64 // the robot's distance from where it should be, m
	Delay  float64 // by how much the limits make it late, s
}

// A follower is the state of a trajectory in progress.
type follower struct {
	Progress
	path     *trajectory.Path
	schedule *trajectory.Schedule
	given    float64 // when, on the caller's clock
	origin   float64 // when the schedule starts, on that clock
	started  bool

	time       float64 // in the schedule, at which the last output took effect
	pace       float64 // of the schedule: below 1 while the motors cannot keep up with it
	nextPace   float64
	correction ramp // the twist that removes the error of pose
}

const (
	// planMargin is the share of the motors' torque that a schedule may count on.
	planMargin = 0.9
	// slack lets a path that is made for the limits, and rounded, keep to its times. Feedback
	// may use as much again.
	slack = 1.01
	// endTime (s) is how long the robot may take to settle on the last pose.
	endTime = 3.0
)

// Locate takes the robot's pose in the odom frame, which only a trajectory needs. Its stamp is on
// the clock of the wheel samples' stamps. A pose that is not finite, or repeats the last one's
// stamp, does not count.
func (c *Controller) Locate(now, stamp float64, pose model.Pose) {
	l := &c.locator
	if pose.IsFinite() && !(l.known && stamp == l.fix.stamp) {
		l.fix, l.pending, l.known = waymark{pose, stamp, now}, true, true
	}
}

// Follow starts on a path in the odom frame, in place of any command or other path. The path's
// time 0 is at origin on the caller's clock. Until its first point is due the robot waits there;
// a path that is under way is joined where it has got to. Where the path is too fast for the
// limits or the motors, it is followed more slowly, on the same line.
//
// If the path cannot be followed, Follow says why, as [Controller.Progress] then does, and the
// robot brakes. Unlike a step, it allocates, and takes time in proportion to the path.
func (c *Controller) Follow(now, origin float64, path *trajectory.Path) error {
	const onTime = 0.1 // s; a path that is no later is taken from its start
	c.command = command{}
	c.follower = follower{Progress: Progress{Stage: Following}, path: path, given: now}
	from, moving := path.Start(), c.ramp.twist
	switch late := now - origin - from; {
	case late > onTime:
		from += late
	case late < -onTime:
		moving = vec{}
	}
	err := errors.Join(c.barred(), path.Check(c.robot))
	if err == nil && from > path.End() {
		err = fmt.Errorf("its last point was due %.3g s ago; give it a stamp of zero to start now, and check use_sim_time", from-path.End())
	}
	if err == nil {
		err = c.plan(from, moving)
	}
	if err != nil {
		c.Refuse(err)
		return err
	}
	c.follower.origin = origin + from
	return nil
}

// Refuse is [Controller.Follow] for a path that could not be made. The robot brakes rather than
// go on with an older order, and the progress says why.
func (c *Controller) Refuse(why error) {
	c.command, c.follower = command{}, follower{Progress: Progress{Stage: Aborted, Reason: why.Error()}}
}

// plan makes the schedule for the rest of the path.
func (c *Controller) plan(from float64, moving vec) error {
	f := &c.follower
	schedule, err := f.path.Retime(from, moving, c.room)
	if err != nil {
		return err
	}
	f.schedule, f.pace, f.nextPace = schedule, 1, 1
	f.Delay += schedule.Delay()
	return nil
}

// replan fits the rest of the path to new limits.
func (c *Controller) replan() {
	f := &c.follower
	if f.Stage != Following {
		return
	}
	before, pathTime := f.schedule.At(f.time)
	f.Delay = 0
	if err := c.plan(pathTime, before.Twist.Scale(f.pace)); err != nil {
		c.abort(err.Error())
	} else if f.started && f.time > 0 {
		f.time = 0
		after, _ := f.schedule.At(0)
		f.correction.twist = c.ramp.twist.Sub(after.Twist)
	}
}

// room is the trajectory.Room of this robot, with the load as far as it is known.
func (c *Controller) room(twist, accel, along vec) (lowest, highest float64) {
	twist, accel, along = c.possible(twist), c.possible(accel), c.possible(along)
	if c.config.Limits.excess(twist) > slack || c.overspeed(c.robot.Rolling(twist)) > 1 {
		return 1, -1
	}
	var r span
	r.lowest, r.highest = c.config.Limits.room(accel.Scale(1/slack), along.Scale(1/slack))
	if d := c.dynamics; d != nil {
		friction := d.friction(twist, twist)
		steady, extra := d.inertia.times(accel).Add(d.upkeep(twist, d.bias(twist), &friction)).Vec(), d.inertia.times(along).Vec()
		for i := range c.wheels {
			share, bounds := c.robot.InverseColumn(i), c.torqueRange(i, twist, c.traction.given)
			r.keep(share.Dot(steady), share.Dot(extra), planMargin*bounds.lowest, planMargin*bounds.highest)
		}
	}
	return r.lowest, r.highest
}

// Cancel aborts the trajectory, if there is one, for the given reason. The robot brakes.
func (c *Controller) Cancel(reason string) { c.abort(reason) }

func (c *Controller) abort(reason string) {
	if c.follower.Stage == Following {
		c.endTrajectory(Aborted, reason)
	}
}

func (c *Controller) endTrajectory(stage Stage, reason string) {
	p := c.follower.Progress
	p.Stage, p.Reason = stage, reason
	c.follower = follower{Progress: p}
}

// Progress returns the state of the last trajectory.
func (c *Controller) Progress() Progress { return c.follower.Progress }
