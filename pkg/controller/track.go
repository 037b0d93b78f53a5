package controller

import (
	"fmt"
	"math"

	"omnidrive/pkg/model"
)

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
