package simulator

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"omnidrive/internal/ros"
	"omnidrive/internal/ros/nodekit"
	"omnidrive/msgs"
	"omnidrive/pkg/plant"
)

const (
	never = time.Duration(math.MaxInt64)
	// maxStampAge is how old a command's stamp may be and still name one of our samples.
	maxStampAge = time.Second
)

// A driver is the motors' electronics: it delays each command, and drops one that is not
// renewed. A steering servo holds its last.
type driver struct {
	reader   *nodekit.WheelReader
	waiting  []jointCommand // by the time that they start
	capacity int            // of waiting; past it, a command replaces the last for its joint

	kind                kind
	values, feedforward []float64       // in force, at the wheel; and the torques that are fed forward
	duties              []float64       // values, times the battery
	expires             []time.Duration // never, for a wheel without a command
	steering            []float64       // the angles in force
	timedOut            *ros.Condition
}

// A jointCommand is one wheel's or steering joint's part of a command.
type jointCommand struct {
	start, end         time.Duration
	joint              int // as in a [nodekit.Reading]
	value, feedforward float64
	kind               kind
}

// A kind is what a command's values are.
type kind uint8

const (
	torques kind = iota
	rates
	duties
)

func (s *simulator) startDriver() {
	n := s.robot.NumWheels()
	s.driver = driver{
		reader:   nodekit.NewWheelReader(s.robot),
		capacity: 2 * (n + s.robot.NumSteering()) * (int(s.settings.latency*s.settings.rate) + 4),
		values:   make([]float64, n), feedforward: make([]float64, n), duties: make([]float64, n), expires: make([]time.Duration, n),
		steering: make([]float64, s.robot.NumSteering()), timedOut: s.node.NewCondition(ros.Warn),
	}
	s.driver.forget()
	ros.Subscribe(s.node, ros.Topic{
		Name: "joint_commands", QoS: ros.QoS{BestEffort: !s.pacer.settings.lockstep},
		Doc: "Efforts, or else velocities for a modelled speed servo, stamped as the sample that they answer. " +
			"With the `frame_id` feedforward, the efforts are added to the servo's; with duty, they are duties. Reliable with `lockstep`.",
	}, s.command).OnDrained(s.pacer.proceed)
	s.startSteering()
}

func (s *simulator) command(m *msgs.JointState) {
	readings, err := s.driver.reader.Read(m)
	if named := len(readings); len(s.driver.steering) > 0 {
		if readings = slices.DeleteFunc(readings, func(r nodekit.Reading) bool { return s.driver.reader.Steers(r.Wheel) }); len(readings) < named {
			s.node.Warnf("joint_commands names a steering joint, which is ignored there; send its position on %s", steeringCommands)
		}
	}
	if err == nil && len(readings) == 0 {
		s.node.Warnf("joint_commands is for none of the wheels: %s", s.driver.reader.Mismatch(m.Name))
		return
	}
	kind, mode := torques, m.Header.FrameID
	if err == nil {
		kind, err = s.kindOf(readings, mode)
	}
	if err != nil {
		s.node.Drop("joint_commands", err)
		return
	}

	if s.answers.wheels.isEcho(m.Header.Stamp, s.sampleStamp()) {
		return
	}
	start, latest := s.startOf(m.Header.Stamp)
	o := jointCommand{start: start, end: start + ros.Seconds(s.settings.commandTimeout), kind: kind}
	for _, r := range readings {
		switch o.joint, o.value = r.Wheel, r.Torque; {
		case kind == duties:
			o.value = max(-1, min(r.Torque/s.robot.Wheel(r.Wheel).Joint.EffortScale, 1))
		case kind == rates && mode == nodekit.FeedForward:
			o.value, o.feedforward = r.Rate, r.Torque
		case kind == rates:
			o.value = r.Rate
		}
		s.driver.add(o)
	}
	if latest {
		s.answered()
	}
}

// startOf returns when a command takes effect, and whether it answers the latest sample. One with no
// stamp, or one from another clock, does.
func (s *simulator) startOf(stamp msgs.Time) (start time.Duration, latest bool) {
	age := s.sampleStamp().Sub(ros.TimeOf(stamp))
	if stamp == (msgs.Time{}) || age < 0 || age > maxStampAge {
		age = 0
	}
	return max(s.sampled+ros.Seconds(s.settings.latency)-age, s.now), age == 0
}

