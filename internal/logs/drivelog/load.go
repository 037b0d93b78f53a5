package drivelog

import (
	"fmt"
	"slices"

	"omnidrive/pkg/model"
)

// MaxKept returns how many of a robot's samples one fit may have in memory. Up
// to four wheels, that is nearly three hours at 50 Hz.
func MaxKept(robot *model.Robot) int { return 2_000_000 / max(4, robot.NumWheels()) }

// A Log is a whole recording in memory.
type Log struct {
	Name   string
	Duties bool // the samples' Torques are duties, from -1 to 1
	// With either of these, Options.Truth named a sensor. The samples have its readings, and no true poses.
	TruthFromScans, TruthFromGyro bool

	Samples  []Sample
	Warnings []string
}

// Load reads a whole log. It leaves out the samples whose angles are wrong or out of date, and
// gives the others the time at which they were read. Gyro readings and scans of a sample that is left
// out come with the next. It keeps about ten scans a second of each laser, and fewer or coarser
// ones where those would take more than 96 MiB.
func Load(path string, robot *model.Robot, options Options) (*Log, error) {
	r, err := Open(path, robot, options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	// In blocks, since one growing slice would leave several times its size behind.
	const blockSize = 4096
	var blocks [][]Sample
	var held Sample
	scans := newScanStore(scanBudget)
	for n := 0; r.Next(); {
		s := r.sample
		for _, reading := range s.Gyro {
			held.addGyro(reading.T, reading.Rate)
		}
		for _, scan := range s.Scans {
			scans.add(scan, n)
		}
		if s.Joints.Rejected() {
			continue
		}
		if n == MaxKept(robot) {
			return nil, fmt.Errorf("%s: has more than %d wheel samples, too many for one fit; give a part of it", path, n)
		}
		if n%blockSize == 0 {
			blocks = append(blocks, make([]Sample, 0, blockSize))
		}
		s.Angles, s.Torques, s.Steering = slices.Clone(s.Angles), slices.Clone(s.Torques), slices.Clone(s.Steering)
		s.Gyro, held.Gyro = append([]GyroReading(nil), held.Gyro...), held.Gyro[:0]
		s.T, s.Joints, s.Scans = s.T-s.Joints.Lag, nil, nil
		blocks[n/blockSize] = append(blocks[n/blockSize], s)
		n++
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	log := &Log{
		Name: path, Duties: r.wheels.duties, TruthFromScans: r.source.sensor() == laserSensor, TruthFromGyro: r.source.sensor() == gyroSensor,
		Samples: slices.Concat(blocks...), Warnings: r.Warnings(),
	}
	scans.distribute(log.Samples)
	return log, nil
}
