// Package drivelog reads a recording of a drive, a CSV file or a ROS 2 bag, as
// a stream of wheel samples. Each comes with what else the log knows of that
// instant: the true pose, the gyro, the scans and the torques. Memory does not grow with
// the log's length.
package drivelog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// slowSample (s) is longer than any driver waits between samples, and a usual period in milliseconds.
const slowSample = 5

// Options say what to read. The topics are those of a bag; where one is empty,
// the only one that fits is taken.
type Options struct {
	Wheels   string // a JointState topic
	Odom     string // an Odometry topic, which stands for the wheels of an external base
	Feedback odometry.Feedback
	// StampOnArrival takes the times at which a bag's wheel samples were recorded, and not their stamps.
	StampOnArrival bool
	// Truth is a topic of poses, or a tf frame that the base frame is seen
	// from, or two frames as "map:marker". If empty, it is the topic
	// ground_truth, if there is one. A LaserScan topic, an Imu topic or "gyro" has that
	// sensor read instead, the first with UnplacedLaser.
	Truth     string
	BaseFrame string // base_link if empty
	NeedTruth bool   // a log without ground truth is an error

	Gyro bool   // read the gyro, if there is one
	IMU  string // its topic

	Scans      bool     // read the lasers, if there are any
	ScanTopics []string // theirs; any implies Scans
	// UnplacedLaser puts a laser whose mounting nothing gives at the base frame's origin, for a fit.
	// Otherwise its scans are skipped.
	UnplacedLaser bool

	Torques bool // read the torques, which must be there
	// Duties is whether the efforts are a PWM bridge's duties, although the log does not say so. A table says
	// so by its columns duty_<wheel>, and a bag by the frame_id of its commands.
	Duties      bool
	TorqueTopic string // a JointState topic whose efforts each hold until the next

	// OnProgress, if set, is called often with the share of the log that is read.
	OnProgress func(share float64)
}

// A source is a CSV file or a bag.
type source interface {
	// next fills s, all but its Angles, from the wheels that it was opened with, and reports whether there was a sample.
	next(s *Sample) (truth truthOrigin, ok bool)
	err() error
	mayHaveTruth() bool
	sensor() sensor
	epoch() int64
	progress() float64
	warnings() []string
	timeRemedy() string // for times in milliseconds
	close() error
}

// A truthOrigin says where a sample's ground truth came from.
type truthOrigin struct {
	age      float64 // it was measured so long before the sample, s
	repeated bool    // it is the last pose again
}

// A Reader gives a log's samples one at a time.
type Reader struct {
	name    string
	robot   *model.Robot
	rows    *model.Rows
	options Options
	source  source

	sample    Sample // the current one
	newest    Sample // the last that was read, which may be later
	repeated  bool   // its ground truth
	freezes   freezes
	position  lastPosition
	samples   int
	truths    int
	scans     int
	gyros     int
	slow      int // samples that came long after the one before
	wheels    *wheels
	anomalies map[odometry.Anomaly]*anomaly
	ended     bool
}

