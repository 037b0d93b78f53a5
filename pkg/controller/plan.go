package controller

import (
	"math"
	"slices"
	"sort"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/rigid"
	"omnidrive/pkg/model"
	"omnidrive/pkg/trajectory"
)

// A pendingPlan is a schedule that is being made. Until it is done, the goroutine that makes it
// reads only this, which is a copy of all that it needs.
type pendingPlan struct {
	*chassis.Chassis
	limits   Limits
	topRates []float64
	grips    []float64
	dynamics *dynamics     // with the load as far as it is known; nil for a robot without a body
	steering *steeringRoom // nil for a robot without any
	again    bool          // it is for the path that is being followed

	schedule *trajectory.Schedule
	err      error
}

// plan makes the schedule for a path from its time from on, for a robot that moves as given. Unless
// something has ended the plan meanwhile, it then calls adopt, or refuses the path.
func (c *Controller) plan(path *trajectory.Path, from float64, moving vec, again bool, adopt func(*trajectory.Schedule)) error {
	r := &c.reference
	p := &pendingPlan{Chassis: c.body, limits: c.config.Limits, topRates: slices.Clone(r.topRates), grips: c.law.grips, again: again}
	if c.dynamics != nil {
		p.dynamics = new(*c.dynamics)
		p.dynamics.swivel = slices.Clone(p.dynamics.swivel)
	}
	work := func() {
		if !again {
			p.err = path.Check(p.Robot)
		}
		if p.Steered {
			p.steering = newSteeringRoom(p.Robot)
		}
		if p.err == nil {
			p.schedule, p.err = path.Retime(from, moving, p.room)
		}
	}
	done := func() {
		switch {
		case r.pending != p:
		case p.err != nil:
			c.Refuse(p.err)
		default:
			r.pending = nil
			adopt(p.schedule)
			if r.follower.mass = p.dynamics.massShare(); p.limits != c.config.Limits {
				c.replan()
			}
		}
	}
	if r.pending = p; c.Background != nil {
		c.Background(work, done)
		return nil
	}
	work()
	done()
	return p.err
}

// replan fits the rest of the path to new limits. Meanwhile, time scaling keeps to those on speed.
func (c *Controller) replan() {
	r := &c.reference
	if f := &r.follower; r.following() && (r.pending == nil || r.pending.again) {
		before, from := f.schedule.At(f.time)
		_ = c.plan(f.path, from, before.Twist.Scale(f.timeScale), true, f.reschedule) // the progress says why it failed
	}
}

// reschedule goes on with another schedule of the same path, from the place that has been reached.
func (f *follower) reschedule(schedule *trajectory.Schedule) {
	const step = 1e-6 // s
	if f.Stage != Following {
		return
	}
	if _, reached := f.schedule.At(f.time); f.started && f.time > 0 {
		f.joining, f.time = true, step*float64(sort.Search(int(schedule.Duration()/step), func(k int) bool {
			_, place := schedule.At(step * float64(k))
			return place >= reached
		}))
	}
	f.schedule, f.timeScale, f.nextTimeScale, f.Delay = schedule, 1, 1, schedule.Delay()
}

// room is the trajectory.Room of the robot.
func (p *pendingPlan) room(twist, accel, along vec) (lowest, highest float64) {
	twist, accel, along = p.Possible(twist), p.Possible(accel), p.Possible(along)
	if overspeed(p.Chassis, p.topRates, p.Robot.Rolling(twist)) > 1 || p.limits.excess(twist) > slack {
		return 1, -1
	}
	var r span
	r.lowest, r.highest = p.limits.room(accel.Scale(1/slack), along.Scale(1/slack))
	if p.steering != nil {
		return p.steering.narrow(p, r, twist, accel, along)
	}
	if d := p.dynamics; d != nil {
		friction := d.friction(twist, twist)
		steady, extra := rigid.Times(&d.inertia, accel).Add(d.biasWrench(twist, d.bias(twist), &friction)).Vec(), rigid.Times(&d.inertia, along).Vec()
		for i := range p.Wheels {
			share, bounds := p.Robot.InverseColumn(i), torqueRange(p.Chassis, i, twist, p.grips)
			r.keep(share.Dot(steady), share.Dot(extra), planMargin*bounds.lowest, planMargin*bounds.highest)
		}
	}
	return r.lowest, r.highest
}

// steeringRoom is what a plan needs of a steered robot.
type steeringRoom struct {
	*model.Steered
	joints                        []model.SteeringJoint
	angles, swivel, steady, extra []float64
}

func newSteeringRoom(robot *model.Robot) *steeringRoom {
	n := robot.NumWheels()
	return &steeringRoom{
		robot.NewSteered(), robot.SteeringJoints(),
		make([]float64, robot.NumSteering()), make([]float64, robot.NumCasters()), make([]float64, n), make([]float64, n),
	}
}

// narrow narrows a plan's room to what the servos and the motors can give.
func (s *steeringRoom) narrow(p *pendingPlan, r span, twist, accel, along vec) (lowest, highest float64) {
	for j := range s.joints {
		ahead, left := s.joints[j].Velocity(twist)
		gainAhead, gainLeft := s.joints[j].Velocity(accel)
		// A wheel that all but stands may point anywhere.
		slow := slowWheel * p.Size(twist)
		if square := ahead*ahead + left*left; math.Abs(ahead*gainLeft-left*gainAhead) > planMargin*s.joints[j].Rate.Max()*max(square, slow*slow, crawl*crawl) {
			return 1, -1
		}
	}
	if p.dynamics == nil || along == (vec{}) {
		return r.lowest, r.highest
	}
	s.SteeringAngles(s.angles, s.Feasible(along))
	s.Steer(s.angles, nil)
	s.Torques(s.steady, twist, s.swivel, accel)
	s.Torques(s.extra, twist, s.swivel, accel.Add(along))
	for i := range p.Wheels {
		lowest, highest := p.Wheels[i].TorqueRange(rigid.Dot(s.Rows().Rolling(i), twist))
		if p.grips != nil {
			lowest, highest = max(lowest, -p.grips[i]), min(highest, p.grips[i])
		}
		share := planMargin / p.dynamics.massShare()
		r.keep(s.steady[i], s.extra[i]-s.steady[i], share*lowest, share*highest)
	}
	return r.lowest, r.highest
}
