package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"omnidrive/pkg/calibrate/internal/floorfit"
	"omnidrive/pkg/calibrate/internal/scanfit"
	"omnidrive/pkg/internal/algebra"
	"omnidrive/pkg/model"
	"omnidrive/pkg/odometry"
	"omnidrive/pkg/scanmatch"
)

// A Scan is a laser's, with the stamp of its first ray on the samples' clock, s.
type Scan struct {
	T float64
	scanmatch.Scan
}

// A ScanRun is one log with scans. Its samples' true poses are not used.
type ScanRun struct {
	Run
	// Scans has, for each sample, those stamped since the sample before.
	Scans [][]Scan
}

// A ScanResult is a calibration from a robot's own laser. Its Robot also has the laser's mounting and delay.
type ScanResult struct {
	Result
	// ScansBefore and ScansAfter are the returns of some of the scans, each put where odometry alone has it:
	// by the robot as it was given, and as calibrated. Their Yaw is unused.
	ScansBefore, ScansAfter []model.Pose
}

// mostScans is about how many are matched, however long the logs are.
const mostScans = 12000

// FromScans is [Odometry] with scans in place of true poses. It fits the wheels, the laser's mounting and
// the delay of its stamps together. With several lasers it takes the one that has most scans. Options.FixedMarker keeps the mounting.
func FromScans(robot *model.Robot, runs []ScanRun, options Options) (*ScanResult, error) {
	if err := robot.Controllability().Err(); err != nil {
		return nil, err
	}
	f, err := newScanFit(robot, runs, options)
	if err != nil {
		return nil, err
	}
	// The first rounds need only to come near, so that the last starts each match well and straightens each sweep.
	const roughScans = 1500
	for _, most := range []int{roughScans, roughScans, mostScans} {
		if err := f.round(most); err != nil {
			return nil, err
		}
	}
	return f.finish()
}

// A scanFit is one call of FromScans.
type scanFit struct {
	given   *model.Robot
	options Options
	runs    []Run            // copies, whose true poses are the laser's
	scans   [][]scanfit.Scan // of each run
	// The mounting as the scans have it, and that which the fit starts from and keeps where the logs say nothing; in the base frame.
	first, stated model.Mount
	warnings      []string

	robot     *model.Robot // so far
	mount     model.Mount
	unplaced  bool // its x and y are as stated
	delay     float64
	deviation float64 // of the delay, s
	logs      []scanfit.Log
	result    *Result
}

func newScanFit(robot *model.Robot, runs []ScanRun, options Options) (*scanFit, error) {
	f := &scanFit{given: robot, robot: robot, options: options, delay: robot.ScanDelay()}
	var counts [scanmatch.MaxLasers]int
	for _, run := range runs {
		samples, scans := make([]Sample, 0, len(run.Samples)), []scanfit.Scan(nil)
		for i, s := range run.Samples {
			if len(s.Angles) != robot.NumWheels() || len(s.Steering) != robot.NumSteering() {
				return nil, fmt.Errorf("%s: sample %d does not have an angle for each of the robot's wheels and steering joints", run.Name, i+1)
			}
			if !(math.Abs(s.T)+floats.Norm(s.Angles, 1)+floats.Norm(s.Steering, 1) < farthestSample) {
				continue
			}
			for k := 0; i < len(run.Scans) && k < len(run.Scans[i]); k++ {
				if scan := &run.Scans[i][k]; scan.Err() == nil && math.Abs(scan.T) < farthestSample {
					scans = append(scans, scanfit.Scan{Scan: &scan.Scan, T: scan.T, Sample: len(samples)})
					counts[scan.Laser]++
				}
			}
			samples = append(samples, s)
		}
		f.runs, f.scans = append(f.runs, Run{run.Name, samples}), append(f.scans, scans)
	}
	laser := slices.Index(counts[:], slices.Max(counts[:]))
	for i := range f.scans {
		if f.scans[i] = slices.DeleteFunc(f.scans[i], func(s scanfit.Scan) bool { return s.Laser != laser }); len(f.scans[i]) > 0 {
			f.stated = f.scans[i][len(f.scans[i])-1].Mount
		}
	}
	if counts[laser] == 0 {
		return nil, errors.New("the logs have no usable laser scan beside their wheel samples")
	}
	if counts[laser] = 0; slices.Max(counts[:]) > 0 {
		f.warnings = append(f.warnings, fmt.Sprintf("the scans are of several lasers, and only %q is fitted", f.stated.FrameID))
	}
	f.first, f.mount = f.stated, f.stated
	return f, nil
}

