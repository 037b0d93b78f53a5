package drivelog

import "fmt"

// A sensor is one of the robot's own, which Options.Truth names in place of true poses.
type sensor int

const (
	noSensor sensor = iota
	laserSensor
	gyroSensor
)

const gyroTruth = "gyro"

// chooseSensor sets the options to read the sensor that their Truth names, if it names one.
func (b *bagSource) chooseSensor(options *Options) sensor {
	if t, ok := b.find(options.Truth, scanType); ok {
		options.Scans, options.UnplacedLaser, options.ScanTopics = true, true, append([]string{t.Name}, options.ScanTopics...)
		return laserSensor
	}
	if t, ok := b.find(options.Truth, imuType); ok {
		options.IMU = t.Name
	} else if options.Truth != gyroTruth {
		return noSensor
	}
	options.Gyro = true
	return gyroSensor
}

// TruthIsSensor reports whether Options.Truth names a laser or the gyro, and not poses.
func (r *Reader) TruthIsSensor() bool { return r.source.sensor() != noSensor }

// truthErr says what a log that has been read to its end lacks, to serve as ground truth.
func (r *Reader) truthErr() error {
	switch sensor := r.source.sensor(); {
	case sensor == laserSensor && r.scans == 0, sensor == gyroSensor && r.gyros == 0:
		err := fmt.Errorf("%s: --truth %s: no usable reading falls within the time of the wheel samples; record both together, on one clock", r.name, r.options.Truth)
		return withWarnings(err, r.source.warnings())
	case sensor == noSensor && r.truths == 0 && r.options.NeedTruth:
		return fmt.Errorf("%s: %s", r.name, noTruthMet)
	}
	return nil
}
