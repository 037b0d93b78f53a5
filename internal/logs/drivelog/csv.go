package drivelog

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"omnidrive/internal/logs/table"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/internal/text"
	"omnidrive/pkg/model"
)

// The places of a log's columns in a row. The wheels' angles follow, then the steering joints', then the torques.
// An external base has its pose in their place.
const (
	columnT = iota
	columnX
	columnY
	columnYaw
	columnGyro
	firstWheel
)

// longestTime (s) keeps times, and their differences, within what a count of nanoseconds holds.
const longestTime = 4e9

type csvSource struct {
	name     string
	file     *countedFile
	table    *table.Reader
	joints   []model.Joint
	steering []model.SteeringJoint
	options  Options

	wheels   *wheels
	readings []nodekit.Reading
	truth    model.Pose // the newest that no sample has yet
	truthT   float64
	pending  bool
	repeated bool // it is the one before again
	headless bool // it has no yaw
	poses    int  // so far

	partRows, partPoses counter
	notes               []string
	fault               error
}

func openCSV(path string, robot *model.Robot, w *wheels, options Options) (source, error) {
	file, err := openCounted(path)
	if err != nil {
		return nil, err
	}
	options.Gyro = options.Gyro || options.Truth == gyroTruth
	c := &csvSource{name: path, file: file, steering: robot.SteeringJoints(), options: options, wheels: w}
	for _, w := range robot.Wheels() {
		c.joints = append(c.joints, w.Joint)
	}
	format := table.Format{Columns: logColumns(robot, options, table.Column{Name: "torque_", Kind: table.Torque}), Recording: true}
	if options.Torques {
		format.Preferred = logColumns(robot, options, table.Column{Name: "duty_", Kind: table.Share})
	}
	if c.table, err = table.NewReader(path, text.NewReader(file), format); err == nil {
		w.duties, err = w.duties || c.table.Preferred(), c.checkTruth()
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return c, nil
}

// logColumns returns the columns of a log. The Name of efforts is what comes before each wheel's.
func logColumns(robot *model.Robot, options Options, efforts table.Column) []table.Column {
	byGyro := options.Truth == gyroTruth
	optional := !options.NeedTruth || byGyro
	columns := []table.Column{
		columnT:    {Name: "t", Kind: table.Time},
		columnX:    {Name: "x", Kind: table.Length, Optional: optional, Blanks: true},
		columnY:    {Name: "y", Kind: table.Length, Optional: optional, Blanks: true},
		columnYaw:  {Name: "yaw", Kind: table.Heading, Optional: true, Blanks: true},
		columnGyro: {Name: "gyro", Kind: table.TurnRate, Optional: !byGyro, Blanks: true, Remedy: "--truth gyro needs the yaw rate (rad/s) in that column"},
	}
	if options.Truth != "" {
		columns[columnX].Remedy = "A table has no topics, so --truth " + options.Truth + " needs a bag"
	}
	if _, external := robot.External(); external {
		const remedy = "The external layout needs the base's own odometry, as odom_x, odom_y (m) and odom_yaw (rad)"
		return append(columns,
			table.Column{Name: "odom_x", Kind: table.Length, Blanks: true, Remedy: remedy},
			table.Column{Name: "odom_y", Kind: table.Length, Blanks: true, Remedy: remedy},
			table.Column{Name: "odom_yaw", Kind: table.Heading, Blanks: true, Remedy: remedy})
	}
	for _, name := range robot.WheelNames() {
		columns = append(columns, table.Column{Name: name, Kind: table.Angle, Blanks: true})
	}
	for _, j := range robot.SteeringJoints() {
		columns = append(columns, table.Column{Name: j.Joint, Kind: table.Angle, Blanks: true,
			Remedy: "Log each steering joint's angle (rad) under its name, or set that wheel's steering_joint to the column's name"})
	}
	if options.Torques {
		for _, name := range table.Prefixed(efforts.Name, robot.WheelNames()) {
			columns = append(columns, table.Column{Name: name, Kind: efforts.Kind, Blanks: true})
		}
	}
	return columns
}

func (c *csvSource) checkTruth() error {
	if has := c.table.Has; c.sensor() == noSensor && !c.mayHaveTruth() && (has(columnX) || has(columnY) || has(columnYaw)) {
		return c.table.Errorf("a true pose needs the columns x and y (m), with yaw (rad) if that is known; add what is missing, or rename the rest")
	}
	if c.mayHaveTruth() && !c.table.Has(columnYaw) {
		c.notes = append(c.notes, c.name+": has no column yaw, so its ground truth is the position alone")
	}
	if o := c.options; o.Wheels+o.Odom+o.IMU+o.TorqueTopic != "" || o.Truth != "" && o.Truth != gyroTruth || len(o.ScanTopics) > 0 {
		c.notes = append(c.notes, c.name+": is a table and not a bag, so the topics given do not apply to it; its truth is its columns x, y and yaw")
	}
	return nil
}

func (c *csvSource) next(s *Sample) (truth truthOrigin, ok bool) {
	s.Gyro = s.Gyro[:0]
	for c.fault == nil && c.table.Next() {
		row := c.table.Row()
		t := row[columnT]
		if math.Abs(t) > longestTime {
			c.fault = c.table.Errorf("column \"t\": %g is too large; give the time in seconds", t)
			break
		}
		if c.options.Gyro && !math.IsNaN(row[columnGyro]) {
			s.addGyro(t, row[columnGyro])
		}
		if c.sensor() == noSensor {
			c.readGroundTruth(row)
		}
		stamp := Stamp(t)
		if !c.readWheels(row) || !c.wheels.add(stamp, c.readings) {
			continue
		}
		if earliest := c.wheels.sample.Stamp; earliest != stamp {
			t = earliest.Seconds()
		}
		c.wheels.start(s, t)
		if c.pending && c.truthT <= t {
			s.Truth, s.HasTruth, s.NoHeading, c.pending = c.truth, true, c.headless, false
		}
		return truthOrigin{t - c.truthT, c.repeated}, true
	}
	return truth, false
}

func (c *csvSource) readGroundTruth(row []float64) {
	pose := model.Pose{X: row[columnX], Y: row[columnY], Yaw: row[columnYaw]}
	headless := math.IsNaN(pose.Yaw) && !math.IsNaN(pose.X+pose.Y)
	if headless {
		pose.Yaw = 0
	}
	switch t := row[columnT]; {
	case pose.IsFinite():
		repeated := c.poses > 0 && pose == c.truth && t-c.truthT <= repeatGap
		if c.poses++; !repeated || !c.pending || c.repeated || c.wheels.sample == nil { // or else the time of the new pose stays
			c.truth, c.truthT, c.pending, c.repeated, c.headless = pose, t, true, repeated, headless
		}
	case !math.IsNaN(pose.X) || !math.IsNaN(pose.Y) || !math.IsNaN(pose.Yaw):
		c.partPoses.add(row[columnT])
	}
}

// readWheels sets c.readings, and reports whether the row has any joint's angle.
func (c *csvSource) readWheels(row []float64) bool {
	if c.wheels.base != nil {
		return c.readBase(row)
	}
	n := len(c.joints) + len(c.steering)
	c.readings = c.readings[:0]
	add := func(i int, angle float64) {
		if !math.IsNaN(angle) && !math.IsInf(angle, 0) {
			c.readings = append(c.readings, nodekit.Reading{Wheel: i, Angle: angle, HasAngle: true})
		}
	}
	for i, joint := range c.joints {
		if add(i, joint.ToWheel(row[firstWheel+i])); c.options.Torques {
			c.wheels.hold(i, joint.Torque(row[firstWheel+n+i]))
		}
	}
	for k := range c.steering {
		i := len(c.joints) + k
		add(i, c.steering[k].ToWheel(row[firstWheel+i]))
	}
	if len(c.readings) > 0 && len(c.readings) < n {
		c.partRows.add(row[columnT])
	}
	return len(c.readings) > 0
}

// readBase is readWheels for an external base.
func (c *csvSource) readBase(row []float64) bool {
	cells := row[firstWheel:]
	pose := model.Pose{X: cells[0], Y: cells[1], Yaw: cells[2]}
	if pose.IsFinite() {
		c.readings = c.wheels.ofBase(pose, model.Twist{X: math.NaN()})
	} else if !math.IsNaN(pose.X) || !math.IsNaN(pose.Y) || !math.IsNaN(pose.Yaw) {
		c.partRows.add(row[columnT])
	}
	return pose.IsFinite()
}

func (c *csvSource) warnings() []string {
	warnings := slices.Concat(c.notes, c.table.Warnings())
	if c.partRows.count > 0 && c.wheels.base != nil {
		warnings = append(warnings, fmt.Sprintf("%s: a row has only some of odom_x, odom_y and odom_yaw (%s); it is used only if it has all three",
			c.name, c.partRows.describe(c.epoch())))
	} else if c.partRows.count > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: a row has only some of the wheels (%s); a sample waits until it has them all",
			c.name, c.partRows.describe(c.epoch())))
	}
	if c.partPoses.count > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: a row has only a part of a true pose (%s); one is used only if it has both x and y",
			c.name, c.partPoses.describe(c.epoch())))
	}
	return warnings
}

