package controller

import (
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

	time          float64 // in the schedule, at which the last output took effect
	deadTime      float64 // the dead time that this allows for, s
	timeScale     float64 // the time scaling: below 1 while the motors cannot keep up with the schedule
	slowing       float64 // the deceleration that the time scaling adds, m/s²
	nextTimeScale float64
	mass          float64 // that the schedule allows for, over the file's
	weak          bool    // the motors have fallen short of it
	paused        bool    // it has waited for the steering, and is not yet back at its pace
	joining       bool    // the reference has been set, and the correction is to make up the difference
	correction    ramp    // the twist that removes the error of pose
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
	l := &c.reference.locator
	if pose.IsFinite() && !(l.known && stamp == l.fix.stamp) {
		l.fix, l.pending, l.known = stampedPose{pose, stamp, now}, true, true
	}
}

// Follow starts on a path in the odom frame, in place of any command or other path. The path's
// time 0 is at origin on the caller's clock. Until its first point is due the robot waits there;
// a path that is under way is joined where it has got to. Where the path is too fast for the
// limits or the motors, it is followed more slowly, on the same line.
//
// If the path cannot be followed, [Controller.Progress] says why and the robot brakes. Without
// [Controller.Background], Follow returns that error too; it then allocates, and takes time in
// proportion to the path. With it, the robot goes on as before until the path is planned.
func (c *Controller) Follow(now, origin float64, path *trajectory.Path) error {
	const onTime = 0.1 // s; a path that is no later is taken from its start
	c.tick(now)
	r := &c.reference
	from, moving, late := path.Start(), r.ramp.twist, now-origin-path.Start()
	switch {
	case late > onTime:
		from += late
	case late < -onTime:
		moving = vec{}
	}
	err := c.refusal()
	if err == nil && from > path.End() {
		err = fmt.Errorf("its last point was due %.3g s ago; give it a stamp of zero to start now, and check use_sim_time", from-path.End())
	}
	if err != nil {
		c.Refuse(err)
		return err
	}
	return c.plan(path, from, moving, false, func(schedule *trajectory.Schedule) {
		// A path that was to start at once loses nothing to the time that planning took.
		if took := c.now - now; late <= onTime && late+took > onTime {
			origin += late + took
		}
		r.command = command{}
		r.follower = follower{
			Progress: Progress{Stage: Following, Delay: schedule.Delay()}, path: path, schedule: schedule,
			given: c.now, origin: origin + from, timeScale: 1, nextTimeScale: 1, joining: true,
		}
	})
}

// Refuse is [Controller.Follow] for a path that could not be made. The robot brakes rather than
// go on with an older order, and the progress says why.
func (c *Controller) Refuse(why error) {
	r := &c.reference
	r.command, r.pending, r.follower = command{}, nil, follower{Progress: Progress{Stage: Aborted, Reason: why.Error()}}
}

// Cancel aborts the trajectory, if there is one, for the given reason. The robot brakes.
func (c *Controller) Cancel(reason string) { c.reference.abort(reason) }

// Progress returns the state of the last trajectory. One that is still being planned counts as followed.
func (c *Controller) Progress() Progress {
	if r := &c.reference; r.pending != nil && !r.following() {
		return Progress{Stage: Following}
	}
	return c.reference.follower.Progress
}

func (r *reference) following() bool { return r.follower.Stage == Following }

func (r *reference) abort(reason string) {
	if r.following() || r.pending != nil {
		r.pending = nil
		r.endTrajectory(Aborted, reason)
	}
}

func (r *reference) endTrajectory(stage Stage, reason string) {
	p := r.follower.Progress
	p.Stage, p.Reason = stage, reason
	r.follower = follower{Progress: p}
}

// watchOdometry aborts a trajectory that has had no pose for too long.
func (r *reference) watchOdometry(now float64) {
	if !r.following() {
		return
	}
	since := r.follower.given
	if r.locator.known && (r.follower.started || r.locator.fix.arrival > since) {
		since = r.locator.fix.arrival
	}
	if now-since > r.config.OdometryTimeout {
		r.abort(fmt.Sprintf("no odometry for %g s", r.config.OdometryTimeout))
	}
}
