package sizing

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"omnidrive/pkg/model"
)

// A TurnError is a place on a path for which the wheels cannot steer far enough.
type TurnError struct {
	Index int     // of the path's sample
	Time  float64 // s
	// Radius (m) is the path's there, and Least is [model.Robot.TurningRadius]. If Radius is
	// no less, it is the direction of travel that is out of reach.
	Radius, Least float64
}

// Error names the place and the remedy.
func (e *TurnError) Error() string {
	if e.Radius >= e.Least {
		return fmt.Sprintf("at t = %.6g s the wheels cannot steer far enough for the path's direction of travel; "+
			"make yaw follow that direction more closely, or raise steering_limit_deg", e.Time)
	}
	return fmt.Sprintf("at t = %.6g s the path turns on a radius of %.3f m, which is tighter than the robot's turning radius of %.3f m; "+
		"widen the curve, or raise steering_limit_deg", e.Time, e.Radius, e.Least)
}

// steeringSlack (rad) is how far coarse sampling may put a path beyond the steering's limits.
const steeringSlack = 0.02

// steer fills in the samples' steering angles and rates. Their twists must be reachable.
//
// A twist gives the angles only while the robot moves well clear of the path's noise. Over the
// samples between, the joints turn at a steady rate; before and after, they hold.
func steer(r *model.Robot, c *curve, samples []Sample) error {
	const shareOfTopSpeed, goodSignalToNoise, leastSignalToNoise = 0.002, 20, 3
	joints, top := r.SteeringJoints(), 0.0
	farthest := slices.MaxFunc(r.AllWheels(), func(a, b model.Wheel) int { return cmp.Compare(math.Hypot(a.X, a.Y), math.Hypot(b.X, b.Y)) })
	for _, s := range samples {
		top = max(top, r.RimSpeed(s.Twist))
	}
	angles, last := make([]float64, len(joints)), -1
	for i := range samples {
		s := &samples[i]
		speed, noise := r.RimSpeed(s.Twist), c.uncertainty(s.Time, farthest)
		margin := min(goodSignalToNoise*noise, max(leastSignalToNoise*noise, top/4)) // a very noisy path must still steer
		if speed <= shareOfTopSpeed*top+margin+restSpeed {
			continue
		}
		feasible := r.Feasible(s.Twist)
		if r.RimSpeed(s.Twist.Sub(feasible)) > steeringSlack*speed+noise {
			return &TurnError{i, s.Time, math.Hypot(s.Twist.X, s.Twist.Y) / math.Abs(s.Twist.Yaw), r.TurningRadius()}
		}
		s.Twist, s.Steering = feasible, slices.Clone(angles)
		r.SteeringAngles(s.Steering, s.Twist)
		keepAtLimits(joints, s.Steering, angles, steeringSlack+noise/speed)
		bridge(samples[max(last, 0) : i+1])
		angles, last = s.Steering, i
	}
	for i := last + 1; i < len(samples); i++ {
		samples[i].Steering = slices.Clone(angles)
	}
	for i := range samples {
		before, after := &samples[max(i-1, 0)], &samples[min(i+1, len(samples)-1)]
		samples[i].SteeringRates = make([]float64, len(joints))
		for k := range joints {
			samples[i].SteeringRates[k] = (after.Steering[k] - before.Steering[k]) / (after.Time - before.Time)
		}
	}
	return nil
}

// keepAtLimits takes back the half turn of a joint that would have passed its limit by no more than the slack (rad).
func keepAtLimits(joints []model.SteeringJoint, angles, before []float64, slack float64) {
	for k, j := range joints {
		if unflipped := before[k] + math.Remainder(angles[k]-before[k], math.Pi); math.Abs(unflipped) < j.Range+slack {
			angles[k] = max(-j.Range, min(unflipped, j.Range))
		}
	}
}

// bridge interpolates the steering angles from the first sample to the last. A first without any takes the last's.
func bridge(samples []Sample) {
	from, to := &samples[0], &samples[len(samples)-1]
	if from.Steering == nil {
		from.Steering = slices.Clone(to.Steering)
	}
	for i := 1; i < len(samples)-1; i++ {
		share := (samples[i].Time - from.Time) / (to.Time - from.Time)
		for k, angle := range from.Steering {
			samples[i].Steering = append(samples[i].Steering, angle+share*(to.Steering[k]-angle))
		}
	}
}

// A SteeringDuty is what a plan asks of one steering joint.
type SteeringDuty struct {
	PeakAngle float64  // rad, either way
	PeakRate  float64  // rad/s
	OverRate  []Excess // where the plan steers faster than the joint can, in order of time
}

// SummariseSteering returns the duty of each of [model.Robot.SteeringJoints] under a plan that [Follow] made for r.
func SummariseSteering(r *model.Robot, plan *Plan) []SteeringDuty {
	duties := make([]SteeringDuty, r.NumSteering())
	for k, j := range r.SteeringJoints() {
		d := &duties[k]
		for _, s := range plan.Samples {
			d.PeakAngle, d.PeakRate = max(d.PeakAngle, math.Abs(s.Steering[k])), max(d.PeakRate, math.Abs(s.SteeringRates[k]))
		}
		d.OverRate = plan.excesses(func(s Sample) (float64, float64) { return math.Abs(s.SteeringRates[k]), j.Rate.Max() })
	}
	return duties
}