// reckon returns a robot's dead reckoning along a run, whose angles are unwrapped.
func reckon(robot, given *model.Robot, run *Run) *scanfit.Path {
	path := &scanfit.Path{Times: make([]float64, len(run.Samples)), Poses: make([]model.Pose, len(run.Samples))}
	if len(run.Samples) == 0 {
		return path
	}
	// The samples' steering angles have the given robot's offsets in them.
	fitted, offsets := robot.SteeringJoints(), given.SteeringJoints()
	reckoner := odometry.NewReckoner(robot, run.Samples[0].Angles)
	for i := range run.Samples {
		from, to := &run.Samples[max(0, i-1)], &run.Samples[i]
		steering := meanSteering(from, to)
		for j := range steering {
			steering[j] += fitted[j].Offset - offsets[j].Offset
		}
		reckoner.Steer(steering)
		reckoner.Step(to.Angles, to.T-from.T)
		path.Times[i], path.Poses[i] = to.T, reckoner.Pose
	}
	return path
}

// follow matches up to so many scans, starting from what is known so far.
func (f *scanFit) follow(most int) error {
	const closest, widest = 0.02, 0.3 // m between scans
	f.logs = make([]scanfit.Log, len(f.runs))
	motion := 0.0
	for i := range f.runs {
		f.logs[i].Path = reckon(f.robot, f.given, &f.runs[i])
		motion += f.logs[i].Path.Motion()
	}
	guess := scanfit.Guess{
		Body: f.given.Footprint(), Mount: f.mount, Delay: f.delay, Spacing: algebra.Clamp(motion/mostScans, closest, widest), Most: max(most/len(f.runs), 300),
	}
	floorfit.InParallel(len(f.runs), func(i int) { f.logs[i].Track = scanfit.Follow(f.logs[i].Path, f.scans[i], guess) })
	switch total := f.total(); {
	case total.Seen > 0:
		return nil
	case motion < 1:
		return fmt.Errorf("the wheels roll only %.2g m in the logs; drive some metres, straight and in turns both ways", motion)
	case total.Motion < 1:
		return errors.New("no scans are stamped while the wheels move; check that the laser and the wheels are on one clock")
	}
	return errors.New("nowhere do the scans show the whole motion for a metre; drive where the laser sees walls that face different ways, " +
		"and not along a bare corridor or in the open. Check too that the laser is level")
}

// total returns the sums of the tracks' lengths.
func (f *scanFit) total() (sum scanfit.Track) {
	for _, log := range f.logs {
		sum.Motion, sum.Seen, sum.Slipped = sum.Motion+log.Track.Motion, sum.Seen+log.Track.Seen, sum.Slipped+log.Track.Slipped
	}
	return sum
}

// round matches the scans, and fits everything to them.
func (f *scanFit) round(most int) error {
	if err := f.follow(most); err != nil {
		return err
	}
	regression, deviation := scanfit.FindDelay(f.logs, f.delay)
	f.delay, f.deviation = regression.Delay, deviation
	if f.result == nil && !f.options.FixedMarker && f.remount(&regression) {
		if err := f.follow(most); err != nil {
			return err
		}
		regression, _ = scanfit.FindDelay(f.logs, f.delay)
	}
	for i := range f.logs {
		f.logs[i].Track = regression.WithoutSlip(&f.logs[i])
	}

	// The laser is the marker, and the calibration's own is put back at the end.
	spec := f.given.Spec()
	spec.Calibration = cmp.Or(spec.Calibration, &model.Calibration{})
	spec.Calibration.Marker = model.Marker{Pose: spec.BaseOffset.Compose(scanfit.Planar(f.stated))}
	marked, err := model.New(spec)
	if err != nil {
		return err
	}
	fit := calibration{given: marked, runs: f.pieces(), logs: len(f.runs), options: f.options, laser: true}
	if f.result, err = fit.toPoses(); err != nil {
		return err
	}
	f.robot = f.result.Robot
	laser := f.robot.Marker().Pose
	if f.unplaced = fit.unscaled(floorfit.Turning); f.unplaced { // only turns show its place
		laser.X, laser.Y = f.stated.X, f.stated.Y
	}
	f.mount.X, f.mount.Y, f.mount.Yaw = laser.X, laser.Y, model.WrapAngle(laser.Yaw)
	return nil
}

