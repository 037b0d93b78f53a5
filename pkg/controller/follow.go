package controller

import (
	"errors"
	"fmt"
	"math"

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

// track returns the setpoint on the trajectory for a robot that will be in the state ahead after
// lead seconds, elapsed seconds after the last setpoint. It is false if there is none.
func (c *Controller) track(ahead motion, lead, elapsed, h float64) (setpoint, bool) {
	f := &c.follower
	if f.Stage != Following || !c.locator.known || c.locator.fix.arrival < c.samples.arrival-c.config.OdometryTimeout {
		return setpoint{}, false
	}
	first := !f.started
	if first {
		f.started, f.time = true, c.sampleTime()+lead-f.origin
	} else {
		f.time += elapsed * (f.pace + f.nextPace) / 2
		f.Delay += elapsed * (1 - (f.pace+f.nextPace)/2)
		f.pace = f.nextPace
		f.correction.advance(elapsed)
	}
	here, _ := f.schedule.At(f.time)
	f.govern(c, here.Twist, h)
	next, _ := f.schedule.At(f.time + h*(f.pace+f.nextPace)/2)

	v := c.robot.Actual(c.state.twist)
	pose := c.locator.pose(v, c.config.OdometryTimeout).Advance(c.robot.ActualStep(ahead.shift, ahead.twist))
	off := vec(here.Pose.From(pose))
	off.Yaw = model.WrapAngle(off.Yaw)
	if c.ends(off) {
		return setpoint{}, false
	}

	// The path's twist, as the robot sees it from its own heading.
	heading := model.Pose{Yaw: -off.Yaw}
	twist, accel := here.Twist.Scale(f.pace), next.Twist.Scale(f.nextPace).Sub(here.Twist.Scale(f.pace)).Scale(1/h)
	if c.holonomic {
		twist, accel = twist.At(heading), accel.At(heading)
	}
	s := setpoint{planned: c.possible(twist), accel: c.possible(accel)}
	if gap := c.ramp.twist.Sub(s.planned); first && c.size(gap) > 2*crawl+lead*c.size(s.accel) {
		f.correction.twist = gap
	}
	c.steer(&s, off, h)
	// The twist runs in a straight line from sample to sample. For it to cover the path's
	// distance, its corners must lie this far outside the path's curve.
	s.twist = plus(s.twist, -h/12, c.possible(next.Accel.Sub(here.Accel)))
	c.ramp = ramp{twist: s.twist, accel: s.accel, target: plus(s.twist, h, s.accel)}
	return s, true
}

// sampleTime returns when the newest sample was read, on the caller's clock.
func (c *Controller) sampleTime() float64 {
	if s := &c.samples; math.Abs(s.arrival-s.stamp) < c.config.SampleTimeout {
		return s.stamp
	}
	return c.samples.arrival
}

// govern sets the pace for the end of the next step. It falls while the motors lack torque, as
// under a load that the schedule did not know of, and comes back gently. A robot that is held
// gets no more time: it falls behind, and the trajectory is aborted.
func (f *follower) govern(c *Controller, twist vec, h float64) {
	const slowestPace = 0.2
	l := &c.config.Limits
	switch {
	case c.limited && !c.pushing.held:
		f.nextPace = max(slowestPace, f.pace-h/max(l.leastTime(twist, twist.Scale(-2)), 0.5))
	case f.pace < 1:
		f.nextPace = min(1, f.pace+h/max(l.leastTime(vec{}, twist.Scale(10)), 2))
	}
}

// ends reports whether the trajectory ends here, with the robot off its pose by off.
func (c *Controller) ends(off vec) bool {
	f := &c.follower
	f.Error = planar(off)
	turned := math.Abs(off.Yaw) * c.lever
	switch over, most := f.time-f.schedule.Duration(), c.config.MaxTrackingError; {
	case !(f.Error <= most):
		c.abort(fmt.Sprintf("the robot is %.3g m from where it should be, and max_tracking_error is %g m", f.Error, most))
	case turned > most:
		c.abort(fmt.Sprintf("the robot's heading is off by %.3g rad, or %.3g m at the wheels, and max_tracking_error is %g m", off.Yaw, turned, most))
	case over < 0:
		return false
	case c.size(c.possible(off)) < 5e-4+c.resolution && c.size(c.state.twist) < crawl/3+c.guard.jitter(),
		over > endTime && c.size(f.correction.twist) < crawl:
		c.endTrajectory(Done, "")
		c.ramp = ramp{}
	default:
		return false
	}
	return true
}

// steer adds to the planned motion the twist that removes the error of pose. A small error decays
// at the pose gain. A large one is closed with half of the limits on speed and acceleration.
//
// Ordinary wheels cannot close a sideways error directly, so they turn towards the path as they
// go (Kanayama et al. 1990).
func (c *Controller) steer(s *setpoint, off vec, h float64) {
	const steepest = 25.0 // the most curvature for each metre of sideways error, 1/m²
	gain, l := c.gains.pose, c.config.Limits
	wanted := c.possible(off).Scale(gain)
	if side := c.sideways; !c.holonomic {
		speed := side.Y*s.planned.X - side.X*s.planned.Y
		turn := clamp(speed*min(gain*gain/(3*speed*speed), steepest)*dot(side, off), -gain/2, gain/2)
		wanted = wanted.Add(c.possible(vec{Yaw: turn}))
	}
	l.Acceleration, l.Deceleration, l.YawAcceleration, l.Jerk = l.Acceleration/2, l.Deceleration/2, l.YawAcceleration/2, model.Limit{}
	// No faster than it can stop within the error.
	stopping := max(l.leastTime(wanted, wanted.Scale(-1)), l.leastTime(vec{}, wanted))
	wanted = wanted.Scale(1 / max(1, math.Sqrt(stopping*gain), 2*planar(wanted)/l.Speed, 2*math.Abs(wanted.Yaw)/l.YawRate))

	r := &c.follower.correction
	r.aim(&l, wanted, h, 0)
	s.twist = s.planned.Add(wanted)
	if rest := wanted.Sub(plus(r.twist, h, r.accel)); c.size(rest) > crawl/3 {
		s.twist, s.accel = s.planned.Add(r.twist), s.accel.Add(r.accel)
	} else {
		*r = ramp{twist: wanted, target: wanted}
	}
	if excess := c.excess(s.twist); excess > slack*slack && excess > c.excess(c.ramp.twist) {
		s.twist = s.twist.Scale(max(slack*slack, c.excess(c.ramp.twist)) / excess)
	}
	if c.size(off) > 2*c.resolution+leastDrift && c.size(s.planned) < c.size(wanted) {
		s.planned = s.twist // friction follows the correction, where that is most of the motion
	}
	s.goal = s.twist
}
