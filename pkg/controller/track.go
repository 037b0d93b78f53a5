package controller

import (
	"fmt"
	"math"

	"omnidrive/pkg/controller/internal/monitor"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
)

// track returns the setpoint on the trajectory. It is false if there is none.
func (r *reference) track(c *Controller, in *demand) (setpoint, bool) {
	f, m, h, deadTime := &r.follower, in.measurement, in.hold, c.observer.deadTime()
	if !r.following() || !r.locator.known || r.locator.fix.arrival < c.now-r.config.OdometryTimeout {
		return setpoint{}, false
	}
	if !f.started {
		f.started, f.time = true, c.now+deadTime-f.origin
		if transport := m.time - m.stamp; math.Abs(transport) < r.config.SampleTimeout { // the latency includes it
			f.time -= transport
		}
	} else {
		elapsed := max(0, in.dt+deadTime-f.deadTime)
		f.time += elapsed * (f.timeScale + f.nextTimeScale) / 2
		f.Delay += elapsed * (1 - (f.timeScale+f.nextTimeScale)/2)
		f.timeScale = f.nextTimeScale
		f.correction.advance(elapsed)
	}
	f.deadTime = deadTime
	here, _ := f.schedule.At(f.time)
	shortfall := c.law.shortfall + r.steeringShortfall
	if in.monitors.Raised(monitor.NoProgress) { // a robot that is held gets no more time: it falls behind, and the trajectory is aborted
		shortfall = 0
	}
	r.scaleTime(here.Twist, h, shortfall, c.dynamics.massShare())
	next, _ := f.schedule.At(f.time + h*(f.timeScale+f.nextTimeScale)/2)

	pose := r.locator.pose(r.overFloor(c.observer.twist), r.config.OdometryTimeout).
		Advance(r.Robot.ActualStep(r.loop.Lift(in.ahead.offset), r.loop.Lift(in.ahead.twist)))
	off := vec(here.Pose.From(pose))
	off.Yaw = model.WrapAngle(off.Yaw)
	resolution := c.resolution()
	if r.ends(off, r.closable(off) < 5e-4+resolution && r.loop.Size(c.observer.twist) < crawl/3+in.monitors.SpeedNoise()) {
		return setpoint{}, false
	}

	// The path's twist, as the robot sees it from its own heading.
	heading := model.Pose{Yaw: -off.Yaw}
	twist, accel := here.Twist.Scale(f.timeScale), next.Twist.Scale(f.nextTimeScale).Sub(here.Twist.Scale(f.timeScale)).Scale(1/h)
	if r.Holonomic {
		twist, accel = twist.At(heading), accel.At(heading)
	}
	s := setpoint{timed: true, planned: r.Possible(twist), accel: r.Possible(accel)}
	if gap := r.ramp.twist.Sub(s.planned); f.joining && r.Size(gap) > 2*crawl+deadTime*r.Size(s.accel) {
		f.correction.twist = gap
	}
	f.joining = false
	r.steer(&s, off, in.gains.pose, resolution, h)
	// The twist runs in a straight line from sample to sample. For it to cover the path's
	// distance, its corners must lie this far outside the path's curve.
	s.twist = algebra.Plus(s.twist, -h/12, r.Possible(next.Accel.Sub(here.Accel)))
	if r.steering != nil && !r.steerAlong(&s, heading, in) {
		return r.awaitSteering(here.Twist, in), true
	}
	r.ramp = ramp{twist: s.twist, accel: s.accel, target: algebra.Plus(s.twist, h, s.accel)}
	r.goal = s.goal
	return s, true
}

// closable returns the size of the part of an error of pose that is worth closing at the end.
func (r *reference) closable(off vec) float64 {
	const worthSteering = 0.005 // m
	size := r.Size(r.Possible(off))
	if r.steering == nil || r.Holonomic && size > worthSteering {
		return size
	}
	return math.Abs(r.Inner(r.steering.direction, r.Possible(off)))
}

// steerAlong tells the steering where a trajectory's setpoint leads, and reports whether the robot may move.
//
// Near rest the setpoint is mostly feedback, which points anywhere. So the way that the path is about to
// go counts as a small speed too, or at its end the way that the wheels point already.
func (r *reference) steerAlong(s *setpoint, heading model.Pose, in *demand) bool {
	const lookAhead, bias, leastBias = 0.1, 0.1, 0.01 // s, m/s, m/s
	f := &r.follower
	way, _ := f.schedule.At(f.time)
	if r.Size(way.Twist) < crawl/3 {
		way, _ = f.schedule.At(f.time + lookAhead)
	}
	if r.Holonomic {
		way.Twist = way.Twist.At(heading)
	}
	s.twist = r.Robot.Feasible(s.twist)
	wanted := algebra.Plus(s.twist, in.hold, s.accel)
	if r.Size(way.Twist) > 1e-6 {
		wanted = algebra.Plus(wanted, bias, r.Unit(r.Possible(way.Twist)))
	} else if now := r.steering.direction; r.Holonomic && r.Size(wanted) > leastBias {
		wanted = algebra.Plus(wanted, math.Copysign(leastBias, r.Inner(now, wanted)), now)
	} else {
		wanted = now
	}
	// A reversal needs no steering, so it needs no pause either.
	moving := r.ramp.twist
	if r.Inner(moving, wanted) < 0 && r.Size(moving) < crawl {
		moving = moving.Scale(-1)
	}
	return r.steering.admits(r.roll(wanted), r.roll(moving), in)
}

