package controller

import (
	"math"
	"time"

	"omnidrive/pkg/controller/internal/chassis"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/internal/joint"
)

// A Sample is one reading of one wheel or steering joint. Its values are at the wheel; see model.Joint and
// model.Steering.
type Sample struct {
	// Wheel is an index into model.Robot.JointNames. Of a steering joint only the Angle counts.
	Wheel int
	// Stamp is when it was read, in seconds on the driver's clock, which need not be the caller's.
	Stamp float64
	Angle float64 // rad; it may wrap as the wheel's Joint says
	Rate  float64 // rad/s; it stands in for the angle as Config.Feedback says
	// Torque (N m) is what the motor gave. It acknowledges the commands.
	Torque float64

	HasStamp, HasAngle, HasRate, HasTorque bool
}

// firstPeriod (s) is assumed until the second sample.
const firstPeriod = 0.02

// A measurement is what the joint input has made of the samples since the last step.
type measurement struct {
	travel   []float64 // of each wheel, rad
	step     vec       // the same as a displacement of the robot
	steering []float64 // the steering joints' angles at its end, rad
	moved    bool      // some sample was accepted
	broken   bool      // and its travel says nothing of the speed
	dt       float64   // the time that the travel took, s; 0 unless the speed was measured

	time    float64 // at which the last sample was read, on the controller's clock
	stamp   float64 // the same on the driver's
	elapsed float64 // since the last step, s
}

// feedback runs the joint input, and measures the loop's timing.
type feedback struct {
	*chassis.Chassis
	input *joint.Input
	names []string // of the joints

	// The message that is being added: its stamp and arrival, and which wheels it has named.
	stamp, arrival float64
	named          []bool

	due          bool // there has been a sample since the last step
	taken        bool // next has been handed out
	next         measurement
	lastAccepted float64 // when a sample was last accepted
	breaks       float64 // how many lately said nothing of the speed
	stepped      float64 // when the last step was

	// Each is a mean weighted by time, so that bunches and stalls count for as long as they last.
	hold     float64 // for which an output is in force, s
	interval float64 // between measurements, s
	elapsed  float64 // the time behind those means, s
	measured float64 // when the last step with a measurement was

	resolution float64 // the coarsest encoder's, m at the rim
	anomaly    joint.Anomaly
	wheel      int // that it is about
}

func newFeedback(b *chassis.Chassis) feedback {
	never := math.Inf(-1)
	f := feedback{
		Chassis: b, input: joint.NewRealTime(b.Robot), names: b.Robot.JointNames(), named: make([]bool, len(b.Wheels)+b.Robot.NumSteering()),
		next:         measurement{travel: make([]float64, len(b.Wheels)), steering: make([]float64, b.Robot.NumSteering())},
		lastAccepted: never, stepped: never, hold: firstPeriod, interval: firstPeriod,
	}
	f.noteResolution()
	return f
}

// add takes one wheel's sample, and reports whether it was usable and new.
func (f *feedback) add(now float64, s Sample) bool {
	if !s.HasStamp || s.Stamp-s.Stamp != 0 {
		s.Stamp = now
	}
	if s.Stamp != f.stamp || now != f.arrival || f.named[s.Wheel] { // another message
		f.flush()
		clear(f.named)
	}
	f.stamp, f.arrival, f.named[s.Wheel] = s.Stamp, now, true
	return f.input.Add(joint.Reading{
		Wheel: s.Wheel, Angle: s.Angle, Rate: s.Rate, Torque: s.Torque,
		HasAngle: s.HasAngle, HasRate: s.HasRate, HasTorque: s.HasTorque && s.Torque-s.Torque == 0,
	}, duration(s.Stamp), duration(now))
}

func duration(seconds float64) time.Duration {
	const longest = 4e9 // s, so that differences do not overflow
	return time.Duration(math.Round(algebra.Clamp(seconds, -longest, longest) * 1e9))
}

// flush adds the readings to the next measurement, if they make a sample.
func (f *feedback) flush() {
	if !f.input.Complete() {
		return
	}
	s, m := f.input.Take(), &f.next
	if f.taken {
		clear(m.travel)
		*m, f.taken, f.anomaly = measurement{travel: m.travel, steering: m.steering, time: m.time, stamp: m.stamp}, false, 0
	}
	if f.due = f.due || s.Status != joint.Duplicate; s.Anomaly != 0 {
		f.anomaly, f.wheel = f.anomaly|s.Anomaly, s.Wheel
	}
	if s.Status > joint.Discontinuous {
		return
	}
	for i, travel := range s.Travel {
		m.travel[i] += travel
	}
	copy(m.steering, s.Steered)
	m.moved, m.broken, m.dt = true, m.broken || s.Status == joint.Discontinuous, m.dt+s.Dt
	m.time, m.stamp = f.arrival-joint.Age(f.input), s.Stamp.Seconds()-s.Lag
	// Angles that jump all the time are no feedback: the speed is never known.
	const mostBreaks, memory = 5, 2.0 // s
	if f.breaks *= 1 - algebra.Blend(max(s.Dt, f.period()), memory); s.Status == joint.Discontinuous || s.Anomaly&joint.Restart != 0 {
		f.breaks = min(f.breaks+1, mostBreaks+1)
	}
	if f.breaks <= mostBreaks && (s.Status == joint.Measured || !s.Anomaly.Jumped()) {
		f.lastAccepted = f.arrival
	}
	f.noteResolution()
}

func (f *feedback) noteResolution() {
	f.resolution = 0
	for i := range f.Wheels {
		if count := joint.Count(f.input, i) * f.Wheels[i].Radius; count > f.resolution {
			f.resolution = count
		}
	}
}

// take returns the measurement for a step at the time now, if there has been a sample since the last. Its
// step is left to the caller, since steering changes the rows.
func (f *feedback) take(now float64) (*measurement, bool) {
	const memory, shortest = 0.5, 1e-4 // s
	m := &f.next
	if !f.due {
		return nil, false
	}
	if f.due, f.taken = false, true; math.IsInf(f.stepped, -1) {
		f.stepped, f.measured, m.broken = now, now, true
	}
	if m.elapsed = now - f.stepped; m.broken {
		m.dt = 0
	}
	if m.elapsed > 0 {
		f.elapsed = min(f.elapsed+m.elapsed, memory+m.elapsed)
		f.hold = max(shortest, f.hold+(m.elapsed-f.hold)*m.elapsed/f.elapsed)
	}
	if gap := now - f.measured; m.dt > 0 && gap > 0 {
		f.interval += (gap - f.interval) * gap / max(f.elapsed, gap)
	}
	if f.stepped = now; m.moved {
		f.measured = now
	}
	return m, true
}

// missing names the joint that has no samples, as "wheel left" or "steering joint front_steer".
func (f *feedback) missing() string {
	i := f.input.Missing()
	if i < len(f.Wheels) {
		return "wheel " + f.names[i]
	}
	return "steering joint " + f.names[i]
}

// period returns the mean time between readings, s.
func (f *feedback) period() float64 {
	if period := joint.Period(f.input); period > 0 {
		return period
	}
	return firstPeriod
}

// lose is for a time without feedback: the next measurement does not go on from the last.
func (f *feedback) lose() { f.stepped = math.Inf(-1) }

func (f *feedback) rewind(now float64) {
	f.lastAccepted = min(f.lastAccepted, now)
	f.lose()
}
