package drivelog

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"omnidrive/internal/logs/bag"
	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/model"
)

// staleTorque is for how long a commanded torque is believed to hold. Drivers drop older ones.
const staleTorque = 500 * time.Millisecond

type bagSource struct {
	name      string
	bag       *bag.Bag
	namespace string // of the wheels' topic, with no slash at its end
	streams   []follower
	notes     []string

	joints    *stream[[]nodekit.Reading]
	unstamped bool
	wheels    *wheels
	origin    int64
	now       instant
	started   bool

	truth     *track
	standIn   sensor
	scans     *scans
	gyro      *stream[float64]
	torques   *stream[[]nodekit.Reading]
	torquesAt int64
}

func openBag(name string, robot *model.Robot, w *wheels, options Options) (source, error) {
	opened, err := bag.Open(name)
	if err != nil {
		return nil, err
	}
	b := &bagSource{name: name, bag: opened, wheels: w}
	if err := b.connect(robot, options); err != nil {
		return nil, errors.Join(withWarnings(err, opened.Warnings()), opened.Close()) // a bag that is cut off may lack what was recorded
	}
	return b, nil
}

func (b *bagSource) connect(robot *model.Robot, options Options) error {
	found, err := b.followWheels(robot, options)
	if err != nil {
		return err
	}
	if b.unstamped = found.unstamped || options.StampOnArrival; !options.StampOnArrival && b.unstamped {
		b.notes = append(b.notes, "the stamps on "+found.topic+" stand still, so the times of recording are used")
	}
	b.standIn = b.chooseSensor(&options)
	if options.Scans || len(options.ScanTopics) > 0 {
		if b.scans, err = b.followScans(robot, options); err != nil {
			return err
		}
	}
	if options.Gyro {
		topic, err := b.chooseIMU(options.IMU)
		if err != nil && options.NeedTruth && options.IMU == "" && b.standIn != gyroSensor { // the fit can do without
			b.notes = append(b.notes, fmt.Sprintf("it has several IMUs, so none is calibrated: %s; choose one with --imu", list(b.topicsOf(imuType))))
		} else if err != nil {
			return err
		}
		if topic != "" {
			b.gyro = follow(b, gyroDecoder(robot), topic)
		} else if b.standIn == gyroSensor {
			return fmt.Errorf("%s: --truth gyro needs a gyro; record /imu (%s). %s", b.name, imuType, b.inventory())
		}
	}
	if options.Torques {
		topic, err := b.chooseTorques(options.TorqueTopic, found, robot)
		if err != nil {
			return err
		}
		if topic != "" {
			b.torques = follow(b, jointDecoder(robot, false), topic)
		}
	}
	if b.standIn == noSensor {
		b.truth, err = b.chooseGroundTruth(robot, options)
	}
	return err
}

// followWheels starts the stream that all others are matched to.
func (b *bagSource) followWheels(robot *model.Robot, options Options) (probe, error) {
	if b.wheels.base != nil {
		return b.followOdometry(options)
	}
	found, err := b.chooseWheels(robot, options.Wheels)
	if err == nil {
		b.namespace, b.joints = namespaceOf(found.topic), follow(b, jointDecoder(robot, true), found.topic)
	}
	return found, err
}

// jointDecoder picks the wheels and steering joints out of JointState messages. With needMotion,
// it refuses a message that names one and says nothing of its motion.
func jointDecoder(robot *model.Robot, needMotion bool) func(*bag.Message, *event[[]nodekit.Reading]) (bool, error) {
	reader := nodekit.NewWheelReader(robot)
	var state msgs.JointState
	return func(m *bag.Message, e *event[[]nodekit.Reading]) (bool, error) {
		readings, err := readJoints(reader, &state, m)
		for i := range readings {
			switch r := &readings[i]; {
			case !needMotion || r.HasAngle:
			case reader.Steers(r.Wheel):
				return false, fmt.Errorf("it has no usable position for the steering joint %q", reader.Joint(r.Wheel))
			case !r.HasRate:
				return false, fmt.Errorf("it has no usable position or velocity for %q", robot.Wheel(r.Wheel).Name)
			}
		}
		e.stamp, e.value = state.Header.Stamp.Nanos(), append(e.value[:0], readings...)
		return len(readings) > 0, err
	}
}