// awaitSteering returns the setpoint that brakes, and slows a trajectory's time with the robot.
func (r *reference) awaitSteering(planned vec, in *demand) setpoint {
	f, l := &r.follower, r.config.Limits
	l.Jerk = model.Limit{}
	r.ramp.advance(in.dt)
	r.ramp.aim(&l, vec{}, in.hold, 0)
	f.paused, f.correction, r.goal = true, ramp{}, vec{}
	f.timeScale = min(f.timeScale, r.Size(r.ramp.twist)/max(r.Size(planned), crawl))
	f.nextTimeScale = f.timeScale
	return setpoint{twist: r.ramp.twist, accel: r.ramp.accel, planned: r.ramp.twist, timed: true}
}

// scaleTime sets the time scale for the end of the next step, given the acceleration (m/s²) that the motors
// lacked in the last, and the learned mass over the file's. It falls by that much, as under a load that
// the schedule did not know of, and while the schedule is over a new limit. It comes back gently.
func (r *reference) scaleTime(twist vec, h, shortfall, mass float64) {
	const leastTimeScale, responseTime, recovery = 0.2, 0.03, 4.0 // s, m/s³
	const regainTime = 3.0                                        // s
	f, l := &r.follower, &r.config.Limits
	most := 1.0
	if f.weak = f.weak || shortfall > 0; f.weak { // a robot that is too heavy to gain speed in time cannot brake in time
		most = min(1, math.Sqrt(f.mass/mass))
	}
	if r.pending != nil {
		most = min(most, slack/r.excess(twist))
	}
	if f.paused = f.paused && f.timeScale < most; f.paused { // it goes on as quickly as the limits allow
		f.nextTimeScale = min(most, f.timeScale+h/max(l.leastTime(vec{}, twist), 2*h))
		return
	}
	if f.timeScale > most {
		f.nextTimeScale = max(most, f.timeScale-h/l.leastTime(twist, twist.Scale(-1)))
		return
	}
	if shortfall == 0 && f.timeScale == most {
		f.slowing, f.nextTimeScale = 0, most
		return
	}
	speed := max(r.Size(twist), crawl)
	if f.slowing += algebra.Blend(h, responseTime) * shortfall; shortfall == 0 {
		f.slowing -= recovery * h
	}
	f.slowing = algebra.Clamp(f.slowing, -speed/regainTime, speed/max(l.leastTime(twist, twist.Scale(-2)), 0.5))
	f.nextTimeScale = algebra.Clamp(f.timeScale-h*f.slowing/speed, min(leastTimeScale, f.timeScale), most)
}

// ends reports whether the trajectory ends here, with the robot off its pose by off.
func (r *reference) ends(off vec, settled bool) bool {
	f := &r.follower
	f.Error = algebra.Planar(off)
	turned := math.Abs(off.Yaw) * r.Lever
	switch over, most := f.time-f.schedule.Duration(), r.config.MaxTrackingError; {
	case !(f.Error <= most):
		r.abort(fmt.Sprintf("the robot is %.3g m from where it should be, and max_tracking_error is %g m", f.Error, most))
	case turned > most:
		r.abort(fmt.Sprintf("the robot's heading is off by %.3g rad, or %.3g m at the wheels, and max_tracking_error is %g m", off.Yaw, turned, most))
	case over < 0:
		return false
	case settled, over > endTime && r.Size(f.correction.twist) < crawl:
		r.endTrajectory(Done, "")
		r.ramp = ramp{}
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
func (r *reference) steer(s *setpoint, off vec, gain, resolution, h float64) {
	const steepest = 25.0 // the most curvature for each metre of sideways error, 1/m²
	l := r.config.Limits
	wanted := r.Possible(off).Scale(gain)
	if side := r.Sideways; !r.Holonomic {
		speed := side.Y*s.planned.X - side.X*s.planned.Y
		turn := algebra.Clamp(speed*min(gain*gain/(3*speed*speed), steepest)*rigid.Dot(side, off), -gain/2, gain/2)
		wanted = wanted.Add(r.Possible(vec{Yaw: turn}))
	}
	l.Acceleration, l.Deceleration, l.YawAcceleration, l.Jerk = l.Acceleration/2, l.Deceleration/2, l.YawAcceleration/2, model.Limit{}
	// No faster than it can stop within the error.
	stopping := max(l.leastTime(wanted, wanted.Scale(-1)), l.leastTime(vec{}, wanted))
	wanted = wanted.Scale(1 / max(1, math.Sqrt(stopping*gain), 2*algebra.Planar(wanted)/l.Speed, 2*math.Abs(wanted.Yaw)/orCreep(l.YawRate)))

	k := &r.follower.correction
	k.aim(&l, wanted, h, 0)
	s.twist = s.planned.Add(wanted)
	if rest := wanted.Sub(algebra.Plus(k.twist, h, k.accel)); r.Size(rest) > crawl/3 {
		s.twist, s.accel = s.planned.Add(k.twist), s.accel.Add(k.accel)
	} else {
		*k = ramp{twist: wanted, target: wanted}
	}
	if excess := r.excess(s.twist); excess > slack*slack && excess > r.excess(r.ramp.twist) {
		s.twist = s.twist.Scale(max(slack*slack, r.excess(r.ramp.twist)) / excess)
	}
	// Friction follows the correction where that is most of the motion, or where any turn brings the whole scrub.
	if r.Size(off) > 2*resolution+leastDrift && (r.Size(s.planned) < r.Size(wanted) || r.Sliding != vec{}) {
		s.planned = s.twist
	}
	s.goal = s.twist
}
