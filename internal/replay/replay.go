// Package replay runs the odometry node's estimator over a log, and compares
// its poses with the log's truth.
package replay

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/go-gl/mathgl/mgl64"

	"omnidrive/internal/drivelog"
	"omnidrive/internal/table"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// Options are the odometry node's parameters, and what to read of the log.
type Options struct {
	Log         drivelog.Options // its Gyro is the node's use_imu
	GyroTimeout time.Duration    // zero for the node's default
	TwistLag    time.Duration
	Picture     bool // keep what Result.Figure needs
}

// A replay is one pass over a log.
type replay struct {
	log      *drivelog.Reader
	odometer *odometry.Odometer
	options  Options
	result   Result

	anchored bool                       // the poses are the marker's, in the truth's frame
	gyro     map[odometry.GyroState]int // samples in each state
	skipped  int
}

func start(robot *model.Robot, path string, options Options) (*replay, error) {
	log, err := drivelog.Open(path, robot, options.Log)
	if err != nil {
		return nil, err
	}
	r := &replay{log: log, odometer: odometry.New(robot), options: options, gyro: map[odometry.GyroState]int{}}
	r.odometer.TwistLag = options.TwistLag
	if options.GyroTimeout > 0 {
		r.odometer.GyroTimeout = options.GyroTimeout
	}
	return r, nil
}

// Run writes a row of columns to out for each wheel sample of the log. If the
// log has a truth, the path passes through its first pose, even if that comes
// late, and is that of the calibration's marker.
func Run(out io.Writer, encoding table.Encoding, robot *model.Robot, path string, options Options) (*Result, error) {
	if err := robot.Controllability().Err(); err != nil {
		return nil, err
	}
	r, err := start(robot, path, options)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.log.Close() }() // nothing was written to it
	s := r.step()
	if s != nil && !s.HasTruth && r.log.MayHaveTruth() {
		if r, err = r.anchor(robot, path); err != nil {
			return nil, err
		}
		s = r.step()
	}
	if s == nil {
		return nil, cmp.Or(r.log.Err(), fmt.Errorf("%s: every sample has a rate that no wheel has; give rates in rad/s", path))
	}
	rows := newOutput(out, encoding, r.log.Epoch())
	for s != nil && r.report(rows, s) {
		s = r.step()
	}
	if err := cmp.Or(rows.close(), r.log.Err()); err != nil {
		return nil, err
	}
	r.result.Warnings = r.warnings(path)
	return &r.result, nil
}

// step gives the odometer the next sample, and returns that, or nil at the end.
func (r *replay) step() *drivelog.Sample {
	for r.log.Next() {
		s := r.log.Sample()
		for _, reading := range s.Gyro {
			r.odometer.Gyro(drivelog.Stamp(reading.T), reading.Rate)
		}
		if !r.odometer.Step(drivelog.Stamp(s.T), s.Given, s.Rates).Skipped {
			return s
		}
		r.skipped++
	}
	return nil
}

// anchor runs on to the first true pose. It then starts the log again, from the
// pose that leads there. Reading twice keeps the memory constant.
func (r *replay) anchor(robot *model.Robot, path string) (*replay, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return r, fmt.Errorf("%s: its first row has no true pose, so it must be read twice; give a file and not a pipe", path)
	}
	s := r.step()
	for s != nil && !s.HasTruth {
		s = r.step()
	}
	if err := r.log.Err(); err != nil {
		return r, err
	}
	again, err := start(robot, path, r.options)
	if err != nil {
		return r, err
	}
	if again.anchored = s != nil; again.anchored {
		origin := s.Truth.Compose(r.odometer.MarkerEstimate().Pose.Inverse())
		again.odometer.SetPose(origin, mgl64.Mat3{})
	}
	return again, r.log.Close()
}

// report writes a sample's row and adds it to the result. It reports false once writing has failed.
func (r *replay) report(out *output, s *drivelog.Sample) bool {
	if s.HasTruth && r.result.Compared == 0 {
		r.odometer.SetMarkerPose(s.Truth)
		r.anchored = true
	}
	var e odometry.Estimate
	if r.anchored {
		e = r.odometer.MarkerEstimate()
	} else {
		e = r.odometer.Estimate()
	}
	if r.options.Log.Gyro {
		state, _ := r.odometer.GyroState()
		r.gyro[state]++
	}
	r.result.add(s, &e, r.options.Picture)
	c := &e.PoseCovariance
	return out.add(&row{s.T, e.Pose.X, e.Pose.Y, e.Pose.Yaw, e.Twist.X, e.Twist.Y, e.Twist.Yaw, e.Slip, c[0], c[1], c[4], c[8]})
}

func (r *replay) warnings(path string) []string {
	warnings := r.log.Warnings()
	add := func(format string, args ...any) { warnings = append(warnings, path+": "+fmt.Sprintf(format, args...)) }
	if r.skipped > 0 {
		add("samples skipped for a rate that no wheel has: %d; give rates in rad/s", r.skipped)
	}
	share := func(state odometry.GyroState) float64 {
		return 100 * float64(r.gyro[state]) / float64(r.result.Samples)
	}
	switch {
	case share(odometry.GyroAbsent) == 100:
		add("use_imu is set but the log has no gyro, so the heading comes from the wheels")
	case share(odometry.GyroOpposed) > 0:
		add("the gyro turns against the wheels, so the heading comes from the wheels; " +
			"check robot.imu (roll_deg is 180 for an IMU upside down) and that left and right wheels are not swapped")
	case share(odometry.GyroSilent) >= 1:
		add("the gyro is silent at %.0f %% of the samples; there the heading comes from the wheels", math.Round(share(odometry.GyroSilent)))
	}
	return warnings
}
