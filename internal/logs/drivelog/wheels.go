package drivelog

import (
	"math"
	"slices"
	"time"

	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// wheels gathers the readings of a log's rows or messages into samples, as the odometry node does.
type wheels struct {
	input    *odometry.Input
	base     *odometry.Base   // nil unless the robot is an external base
	sample   *odometry.Sample // the last; nil before the first
	angles   []float64        // as last given, or 0 for a wheel without one
	time     float64          // the sum of the samples' steps, s
	torques  []float64        // nil unless asked for
	duties   bool             // those are duties
	scales   []float64        // each wheel's effort_scale, which does not apply to a duty
	degrees  []table.DegreeCheck
	steering []steeringCheck
	unusable int // rows or messages
}

func newWheels(robot *model.Robot, options Options) *wheels {
	w := &wheels{input: odometry.NewInput(robot), angles: make([]float64, robot.NumWheels())}
	w.input.Feedback, w.duties = options.Feedback, options.Duties
	if _, external := robot.External(); external {
		w.base = odometry.NewBase(robot)
		return w
	}
	for _, wheel := range robot.Wheels() {
		const fastestRim = 6 // m/s
		w.degrees = append(w.degrees, table.DegreeCheck{MaxRate: fastestRim / wheel.Radius})
		w.scales = append(w.scales, wheel.Joint.EffortScale)
	}
	for _, joint := range robot.SteeringJoints() {
		w.steering = append(w.steering, newSteeringCheck(joint))
	}
	if options.Torques {
		w.torques = slices.Repeat([]float64{math.NaN()}, robot.NumWheels())
	}
	return w
}

// ofBase returns the readings for an external base's pose and twist, either of which may be NaN. The next call reuses them.
func (w *wheels) ofBase(pose model.Pose, twist model.Twist) []odometry.Reading {
	w.input.BaseAt(pose)
	return w.base.Read(pose, twist)
}

// add takes the readings of one row or message, and reports whether they complete a sample.
func (w *wheels) add(stamp time.Duration, readings []odometry.Reading) bool {
	for _, r := range readings {
		if !w.input.Usable(r) {
			w.unusable++
			return false
		}
	}
	for _, r := range readings {
		if w.input.Add(r, stamp, stamp); r.HasAngle && r.Wheel < len(w.angles) {
			w.angles[r.Wheel] = r.Angle
		}
	}
	if !w.input.Complete() {
		return false
	}
	w.sample = w.input.Take()
	w.time += w.sample.Dt
	for i := range w.degrees {
		w.degrees[i].Add(w.time, w.angles[i])
	}
	for i := range w.steering {
		w.steering[i].add(w.time, w.sample.Steered[i])
	}
	return true
}

// holdTorques keeps each reading's torque until that wheel's next.
func (w *wheels) holdTorques(readings []odometry.Reading) {
	if w.torques == nil {
		return
	}
	for _, r := range readings {
		if r.Wheel >= len(w.torques) {
			continue // a steering servo's
		}
		if w.hold(r.Wheel, r.Torque); !r.HasTorque {
			w.torques[r.Wheel] = math.NaN()
		}
	}
}

// hold keeps one wheel's effort, which has been converted as a torque.
func (w *wheels) hold(i int, torque float64) {
	if w.torques[i] = torque; w.duties {
		w.torques[i] /= w.scales[i]
	}
}

// start makes s the gathered sample, with no ground truth yet.
func (w *wheels) start(s *Sample, t float64) {
	s.T, s.Joints, s.Steering, s.Torques, s.HasTruth = t, w.sample, w.sample.Steered, w.torques, false
}