func (c *csvSource) timeRemedy() string { return `convert them, or call the column "t (ms)"` }

func (c *csvSource) mayHaveTruth() bool {
	return c.sensor() == noSensor && c.table.Has(columnX) && c.table.Has(columnY)
}

func (c *csvSource) sensor() sensor {
	if c.options.Truth == gyroTruth {
		return gyroSensor
	}
	return noSensor
}

func (c *csvSource) err() error   { return errors.Join(c.fault, c.table.Err()) }
func (c *csvSource) epoch() int64 { return c.table.Epoch() }
func (c *csvSource) progress() float64 {
	return min(1, float64(c.file.read)/float64(max(1, c.file.size)))
}
func (c *csvSource) close() error { return c.file.Close() }

// A countedFile knows how much of it has been read.
type countedFile struct {
	io.ReadCloser
	read, size int64
}

func openCounted(path string) (*countedFile, error) {
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return nil, fmt.Errorf("%s: %w; give a CSV file, or a ROS 2 bag's folder or file", path, pathErr.Err)
	}
	counted := &countedFile{ReadCloser: file}
	if info, err := file.Stat(); err == nil {
		counted.size = info.Size()
	}
	return counted, nil
}

func (f *countedFile) Read(p []byte) (int, error) {
	n, err := f.ReadCloser.Read(p)
	f.read += int64(n)
	return n, err
}