// remount turns the mounting if it is wholly wrong, as when nothing has stated it, and reports whether it did.
func (f *scanFit) remount(r *scanfit.Regression) bool {
	const wrong = 0.5 // rad
	yaw, mirrored := r.Mounting()
	if math.Hypot(r.Map.At(0, 0), r.Map.At(1, 0)) < 0.3 { // it has not driven ahead
		yaw = f.mount.Yaw
	}
	if !mirrored && math.Abs(model.WrapAngle(yaw-f.mount.Yaw)) < wrong {
		return false
	}
	if f.stated.Yaw = yaw; mirrored {
		f.stated.Roll = model.WrapAngle(f.stated.Roll + math.Pi)
		f.warnings = append(f.warnings, "the scans turn against the wheels, so the laser is taken to be the other way up than was stated. "+
			"If it is not, the left and right wheels are swapped: mend that, and calibrate again")
	}
	f.mount = f.stated
	return true
}

// pieces returns a run for each piece of the laser's way, with its poses as the ground truth.
func (f *scanFit) pieces() (pieces []Run) {
	mount := scanfit.Planar(f.mount)
	for k, run := range f.runs {
		for i := range run.Samples {
			run.Samples[i].HasTruth = false
		}
		log := &f.logs[k]
		for _, piece := range log.Track.Pieces {
			first, last := len(run.Samples), 0
			for _, fix := range piece {
				// The wheels carry the pose on to the nearest sample.
				if pose, i, ok := log.Path.At(fix.Middle()-f.delay, fix.Sample); ok {
					run.Samples[i].Truth = fix.Laser.Compose(log.Path.Poses[i].Compose(mount).From(pose.Compose(mount)))
					run.Samples[i].HasTruth, run.Samples[i].NoHeading, first, last = true, false, min(first, i), max(last, i)
				}
			}
			if first >= last {
				continue
			}
			part := Run{Name: run.Name, Samples: run.Samples[first : last+1]}
			if len(log.Track.Pieces) > 1 {
				part.Name = fmt.Sprintf("%s, from %.0f s", run.Name, part.Samples[0].T-run.Samples[0].T)
			}
			pieces = append(pieces, part)
		}
	}
	return pieces
}

func (f *scanFit) finish() (*ScanResult, error) {
	spec := f.robot.Spec()
	laser, given := spec.BaseOffset.Compose(scanfit.Planar(f.mount)), f.given.Spec()
	round := func(x float64) float64 { return math.Round(x*1e4)/1e4 + 0 }
	lidar := f.mount
	lidar.X, lidar.Y, lidar.Yaw, lidar.Z = round(laser.X), round(laser.Y), roundAngle(model.WrapAngle(laser.Yaw)), round(lidar.Z)
	lidar.Roll, lidar.Pitch, lidar.FrameID = roundAngle(lidar.Roll), roundAngle(lidar.Pitch), cmp.Or(lidar.FrameID, "laser")
	spec.Lidar, spec.Calibration.ScanDelay, spec.Calibration.Marker = &lidar, round(f.delay), model.Marker{}
	if given.Calibration != nil {
		spec.Calibration.Marker = given.Calibration.Marker
	}
	r := &ScanResult{Result: *f.result}
	var err error
	if r.Robot, err = model.New(spec); err != nil {
		return nil, err
	}
	f.describe(r)
	r.ScansBefore, r.ScansAfter = f.returns(f.given, f.first, f.given.ScanDelay()), f.returns(r.Robot, f.mount, f.delay)
	return r, nil
}