var (
	errNoCommand     = errors.New("it has neither a finite effort nor a finite velocity for each wheel")
	errNoFeedForward = errors.New("its frame_id is feedforward, so it needs both a finite effort and a finite velocity for each wheel")
	errNoDuty        = errors.New("its frame_id is duty, so it needs a finite effort for each wheel")
)

// kindOf returns what a command is of. Unless it names its mode, efforts win; but not if they are
// absent, or all zero beside a velocity that is not.
func (s *simulator) kindOf(readings []nodekit.Reading, mode string) (kind, error) {
	efforts, velocities, hasEffort, moves := true, true, false, false
	for _, r := range readings {
		efforts, hasEffort = efforts && r.HasTorque, hasEffort || r.HasTorque && r.Torque != 0
		velocities, moves = velocities && r.HasRate, moves || r.HasRate && r.Rate != 0
	}
	switch {
	case mode == nodekit.FeedForward && efforts && velocities:
		return rates, nil
	case mode == nodekit.FeedForward:
		return rates, errNoFeedForward
	case mode == nodekit.Duty && efforts:
		return duties, cmp.Or(s.robot.NeedBody(), s.robot.NeedMotors())
	case mode == nodekit.Duty:
		return duties, errNoDuty
	case velocities && !hasEffort && (moves || !efforts):
		return rates, nil
	case !efforts:
		return torques, errNoCommand
	case hasEffort:
		return torques, s.robot.NeedBody()
	}
	return torques, nil
}

// add queues a command. None overtakes one that came before it.
func (d *driver) add(o jointCommand) {
	if n := len(d.waiting); n > 0 {
		o.start = max(o.start, d.waiting[n-1].start)
	}
	for i, earlier := range slices.Backward(d.waiting) {
		if earlier.start != o.start && len(d.waiting) < d.capacity {
			break
		}
		if earlier.joint == o.joint {
			o.start = earlier.start
			d.waiting[i] = o
			return
		}
	}
	d.waiting = append(d.waiting, o)
}

// update starts and ends what is due, and returns the time of the next such change.
func (d *driver) update(now time.Duration) time.Duration {
	started, renewed := 0, false
	for ; started < len(d.waiting) && d.waiting[started].start <= now; started++ {
		o := &d.waiting[started]
		if j := o.joint - len(d.values); j >= 0 {
			d.steering[j] = o.value
			continue
		}
		if o.kind != d.kind {
			d.kind = o.kind
			clear(d.values)
			clear(d.feedforward)
		}
		d.values[o.joint], d.feedforward[o.joint], d.expires[o.joint] = o.value, o.feedforward, o.end
		renewed = true
	}
	next := never
	if renewed {
		d.timedOut.Clear()
	}
	if started > 0 {
		d.waiting = d.waiting[:copy(d.waiting, d.waiting[started:])]
	}
	if len(d.waiting) > 0 {
		next = d.waiting[0].start
	}
	for i, end := range d.expires {
		if end > now {
			next = min(next, end)
			continue
		}
		d.values[i], d.feedforward[i], d.expires[i] = 0, 0, never
		d.timedOut.Raise("joint_commands was not renewed within command_timeout, so the command is now zero")
	}
	return next
}

// input returns what the motors get from a battery at the given share of its voltage.
func (d *driver) input(battery float64) plant.Input {
	switch d.kind {
	case rates:
		return plant.Input{Rates: d.values, FeedForward: d.feedforward, Steering: d.steering}
	case duties:
		return plant.Input{Duties: floats.ScaleTo(d.duties, battery, d.values), Steering: d.steering}
	}
	return plant.Input{Torques: d.values, Steering: d.steering}
}

// forget drops every command but the steering's in force.
func (d *driver) forget() {
	d.waiting, d.kind = d.waiting[:0], torques
	for i := range d.values {
		d.values[i], d.feedforward[i], d.expires[i] = 0, 0, never
	}
}