func gyroDecoder(robot *model.Robot) func(*bag.Message, *event[float64]) (bool, error) {
	var imu msgs.Imu
	return func(m *bag.Message, e *event[float64]) (bool, error) {
		err := imu.UnmarshalCDR(m.Data)
		if err == nil {
			e.stamp = imu.Header.Stamp.Nanos()
			e.value, err = nodekit.YawRate(robot, &imu)
		}
		if err == nil && (math.IsNaN(e.value) || math.IsInf(e.value, 0)) {
			err = errors.New("its angular velocity is not finite")
		}
		return true, err
	}
}

func (b *bagSource) next(s *Sample) (truth truthOrigin, ok bool) {
	if !b.gather() {
		return truth, false
	}
	b.wheels.start(s, b.seconds(b.now.stamp))
	s.Gyro = s.Gyro[:0]
	for b.gyro != nil && b.gyro.popDue(b.now) {
		s.addGyro(b.seconds(b.gyro.timeOf(b.gyro.last.instant, b.now)), b.gyro.last.value)
	}
	if b.scans != nil {
		s.Scans = b.scans.appendDue(s.Scans[:0], b.now, b.origin)
	}
	if b.torques != nil {
		b.followTorques()
	}
	if b.truth != nil {
		s.Truth, truth, s.HasTruth = b.truth.poseAt(b.now)
		s.NoHeading = b.truth.headless
	}
	return truth, true
}

// gather reads on until the wheels' messages complete a sample, and sets b.now to its time.
func (b *bagSource) gather() bool {
	for {
		if b.joints.load(); !b.joints.hasNext {
			return false
		}
		e := &b.joints.next
		if b.unstamped {
			e.stamp = e.received
		}
		if b.torques == nil {
			b.wheels.holdTorques(e.value)
		}
		if !b.wheels.add(time.Duration(e.stamp), e.value) {
			continue
		}
		stamp := int64(b.wheels.sample.Stamp)
		if !b.started && table.IsEpoch(float64(stamp)/1e9) {
			b.origin = stamp
		}
		if b.started && stamp < b.now.stamp-int64(rewind) {
			for _, s := range b.streams[1:] {
				s.useReceipts(clockRestarted)
			}
		}
		b.now, b.started = instant{stamp, e.received - (e.stamp - stamp)}, true
		return true
	}
}

func (b *bagSource) followTorques() {
	for b.torques.popDue(b.now) {
		b.wheels.holdTorques(b.torques.last.value)
		b.torquesAt = b.torques.timeOf(b.torques.last.instant, b.now)
	}
	if time.Duration(b.now.stamp-b.torquesAt) > staleTorque {
		for i := range b.wheels.torques {
			b.wheels.torques[i] = math.NaN()
		}
	}
}

func (b *bagSource) seconds(stamp int64) float64 { return float64(stamp-b.origin) / 1e9 }

func (b *bagSource) err() error {
	for _, s := range b.streams {
		if err := s.err(); err != nil {
			return err
		}
	}
	return nil
}

func (b *bagSource) warnings() []string {
	own := slices.Clone(b.notes)
	for _, s := range b.streams {
		own = append(own, s.warnings()...)
	}
	warnings := slices.Clone(b.bag.Warnings())
	for _, warning := range own {
		if warning = b.name + ": " + warning; !slices.Contains(warnings, warning) {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

func (b *bagSource) timeRemedy() string {
	return "mend the stamps on " + b.joints.topic + ", or take the times of recording with -p stamp_on_arrival:=true"
}

func (b *bagSource) mayHaveTruth() bool { return b.truth != nil }
func (b *bagSource) sensor() sensor     { return b.standIn }
func (b *bagSource) epoch() int64       { return b.origin }
func (b *bagSource) progress() float64  { return b.joints.cursor.Progress() }
func (b *bagSource) close() error       { return b.bag.Close() }