// Open opens a log of the given robot.
func Open(path string, robot *model.Robot, options Options) (*Reader, error) {
	if err := checkLayout(robot, options); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	n := robot.NumWheels()
	r := &Reader{
		name: path, robot: robot, rows: robot.NewRows(), options: options, newest: Sample{Angles: make([]float64, n)},
		freezes: freezes{rows: robot.NewRows(), travel: make([]float64, n)},
		wheels:  newWheels(robot, options), anomalies: map[odometry.Anomaly]*anomaly{},
	}
	var err error
	if bag.Is(path) {
		r.source, err = openBag(path, robot, r.wheels, options)
	} else {
		r.source, err = openCSV(path, robot, r.wheels, options)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Close frees the log's files.
func (r *Reader) Close() error { return r.source.close() }

// Sample returns the current sample. The next call of Next reuses it and its slices.
func (r *Reader) Sample() *Sample { return &r.sample }

// MayHaveTruth reports whether the log has the columns or the topic of ground truth.
func (r *Reader) MayHaveTruth() bool { return r.source.mayHaveTruth() }

// Epoch returns what was taken off each time, in nanoseconds: the first
// sample's time if times count from 1970, and otherwise 0. It is known after
// the first sample.
func (r *Reader) Epoch() int64 { return r.source.epoch() }

// Next moves to the next sample. It returns false at the end or at an error.
func (r *Reader) Next() bool {
	f := &r.freezes
	if f.next == len(f.queue) {
		if r.ended || !r.read() {
			return false
		}
		if r.sample = r.newest; f.suspects(&r.newest, r.repeated) {
			r.judgeFreeze()
		}
	}
	if f.next < len(f.queue) {
		r.sample = f.queue[f.next]
		f.next++
	}
	if r.sample.HasTruth {
		r.truths++
	}
	return true
}

// read sets r.newest to the source's next sample.
func (r *Reader) read() bool {
	s, before := &r.newest, r.newest.T
	truth, ok := r.source.next(s)
	if !ok {
		r.ended = true
		return false
	}
	if r.samples > 0 && s.T-before >= slowSample {
		r.slow++
	}
	r.follow()
	if r.repeated = truth.repeated; s.HasTruth && truth.age > 0 {
		r.carryGroundTruth(truth.age)
	}
	r.scans, r.gyros = r.scans+len(s.Scans), r.gyros+len(s.Gyro)
	if r.samples++; r.samples%1024 == 0 && r.options.OnProgress != nil {
		r.options.OnProgress(r.source.progress())
	}
	return true
}

// follow moves the sample's Angles on, and notes what was wrong with it.
func (r *Reader) follow() {
	s := &r.newest
	if r.samples == 0 {
		copy(s.Angles, r.wheels.angles)
	}
	for i, travel := range s.Joints.Travel {
		s.Angles[i] += travel
	}
	for _, one := range s.Joints.Anomaly.Each() {
		if r.anomalies[one] == nil {
			r.anomalies[one] = &anomaly{wheel: s.Joints.Wheel}
		}
		r.anomalies[one].add(s.T)
	}
}

// carryGroundTruth brings a pose that was measured age seconds ago up to the sample,
// by that part of the wheels' last step.
func (r *Reader) carryGroundTruth(age float64) {
	s := &r.newest
	switch step := s.Joints; {
	case age <= step.Dt && s.NoHeading:
		s.Truth = r.position.carry(s.Truth, s.T-age, age)
	case age <= step.Dt:
		r.rows.Steer(step.Steering)
		s.Truth = s.Truth.Advance(r.rows.BodyTwist(step.Travel).Scale(age / step.Dt))
	case age > denseGap.Seconds() && (step.Dt > 0 || r.samples == 0):
		s.HasTruth = false // it is from before the wheels were recorded
	}
}

// Err returns what stopped Next, or nil at the end of a log that has what was asked for.
func (r *Reader) Err() error {
	switch err := r.source.err(); {
	case err != nil || !r.ended || r.freezes.next < len(r.freezes.queue):
		return err
	case r.samples == 0 && r.wheels.base != nil:
		return withWarnings(fmt.Errorf("%s: has no usable sample of the base's odometry; check the recording, and position_feedback", r.name), r.source.warnings())
	case r.samples == 0 && r.wheels.unusable > 0:
		return fmt.Errorf("%s: every sample has a rate that no wheel has, or lacks what position_feedback asks for; give rates in rad/s", r.name)
	case r.samples == 0 && r.wheels.input.Missing() >= r.robot.NumWheels():
		return fmt.Errorf("%s: no sample has an angle for the steering joint %q; record its position with the wheels'",
			r.name, r.robot.JointNames()[r.wheels.input.Missing()])
	case r.samples == 0:
		return fmt.Errorf("%s: no sample has an angle or a rate for each of the wheels %s; check the recording", r.name, list(r.robot.WheelNames()))
	}
	return r.truthErr()
}

// withWarnings adds to an error the warnings that may explain it.
func withWarnings(err error, warnings []string) error {
	for _, warning := range warnings {
		err = fmt.Errorf("%w\n%s", err, warning)
	}
	return err
}

const noTruthMet = "no true pose falls within the time of the wheel samples; record both together, on one clock"

// Warnings returns what was suspect in the log so far. Each names the file.
func (r *Reader) Warnings() []string {
	warnings := r.source.warnings()
	add := func(warning string) { warnings = append(warnings, r.name+": "+warning) }
	for i := range r.wheels.degrees {
		if warning := r.degreesWarning(&r.wheels.degrees[i], r.robot.Wheel(i).Name); warning != "" {
			add(warning + ". If it is a motor's angle, set robot.wheel.gear_ratio")
			break
		}
	}
	for i := range r.wheels.steering {
		check := &r.wheels.steering[i]
		if warning := cmp.Or(r.degreesWarning(&check.degrees, check.joint.Joint), check.warning()); warning != "" {
			add(warning)
			break
		}
	}
	for _, one := range slices.Sorted(maps.Keys(r.anomalies)) {
		a := r.anomalies[one]
		add(fmt.Sprintf("%s (%s)", one.ExplainFor(r.robot, a.wheel), a.describe(r.Epoch())))
	}
	if r.wheels.unusable > 0 && r.wheels.base != nil {
		add(fmt.Sprintf("samples skipped for a twist that no base has, or for lack of what position_feedback asks for: %d; give m/s and rad/s", r.wheels.unusable))
	} else if r.wheels.unusable > 0 {
		add(fmt.Sprintf("samples skipped for a rate that no wheel has, or for lack of what position_feedback asks for: %d; give rates in rad/s", r.wheels.unusable))
	}
	for _, warning := range r.freezes.warnings(r.Epoch()) {
		add(warning)
	}
	if r.slow >= 20 && 2*r.slow > r.samples {
		add("the times look like milliseconds, but are read as seconds; " + r.source.timeRemedy())
	}
	if r.ended && r.samples > 0 && r.truths == 0 && r.options.Truth != "" && r.MayHaveTruth() {
		add(noTruthMet)
	}
	return warnings
}

func (r *Reader) degreesWarning(check *table.DegreeCheck, joint string) string {
	if b, isBag := r.source.(*bagSource); isBag && check.Evidence() != "" {
		return fmt.Sprintf("%q looks like degrees (%s), but is read as rad; publish radians on %s", joint, check.Evidence(), b.joints.topic)
	}
	return check.Warning(joint)
}

// IsBag reports whether the log is a bag, and not a table.
func (r *Reader) IsBag() bool {
	_, isBag := r.source.(*bagSource)
	return isBag
}

// A counter holds the number of times that something was wrong.
type counter struct {
	count int
	first float64 // T
}

// An anomaly counts one kind of fault in the joint input, with the first wheel that had it.
type anomaly struct {
	counter
	wheel int
}

func (t *counter) add(at float64) {
	if t.count++; t.count == 1 {
		t.first = at
	}
}

func (t *counter) describe(epoch int64) string {
	at := t.first + float64(epoch)/1e9
	if t.count == 1 {
		return fmt.Sprintf("once, at t = %.3f s", at)
	}
	return fmt.Sprintf("%d times, first at t = %.3f s", t.count, at)
}

func (o Options) baseFrame() string { return cmp.Or(o.BaseFrame, "base_link") }
