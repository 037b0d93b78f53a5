// Package replay runs the odometry node's estimator over a log, and compares
// its poses with the log's ground truth.
package replay

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"omnidrive/internal/logs/drivelog"
	"omnidrive/internal/logs/pipeline"
	"omnidrive/internal/logs/table"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
)

// Options are the odometry node's parameters, and what to read of the log.
type Options struct {
	Log         drivelog.Options // its Gyro is the node's use_imu, and its Scans use_scan
	GyroTimeout time.Duration    // zero for the node's default
	TwistLag    time.Duration
	Picture     bool // keep what Result.Figure needs
}

// columns are those of the table that Run writes.
var columns = [...]string{"t", "x", "y", "yaw", "vx", "vy", "wz", "slip", "cov_xx", "cov_xy", "cov_yy", "cov_yaw"}

type row [len(columns)]float64

// A replay is one pass over a log.
type replay struct {
	log      *drivelog.Reader
	odometer *odometry.Odometer
	options  Options
	epoch    int64 // by which the wheels' stamps are ahead of the log's times, ns
	result   Result

	anchored     bool                       // the poses are the marker's, in the ground truth's frame
	firstHeading float64                    // fitted, if the first true pose has none
	scanned      float64                    // the time of the last scan
	unscanned    int                        // samples that came long after it
	gyro         map[odometry.GyroState]int // samples in each state
	scale        float64                    // of the gyro, when it was last found wrong
}

// start opens a log and reads its first sample.
func start(robot *model.Robot, path string, options Options) (*replay, error) {
	log, err := drivelog.Open(path, robot, options.Log)
	if err != nil {
		return nil, err
	}
	if log.TruthIsSensor() {
		return nil, errors.Join(fmt.Errorf("%s: --truth %s names a sensor, which serves calibrate but gives no poses to compare with; "+
			"to have odometry use it, give --scan TOPIC or -p use_imu:=true", path, options.Log.Truth), log.Close())
	}
	if !log.Next() {
		return nil, errors.Join(log.Err(), log.Close())
	}
	r := &replay{log: log, odometer: odometry.New(robot), options: options, gyro: map[odometry.GyroState]int{}}
	first := log.Sample()
	r.scanned, r.result.ofBag = first.T, log.IsBag()
	r.odometer.TwistLag, r.epoch = options.TwistLag, int64(first.Joints.Stamp-drivelog.Stamp(first.T))
	if options.GyroTimeout > 0 {
		r.odometer.GyroTimeout = options.GyroTimeout
	}
	return r, nil
}

// Run writes a row to out for each wheel sample of the log. If the log has a
// truth, the path passes through its first pose, even if that comes late, and
// is that of the calibration's marker. If that pose has no heading, the path is turned to fit the rest.
func Run(out io.Writer, encoding table.Encoding, robot *model.Robot, path string, options Options) (*Result, error) {
	if err := robot.Controllability().Err(); err != nil {
		return nil, err
	}
	r, err := start(robot, path, options)
	if err == nil && r.log.MayHaveTruth() && (!r.log.Sample().HasTruth || r.log.Sample().NoHeading) {
		r, err = r.anchor(robot, path)
	}
	if err != nil {
		return nil, err
	}
	defer r.log.Close()
	w := table.NewWriter(out, encoding, columns[:]...)
	w.SetEpoch(r.log.Epoch())
	if err := cmp.Or(r.run(w), w.Close(), r.log.Err()); err != nil {
		return nil, err
	}
	r.result.Matching = r.odometer.ScanReport()
	r.result.Warnings = r.warnings(robot, path)
	return &r.result, nil
}

var errStopped = errors.New("a later stage has failed")

// run takes the log from its current sample to its end. Reading it, running
// odometry and writing the rows each take about a third of the time.
func (r *replay) run(w *table.Writer) error {
	rows := pipeline.NewStage(func(values *row) error { return w.Write(values[:]...) })
	take := func(s *drivelog.Sample) error {
		if r.step(s); s.Joints.Late() {
			return nil
		}
		values := rows.Next()
		if values == nil {
			return errStopped
		}
		r.report(values, s)
		return nil
	}
	var stopped error
	if r.options.Log.Scans { // matching takes most of the time, and a stage would hold thousands of scans
		for more := true; more; more = stopped == nil && r.log.Next() {
			stopped = take(r.log.Sample())
		}
		return cmp.Or(rows.Close(), stopped)
	}
	samples := pipeline.NewStage(take)
	for more := true; more; more = r.log.Next() {
		to := samples.Next()
		if to == nil {
			break
		}
		r.log.Sample().CopyTo(to)
	}
	stopped = samples.Close()
	return cmp.Or(rows.Close(), stopped)
}

// step gives the odometer a sample.
func (r *replay) step(s *drivelog.Sample) {
	for _, reading := range s.Gyro {
		r.odometer.Gyro(drivelog.Stamp(reading.T)+time.Duration(r.epoch), reading.Rate)
	}
	for i := range s.Scans {
		r.scanned = s.Scans[i].T
		r.odometer.Scan(drivelog.Stamp(r.scanned)+time.Duration(r.epoch), &s.Scans[i].Scan)
	}
	const silence = 2 // s
	if r.result.Scans += len(s.Scans); len(s.Scans) == 0 && s.T-r.scanned > silence {
		r.unscanned++
	}
	r.odometer.Update(s.Joints)
}

// report sets dst to the row of the sample just taken, and adds it to the result.
func (r *replay) report(dst *row, s *drivelog.Sample) {
	if s.HasTruth = s.HasTruth && !s.Joints.Rejected(); s.HasTruth && r.result.Compared == 0 {
		truth := s.Truth
		if s.NoHeading {
			truth.Yaw, r.result.turned = r.firstHeading, true
		}
		r.odometer.SetMarkerPose(truth)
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
		if r.gyro[state]++; state == odometry.GyroMisscaled {
			r.scale = r.odometer.GyroScale()
		}
	}
	r.result.add(s, &e, r.options.Picture)
	c := &e.PoseCovariance
	*dst = row{s.T, e.Pose.X, e.Pose.Y, e.Pose.Yaw, e.Twist.X, e.Twist.Y, e.Twist.Yaw, e.Slip, c[0], c[1], c[4], c[8]}
}
